"""The steps so far, each with what it did or why it cannot run."""

import streamlit as st

from manyzeros.messages import shortened
from manyzeros.preparation.replay import Replay
from manyzeros.preparation.steps import HoldOut, Off, described
from manyzeros.specification import edits, step_edits
from manyzeros.ui.prepare.drafts import begin_editing, edited_position
from manyzeros.ui.prepare.forms import edit_form
from manyzeros.ui.prepare.summary_forms import offer_roles
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

_PAGE = 25  # steps


def step_list(work: Workspace, replay: Replay) -> None:
    st.subheader("Steps so far", anchor=False)
    if not replay.steps:
        st.caption("None yet.")
    for position in _in_view(work, replay):
        step, report = replay.steps[position], replay.effects[position].report
        with st.container(border=True, gap="xsmall"):
            text = display.plain(shortened(described(step, replay.file_names)))
            if isinstance(step, Off):
                text = f":gray-badge[Off] :gray[{text}]"
            st.markdown(f"**{position + 1}\\.** {text}")
            if position in replay.breakages:
                display.error(f"This step cannot run. {replay.cause(position)}")
                if confirmed := replay.breakages[position].confirmed:
                    edit = step_edits.change_step(position, step, confirmed)
                    key = f"confirm-{position}-{hash(step)}"
                    st.button(
                        "I have checked: run it as it is", key, on_click=work.apply, args=[edit]
                    )
            elif report is not None:
                display.remarks(report.notes)
            if position == edited_position(work):
                with st.container():
                    edit_form(work, replay, position)
            else:
                offer_roles(work, replay, position)
                _buttons(work, position)


def _in_view(work: Workspace, replay: Replay) -> range:
    """A long chain shows a page at a time: the last, or the one that needs attention."""
    count, start = len(replay.steps), 0
    if count > _PAGE:
        edited, starts = edited_position(work), range(0, count, _PAGE)
        focus = min(replay.breakages, default=count - 1) if edited is None else edited
        start = st.selectbox(
            "Show",
            format_func=lambda first: f"Steps {first + 1} to {min(first + _PAGE, count)}",
            disabled=edited is not None,
            **setting(work, f"data/steps-from-{focus}", focus - focus % _PAGE, starts).among(
                starts
            ),
        )
        start = start if edited is None else edited - edited % _PAGE
    return range(start, min(start + _PAGE, count))


def _buttons(work: Workspace, position: int) -> None:
    steps = work.analysis.steps
    step, row = steps[position], st.container(horizontal=True, gap="small")
    name = f"{position}-{hash(step)}"
    is_off = isinstance(step, Off)
    if not isinstance(step, Off | HoldOut):  # whose share is chosen on Variables
        row.button(
            "Edit",
            f"edit-{name}",
            on_click=begin_editing,
            args=(work, position, step),
            icon=":material/edit:",
            type="tertiary",
        )
    switch = ("Switch on", "toggle_off") if is_off else ("Switch off", "toggle_on")
    actions = [
        (*switch, step_edits.switch_step(position, step), True),
        ("Up", "arrow_upward", step_edits.move_step(position, step, position - 1), position > 0),
        (
            "Down",
            "arrow_downward",
            step_edits.move_step(position, step, position + 1),
            position < len(steps) - 1,
        ),
        ("Remove", "delete", edits.remove_step(position, step), True),
    ]
    for label, icon, edit, possible in actions:
        if possible:
            row.button(
                label,
                f"{label}-{name}",
                on_click=work.apply,
                args=(edit,),
                icon=f":material/{icon}:",
                type="tertiary",
            )
