"""Warnings and hints, each with its one-click remedy."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from manyzeros.analysis.edits import Edit
from manyzeros.analysis.remedies import Concern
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


def beside(work: Workspace, concerns: Sequence[Concern]) -> None:
    """For a result, which a remedy reruns."""
    display.warnings(each.note for each in concerns if each.remedy is None)
    for concern in sorted(concerns, key=lambda each: not each.note.urgent):
        if concern.remedy is not None:
            message, action = message_and_action()
            with message:
                display.remarks([concern.note])
            with action:
                _button(concern, partial(apply_and_rerun, work), stretched=True)


def offers(work: Workspace, concerns: Sequence[Concern]) -> None:
    """Those that have a remedy, for a narrow column before anything is run."""
    for concern in concerns:
        if concern.remedy is not None:
            with st.container(gap="xsmall"):
                display.remarks([concern.note])
                _button(concern, work.apply, stretched=False)


def _button(concern: Concern, apply: Callable[[Edit], None], stretched: bool) -> None:
    if concern.remedy is not None:
        st.button(
            display.plain(concern.remedy.label),
            f"remedy-{hash(concern.note)}",
            on_click=apply,
            args=(concern.remedy.edit,),
            width="stretch" if stretched else "content",
            wrap=True,
        )
