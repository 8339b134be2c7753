"""The Variables page's choice of question, and the roles that each asks for."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from manyzeros.analysis.question import OwnOption, all_questions, question_of, recommendations
from manyzeros.analysis.switching import ask
from manyzeros.data.selection import Selection, matching, split_patterns
from manyzeros.data.single_levels import level_names, of_columns
from manyzeros.design.families import FamilyName
from manyzeros.messages import InputError, Note
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import family_roles
from manyzeros.specification.role_table import CONTROLS, OUTCOMES, TIME, Role
from manyzeros.specification.roles import candidate_columns
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import column_meaning, display
from manyzeros.ui.widgets.bindings import Binding, editing
from manyzeros.ui.widgets.column_picker import ColumnPicker

_MOST_CATEGORIES, _MOST_LEVELS = 500, 5000  # beyond which the list would stall the page
_FAMILIES: dict[FamilyName, str] = {
    "linear": "Linear",
    "logistic": "Logistic (yes or no)",
    "poisson": "Poisson (counts)",
    "ordinal": "Proportional odds (ordinal)",
    "cox": "Cox (survival)",
}
_BY_TITLE = {each.title: each for each in all_questions()}


def _turn_to(work: Workspace, table: Prepared, title: str, afresh: bool = False) -> None:
    work.apply(ask(_BY_TITLE[title], table, afresh))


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


def roles(work: Workspace, picker: ColumnPicker, table: Prepared) -> display.Place:
    """Returns a place under the outcome's model, for a suggestion that needs the design."""
    question = question_of(work.analysis)
    has_model = question.offers_families or not work.analysis.family.linear
    first, suggestion, further = st.container(), st.container(gap="xsmall"), st.container()
    for each in question.roles:
        if each.role is TIME and not work.analysis.options.time_series:
            continue  # a panel's period belongs to the step that builds its lead
        place = first if each.role is OUTCOMES else further
        if each.role is OUTCOMES and has_model:
            place, model = first.columns([3, 2])
            with model:
                _model(work, table)
        with place:
            assign = partial(question.assign, each.role)
            picker.role(each.role, each.label, each.help, assign, single=each.single)
    with first:
        for role in family_roles(work.analysis.options.family):
            picker.role(role)
        for title, hint in recommendations(work.analysis).items():
            st.info(hint)
            st.button("Ask that instead", on_click=_turn_to, args=(work, table, title, True))
    if not question.builds_candidates:
        _candidates(work, picker, table)
    return suggestion


def _model(work: Workspace, table: Prepared) -> None:
    def choose(name: FamilyName) -> edits.Edit:
        return edits.together(edits.family(name), taken_up(work, family_roles(name), table))

    chosen = work.analysis.options.family
    set_aside(work, family_roles(chosen))
    st.selectbox(
        "Model",
        format_func=_FAMILIES.__getitem__,
        help="Hill's test is linear. The others are manyzeros extensions, and give odds, rate or "
        "hazard ratios.",
        **editing(work, "family", chosen, choose).among(_FAMILIES),
    )


def set_aside(work: Workspace, roles: Iterable[Role]) -> None:
    """Remember these, for a return to the choice that they belong to."""
    for role in roles:
        work.settings[f"data/earlier {role.name}"] = work.analysis.roles.columns(role)


def taken_up(work: Workspace, roles: Iterable[Role], table: Prepared) -> edits.Edit:
    earlier = {role: work.settings.get(f"data/earlier {role.name}", ()) for role in roles}
    return edits.together(
        *(
            edits.assign(role, [name for name in names if name in table.data])
            for role, names in earlier.items()
        )
    )


def _candidates(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    def choose(rule: Selection) -> None:
        """A category's single levels go when it does."""
        levels, columns = work.analysis.roles.rules.levels, table.data.columns
        try:
            levels = levels and of_columns(levels, columns[rule.mask(columns)].tolist())
        except InputError:
            levels = ()
        work.apply(edits.together(edits.roles(candidates=rule), edits.rules(levels=levels)))

    question = question_of(work.analysis)
    if question.has_many_controls:
        _controls_by_pattern(work)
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


def own_options(work: Workspace) -> None:
    for each in question_of(work.analysis).own_options(work.analysis):
        option(work, each)


def option(work: Workspace, own: OwnOption) -> None:
    bound = editing(work, own.name, own.value, lambda new: edits.options(**{own.name: new}))  # type: ignore[arg-type]
    if isinstance(own.value, bool):
        st.toggle(own.label, help=own.help, **bound.as_value())
    elif isinstance(own.value, int):
        bound = bound.within(*own.within) if own.within else bound
        st.number_input(own.label, help=own.help, **bound.as_integer())
    else:
        st.number_input(own.label, help=own.help, format="%g", **bound.as_value())


def _controls_by_pattern(work: Workspace) -> None:
    """Instruments often come with dozens of controls."""

    def add(text: str) -> None:
        columns, roles = work.prepared().data.columns, work.analysis.roles
        try:
            names = columns[matching(split_patterns(text), columns)]
        except InputError as refusal:
            work.notices.append(Note.warning("no_match", str(refusal)))
        else:
            work.apply(edits.add(CONTROLS, [name for name in names if name not in roles.assigned]))
        work.renewals[box.name] += 1

    box = Binding(work, "control pattern", "", add)
    st.text_input("Add controls by name pattern", placeholder="such as x_*", **box.as_value())
