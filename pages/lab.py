from functools import partial

import streamlit as st

from manyzeros.reporting.charts.simulation_figures import pvalue_histogram, rates_chart
from manyzeros.reporting.files.tables import to_csv
from manyzeros.simulation.study import run_study
from manyzeros.ui import display, lab_form, state

work = state.workspace("lab")
st.title("Simulation lab", anchor=False)
st.write(
    "Rerun the paper's Monte Carlo study: invent many samples, test each, and count rejections."
)

with display.or_stop():
    study = lab_form.study()
    seconds = lab_form.affordable_seconds(study)
with st.container(horizontal=True, vertical_alignment="center"):
    if st.button("Run the study", type="primary", icon=":material/play_arrow:"):
        work.start("lab", study, lambda progress: run_study(study, progress=progress), seconds)
    st.caption(
        f"n = {study.scenario.n:,}, k = {study.scenario.k:,}. Takes {display.duration(seconds)}."
    )

result = display.finished(work.job("lab", study), "Simulating")
if result is not None:
    effect, (left, right) = study.effects[0], st.columns(2, gap="large")
    with left:
        alpha = st.radio("Level", (0.01, 0.05, 0.1), 1, "{:.0%}".format, horizontal=True)
        rates, null = result.rates((alpha,)), effect.alternative == "null"
        display.chart(rates_chart(rates, rates["test"].tolist(), alpha, null), "rejection-rates")
        if not null and rates["envelope"].notna().all():
            bound = rates["envelope"].iloc[0]
            hint = " Raise the effect multiplier to make it detectable." if bound < 0.5 else ""
            st.write(f"No test at this level can have more than **{bound:.0%}** power here.{hint}")
        table = partial(to_csv, result.rates().set_index("test"))
        st.download_button(
            "Rates as CSV", table, "rates.csv", on_click="ignore", icon=":material/download:"
        )
    with right:
        test = st.selectbox("p-values of", result.pvalues[effect].columns)
        display.chart(pvalue_histogram(result.pvalues[effect][test].to_numpy()), "pvalues")
