"""Groups of candidates: naming them, and their results."""

from collections.abc import Callable
from functools import partial
from itertools import takewhile

import streamlit as st

from manyzeros.analysis.groups import groups_from_lines, groups_from_mapping, together
from manyzeros.analysis.running import Answer
from manyzeros.data.group_lists import read_groups
from manyzeros.design.design import Design
from manyzeros.inference.grouping import MATCH_NOTES, find_groups
from manyzeros.messages import InputError, Note, counted
from manyzeros.reporting import tables
from manyzeros.specification import edits
from manyzeros.specification.analysis import Group
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display, doubt_view
from manyzeros.ui.widgets.bindings import Binding, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

_SHOWN_ROWS = 1000
_MOST_TYPED = 50  # members of a group, beyond which it is not shown as text
_PROBLEM = "data/group problem"
_LISTED = "data/groups from files"


def results(work: Workspace, answer: Answer) -> None:
    if answer.shown.n_groups:
        _table(answer)
    title = f"Test groups of {answer.question.tested}s"
    with st.expander(title, **setting(work, "data/groups open", False).as_expanded()):
        form(work, answer.design, rerun=True)


def _table(answer: Answer) -> None:
    (block,) = tables.groups(answer, _SHOWN_ROWS)
    if (
        table := block.rows
    ) is not None and "listed" in table:  # as one column, and where it is seen without scrolling
        matched, listed = table.pop("matched"), table.pop("listed")
        table.insert(0, "Matched", matched.astype(str) + " of " + listed.astype(str))
    block_view.show(answer, [block], 10, titled=True)
    display.remarks(note for note in answer.notes if note.code in MATCH_NOTES)


def form(work: Workspace, design: Design, rerun: bool = False) -> None:
    """Typed groups and a file's are tested together, and each is changed without the other."""
    key, use = work.key("groups file"), partial(_use, work, design, rerun)
    typed, listed = _by_origin(work)
    nouns = design.nouns

    def from_file() -> tuple[Group, ...]:
        upload = st.session_state[key]
        work.renewals["groups file"] += 1
        listing = read_groups(upload.getvalue(), upload.name, design.input_columns, nouns)
        new, (own, earlier) = groups_from_mapping(listing.groups), _by_origin(work)
        groups = together(own, new)
        _check(work, design, groups)  # before anything is said of them
        work.settings.setdefault(_LISTED, set()).update(set(new) - set(own))
        work.notices += listing.remarks
        if earlier and earlier != new:
            text = f"This file replaces the {counted(len(earlier), 'group')} of the one before."
            work.notices.append(Note.warning("groups_replaced", text))
        return groups

    def retype(text: str) -> None:
        sources = design.source_columns
        factors = sources[sources != design.covariates.names].unique().tolist()

        def build() -> tuple[Group, ...]:
            own, from_list = groups_from_lines(text.splitlines(), factors), _by_origin(work)[1]
            work.settings.get(_LISTED, set()).difference_update(set(own) - set(from_list))
            return together(own, from_list)

        use(build, text)

    refused_text, problem = work.settings.get(_PROBLEM, {}).get(work.analysis, (None, None))
    st.text_area(
        f"Groups of {nouns.candidates}, one a line",
        placeholder="immune = IL*, CD4\nlag*(income)",
        help="Each group gets one adjusted p. With none named, a factor's levels and a series' "
        "lags form groups.",
        **Binding(
            work, "groups", refused_text or "\n".join(map(_as_line, typed)), retype
        ).as_value(),
    )
    members = (member for group in typed for member in group.members)
    ColumnPicker(work, design.source_columns.unique(), {}).show_matches(members)
    st.file_uploader(
        "Add a file of groups",
        help=f"Two columns (group, {nouns.candidate}), or a GMT or GMX file.",
        key=key,
        on_change=use,
        args=(from_file,),
    )
    if listed:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.write(f"{counted(len(listed), 'group')} from a file{', too' if typed else ''}.")
            st.button("Remove these groups", on_click=use, args=(lambda: _by_origin(work)[0],))
    if problem:
        display.error(problem)


def _by_origin(work: Workspace) -> tuple[tuple[Group, ...], tuple[Group, ...]]:
    """The typed groups, and the others. A saved file does not say, but has the typed ones first."""
    groups, listed = work.analysis.options.groups, work.settings.get(_LISTED, set())
    typed = tuple(takewhile(lambda each: each not in listed and _can_be_typed(each), groups))
    return typed, groups[len(typed) :]


def _check(work: Workspace, design: Design, groups: tuple[Group, ...]) -> None:
    members = {group.name: group.members for group in groups}
    find_groups(design, members, work.analysis.options.n_resamples)


def _as_line(group: Group) -> str:
    members = ", ".join(group.members)
    return members if members == group.name else f"{group.name} = {members}"


def _can_be_typed(group: Group) -> bool:
    named_plainly = "=" not in group.name or _as_line(group) == group.name
    plain = named_plainly and not any("," in member for member in group.members)
    return plain and len(group.members) <= _MOST_TYPED


def _use(
    work: Workspace,
    design: Design,
    rerun: bool,
    build: Callable[[], tuple[Group, ...]],
    text: str | None = None,
) -> None:
    """Groups that cannot be tested are not taken, and the text stays for correcting."""
    work.settings.pop(_PROBLEM, None)
    try:
        groups = build()
        _check(work, design, groups)
    except InputError as refusal:
        work.settings[_PROBLEM] = {work.analysis: (text, str(refusal))}
        return
    edit = edits.options(groups=groups)
    if rerun:
        doubt_view.apply_and_rerun(work, edit)
    else:
        work.apply(edit)
