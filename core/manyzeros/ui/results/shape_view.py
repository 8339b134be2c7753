"""On Results: the offer to add a missing term, and the table of a factor's effects."""

from functools import partial

import streamlit as st

from manyzeros.analysis.edits import Edit
from manyzeros.analysis.questions.form import addition
from manyzeros.analysis.running import Answer
from manyzeros.analysis.shapes import level_effects
from manyzeros.analysis.side_by_side import Column
from manyzeros.reporting.text.shapes import LEVEL_HEADINGS
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view

_SHOWN_LEVELS = 1000


def offer(work: Workspace, answer: Answer) -> None:
    """The leader alone, since one missing term can flag several."""
    deciding = answer.verdict.deciding
    if answer.question.name == "form" and deciding.rejects:
        add_button(work, answer, deciding.leader, "leader")


def add_button(work: Workspace, answer: Answer, term: str, place: str) -> None:
    seen = answer.outcome, answer.verdict.deciding
    find = partial(addition, answer.analysis, answer.prepared, term, *seen)
    remedy = work.remember(f"addition of {place}", (answer.analysis, answer.outcome, term), find)
    assert remedy.edit is not None
    if reason := doubt_view.obstacle(work, remedy.label, remedy.edit):
        st.caption(display.plain(f"{remedy.label}? It could not be tested again. {reason}"))
        return
    st.button(
        display.plain(f"{remedy.label} and test again"),
        f"add-{place}-{hash(remedy.label)}",
        help="This result is kept under “Side by side”.",
        type="primary" if place == "leader" else "secondary",
        on_click=_add,
        args=(work, answer, term, remedy.edit),
    )


def _add(work: Workspace, answer: Answer, term: str, edit: Edit) -> None:
    if work.analysis != answer.analysis:
        return
    work.columns[work.analysis, answer.outcome] = Column.of(answer)
    work.rearrange(lambda project: project.after_leader(term, answer.outcome, edit))
    doubt_view.rerun(work)


def level_table(answer: Answer) -> None:
    table = level_effects(answer).drop(columns=["lower", "upper", "flagged"])
    if len(table) > _SHOWN_LEVELS:
        half = _SHOWN_LEVELS // 2
        st.caption(f"The highest and lowest {half:,}. Download has them all.")
        table = table.iloc[[*range(half), *range(-half, 0)]]
    table.attrs["floors"] = {"pvalue_adjusted": [answer.shown.floor * answer.verdict.n_outcomes]}
    display.numbers_table(table, LEVEL_HEADINGS, height=400 if len(table) > 10 else "auto")
