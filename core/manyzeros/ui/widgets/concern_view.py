"""Warnings and hints, each with its one-click remedy."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from manyzeros.analysis import trials
from manyzeros.analysis.edits import Edit
from manyzeros.analysis.remedies import Concern
from manyzeros.analysis.triage import MOST_OPEN
from manyzeros.messages import InputError
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator


def apply_and_rerun(work: Workspace, edit: Edit) -> None:
    work.apply(edit)
    rerun(work)


def rerun(work: Workspace) -> None:
    with suppress(InputError):  # the page will say what is wrong
        work.start_test()


def message_and_action() -> Sequence["DeltaGenerator"]:
    return st.columns([2.7, 1], vertical_alignment="center")


def obstacle(work: Workspace, name: str, edit: Edit) -> str | None:
    """Why the edit would not lead to a result. Each is tried once for an analysis."""
    tried: dict[str, str | None] = work.remember("obstacles", work.analysis, dict)
    if name not in tried:
        tried[name] = trials.obstacle(work.analysis, edit, work.prepared(), work.contents)
    return tried[name]


def beside(work: Workspace, concerns: Sequence[Concern], n_notices: int) -> None:
    """For a result, which a remedy reruns. `concerns` come gravest first."""
    room = max(MOST_OPEN - n_notices, 1)  # the gravest may matter more than any check
    urgent = [each for each in concerns if each.note.urgent]
    for concern in urgent[:room]:
        _row(work, concern)
    if folded := urgent[room:]:
        with display.more_warnings(len(folded)):
            for concern in folded:
                _row(work, concern)
    for concern in concerns:
        if not concern.note.urgent:
            _row(work, concern)


def _row(work: Workspace, concern: Concern) -> None:
    concern = _tried(work, concern)
    if concern.remedy is None:
        display.remarks([concern.note])
        return
    message, action = message_and_action()
    with message:
        display.remarks([concern.note])
    with action:
        _button(concern, partial(apply_and_rerun, work), stretched=True)


def offers(work: Workspace, concerns: Sequence[Concern]) -> None:
    """Those that have a remedy, for a narrow column before anything is run."""
    for concern in concerns:
        if concern.remedy is not None:
            concern = _tried(work, concern)
            with st.container(gap="xsmall"):
                display.remarks([concern.note])
                _button(concern, work.apply, stretched=False)


def _tried(work: Workspace, concern: Concern) -> Concern:
    """A remedy that would end in a refusal gives way to the reason."""
    note, remedy = concern.note, concern.remedy
    if remedy is None or not (reason := obstacle(work, f"{note.code} {remedy.label}", remedy.edit)):
        return concern
    return Concern(replace(note, text=f"{note.text} Here that would be refused: {reason}"))


def _button(concern: Concern, apply: Callable[[Edit], None], stretched: bool) -> None:
    place = st.container(horizontal=not stretched, gap="xsmall")
    for remedy in filter(None, (concern.remedy, concern.confirmation)):
        place.button(
            display.plain(remedy.label),
            f"remedy-{hash((concern.note, remedy.label))}",
            on_click=apply,
            args=(remedy.edit,),
            width="stretch" if stretched else "content",
            wrap=True,
        )
