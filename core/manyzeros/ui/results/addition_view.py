"""On Results: the offer to bring a term that the question built into the model."""

from functools import partial

import streamlit as st

from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.running import Answer
from manyzeros.reporting.question_report import report_of
from manyzeros.specification.edits import Edit
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view


def offer(work: Workspace, answer: Answer) -> None:
    """The leader alone, since one missing term can flag several."""
    deciding = answer.verdict.deciding
    if deciding.rejects:
        add_button(work, answer, deciding.leader, "leader")


def add_button(work: Workspace, answer: Answer, term: str, place: str) -> None:
    find = partial(report_of(answer.analysis).addition, answer, term)
    remedy = work.remember(f"addition of {place}", (answer.analysis, answer.outcome, term), find)
    if remedy is None or remedy.edit is None:
        return
    if reason := doubt_view.obstacle(work, remedy.label, remedy.edit):
        st.caption(display.plain(f"{remedy.label}? It could not be tested again. {reason}"))
        return
    st.button(
        display.plain(f"{remedy.label} and test again"),
        f"add-{place}-{hash(remedy.label)}",
        help="This result is kept under “Model and notes”.",
        type="primary" if place == "leader" else "secondary",
        on_click=add_and_rerun,
        args=(work, answer, term, remedy.edit),
    )


def add_and_rerun(work: Workspace, answer: Answer, term: str, edit: Edit) -> None:
    if work.analysis != answer.analysis:
        return
    work.columns[work.analysis, answer.outcome] = Column.of(answer)
    chosen = work.after_result(edit)
    work.rearrange(lambda project: project.after_leader(term, answer.outcome, chosen))
    doubt_view.rerun(work)
