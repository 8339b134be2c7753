"""Running the lab's study, and showing the last one that was run."""

import streamlit as st

from manyzeros.reporting.charts.rates import pvalue_histogram, rates_chart
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text.rates import closeness_rule, rates_table, study_settings
from manyzeros.reporting.text.wording import level_text
from manyzeros.simulation.study import LEVELS, Study, StudyResult, run_study
from manyzeros.ui import display
from manyzeros.ui.widgets import setting
from manyzeros.ui.workspace import Workspace

_JOB = "lab"


def run_button(work: Workspace, study: Study) -> None:
    seconds, scenario = study.seconds(), study.scenario
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Run the study", type="primary", icon=":material/play_arrow:")
        st.caption(f"n = {scenario.n:,}, k = {scenario.k:,}. Takes {display.duration(seconds)}.")
    if clicked:
        work.start(_JOB, study, lambda progress: run_study(study, progress=progress), seconds)


def last_study(work: Workspace, on_form: Study | None) -> None:
    """It stays, whatever happens to the form, until another is run."""
    job = work.jobs.get(_JOB)
    if job is None or not isinstance(job.key, Study):
        st.info("The defaults are one cell of the paper's tables. Run it to see the rates here.")
        return
    changed = "" if job.key == on_form else "**The settings have changed since this study.** "
    st.caption(changed + display.plain(study_settings(job.key)))
    result = display.finished(job, "Simulating")
    if result is not None:
        _rates(work, result)


def _rates(work: Workspace, result: StudyResult) -> None:
    (effect,) = result.study.effects
    null = effect.alternative == "null"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        level = setting(work, "lab/level", 0.05).among(LEVELS)
        alpha = st.radio("Level", format_func=level_text, horizontal=True, **level)
        st.download_button(
            "Rates as CSV",
            lambda: to_csv(result.record().set_index("test")),
            "rates.csv",
            on_click="ignore",
            icon=":material/download:",
        )
    rates = result.rates((alpha,))
    st.table(rates_table(rates, alpha, null).map(display.plain), hide_index=True)
    if null:
        st.caption(closeness_rule(alpha))
    elif rates["envelope"].notna().all():
        bound = rates["envelope"].iloc[0]
        hint = " Raise the effect multiplier to make it detectable." if bound < 0.5 else ""
        st.write(f"No test at this level can have more than **{bound:.0%}** power here.{hint}")
    display.chart(rates_chart(rates, rates["test"].tolist(), alpha, null), "rejection-rates")
    pvalues = result.pvalues[effect]
    tests = pvalues.columns.tolist()
    test = st.selectbox("p-values of", **setting(work, "lab/shown", tests[0], tests).among(tests))
    display.chart(pvalue_histogram(pvalues[test].to_numpy()), "pvalues")
