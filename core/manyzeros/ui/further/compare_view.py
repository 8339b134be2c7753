"""Other tests of the same hypothesis, on the same data."""

from functools import partial

import streamlit as st

from manyzeros.analysis.follow_up import comparison
from manyzeros.design.design import Design
from manyzeros.reporting.files.tables import to_csv
from manyzeros.ui.teaching import lessons
from manyzeros.ui.visitor.jobs import Work
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

_QUESTIONS = {
    comparison.MAX: "Does any candidate matter **when fitted alone** beside the controls?",
    comparison.SUMS: "Do **many** candidates each matter a little? The adaptive test asks both "
    "this and the max-test's question.",
    comparison.WALD: "Do the candidates matter **together**, in one regression?",
    comparison.LASSO: "Does any candidate matter **beyond all the others**? A real effect that "
    "correlated candidates share can pass unnoticed.",
}


def view(work: Workspace, design: Design) -> None:
    st.write("Other tests on your data. Report the one you chose beforehand, not the smallest p.")
    analysis = work.analysis
    job_name = f"comparison of {work.outcome}"
    key = (work.design_key, comparison.comparison_key(analysis))
    outlook = work.remember("prospects", key, partial(comparison.prospects, design, analysis))

    chosen = []
    cards = [*st.columns(2, border=True), *st.columns(2, border=True)]
    for card, (name, prospect) in zip(cards, outlook.items(), strict=True):
        with card:
            if prospect.obstacle:
                st.checkbox(f"**{name}**", disabled=True)
            elif st.checkbox(f"**{name}**", **setting(work, f"compare/{name}", True).as_value()):
                chosen.append(name)
            st.write(_QUESTIONS[name])
            st.caption(prospect.obstacle or f"Takes {display.duration(prospect.seconds)}.")

    if st.button(
        "Run the comparison", type="primary", icon=":material/play_arrow:", disabled=not chosen
    ):
        last = work.job(job_name, key)
        earlier = None if last is None else last.latest
        run: Work[comparison.Comparison] = partial(
            comparison.compare_in_stages, design, analysis, chosen, earlier
        )
        work.start(
            job_name, key, run, sum(outlook[name].seconds for name in chosen), "The comparison"
        )

    result = display.finished(work.job(job_name, key), "Running the tests")
    if result is not None:
        if result.rows:
            display.numbers_table(result.table(), height="content")
        display.remarks(result.notes)
        with st.container(horizontal=True):
            st.download_button(
                "Comparison as CSV",
                partial(to_csv, result.record(work.outcome)),
                "comparison.csv",
                on_click="ignore",
                icon=":material/download:",
                disabled=not result.rows,
            )
            if st.button("When does the max-test beat Wald?", icon=":material/school:"):
                lessons.open_topic(work, lessons.MAX_OR_WALD)
