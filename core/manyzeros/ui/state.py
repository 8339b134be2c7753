"""Where a page finds its visitor's workspace."""

import streamlit as st

from manyzeros.ui import frame, janitor, navigation
from manyzeros.ui.workspace import Workspace

__all__ = ["Workspace", "begin_visit", "workspace"]

_SLOT = "workspace"


def begin_visit() -> None:
    if _SLOT not in st.session_state:
        st.session_state[_SLOT] = Workspace()
        janitor.on_departure(st.session_state[_SLOT].release)


def workspace(page: str) -> Workspace:
    """Every page begins with this."""
    if _SLOT not in st.session_state:
        navigation.enter_through_app(page)
    frame.draw(st.session_state[_SLOT])
    return st.session_state[_SLOT]
