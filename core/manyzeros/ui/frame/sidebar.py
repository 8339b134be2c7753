"""What surrounds every page: undo, saving, other pages' jobs, starting afresh and notices."""

from functools import cache, partial
from pathlib import Path

import streamlit as st

from manyzeros.ui.data import saving
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor import janitor, tab_memory
from manyzeros.ui.visitor.visits import Visit, holds_work, minutes_text
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, job_view


@cache
def _guard_script() -> str:
    return Path(__file__).with_name("input_guard.js").read_text(encoding="utf-8")


def draw(visit: Visit, page: str) -> None:
    work = visit.work
    st.session_state["runs"] = runs = st.session_state.get("runs", 0) + 1
    # Each part keeps its place as the others come and go.
    controls, scripts = st.sidebar.container(), st.sidebar.container(gap=None)
    with scripts:
        # The count tells the guard that the server has taken in what was typed.
        st.html(f'<span id="manyzeros-run" data-run="{runs}"></span>')
        st.html(f"<script>{_guard_script()}</script>", unsafe_allow_javascript=True)
        tab_memory.tell(visit)
    with controls:
        job_view.elsewhere(list(work.jobs.values()), page)
        if work.analysis.files:
            _history_buttons(work)
            _save(work)
        if holds_work(work):
            _start_afresh(visit)
    if (lasting := work.why_afresh) is not None:
        with st.container(gap="xsmall"):
            show = st.warning if lasting.urgent else st.info
            show(display.plain(lasting.text), icon=":material/history:")
            st.button("Dismiss", on_click=partial(setattr, work, "why_afresh", None))
    while work.notices:
        note = work.notices.pop(0)
        icon = ":material/warning:" if note.urgent else ":material/info:"
        st.toast(display.plain(note.text), icon=icon, duration="long" if note.urgent else "short")


def _history_buttons(work: Workspace) -> None:
    history, row = work.history, st.container(horizontal=True)
    row.button("Undo", icon=":material/undo:", on_click=work.undo, disabled=not history.can_undo)
    row.button("Redo", icon=":material/redo:", on_click=work.redo, disabled=not history.can_redo)


def _save(work: Workspace) -> None:
    choice = st.popover(
        "Save the analysis", icon=":material/save:", type="tertiary", key="save", on_change="rerun"
    )
    if choice.open:
        with choice, st.container(width=320):
            saving.buttons(work, "sidebar")


def _start_afresh(visit: Visit) -> None:
    icon = ":material/restart_alt:"
    question = st.popover(
        "Start afresh", icon=icon, type="tertiary", key="afresh", on_change="rerun"
    )
    if not question.open:
        return
    with question:
        st.markdown(
            "Forget this tab's data, choices and results? **This cannot be undone.**", width=300
        )
        confirmed = st.button("Forget everything", type="primary", icon=":material/delete:")
        st.caption(
            "Otherwise they outlast a reload, and stay in memory for "
            f"{minutes_text()} after the tab is closed.",
            width=300,
        )
    if confirmed:
        visit.work.release()
        if visit.session is not None:
            janitor.forget_uploads(visit.session)
        navigation.go("data")
