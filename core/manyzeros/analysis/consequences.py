"""What must follow from an edit, with a note for whatever the user would not foresee."""

from collections.abc import Hashable
from dataclasses import replace

from manyzeros.analysis.question import question_of
from manyzeros.data.gaps import find_gaps
from manyzeros.data.single_levels import of_columns
from manyzeros.design.defaults import default_clusters
from manyzeros.inference.methods import CORRECTED
from manyzeros.inference.weights import applicable_weightings
from manyzeros.messages import Note, listed
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import (
    AsCategory,
    DropRepeats,
    DropRows,
    Filter,
    HoldOut,
    Lengthen,
    Off,
    Recode,
    Transpose,
    Widen,
    switched_on,
)
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.levels import modelled_controls
from manyzeros.specification.role_table import TREATMENT
from manyzeros.specification.roles import candidate_columns


def reconcile_settings(before: Analysis, after: Analysis) -> tuple[Analysis, list[Note]]:
    """The consequences that need no data."""
    if before.roles.independent_rows and {*after.roles.fixed_effects} - {
        *before.roles.fixed_effects
    }:
        after = edits.roles(independent_rows=False)(after)  # that was said of other effects
    after = _without_orphans(after)
    chosen = after.options.chosen_method
    method = chosen if chosen in after.applicable_methods else CORRECTED
    after = replace(after, options=replace(after.options, method=method))
    after, weight_notes = _with_usable_weights(after)
    after, rule_notes = _with_usable_flag_rule(after)
    after, row_notes = _with_outdated_steps(before, after)
    if after.second_sample and after.run_key != before.run_key:  # each confirmation is another look
        after = replace(after, second_sample=replace(after.second_sample, asked=False))
    return after, [*weight_notes, *rule_notes, *row_notes, *_categories_undone(before, after)]


def _without_orphans(analysis: Analysis) -> Analysis:
    """A setting that the forms show only beside another ends with it."""
    roles = analysis.roles
    if roles.cluster is None:
        analysis = edits.roles(strata=())(analysis)
    if roles.cluster is None and roles.block_length is None:
        analysis = edits.roles(crossed_clusters=None)(analysis)
    if _names_its_rows(analysis):
        analysis = edits.roles(default_clusters=())(analysis)
    # With a treatment, a control can be a candidate too.
    taken = [name for name in roles.assigned if not (roles.treatment and name in roles.controls)]
    ended = of_columns(roles.rules.levels, (*taken, *roles.candidates.exclude))
    levels = tuple(level for level in roles.rules.levels if level not in ended)
    analysis = edits.rules(levels=levels)(analysis)
    if question_of(analysis).name != analysis.options.question:
        analysis = edits.options(question=None)(analysis)
    if roles.treatment is None:
        analysis = edits.options(adjust_main_effects=None, arms=False)(analysis)
    if not roles.controls:
        analysis = edits.options(bend_controls=False)(analysis)
    return analysis


def _with_usable_weights(analysis: Analysis) -> tuple[Analysis, list[Note]]:
    if analysis.options.weights in applicable_weightings(analysis.features):
        return analysis, []
    text = "Flat weights do not apply to this model, so inverse-s.e. weights are used."
    return edits.options(weights="inverse_se")(analysis), [Note.warning("weights_reset", text)]


def _with_usable_flag_rule(analysis: Analysis) -> tuple[Analysis, list[Note]]:
    if analysis.options.flag_rule == "any" or analysis.options.weights == "inverse_se":
        return analysis, []
    text = "Flat weights give no q-values, so flags now control the family-wise error."
    return edits.options(flag_rule="any")(analysis), [Note.warning("flag_rule_reset", text)]


def row_numbering(analysis: Analysis, position: int) -> Hashable:
    """What decides which row a number names, at this place among the steps."""
    file = analysis.files[0]
    layout = file.reading.sheet, file.reading.header_row, file.reading.extra_header_rows
    earlier = [step for step in analysis.steps[:position] if not isinstance(step, Off)]
    turns = [n for n, s in enumerate(earlier, 1) if isinstance(s, Transpose | Lengthen | Widen)]
    last_turn = max(turns, default=0)
    if any(isinstance(step, Lengthen | Widen) for step in earlier):  # where filters count too
        return file.sha256, file.reading, tuple(earlier[:last_turn])
    if not last_turn:
        return file.sha256, layout
    # A transpose makes a row of each numeric column, so whatever shaped the columns counts.
    shaping = tuple(
        step
        for step in earlier[:last_turn]
        if not isinstance(step, Filter | DropRows | DropRepeats | HoldOut)
    )
    return file.sha256, layout, file.reading.text_columns, file.reading.numeric_columns, shaping


def _with_outdated_steps(before: Analysis, after: Analysis) -> tuple[Analysis, list[Note]]:
    """What a step took for granted about its table lapses when that table changes."""
    if before.table_key == after.table_key:
        return after, []
    places = {switched_on(step): place for place, step in enumerate(before.steps)}
    steps, notes = list(after.steps), []
    for place, held in enumerate(after.steps):
        if (was := places.get(step := switched_on(held))) is None:
            continue
        if isinstance(step, Filter | Recode):
            if (before.files, before.steps[:was]) != (after.files, after.steps[:place]):
                step = replace(step, allow_absent=False)
        elif isinstance(step, DropRows) and row_numbering(before, was) != row_numbering(
            after, place
        ):
            text = f"The rows are numbered afresh, so step {place + 1} waits for you to check it."
            notes += [Note.warning("rows_renumbered", text)] * (
                held == replace(step, renumbered=False)
            )
            step = replace(step, renumbered=True)
        steps[place] = Off(step) if isinstance(held, Off) else step
    return replace(after, steps=tuple(steps)), notes


def _categories_undone(before: Analysis, after: Analysis) -> list[Note]:
    def categorical_controls(analysis: Analysis) -> set[str]:
        named = {c for step in analysis.steps if isinstance(step, AsCategory) for c in step.columns}
        return named & set(after.roles.controls)

    if not (slopes := sorted(categorical_controls(before) - categorical_controls(after))):
        return []
    text = f"Still among the controls, but no longer made categories: {listed(slopes)}."
    return [Note.warning("control_now_slope", text, slopes)]


def following_the_data(analysis: Analysis, prepared: Prepared) -> Analysis:
    return _with_default_clusters(_with_levels_counted(analysis, prepared), prepared)


def _names_its_rows(analysis: Analysis) -> bool:
    roles = analysis.roles
    named = roles.cluster or roles.unit or roles.block_length or roles.independent_rows
    return bool(named) or analysis.options.time_series


def _with_default_clusters(analysis: Analysis, prepared: Prepared) -> Analysis:
    """The design finds the same ones. They are held here since they decide which methods apply."""
    analysis, data = edits.roles(default_clusters=())(analysis), prepared.data
    roles = analysis.roles
    if _names_its_rows(analysis) or not all(name in data for name in roles.assigned):
        return analysis
    controls = modelled_controls(roles.controls, replace(roles, references=()), prepared)
    tested = None if roles.factor is None else data[roles.factor]
    names = default_clusters(analysis.features, data[list(roles.fixed_effects)], controls, tested)
    return edits.roles(default_clusters=names)(analysis)


def _with_levels_counted(analysis: Analysis, prepared: Prepared) -> Analysis:
    """Classes and arms decide which methods apply, and only the data shows them."""

    def several(names: tuple[str, ...]) -> bool:
        columns = (prepared.data[name].dropna() for name in names if name in prepared.data)
        return any(each.dtype.kind not in "fiubM" and each.nunique() > 2 for each in columns)

    classes, arms = several(analysis.roles.outcomes), several(analysis.roles.columns(TREATMENT))
    return replace(analysis, options=replace(analysis.options, classes=classes, arms=arms))


def has_gap_choice(analysis: Analysis) -> bool:
    """Other than complete rows, which every saved analysis without gaps may hold."""
    roles = analysis.roles
    rules = roles.rules
    return (
        bool(roles.dropped_for_gaps or rules.fill_gaps or rules.own_rows)
        or rules.max_gaps is not None
    )


def without_idle_gap_choice(analysis: Analysis, prepared: Prepared) -> tuple[Analysis, list[Note]]:
    """A choice about gaps ends with those gaps, so that it cannot act on later ones unseen."""
    names, _ = candidate_columns(prepared, replace(analysis.roles, dropped_for_gaps=()))
    gaps = find_gaps(prepared.data[names])
    gappy = gaps.names[gaps.missing.sum(axis=0) > 0]
    still_dropped = tuple(name for name in analysis.roles.dropped_for_gaps if name in gappy)
    after = edits.roles(dropped_for_gaps=still_dropped)(analysis)
    if gappy.empty:
        text = "No candidate has missing values now, so your choice about them has ended."
        notes = [Note.remark("gap_choice_ended", text)] * has_gap_choice(analysis)
        return edits.gaps()(after), notes
    return after, []
