"""Doubts, warnings and hints, each with a button for every reply."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.doubts.table import TABLE, Kind
from manyzeros.analysis.doubts.triage import MOST_OPEN
from manyzeros.analysis.project import trials
from manyzeros.messages import InputError, counted, listed, shortened, without_flags
from manyzeros.specification.analysis import Analysis, AsIs
from manyzeros.specification.edits import Edit
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


def apply_and_rerun(work: Workspace, edit: Edit) -> None:
    """For a choice that is made beside a result."""
    work.apply(work.after_result(edit))
    rerun(work)


def rerun(work: Workspace) -> None:
    with suppress(InputError):  # the page will say what is wrong
        work.start_test()


def message_and_action() -> Sequence[display.Place]:
    return st.columns([2.7, 1], vertical_alignment="center")


def obstacle(work: Workspace, name: str, edit: Edit) -> str | None:
    """Why the edit would not lead to a result. Each is tried once for an analysis."""
    tried: dict[str, str | None] = work.remember("obstacles", work.analysis, dict)
    if name not in tried:
        tried[name] = trials.obstacle(work.analysis, edit, work.prepared(), work.contents)
    return tried[name]


def questions(work: Workspace, doubts: Sequence[Doubt]) -> None:
    """The gravest alone, since its answer may settle the others."""
    for doubt in doubts[:1]:
        with st.container(border=True, gap="xsmall"):
            st.badge("Answer before the test runs", icon=":material/help:", color="orange")
            st.write(display.plain(shortened(without_flags(doubt.note.text))))
            st.markdown(f"**{display.plain(doubt.question)}**")
            buttons(doubt, work.apply)
            for reply in doubt.replies:
                if reply.edit is None:
                    st.caption(display.plain(f"Or {reply.label[0].lower()}{reply.label[1:]}."))
            if doubts[1:]:
                st.caption(f"Up to {counted(len(doubts) - 1, 'more question')} after this one.")


def answers(work: Workspace) -> None:
    """Those that changed nothing, and so show in no other form."""
    given: dict[str, list[AsIs]] = {}
    for each in work.analysis.as_is:
        given.setdefault(_answer_line(each), []).append(each)
    if not given:
        return
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Your answers**")
        for line, same in given.items():
            row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
            row.markdown(line, width="stretch")
            edit = partial(_without_answers, same)
            row.button("Withdraw", f"withdraw-{hash(line)}", on_click=work.apply, args=(edit,))


def _answer_line(answer: AsIs) -> str:
    kind = TABLE.get(answer.doubt, Kind())
    if kind.independence and (not answer.columns or not kind.question):
        return "The rows are **independent**."  # the shell gives several such answers at once
    about = listed(answer.columns, 3) if answer.columns else "Any column"
    question = display.plain(f"{about}: {kind.question}")
    return f"{question} **{display.plain(kind.as_is or 'Keep them as they are')}**"


def _without_answers(unwanted: Sequence[AsIs], analysis: Analysis) -> Analysis:
    return replace(analysis, as_is=tuple(each for each in analysis.as_is if each not in unwanted))


def beside(work: Workspace, doubts: Sequence[Doubt], n_notices: int) -> None:
    """For a result, which a reply reruns. `doubts` come gravest first."""
    room = max(MOST_OPEN - n_notices, 1)  # the gravest may matter more than any check
    urgent = [each for each in doubts if each.note.urgent]
    for doubt in urgent[:room]:
        _row(work, doubt)
    if folded := urgent[room:]:
        with display.more_warnings(len(folded)):
            for doubt in folded:
                _row(work, doubt)
    for doubt in doubts:
        if not doubt.note.urgent:
            _row(work, doubt)


def _row(work: Workspace, doubt: Doubt) -> None:
    doubt = _tried(work, doubt)
    if not doubt.replies:
        display.remarks([doubt.note])
        return
    message, action = message_and_action()
    with message:
        display.remarks([doubt.note])
    with action:
        buttons(doubt, partial(apply_and_rerun, work), stretched=True)


def offers(work: Workspace, doubts: Sequence[Doubt]) -> None:
    """Warnings and hints with a reply, for a narrow column before anything is run."""
    for doubt in doubts:
        doubt = _tried(work, doubt)
        with st.container(gap="xsmall"):
            display.remarks([doubt.note])
            buttons(doubt, work.apply)


def _tried(work: Workspace, doubt: Doubt) -> Doubt:
    """A lone remedy that would end in a refusal gives way to the reason."""
    note = doubt.note
    if doubt.question:
        return replace(doubt, note=replace(note, text=f"{note.text} {doubt.question}"))
    for reply in doubt.replies:
        if reply.edit and (reason := obstacle(work, f"{note.code} {reply.label}", reply.edit)):
            return Doubt(replace(note, text=f"{note.text} Here that would be refused: {reason}"))
    return doubt


def buttons(
    doubt: Doubt, apply: Callable[[Edit], None], key: str = "", stretched: bool = False
) -> None:
    place = st.container(horizontal=not stretched, gap="xsmall")
    for reply in doubt.replies:
        if reply.edit is not None:
            place.button(
                display.plain(reply.label),
                f"reply-{key}{hash((doubt.note.text, reply.label))}",
                on_click=apply,
                args=(reply.edit,),
                width="stretch" if stretched else "content",
                wrap=True,
            )
