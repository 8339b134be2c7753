"""The Variables page's choice of question, and the roles that each asks for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.question import all_questions, ask, question_of
from manyzeros.data.selection import Selection
from manyzeros.data.single_levels import level_names, of_columns
from manyzeros.messages import InputError
from manyzeros.preparation.prepared import Prepared
from manyzeros.questions.one_test import OneTest
from manyzeros.questions.outcomes import Outcomes, pointer
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, QuestionName
from manyzeros.specification.role_table import OUTCOMES
from manyzeros.specification.roles import candidate_columns
from manyzeros.ui.setup import question_settings
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import column_meaning
from manyzeros.ui.widgets.bindings import Binding, editing
from manyzeros.ui.widgets.column_picker import ColumnPicker

_MOST_CATEGORIES, _MOST_LEVELS = 500, 5000  # beyond which the list would stall the page
_BY_TITLE = {each.title: each for each in all_questions()}


def _turn_to(work: Workspace, table: Prepared, title: str) -> None:
    # Each question's roles are kept, so that a look at another loses nothing.
    earlier: dict[str, Analysis] = work.settings.setdefault("data/earlier questions", {})
    if (old := question_of(work.analysis).title) == title:
        return
    if work.analysis.roles.outcomes:
        earlier[old] = work.analysis
    before = earlier.pop(title, None)
    restored = [_roles_like(before)] if before else []
    if before and isinstance(question_of(work.analysis), OneTest):
        restored.append(_test_like(before))
    work.apply(edits.together(ask(_BY_TITLE[title], table), *restored))


def _with_these_outcomes(work: Workspace, table: Prepared) -> None:
    work.settings.get("data/earlier questions", {}).pop(Outcomes.title, None)
    _turn_to(work, table, Outcomes.title)


def choice(work: Workspace, table: Prepared) -> None:
    use = partial(_turn_to, work, table)
    question = question_of(work.analysis)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Your question",
            width=380,
            help="\n\n".join(f"**{each.title}** {each.summary}" for each in all_questions()),
            **Binding(work, "question", question.title, use).among(_BY_TITLE),
        )
        st.caption(question.summary, width="stretch")


def _roles_like(other: Analysis) -> edits.Edit:
    held = other.options

    def restore(analysis: Analysis) -> Analysis:
        """A control that a result has added since then stays."""
        added = analysis.roles.chosen_by_result
        if analysis.roles.outcomes != other.roles.outcomes:
            added = ()
        return edits.control_for_leaders(added)(replace(analysis, roles=other.roles))

    return edits.together(
        restore,
        edits.options(statistic=held.statistic, shape=held.shape),
        edits.options(weights=held.weights, intercept=held.intercept),
        edits.options(question=held.question, family=held.family, null=held.null),
        edits.options(time_series=held.time_series, horizon=held.horizon),
        edits.options(outcome_ahead=held.outcome_ahead),
        edits.options(adjust_main_effects=held.adjust_main_effects),
    )


def _test_like(other: Analysis) -> edits.Edit:
    """The settings that a question with one test has put aside."""
    held = other.options
    return edits.together(
        edits.options(weights=held.weights, flag_rule=held.flag_rule),
        edits.options(groups=held.groups, intercept=held.intercept),
        edits.options(bend_controls=held.bend_controls),
    )


def roles(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    def choose(rule: Selection) -> None:
        """A category's single levels go when it does."""
        levels, columns = work.analysis.roles.rules.levels, table.data.columns
        try:
            levels = levels and of_columns(levels, columns[rule.mask(columns)].tolist())
        except InputError:
            levels = ()
        work.apply(edits.together(edits.roles(candidates=rule), edits.rules(levels=levels)))

    question = question_of(work.analysis)
    for each in question.roles:
        assign = partial(question.assign, each.role)
        picker.role(each.role, each.label, each.help, assign, single=each.single)
        if each.role is OUTCOMES and (hint := pointer(work.analysis)):
            st.info(hint)
            st.button("Ask that instead", on_click=_with_these_outcomes, args=(work, table))
    if question.builds_candidates:
        return
    if question.has_many_controls:
        question_settings.controls_by_pattern(work)
    picker.selection(
        "baseline" if question.baseline_only else f"{question.tested}s to test",
        lambda: work.analysis.roles.candidates,
        choose,
        question.candidates_label,
        question.candidates_help,
        None if question.baseline_only else "All remaining",
    )
    column_meaning.below_candidates(work)
    _single_levels(work, table)


def _single_levels(work: Workspace, table: Prepared) -> None:
    held = work.analysis.roles

    def offered() -> list[str]:
        try:
            names, _ = candidate_columns(table, held)
        except InputError:
            return []
        categories = names[table.kinds[names] == "category"][:_MOST_CATEGORIES]
        return level_names(table.data[categories])[:_MOST_LEVELS]

    # The plain analysis, of all remaining columns, stays as short as it is.
    if held.candidates.takes_all and not held.rules.levels:
        return
    names = work.remember("levels", (work.table_key, held), offered)
    if not (options := list(dict.fromkeys((*names, *held.rules.levels)))):
        return
    chosen = editing(work, "levels", held.rules.levels, lambda new: edits.rules(levels=new))
    st.multiselect(
        "Single levels (optional)",
        options,
        placeholder="Every level",
        help="Each level of a category is tested. Choose some here, and that category's "
        "others are not tested. Their rows stay in, as the comparison.",
        select_all=False,
        wrap=True,
        **chosen.as_names(),
    )


def settings(work: Workspace) -> None:
    if form := _SETTINGS.get(question_of(work.analysis).name):
        form(work)


def _main_effects(work: Workspace) -> None:
    if work.analysis.roles.treatment is None:
        return
    adjust = editing(
        work,
        "main effects",
        work.analysis.features.adjusts_main_effects,
        lambda on: edits.options(adjust_main_effects=on),
    )
    st.toggle(
        "Adjust for prognostic covariates",
        help="Candidates that clearly predict the outcome join the controls, and their products "
        "with the treatment are still tested. This can raise power a lot. It is sound because "
        "every candidate was measured before treatment.",
        **adjust.as_value(),
    )


def horizon(work: Workspace) -> None:
    periods = work.analysis.options.horizon
    st.number_input(
        "Forecast horizon, in periods",
        help="12 asks whether any candidate predicts the next 12 periods together. Keep the "
        "outcome a one-period one, such as next month's return: never sum it yourself.",
        **editing(work, "horizon", periods, lambda h: edits.options(horizon=h)).as_integer(),
    )


def _timing(work: Workspace) -> None:
    horizon(work)
    if work.analysis.options.outcome_ahead:
        ahead = editing(work, "ahead", True, lambda on: edits.options(outcome_ahead=on))
        st.toggle("The outcome already holds the next period's value", **ahead.as_value())


_SETTINGS: dict[QuestionName, Callable[[Workspace], None]] = {
    "heterogeneity": _main_effects,
    "forecast": _timing,
    "pretrends": question_settings.leads,
}
