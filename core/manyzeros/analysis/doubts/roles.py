"""Doubts about which columns play which part."""

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.data.gaps import LARGE_SHARE_OF_ROWS
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.messages import Note, counted, listed
from manyzeros.preparation.lineage import ancestry
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.levels import numbered_ids

OUTCOME_IN_CONTROL = "outcome_in_control"


def role_notes(case: Case) -> list[Note | None]:
    """Those that only a table, with the history of its preparation, can raise."""
    analysis, prepared, design = case.analysis, case.prepared, case.design
    return [
        _ids_as_categories(case),
        _outcome_in_controls(analysis, prepared, design),
        _products_without_parents(analysis, prepared, design),
        _named_with_another_role(analysis, prepared, design),
        _unstratified_hazard(analysis),
    ]


def _ids_as_categories(case: Case) -> Note | None:
    ids, tested = numbered_ids(case.prepared), case.design.input_columns
    factor = case.question.tested_levels(case.design) is not None
    controls = case.analysis.roles.controls
    if not (names := [n for n in ids if n in controls or (n in tested and not factor)]):
        return None
    text = f"The numbers in {listed(names)} are ids, so each value has a dummy of its own."
    return Note.remark("ids_as_categories", text, names)


def lost_rows_note(case: Case) -> Note | None:
    design, rules = case.design, case.analysis.roles.rules
    lost, kept = design.facts.rows_lost_to_gaps, int(design.rows.sum())
    if rules.own_rows is not None or lost <= LARGE_SHARE_OF_ROWS * (lost + kept):
        return None
    gappy = next(note.columns for note in design.observations if note.code == "dropped_rows")
    names = [name for name in gappy if name in design.input_columns]
    text = (
        f"This design needs complete rows, and the gaps in {listed(names, 3)} cost {lost:,} of "
        f"{lost + kept:,}. The rest may be unrepresentative."
    )
    return Note.warning("lost_rows", text, names)


def lost_rows_replies(note: Note, case: Case) -> list[Reply]:
    names, kept = note.columns, counted(int(case.design.rows.sum()), "row")
    replies = [
        Reply(
            f"Keep the {kept} with no gaps",
            edits.rules(own_rows=False),
            "--complete-rows",
            "missing='drop_rows'",
        ),
        Reply("Fill the gaps with means", edits.rules(fill_gaps=True), "--fill-gaps"),
    ]
    if len(names) < len(case.design.input_columns):
        dropped = (*case.analysis.roles.dropped_for_gaps, *names)
        label, edit = f"Leave out {counted(len(names), 'column')}", edits.gaps(dropped)
        replies.insert(0, Reply(label, edit, "--max-gaps 0", "dropna(axis='columns')"))
    return replies


def _outcome_in_controls(analysis: Analysis, prepared: Prepared, design: Design) -> Note | None:
    outcome, nouns = str(design.facts.outcome), design.nouns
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
        f"{listed(names, 3)}. That can make unrelated {nouns.candidates} look related to the "
        f"{nouns.outcome}. Leave it out of that step, on the Prepare page."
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


def _named_with_another_role(analysis: Analysis, prepared: Prepared, design: Design) -> Note | None:
    roles, columns = analysis.roles, prepared.data.columns
    if not roles.candidates.patterns:
        return None
    named = columns[roles.candidates.mask(columns) & columns.isin(roles.assigned)]
    if (untested := named[~among(named, design.input_columns)]).empty:
        return None
    text = (
        f"Named as {design.nouns.a_candidate}, but not tested, since it has another role: "
        f"{listed(untested)}."
    )
    return Note.warning("has_another_role", text, untested)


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
