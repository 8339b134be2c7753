"""The steps so far, each with what it did or why it cannot run."""

import streamlit as st

from manyzeros.analysis import edits, step_edits
from manyzeros.data.preparation.replay import Replay
from manyzeros.data.preparation.steps import described
from manyzeros.messages import shortened
from manyzeros.ui.prepare.drafts import begin_editing, edited_position
from manyzeros.ui.prepare.forms import edit_form
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


def step_list(work: Workspace, replay: Replay) -> None:
    st.subheader("Steps so far", anchor=False)
    if not replay.steps:
        st.caption("None yet.")
    for position, step in enumerate(replay.steps):
        with st.container(border=True, gap="xsmall"):
            text = display.plain(shortened(described(step, replay.file_names)))
            st.markdown(f"**{position + 1}\\.** {text}")
            if position in replay.breakages:
                display.error(f"This step cannot run. {replay.cause(position)}")
            else:
                display.remarks(replay.report(position).notes)
            if position == edited_position(work):
                with st.container():
                    edit_form(work, replay, position)
            else:
                _buttons(work, position)


def _buttons(work: Workspace, position: int) -> None:
    steps = work.analysis.steps
    step, row = steps[position], st.container(horizontal=True, gap="small")
    name = f"{position}-{hash(step)}"
    row.button(
        "Edit",
        f"edit-{name}",
        on_click=begin_editing,
        args=(work, position, step),
        icon=":material/edit:",
        type="tertiary",
    )
    actions = [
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
