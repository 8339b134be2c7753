"""The checks that run behind a verdict, and what they find."""

from functools import partial
from math import inf

import streamlit as st

from manyzeros.analysis.follow_up.checking import allowance, checks_in_stages
from manyzeros.analysis.follow_up.checks import Checks
from manyzeros.analysis.running import Answer
from manyzeros.messages import shortened
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import checks as text
from manyzeros.ui.visitor.jobs import Job, Work
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view, job_view

_JOB = "checks"


def _key(answer: Answer) -> object:
    return answer.analysis.run_key, answer.outcome


def _start(work: Workspace, answer: Answer, limited: bool) -> None:
    test = work.test_job()
    seconds = allowance(test.seconds if test else 0.0)
    earlier = answer.checks if answer.checks.asked else None
    stages: Work[Checks] = partial(checks_in_stages, answer, earlier, seconds if limited else inf)
    work.start(_JOB, _key(answer), stages, seconds)


def checked(work: Workspace, answer: Answer) -> Answer:
    """With as many checks as have finished. The first call starts them."""
    if not answer.question.has_checks:
        return answer
    if work.job(_JOB, _key(answer)) is None:
        _start(work, answer, limited=True)
    job = work.jobs[_JOB]
    job_view.belongs_here(job)
    job.wait(0.3)  # most end within this, and then the page is drawn once
    # Noted before the result is read, so that a job that ends meanwhile still redraws the page.
    st.session_state[_JOB] = job.under_way
    return answer.with_checks(job.latest or Checks())


def notices(work: Workspace, answer: Answer) -> None:
    for each in answer.checks.overturning:
        message, action = doubt_view.message_and_action()
        with message:
            st.warning(display.plain(text.notice(answer, each)), icon=":material/alt_route:")
        action.button(
            display.plain(each.check.action),
            f"adopt-{each.check.code}-{hash(each.check.columns)}",
            on_click=doubt_view.apply_and_rerun,
            args=(work, each.check.edit),
            type="primary",
            width="stretch",
            wrap=True,
        )


def quiet_line(work: Workspace, answer: Answer) -> None:
    if not answer.question.has_checks:
        st.caption(report_of(answer.analysis).unchecked)
        return
    job, checks = work.job(_JOB, _key(answer)), answer.checks
    if job is not None and st.session_state[_JOB]:
        _under_way(job)
        return
    line = text.summary(answer) if checks.planned else ""
    if job is not None and job.error:
        line += f" The checks stopped. {job.error}"
    with st.container(horizontal=True, vertical_alignment="center"):
        if line:
            st.caption(display.plain(shortened(line)), help=text.rule(answer))
        if checks.waiting or not checks.asked:
            label = "Run the remaining checks" if checks.done else "Check that it holds up"
            st.button(label, on_click=_start, args=(work, answer, False))


@st.fragment(run_every=0.5)
def _under_way(job: Job[Checks]) -> None:
    # A rerun from within the page's own run would swallow the click that caused that run.
    alone = not st.session_state[_JOB]
    st.session_state[_JOB] = False
    if alone and not job.under_way:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(job_view.status(job, "Checking that the verdict holds up"))
        st.button("Stop", f"cancel-{job.serial}", on_click=job.cancel, type="tertiary")
