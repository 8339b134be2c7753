"""The Power page for a design that the quick explorer does not cover."""

from functools import partial

import streamlit as st

from manyzeros.reporting.charts.power import simulated_power_chart
from manyzeros.reporting.text.simulated_power import EffectUnits, assumptions, simulated_finding
from manyzeros.simulation.simulated_power import SAMPLES, simulate_power
from manyzeros.ui.further.power_form import PlantedQuestion
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, guards
from manyzeros.ui.widgets.bindings import setting

_SAMPLES = (100, SAMPLES, 2000)


def answer(work: Workspace, asked: PlantedQuestion) -> None:
    guards.describe(work, asked.design)
    name = f"simulated power of {work.outcome}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        samples = st.selectbox(
            "Outcomes per effect size",
            width=200,
            help="More outcomes give narrower intervals.",
            **setting(work, "power/samples", SAMPLES).among(_SAMPLES),
        )
        seconds = asked.test.seconds(asked.design, samples)
        if st.button("Simulate power", type="primary", icon=":material/play_arrow:"):
            run = partial(simulate_power, asked.design, asked.effect, asked.test, samples)
            work.start(name, asked.key, run, seconds)
        st.caption(f"Takes {display.duration(seconds)}.")
    job = work.job(name, asked.key)
    if job is None:
        st.markdown(
            "For this design, power is found by planting effects of several sizes in outcomes "
            "like yours, and running the whole test on each."
        )
    if (result := display.finished(job, "Running the test on simulated outcomes")) is None:
        return
    units = EffectUnits.of(result, asked.lead)
    headline, detail = simulated_finding(result, units, work.analysis.options.weights, asked.target)
    st.subheader(display.plain(headline), anchor=False)
    st.markdown(display.plain(detail))
    display.warnings(result.remarks)
    display.chart(simulated_power_chart(result, units, asked.target), "power")
    st.caption(display.plain(assumptions(result)))
    display.remarks(note for note in result.remarks if not note.urgent)
