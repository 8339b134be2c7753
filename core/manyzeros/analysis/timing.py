"""Whether an outcome lies ahead of its candidates, going by how the steps built each column."""

from collections.abc import Sequence

from manyzeros.analysis import edits
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.lineage import periods_ahead, summed
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Ordering, Shift
from manyzeros.data.selection import Selection
from manyzeros.messages import Note, listed, quoted

SAME_PERIOD, LATE_CANDIDATES, OVERLAPPING_SUM = "same_period", "late_candidates", "overlapping_sum"
DOUBTS = (SAME_PERIOD, LATE_CANDIDATES, OVERLAPPING_SUM)


def doubt(
    analysis: Analysis, prepared: Prepared, outcome: str, candidates: Sequence[str]
) -> Note | None:
    """Why this is no sound forecast. A time series is often meant as one."""
    if overlap := _overlap(analysis, prepared, outcome):
        return overlap
    options = analysis.options
    if not options.time_series:
        return None
    ahead = periods_ahead(prepared.lineage)
    target = max(ahead.get(outcome, 0), 1) if options.outcome_ahead else ahead.get(outcome, 0)
    late = [name for name in candidates if ahead.get(name, 0) >= target]
    if not late:
        return None
    if target > 0:
        text = (
            f"Not yet known when {quoted(outcome)} is forecast: {listed(late)}. A candidate from "
            "the outcome's own period, or later, forecasts nothing."
        )
        return Note.warning(LATE_CANDIDATES, text, late)
    text = (
        f"Each row's candidates are compared with {quoted(outcome)} in that same row. Unless that "
        "column already holds the next period's value, this is no forecast."
    )
    return (Note.warning if options.horizon > 1 else Note.remark)(SAME_PERIOD, text, [outcome])


def _overlap(analysis: Analysis, prepared: Prepared, outcome: str) -> Note | None:
    window, _ = summed(prepared.lineage, outcome)
    if window == 1 or analysis.roles.cluster is not None or likely_ordering(prepared).unit:
        return None  # in a panel, clusters by the unit allow for the overlap
    text = (
        f"{quoted(outcome)} spans {window} periods, so neighbouring rows overlap and p can be far "
        f"too small. Forecast the one-period outcome, with a horizon of {window}."
    )
    return Note.warning(OVERLAPPING_SUM, text, [outcome])


def remedy(note: Note, prepared: Prepared) -> edits.Remedy | None:
    if note.code == SAME_PERIOD:
        forecast = edits.together(as_forecast(prepared), next_period(prepared))
        return edits.Remedy("Forecast the next period", forecast)
    if note.code == LATE_CANDIDATES:
        return edits.Remedy("Leave out of the candidates", edits.exclude(note.columns))
    if note.code != OVERLAPPING_SUM:
        return None
    total = note.columns[0]
    window, series = summed(prepared.lineage, total)
    if window == 1 or series is None or series not in prepared.data:
        return None

    def unsummed(analysis: Analysis) -> Analysis:
        names = (series if name == total else name for name in analysis.roles.outcomes)
        return edits.roles(outcomes=tuple(dict.fromkeys(names)))(analysis)

    horizon = edits.options(horizon=window, outcome_ahead=False)
    edit = edits.together(as_forecast(prepared), unsummed, horizon, next_period(prepared))
    return edits.Remedy(f"Forecast {quoted(series)} at a horizon of {window}", edit)


def as_forecast(prepared: Prepared) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        if not analysis.options.time_series:
            analysis = edits.time_series_rows(likely_ordering(prepared).time)(analysis)
        return edits.options(question="forecast")(analysis)

    return edit


def next_period(prepared: Prepared, ordering: Ordering | None = None) -> edits.Edit:
    """Each outcome gives way to its lead, unless it lies ahead already."""
    ahead = periods_ahead(prepared.lineage)

    def edit(analysis: Analysis) -> Analysis:
        outcomes = analysis.roles.outcomes
        # An outcome that the table lacks is the lead that an earlier click asked for.
        present = [name for name in outcomes if name in prepared.data and ahead.get(name, 0) <= 0]
        leads = {name: f"lead1({name})" for name in present}
        if unbuilt := tuple(name for name in present if leads[name] not in prepared.data):
            order = ordering or Ordering(time=analysis.roles.time)
            analysis = edits.add_step(Shift(Selection(unbuilt), (-1,), order))(analysis)
        names = dict.fromkeys(leads.get(name, name) for name in outcomes)
        return edits.roles(outcomes=tuple(names))(analysis)

    return edit
