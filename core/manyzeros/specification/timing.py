"""Edits that put an outcome ahead of its candidates."""

from manyzeros.data.selection import Selection
from manyzeros.preparation.lineage import originals, periods_ahead
from manyzeros.preparation.ordering import series_time
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Ordering, Shift
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import CONTROLS


def as_forecast(prepared: Prepared) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        if not analysis.options.time_series:
            analysis = edits.time_series_rows(series_time(prepared))(analysis)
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


def within_units(prepared: Prepared, ordering: Ordering, cluster: str | None) -> edits.Edit:
    """A panel's forecast. No filter takes out the outcome's past, so its last value is a control.

    The period, and whatever the outcome was computed from, would only stand in for that control.
    """
    columns, ahead = prepared.data.columns, periods_ahead(prepared.lineage)
    sources = originals(prepared.lineage, columns)

    def edit(analysis: Analysis) -> Analysis:
        before, outcomes = analysis.options, [n for n in analysis.roles.outcomes if n in columns]
        if before.outcome_ahead:
            past = [f"lag1({name})" for name in outcomes]
            if unbuilt := tuple(name for name in outcomes if f"lag1({name})" not in columns):
                analysis = edits.add_step(Shift(Selection(unbuilt), (1,), ordering))(analysis)
        else:
            series = [prepared.shifts["series"].get(name, name) for name in outcomes]
            past = [name for name in series if name in columns and ahead.get(name, 0) <= 0]
            analysis = next_period(prepared, ordering)(analysis)
        alike = prepared.relatives(past) & sources.isin(sources[columns.isin(past)])
        kept = (*past, *analysis.roles.assigned, *analysis.roles.candidates.patterns)
        idle = [name for name in columns[alike].tolist() if name not in kept]
        return edits.together(
            edits.clustered_rows(cluster),
            edits.add(CONTROLS, past),
            edits.exclude([*filter(None, [ordering.time]), *idle]),
            edits.options(horizon=before.horizon, outcome_ahead=before.outcome_ahead),
            edits.options(question="forecast"),
        )(analysis)

    return edit
