"""The calibration check: starting it, and what it found."""

from functools import partial

import streamlit as st

from manyzeros.design.build import Design
from manyzeros.reporting.charts.rates import calibration_chart
from manyzeros.reporting.text.rates import calibration_sentences, closeness_rule
from manyzeros.reporting.text.wording import WEIGHT_NAMES, level_text
from manyzeros.simulation.calibration import CalibrationResult, calibration_seconds, run_calibration
from manyzeros.simulation.standing import standings
from manyzeros.ui import display
from manyzeros.ui.jobs import Job
from manyzeros.ui.widgets import setting
from manyzeros.ui.workspace import Workspace

_SAMPLES = (200, 1000, 4000)
_SHAPES = """
**The shapes of error**
- *Normal*: the textbook case.
- *Resampled*: your residuals, drawn at random.
- *Sign-flipped*: your residuals in their own rows, with random signs.
- *Heteroskedastic*: a spread that follows one candidate, as your residuals' does.
"""
_LIMITS = """
**What this cannot show**

Sign-flipped errors favour a wild bootstrap by construction. No shape has dependence between rows
beyond the clusters you set, and none can reveal a missing control.
"""


def check(work: Workspace, design: Design) -> Job[CalibrationResult] | None:
    """The last check of this design and weights. No other setting makes one untrue."""
    options = work.analysis.options
    name, key = f"calibration of {work.outcome}", (work.design_key, options.weights)
    draws = max(199, round(2 / options.alpha) - 1)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        samples = st.selectbox(
            "Outcomes per check",
            width=200,
            help=f"More outcomes give narrower intervals. {_SAMPLES[0]} show only a gross failure.",
            **setting(work, "trust/samples", 1000).among(_SAMPLES),
        )
        seconds = calibration_seconds(design, samples, draws)
        if st.button("Run the check", type="primary", icon=":material/play_arrow:"):
            settings = (options.weights, options.alpha, samples, draws, options.seed)
            work.start(name, key, partial(run_calibration, design, *settings), seconds)
        st.caption(f"With {WEIGHT_NAMES[options.weights]}. Takes {display.duration(seconds)}.")
    return work.job(name, key)


def findings(work: Workspace, result: CalibrationResult) -> None:
    options, rates, alpha = work.analysis.options, result.tidy(), result.alpha
    if alpha != options.alpha:
        st.info(
            f"This check was run at the {level_text(alpha)} level. "
            f"Run it again for {level_text(options.alpha)}."
        )
    headline, others = calibration_sentences(rates, alpha, options.method)
    st.subheader(display.plain(headline), anchor=False)
    st.markdown(display.plain(others))
    display.chart(calibration_chart(rates, alpha, options.method), "calibration")
    caption = f"From {result.n_samples:,} outcomes a row. {closeness_rule(alpha)}"
    if "unsure" in standings(rates, alpha) and result.n_samples < max(_SAMPLES):
        caption += " More outcomes per check would settle more of them."
    st.caption(caption)
    left, right = st.columns(2, gap="large")
    left.markdown(_SHAPES)
    right.markdown(_LIMITS)
