"""The calibration check: starting it, and what it found."""

from functools import partial

import streamlit as st

from manyzeros.design.build import Design
from manyzeros.reporting.charts.rates import calibration_chart
from manyzeros.reporting.text.calibration import (
    SHAPE_MEANINGS,
    calibration_sentences,
    untested_dependence,
)
from manyzeros.reporting.text.rates import closeness_rule
from manyzeros.reporting.text.wording import WEIGHT_NAMES, level_text
from manyzeros.simulation.calibration import CalibrationResult, calibration_seconds, run_calibration
from manyzeros.simulation.repeats import MAX_HOURS
from manyzeros.simulation.standing import samples_to_tell, standings
from manyzeros.ui.visitor.jobs import Job
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

_QUICK = (200, 1000)


def check(work: Workspace, design: Design) -> Job[CalibrationResult] | None:
    """The last check of this design, weights and statistic. No other setting makes one untrue."""
    options = work.analysis.options
    name = f"calibration of {work.outcome}"
    key = (work.design_key, options.weights, options.statistic)
    draws = max(199, round(2 / options.alpha) - 1)
    enough = samples_to_tell(options.alpha)
    offered = sorted({*_QUICK, enough})
    affordable = [n for n in offered if calibration_seconds(design, n, draws) < 3600 * MAX_HOURS]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        samples = st.selectbox(
            "Outcomes per check",
            width=200,
            help=f"{enough:,} settle every rate. {_QUICK[0]} show only a gross failure.",
            **setting(work, "trust/samples", max(affordable, default=offered[0]), offered).among(
                offered
            ),
        )
        seconds = calibration_seconds(design, samples, draws)
        if st.button("Run the check", type="primary", icon=":material/play_arrow:"):
            settings = (options.weights, options.alpha, samples, draws, options.seed)
            run = partial(run_calibration, design, *settings, statistic=options.statistic)
            work.start(name, key, run, seconds)
        st.caption(f"With {WEIGHT_NAMES[options.weights]}. Takes {display.duration(seconds)}.")
    return work.job(name, key)


def findings(work: Workspace, design: Design, result: CalibrationResult) -> None:
    options, rates, alpha = work.analysis.options, result.tidy(), result.alpha
    if alpha != options.alpha:
        st.info(
            f"This check was run at the {level_text(alpha)} level. "
            f"Run it again for {level_text(options.alpha)}."
        )
    headline, others = calibration_sentences(rates, alpha, options.method, options.statistic)
    st.subheader(display.plain(headline), anchor=False)
    if others:
        st.markdown(display.plain(others))
    display.remarks([untested_dependence(design, rates)])
    display.chart(calibration_chart(rates, alpha, options.method), "calibration")
    caption = f"From {result.n_samples:,} outcomes a row. {closeness_rule(alpha)}"
    if "unsure" in standings(rates, alpha) and result.n_samples < samples_to_tell(alpha):
        caption += " More outcomes per check would settle more of them."
    st.caption(caption)
    display.remarks(note for note in result.remarks if note not in design.remarks)
    shapes = [
        f"- *{name.capitalize()}*: {SHAPE_MEANINGS[name]}." for name in rates["errors"].unique()
    ]
    st.markdown("\n".join(["**The simulated outcomes**", *shapes]))
    st.markdown("**What this cannot show:** a missing control, or any dependence not listed here.")
