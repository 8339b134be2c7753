"""Where a page finds its visitor's workspace."""

import streamlit as st

from manyzeros.ui import janitor, navigation
from manyzeros.ui.workspace import Workspace

__all__ = ["Workspace", "begin_visit", "workspace"]

_SLOT = "workspace"


def begin_visit() -> Workspace:
    if _SLOT not in st.session_state:
        st.session_state[_SLOT] = Workspace()
        janitor.on_departure(st.session_state[_SLOT].release)
    return st.session_state[_SLOT]


def workspace(page: str) -> Workspace:
    if _SLOT not in st.session_state:
        navigation.enter_through_app(page)
    return st.session_state[_SLOT]
