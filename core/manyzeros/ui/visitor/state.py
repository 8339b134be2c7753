"""Where a page finds its visitor's workspace."""

import streamlit as st

from manyzeros.ui.data import replacing
from manyzeros.ui.frame import navigation, sidebar
from manyzeros.ui.visitor import janitor, server, tab_memory
from manyzeros.ui.visitor.visits import Visit
from manyzeros.ui.visitor.workspace import Workspace

__all__ = ["Workspace", "begin_visit", "workspace"]

_ENTERED = "entered"
_VISIT = "visit"
_WORKSPACE = "workspace"


def begin_visit() -> None:
    st.session_state[_ENTERED] = True


def workspace(page: str) -> Workspace:
    """Every page begins with this. It stops the page until it is known whose work to show."""
    if _ENTERED not in st.session_state:
        navigation.enter_through_app(page)
    if _VISIT not in st.session_state:
        visit = _arrive()
        st.session_state.update({_WORKSPACE: visit.work, _VISIT: visit})
    sidebar.draw(st.session_state[_VISIT], page)
    replacing.waiting_upload(st.session_state[_WORKSPACE], page)
    return st.session_state[_WORKSPACE]


def _arrive() -> Visit:
    session = server.session_of_tab()
    if session is None:  # there is no tab to ask
        return Visit(page="", session=None)
    claim = tab_memory.ask(session)
    if claim is None:
        st.stop()
    return janitor.visits().admit(claim, session)
