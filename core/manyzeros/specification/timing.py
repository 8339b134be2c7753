"""Edits that put an outcome ahead of its candidates."""

from manyzeros.data.selection import Selection
from manyzeros.preparation.lineage import periods_ahead
from manyzeros.preparation.ordering import likely_ordering
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Ordering, Shift
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis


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
