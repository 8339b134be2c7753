"""What surrounds every page: undo and redo, notices about the last edit, and the input guard."""

from functools import cache
from pathlib import Path

import streamlit as st

from manyzeros.ui import display
from manyzeros.ui.workspace import Workspace


@cache
def _guard_script() -> str:
    return Path(__file__).with_name("input_guard.js").read_text(encoding="utf-8")


def draw(work: Workspace) -> None:
    st.session_state["runs"] = runs = st.session_state.get("runs", 0) + 1
    with st.sidebar:
        if work.analysis.files:
            _history_buttons(work)
        with st.container(gap=None):
            # The count tells the guard that the server has taken in what was typed.
            st.html(f'<span id="manyzeros-run" data-run="{runs}"></span>')
            st.html(f"<script>{_guard_script()}</script>", unsafe_allow_javascript=True)
    while work.notices:
        note = work.notices.pop(0)
        icon = ":material/warning:" if note.urgent else ":material/info:"
        st.toast(display.plain(note.text), icon=icon, duration="long" if note.urgent else "short")


def _history_buttons(work: Workspace) -> None:
    history, row = work.history, st.container(horizontal=True)
    row.button("Undo", icon=":material/undo:", on_click=work.undo, disabled=not history.can_undo)
    row.button("Redo", icon=":material/redo:", on_click=work.redo, disabled=not history.can_redo)
