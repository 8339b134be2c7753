"""Doubts about the roles that only the preparation's history can raise."""

from manyzeros.analysis import hand_built_leads, timing
from manyzeros.analysis.repeats import repeat_note
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.spells import spell_note, unused_event_note
from manyzeros.data.preparation.lineage import ancestry
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.frames import among, numeric_mask
from manyzeros.messages import Note, listed

OUTCOME_IN_CONTROL = "outcome_in_control"


def role_notes(analysis: Analysis, prepared: Prepared, design: Design) -> list[Note]:
    found = (
        _codes_as_slopes(analysis, prepared),
        _outcome_in_controls(analysis, prepared, str(design.facts.outcome)),
        _products_without_parents(analysis, prepared, design),
        timing.doubt(analysis, prepared, str(design.facts.outcome), design.source_columns.tolist()),
        hand_built_leads.doubt(analysis, prepared, design),
        _unvouched_baseline(analysis),
        _named_with_another_role(analysis, prepared, design),
        _chosen_by_result(analysis),
        _unstratified_hazard(analysis),
        unused_event_note(analysis, prepared, design),
        spell_note(analysis, prepared, str(design.facts.outcome))
        or repeat_note(analysis, prepared, design),
    )
    return [note for note in found if note is not None]


def _codes_as_slopes(analysis: Analysis, prepared: Prepared) -> Note | None:
    controls = prepared.data[list(analysis.roles.controls)]
    numeric = controls.columns[numeric_mask(controls)]
    codes = [name for name in numeric if prepared.kinds[name] == "identifier"]
    if not codes:
        return None
    text = (
        f"Among the controls, {listed(codes)} counts as a quantity with one slope. If its numbers "
        "are only labels, make it a fixed effect."
    )
    return Note.warning("code_as_slope", text, codes)


def _outcome_in_controls(analysis: Analysis, prepared: Prepared, outcome: str) -> Note | None:
    if not any(each.pooled for each in prepared.lineage):
        return None
    related = prepared.data.columns[prepared.relatives([outcome])]
    names = [
        name
        for name in analysis.roles.controls
        if name in related and any(each.pooled for each in ancestry(prepared.lineage, [name]))
    ]
    if not names:
        return None
    text = (
        f"Built in part from {listed([outcome])} or its source, yet among the controls: "
        f"{listed(names, 3)}. That can make unrelated candidates look related to the outcome. "
        "Leave it out of that step, on the Prepare page."
    )
    return Note.warning(OUTCOME_IN_CONTROL, text, names)


def _products_without_parents(
    analysis: Analysis, prepared: Prepared, design: Design
) -> Note | None:
    products, roles = prepared.products, analysis.roles
    products = products[among(products.index, design.source_columns)]
    held = [*roles.controls, *roles.fixed_effects]
    alone = products.index[~(products["first"].isin(held) & products["second"].isin(held))]
    if alone.empty:
        return None
    text = (
        f"Products are tested without both their parents among the controls ({listed(alone, 2)}). "
        "One can be flagged just because a parent matters, and a real interaction can be missed. "
        "To ask whether a treatment's effect varies, set the treatment on Variables."
    )
    return Note.warning("products_without_parents", text, alone)


def _unvouched_baseline(analysis: Analysis) -> Note | None:
    roles = analysis.roles
    if roles.treatment is None or not roles.candidates.takes_all:
        return None
    text = (
        "Every remaining column is a candidate. One that was measured after the treatment began "
        "can fake a varying effect, or hide the effect itself. Name those measured before it."
    )
    return Note.warning("unvouched_baseline", text, [roles.treatment])


def _named_with_another_role(analysis: Analysis, prepared: Prepared, design: Design) -> Note | None:
    roles, columns = analysis.roles, prepared.data.columns
    if not roles.candidates.patterns:
        return None
    named = columns[roles.candidates.mask(columns) & columns.isin(roles.assigned)]
    if (untested := named[~among(named, design.input_columns)]).empty:
        return None
    text = f"Named as a candidate, but not tested, since it has another role: {listed(untested)}."
    return Note.warning("has_another_role", text, untested)


def _chosen_by_result(analysis: Analysis) -> Note | None:
    if not (names := analysis.roles.chosen_by_result):
        return None
    text = (
        f"{listed(names)} became {'controls' if names[1:] else 'a control'} after an earlier test "
        "on the same data. The p-value does not allow for that choice, so treat it as exploratory, "
        "and report both tests."
    )
    return Note.warning("chosen_by_result", text, names)


def _unstratified_hazard(analysis: Analysis) -> Note | None:
    """In survival analysis "strata" has another meaning than in a survey."""
    roles = analysis.roles
    names = [name for name in roles.strata if name not in roles.fixed_effects]
    if not names or not analysis.family.stratified:
        return None
    text = (
        f"The strata in {listed(names)} only tell the clusters apart, and share one baseline "
        "hazard. For a stratified model, give them as fixed effects."
    )
    return Note.remark("unstratified_hazard", text, names)
