"""Settings that keep an older release's numbers, and the update that removes them."""

from dataclasses import replace

from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.messages import Note, listed

OUTDATED = "outdated_setting"
_KEPT = "This analysis keeps the behaviour that it was saved with:"
_OFFER = "To change that, update it in the app or with “manyzeros run --update”."


def outdated_notes(analysis: Analysis, prepared: Prepared, design: Design) -> list[Note]:
    """Only for settings that make a difference to this design."""
    rules, causes = analysis.roles.rules, []
    sources = design.source_columns.unique()
    if rules.skip_first_level:
        categories = sources[prepared.kinds[sources].to_numpy() != "number"]
        if many := [name for name in categories if _has_many_levels(prepared, name)]:
            causes.append(f"the first level of {listed(many, 3)} is not tested")
    if rules.count_after_filling and rules.fill_gaps and rules.min_count:
        causes.append("a dummy with a filled gap escapes the minimum count")
    return [Note.warning(OUTDATED, f"{_KEPT} {cause}. {_OFFER}") for cause in causes]


def _has_many_levels(prepared: Prepared, name: str) -> bool:
    column = prepared.data[name]
    return column.dtype.kind not in "fiub" and column.nunique() > 2


def updated(analysis: Analysis) -> Analysis:
    """The same analysis with today's behaviour."""
    rules = replace(analysis.roles.rules, skip_first_level=False, count_after_filling=False)
    return replace(analysis, roles=replace(analysis.roles, rules=rules))
