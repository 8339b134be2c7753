from functools import partial

import streamlit as st

from manyzeros.reporting.charts.simulation_figures import calibration_chart, calibration_sentence
from manyzeros.reporting.text.wording import WEIGHT_NAMES, level_text
from manyzeros.simulation.calibration import calibration_seconds, run_calibration
from manyzeros.ui import display, guards, navigation, state

work = state.workspace("trust")
st.title("Can I trust this p-value?", anchor=False)
options = work.analysis.options
st.write(
    "This check invents outcomes in which no candidate matters, keeps your own candidates, "
    "controls and clusters, and counts false alarms. A sound test raises one "
    f"{level_text(options.alpha)} of the time."
)
design = guards.need_design(work)

draws = max(199, round(2 / options.alpha) - 1)
with st.container(horizontal=True, vertical_alignment="bottom"):
    samples = st.selectbox(
        "Outcomes per check",
        (200, 1000, 4000),
        1,
        key="trust-samples",
        persist_state="session",
        width=200,
        help="More outcomes give narrower intervals.",
    )
    key = (work.design_key, options.weights, options.alpha, options.seed, samples)
    seconds = calibration_seconds(design, samples, draws)
    if st.button("Run the check", type="primary", icon=":material/play_arrow:"):
        check = partial(
            run_calibration, design, options.weights, options.alpha, samples, draws, options.seed
        )
        work.start("calibration", key, check, seconds)
    st.caption(f"With {WEIGHT_NAMES[options.weights]}. Takes {display.duration(seconds)}.")

result = display.finished(work.job("calibration", key), "Simulating")
if result is not None:
    st.subheader(display.plain(calibration_sentence(result.tidy(), options.alpha)), anchor=False)
    left, right = st.columns([2, 1], gap="large")
    with left:
        display.chart(calibration_chart(result.tidy(), options.alpha), "calibration")
    right.markdown(
        """
**The shapes of error**
- *Normal*: the textbook case.
- *Resampled*: your residuals, drawn at random.
- *Sign-flipped*: your residuals in their own rows, with random signs.
- *Heteroskedastic*: a spread that follows one candidate, as your residuals' does.

**What this cannot show**

Sign-flipped errors favour a wild bootstrap by construction. No shape has dependence between rows
beyond the clusters you set, and none can reveal a missing control.
"""
    )
    navigation.link("results", "Back to the results")
