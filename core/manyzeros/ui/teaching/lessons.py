"""The Learn page's frame: which part and topic are shown, the seed, and the link."""

from pathlib import Path
from typing import NoReturn

import streamlit as st

from manyzeros.reporting.exercises import EXERCISES, MAX_OR_WALD
from manyzeros.ui.frame import navigation
from manyzeros.ui.teaching import exercises, settings, steps
from manyzeros.ui.visitor.workspace import Workspace

__all__ = ["MAX_OR_WALD", "open_topic", "show"]

_STYLE = Path(__file__).with_name("lesson.css")


def _choice(work: Workspace, name: str, titles: dict[str, str]) -> str:
    return st.segmented_control(
        name.capitalize(),
        list(titles),
        format_func=titles.__getitem__,
        required=True,
        label_visibility="collapsed",
        **settings.kept(work, name).as_default(),
    )


def _share(work: Workspace) -> None:
    with st.popover("Share", icon=":material/link:"):
        seed = settings.kept(work, "seed").within(0, settings.LARGEST_SEED)
        st.number_input("Seed", help="Another seed draws other data.", **seed.as_integer())
        st.write("This link opens these settings. It holds no answers, and none of your data.")
        st.code(settings.link(work), language=None, wrap_lines=True)


def show(work: Workspace) -> None:
    st.html(_STYLE)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("How the max-test works", anchor=False)
        top = st.container(width="content", horizontal=True, vertical_alignment="center")
        part = _choice(work, "part", settings.PARTS)
        _share(work)
    if part == "steps":
        steps.show(work, _choice(work, "step", settings.STEPS), top)
    else:
        titles = {name: each.title for name, each in EXERCISES.items()}
        exercises.show(work, _choice(work, "exercise", titles))


def open_topic(work: Workspace, exercise: str) -> NoReturn:
    settings.kept(work, "part").store("exercises")
    settings.kept(work, "exercise").store(exercise)
    navigation.go("learn")
