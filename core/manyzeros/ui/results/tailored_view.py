"""Results, for a question that has its own figure and tables."""

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts import figures
from manyzeros.reporting.files.tailored import shortened_table
from manyzeros.reporting.text import conclusion
from manyzeros.reporting.text.questions.tailored import Table, Tailored
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display

_SHOWN_ROWS, _ROWS_IN_VIEW = 1000, 5


def headline(words: Tailored, answer: Answer) -> None:
    with st.container(border=True):
        st.header(display.plain(conclusion.headline(answer)), anchor=False)
        st.write(display.plain(conclusion.detail(answer)))
        metrics = words.metrics(answer)
        for cell, (label, value, under) in zip(st.columns(len(metrics)), metrics, strict=True):
            cell.metric(display.plain(label), display.plain(value), delta_description=under)


def overview(words: Tailored, _: Workspace, answer: Answer) -> None:
    left, right = st.columns([9, 10], gap="medium")
    with left:
        display.chart(figures.figure(answer, answer.question.figure), answer.question.figure)
        st.caption(display.plain(words.caption(answer)))
    first, *others = words.tables(answer).values()
    with right:
        _table(first, scrolls=False)
        for table in others:
            _table(table, scrolls=len(table.rows) > _ROWS_IN_VIEW)
    st.caption(words.unchecked)


def _table(table: Table, scrolls: bool) -> None:
    rows, caption = shortened_table(table, _SHOWN_ROWS)
    st.markdown(f"**{table.title}**")
    display.numbers_table(rows, table.headings, tips=False, height=180 if scrolls else "auto")
    st.caption(display.plain(caption))
