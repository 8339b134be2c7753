"""Simulations that a page starts by itself."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import streamlit as st

from manyzeros.progress import Progress
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display

T = TypeVar("T")


def self_starting(
    work: Workspace, name: str, key: Hashable, simulate: Callable[[Progress], T], seconds: float
) -> T | None:
    """Return the result of a job that starts by itself, and can be restarted after Cancel."""
    job = work.job(name, key) or work.start(name, key, simulate, seconds)
    if job.cancelled and st.button("Try again", key=f"again-{name}"):
        job = work.start(name, key, simulate, seconds)
    return display.finished(job, "Simulating")
