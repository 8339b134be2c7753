"""The Results tabs for many outcomes of one predictor."""

import streamlit as st

from manyzeros.analysis.contrasts import has_levels
from manyzeros.analysis.effects import leading_rows
from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.figures import figure_names
from manyzeros.reporting.text import captions, tabulation
from manyzeros.ui.results import candidate_view, group_view, result_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display

_ROWS = 20


def overview(work: Workspace, answer: Answer) -> None:
    candidate_view.flag_rule(work, answer)
    names = figure_names(answer)
    left, right = st.columns([3, 2])
    with left:
        result_view.figure(answer, names[0])
    with right:
        result_view.figure(answer, "volcano" if "volcano" in names else "null-distribution")
    if has_levels(answer):
        result_view.differences(answer)
        return
    rows, count = leading_rows(answer, _ROWS), answer.shown.n_candidates
    table = tabulation.brief_table(answer, rows).drop(columns="label", errors="ignore")
    headings = tabulation.candidate_headings(answer)
    display.numbers_table(table, headings, tips=False, height="content")
    cut = f"The strongest {len(rows)} of {count:,}. " * (len(rows) < count)
    st.caption(display.plain(cut + captions.table_caveat(answer, rows.index)))


VIEWS = {
    "Overview": overview,
    "Outcomes": candidate_view.candidates,
    "Families": group_view.results,
}
