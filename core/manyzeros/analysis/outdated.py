"""Settings that keep an older release's numbers, and the update that removes them."""

from dataclasses import replace

from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import (
    OUTDATED,
    Compute,
    Filter,
    Off,
    Shift,
    Step,
    Transform,
    Transpose,
    outdated_note,
    switched_on,
)
from manyzeros.design.build import Design
from manyzeros.frames import among
from manyzeros.messages import Note, listed

__all__ = ["OUTDATED", "outdated_notes", "updated", "updated_step"]


def outdated_notes(analysis: Analysis, prepared: Prepared, design: Design) -> list[Note]:
    """Only for settings that make a difference to this design. Steps report their own."""
    rules, causes = analysis.roles.rules, []
    if rules.skip_first_level:
        kinds = prepared.kinds[prepared.kinds != "number"]
        categories = kinds.index[among(kinds.index, design.input_columns)]
        if many := [name for name in categories if _has_many_levels(prepared, name)]:
            causes.append(f"the first level of {listed(many, 3)} is not tested")
    if rules.count_after_filling and rules.fill_gaps and rules.min_count:
        causes.append("a dummy with a filled gap escapes the minimum count")
    if leads := _leads_of_outcomes(analysis, prepared, design):
        causes.append(f"{listed(leads, 3)} stays a candidate, though it gives an outcome away")
    if rules.keep_inferred_ids:
        named = {*analysis.roles.include, *analysis.roles.candidates.patterns}
        ids = [name for name in prepared.inferred_ids if name in design.source_columns]
        if ids := [name for name in ids if name not in named]:
            causes.append(f"{listed(ids, 3)} stays a candidate, though it looks like an id")
    return list(map(outdated_note, causes))


def _leads_of_outcomes(analysis: Analysis, prepared: Prepared, design: Design) -> list[str]:
    if all(descent.enforced for descent in prepared.lineage):
        return []
    roles, columns = analysis.roles, prepared.data.columns
    insisted = columns.isin([*roles.include, *roles.candidates.patterns])
    related = prepared.relatives(roles.outcomes, enforce_all=True)
    return columns[related & ~insisted & among(columns, design.source_columns)].tolist()


def _has_many_levels(prepared: Prepared, name: str) -> bool:
    column = prepared.data[name]
    return column.dtype.kind not in "fiub" and column.nunique() > 2


def updated(analysis: Analysis) -> Analysis:
    """The same analysis with today's behaviour."""
    rules = replace(
        analysis.roles.rules,
        skip_first_level=False,
        count_after_filling=False,
        keep_inferred_ids=False,
    )
    steps = tuple(map(updated_step, analysis.steps))
    files = tuple(
        replace(file, recorded=replace(file.recorded, earlier_rules=None))
        if file.recorded
        else file
        for file in analysis.files
    )
    return replace(analysis, files=files, steps=steps, roles=replace(analysis.roles, rules=rules))


def updated_step(step: Step) -> Step:
    match step:
        case Off():
            return Off(switched_on(updated_step(step.step)))
        case Compute():
            return replace(step, plain_numbers=False)
        case Transpose():
            return replace(step, skip_header_rows=False)
        case Filter():
            return replace(step, first_instant=False)
        case Transform():
            return replace(step, ordering=replace(step.ordering, skip_missing_periods=False))
        case Shift():
            ordering = replace(step.ordering, skip_missing_periods=False)
            return replace(step, ordering=ordering, keep_outcome_leads=False)
    return step
