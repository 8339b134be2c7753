"""The short list on Results: its button, its job and its result."""

from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.follow_up import short_list
from manyzeros.analysis.running import Answer, estimated_seconds
from manyzeros.inference.selection import MAX_STEPS
from manyzeros.reporting import result, tables
from manyzeros.reporting.text import short_list as text
from manyzeros.specification import edits
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display
from manyzeros.ui.widgets.bindings import editing

JOB = "short list"
_TESTS = 8  # in a usual search, to choose its queue


def _key(answer: Answer) -> object:
    options = answer.analysis.options
    return answer.analysis.test_key, options.alpha, options.max_steps, answer.outcome


def _start(work: Workspace, answer: Answer) -> None:
    seconds = _TESTS * estimated_seconds(answer.analysis, answer.prepared)
    work.start(JOB, _key(answer), partial(short_list.run_selection, answer), seconds)


def _ask(work: Workspace) -> None:
    work.apply(edits.options(max_steps=short_list.USUAL_STEPS))


def _remove_button(work: Workspace) -> None:
    st.button("Remove the short list", on_click=work.apply, args=(edits.options(max_steps=0),))


def with_short_list(work: Workspace, answer: Answer) -> Answer:
    """With the short list, once there is one. The first call after it is asked for starts it."""
    if not answer.analysis.options.max_steps:
        return answer
    if work.job(JOB, _key(answer)) is None:
        _start(work, answer)
    job = work.jobs[JOB]
    job.wait(0.7 if job.quick else 0)
    return answer if job.latest is None else answer.with_selection(job.latest)


def progress(work: Workspace, answer: Answer) -> None:
    """Until the list that was asked for is there."""
    if answer.selection is not None or not answer.analysis.options.max_steps:
        return
    job = work.jobs[JOB]
    if display.finished(job, "Making the short list") is not None:
        st.rerun()
    if job.cancelled or job.error:
        with st.container(horizontal=True):
            if job.cancelled:
                st.button("Make the short list", on_click=_start, args=(work, answer))
            _remove_button(work)


def view(work: Workspace, answer: Answer) -> None:
    if not answer.analysis.options.max_steps and short_list.is_worth_offering(answer):
        st.button(
            text.TITLE,
            help="Related candidates are flagged together. This adds the leader to the controls "
            f"and tests again, until nothing is left or for {short_list.USUAL_STEPS} steps.",
            icon=":material/filter_list:",
            on_click=_ask,
            args=(work,),
        )
    progress(work, answer)
    if answer.selection is None:
        return
    st.subheader("Short list", anchor=False)
    st.markdown(f"**{display.plain(answer.label.in_text(text.summary(answer)))}**")
    path, *final = tables.selection(answer)
    display.remarks(text.notes(answer))
    block_view.show(answer, [replace(path, caption=text.path_caption(answer))])
    left, right = st.columns(2, gap="large")
    with left:
        block_view.show(
            answer, result.figures(answer, ["short-list"] * bool(answer.selection.selected))
        )
    with right:
        block_view.show(answer, final, titled=True)
    most = answer.analysis.options.max_steps
    steps = editing(work, "max steps", most, lambda count: edits.options(max_steps=count))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Most steps", width=160, **steps.within(1, MAX_STEPS).as_integer())
        _remove_button(work)
