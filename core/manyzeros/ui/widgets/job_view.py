"""A job's progress and its Cancel button: on its own page, and in the sidebar of every other."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st

from manyzeros.messages import counted
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.jobs import Job

_PAGE = "page"
_ENDED = "jobs_ended"
_JUST_DRAWN = "jobs_just_drawn"


def status(job: Job[Any], activity: str) -> str:
    if (place := job.place_in_queue) is not None:
        return f"Waiting to start: number {place} in the queue."
    rivals = job.rivals
    turns = f", taking turns with {counted(rivals, 'other job')}" if rivals else ""
    return f"{activity}… {job.share:.0%}{turns}"


def belongs_here(job: Job[Any]) -> None:
    job.page = st.session_state.get(_PAGE)


@st.fragment(run_every=0.5)
def progress(job: Job[Any], activity: str, so_far: Callable[[], None] | None = None) -> None:
    if job.wait(0.2) or job.cancelled:
        st.rerun()
    st.progress(min(job.share, 1.0), status(job, activity))
    if st.button("Cancel", key=f"cancel-{job.serial}", icon=":material/close:"):
        job.cancel()
        st.rerun()
    if so_far is not None:
        so_far()


def elsewhere(jobs: Iterable[Job[Any]], page: str) -> None:
    """The jobs that are under way on other pages than this."""
    st.session_state[_PAGE] = page
    others = {}
    for job in jobs:
        job.page = job.page or page  # one that was started on the way here
        if job.under_way and job.page != page:
            others[job] = job.page
    if others:
        st.session_state[_JUST_DRAWN] = True
        _summaries(others)
    for ended, how in st.session_state.pop(_ENDED, ()):
        with st.container(border=True, gap="xsmall"):
            _link(ended)
            st.caption(how)


def _ending(job: Job[Any]) -> str:
    return "Finished." if job.error is None else "Failed. Its page says why."


def _link(page: str) -> None:
    navigation.link(page, navigation.PAGES[page][0])


@st.fragment(run_every=1)
def _summaries(pages: Mapping[Job[Any], str]) -> None:
    # A rerun from within the page's own run would swallow the click that caused that run.
    alone = not st.session_state.pop(_JUST_DRAWN, False)
    if alone and not any(job.under_way for job in pages):
        st.session_state[_ENDED] = [
            (page, _ending(job)) for job, page in pages.items() if not job.cancelled
        ]
        st.rerun()
    for job, page in pages.items():
        if job.cancelled:
            continue
        with st.container(border=True, gap="xsmall"):
            _link(page)
            if not job.under_way:
                st.caption(_ending(job))
                continue
            st.progress(min(job.share, 1.0), status(job, "Running"))
            st.button(
                "Cancel", f"cancel-{job.serial}", on_click=job.cancel, icon=":material/close:"
            )
