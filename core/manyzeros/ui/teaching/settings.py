"""The lesson's settings, and the link that carries them to a class."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from manyzeros.messages import listed
from manyzeros.reporting.exercises import EXERCISES
from manyzeros.simulation.demonstrations import MOST_DRAWS, TABLE_CANDIDATES, THE_REAL_ONE
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import Binding, setting

PARTS = {"steps": "Step by step", "exercises": "Exercises"}
STEPS = {
    "model": "1 Model",
    "one": "2 One fit",
    "all": "3 All fits",
    "statistic": "4 Statistic",
    "bootstrap": "5 Bootstrap",
    "pvalue": "6 p-value",
    "default": "7 Default",
    "assumptions": "Assumptions",
}
WEIGHTS = {"inverse_se": "Inverse s.e.", "flat": "Flat"}
LARGEST_SEED = 9999
OWN_DATA = "data/learn/own"
# Each setting's default and possible values, by its name in a link.
_SETTINGS: dict[str, tuple[Any, Sequence[Any]]] = {
    "part": ("steps", tuple(PARTS)),
    "step": ("model", tuple(STEPS)),
    "exercise": (next(iter(EXERCISES)), tuple(EXERCISES)),
    "seed": (0, range(LARGEST_SEED + 1)),
    "fitted": (TABLE_CANDIDATES, range(TABLE_CANDIDATES + 1)),
    "candidate": (THE_REAL_ONE, range(1, TABLE_CANDIDATES + 1)),
    "weights": ("inverse_se", tuple(WEIGHTS)),
    "draws": (1, range(1, MOST_DRAWS + 1)),
    **{
        name: (each.dial.default, each.dial.options)
        for name, each in EXERCISES.items()
        if each.dial
    },
}
_RECEIVED = "lesson_link"


def kept(work: Workspace, name: str) -> Binding[Any]:
    return setting(work, f"learn/{name}", *_SETTINGS[name])


def link(work: Workspace) -> str:
    """It names only what differs from the defaults, and holds no data and no prediction."""
    values = {name: kept(work, name).value for name in _SETTINGS}
    changed = {name: value for name, value in values.items() if value != _SETTINGS[name][0]}
    return f"{st.context.url or ''}?{urlencode(changed | {'seed': values['seed']})}"


def receive_link() -> None:
    """Call this first: finding a new visitor's workspace can switch pages, and lose the query."""
    if st.query_params:
        st.session_state[_RECEIVED] = st.query_params.to_dict()
        st.query_params.clear()


def follow_link(work: Workspace) -> None:
    if query := st.session_state.pop(_RECEIVED, None):
        work.forget_settings("learn")
        work.settings.pop(OWN_DATA, None)
        work.settings["learn/link/unread"] = _take(work, query)
    if unread := work.settings.get("learn/link/unread"):
        with st.container(horizontal=True, vertical_alignment="center"):
            display.warn(
                f"The link's {listed(unread, 3)} could not be used, so your picture may differ "
                "from the class's. Ask for the link again."
            )
            st.button("Dismiss", "unread", on_click=work.forget_settings, args=("learn/link",))


def _take(work: Workspace, query: Mapping[str, str]) -> list[str]:
    """Store a link's settings, and return those that are not the lesson's."""
    unread = []
    for name, text in query.items():
        possible = {str(each): each for each in _SETTINGS.get(name, (None, ()))[1]}
        if text in possible:
            kept(work, name).store(possible[text])
        else:
            unread.append(f"{name}={text}"[:40])
    return unread
