"""The pages, and moving between them."""

from pathlib import Path
from typing import NoReturn

import streamlit as st

LOGO = str(Path(__file__).with_name("logo.svg"))
# A built-in icon would be fetched from the web.
ICON = str(Path(__file__).with_name("icon.svg"))
STYLE = Path(__file__).with_name("style.css")

# A page's key is its file name and its address.
_SECTIONS = {
    "Analysis": {
        "data": ("Data", "table"),
        "prepare": ("Prepare the data", "construction"),
        "variables": ("Variables", "checklist"),
        "results": ("Results", "bar_chart"),
    },
    "Go further": {
        "trust": ("Can I trust this result?", "verified"),
        "power": ("Power", "trending_up"),
    },
    "Teaching": {"learn": ("Learn", "school"), "lab": ("Simulation lab", "science")},
}
PAGES = {name: entry for section in _SECTIONS.values() for name, entry in section.items()}
_WANTED = "wanted_page"


def _path(page: str) -> str:
    return f"pages/{page}.py"


def _icon(page: str) -> str:
    return f":material/{PAGES[page][1]}:"


def run() -> None:
    sections = {
        title: [st.Page(_path(page), title=PAGES[page][0], icon=_icon(page)) for page in pages]
        for title, pages in _SECTIONS.items()
    }
    current = st.navigation(sections, expanded=True)
    if wanted := st.session_state.pop(_WANTED, None):
        go(wanted)
    st.set_page_config(page_title=f"{current.title} · manyzeros")
    current.run()


def enter_through_app(page: str) -> NoReturn:
    """A fresh server runs a linked page without app.py; go there, then come back."""
    st.session_state[_WANTED] = page
    st.switch_page("app.py")


def go(page: str) -> NoReturn:
    st.switch_page(_path(page))


def go_next(page: str) -> None:
    """For a callback, which cannot switch pages itself."""
    st.session_state[_WANTED] = page


def link(page: str, label: str) -> None:
    st.page_link(_path(page), label=label, icon=_icon(page))


def next_step(page: str, label: str) -> None:
    if st.button(label, type="primary", icon=":material/arrow_forward:", icon_position="right"):
        go(page)
