"""Whether an outcome lies ahead of its candidates, going by how the steps built each column."""

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.dependence import cluster_by
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.messages import Note, listed, quoted
from manyzeros.preparation.lineage import periods_ahead, summed
from manyzeros.preparation.steps import Ordering
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.timing import as_forecast, next_period, within_units


def timing_note(case: Case) -> Note | None:
    """Why this is no sound forecast. A time series is often meant as one."""
    options, outcome = case.analysis.options, str(case.design.facts.outcome)
    if not (options.time_series or case.question.is_forecast):
        return _overlap(case, outcome)
    if any(note.code == "time_repeats" for note in case.design.observations):
        return None
    if note := _panel(case) or _overlap(case, outcome):
        return note
    ahead = periods_ahead(case.prepared.lineage)
    target = max(ahead.get(outcome, 0), 1) if options.outcome_ahead else ahead.get(outcome, 0)
    late = [name for name in case.design.source_columns.tolist() if ahead.get(name, 0) >= target]
    if not late:
        return None
    if target > 0:
        text = (
            f"Not yet known when {quoted(outcome)} is forecast: {listed(late)}. A candidate from "
            "the outcome's own period, or later, forecasts nothing."
        )
        return Note.warning("late_candidates", text, late)
    text = (
        f"Each row's candidates are compared with {quoted(outcome)} in that same row. Unless that "
        "column already holds the next period's value, this is no forecast."
    )
    meant = options.horizon > 1 or case.question.is_forecast
    return (Note.warning if meant else Note.remark)("same_period", text, [outcome])


def _panel(case: Case) -> Note | None:
    """With no time column, the design itself cannot see that periods repeat."""
    roles = case.analysis.roles
    if roles.time is not None or roles.cluster is not None or case.ordering.unit is None:
        return None
    time = str(case.ordering.time)
    text = f"{quoted(time)} repeats, and a time series has one row a period."
    return Note.warning("time_repeats", text, [time])


def _overlap(case: Case, outcome: str) -> Note | None:
    window, _ = summed(case.prepared.lineage, outcome)
    if window == 1 or case.analysis.roles.cluster is not None or case.ordering.unit:
        return None  # in a panel, clusters by the unit allow for the overlap
    text = (
        f"{quoted(outcome)} spans {window} periods, so neighbouring rows overlap and p can be far "
        "too small."
    )
    return Note.warning("overlapping_sum", text, [outcome], window)


def same_period_replies(note: Note, case: Case) -> list[Reply]:
    forecast = edits.together(as_forecast(case.prepared), next_period(case.prepared))
    ahead = edits.options(outcome_ahead=True)
    if (cluster := case.analysis.roles.cluster) is not None:
        forecast = within_units(case.prepared, _panel_ordering(case), cluster)
        ahead = edits.together(ahead, forecast)
    return [
        Reply("Forecast the next period", forecast, "--question forecast"),
        Reply("It already holds the next period's value", ahead, "--outcome-ahead"),
    ]


def _panel_ordering(case: Case) -> Ordering:
    roles, likely = case.analysis.roles, case.ordering
    return Ordering(likely.unit or roles.cluster, roles.time or likely.time)


def late_replies(note: Note, case: Case) -> list[Reply]:
    words = flag("--exclude", *note.columns)
    return [Reply("Leave out of the candidates", edits.exclude(note.columns), words)]


def panel_replies(note: Note, case: Case) -> list[Reply]:
    if (unit := case.ordering.unit) is None:
        return [Reply("Take the unit as the cluster", None, "--cluster UNIT", "clusters=…")]
    reply = cluster_by(unit)
    if not case.question.is_forecast:
        return [reply]
    within = within_units(case.prepared, _panel_ordering(case), unit)
    return [Reply(f"Forecast within each {quoted(unit)}, clustered by it", within, reply.flag)]


def overlap_replies(note: Note, case: Case) -> list[Reply]:
    (total,), (window,), prepared = note.columns, note.values, case.prepared
    words = f"--question forecast --horizon {window}"
    argument = f"time_series=True, horizon={window}"
    if not (case.question.takes_series or case.question.is_forecast):
        return [
            Reply("Keep only rows whose periods do not overlap", None, *["filter the rows"] * 2)
        ]
    steps, series = summed(prepared.lineage, total)
    if steps == 1 or series is None or series not in prepared.data:
        return [
            Reply(f"Use the one-period outcome, at a horizon of {window}", None, words, argument)
        ]

    def unsummed(analysis: Analysis) -> Analysis:
        names = (series if name == total else name for name in analysis.roles.outcomes)
        return edits.roles(outcomes=tuple(dict.fromkeys(names)))(analysis)

    horizon = edits.options(horizon=window, outcome_ahead=False)
    edit = edits.together(as_forecast(prepared), unsummed, horizon, next_period(prepared))
    label = f"Forecast {quoted(series)} at a horizon of {window}"
    return [Reply(label, edit, f"{flag('--outcome', series)} {words}")]
