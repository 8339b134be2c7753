"""The Power page's answers."""

import math
from functools import partial

import numpy as np
import streamlit as st

from manyzeros.messages import Note
from manyzeros.reporting.charts.power import (
    plotted_scale,
    power_chart,
    rows_chart,
    simulated_power_chart,
)
from manyzeros.reporting.text.power import (
    PowerFinding,
    curve_caption,
    dominant_row,
    power_finding,
    quantity,
    rows_caption,
    rows_sentence,
    two_digits,
)
from manyzeros.reporting.text.simulated_power import EffectUnits, assumptions, simulated_finding
from manyzeros.simulation.explorer import CHECK_POINTS, CHECK_SAMPLES, Curves
from manyzeros.simulation.sample_size import power_against_rows
from manyzeros.simulation.simulated_power import SAMPLES, simulate_power
from manyzeros.ui.frame import navigation
from manyzeros.ui.further import power_form
from manyzeros.ui.further.power_form import PlantedQuestion, Question
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, guards
from manyzeros.ui.widgets.bindings import setting
from manyzeros.ui.widgets.simulating import self_starting

_SAMPLES = (100, SAMPLES, 2000)
_DRIFT_HELP = (
    "The drift is c = θ ÷ √(ln(k)·Mₙ/n), where Mₙ is a fourth moment of the covariates: {moment} "
    "here. Unscaled data makes it huge and c tiny, so go by θ. “Local power”, above, explains it. "
    "“Best possible” is the Neyman–Pearson envelope, the power of a test that knows exactly where "
    "the effect is."
)


def answer(work: Workspace, asked: Question | PlantedQuestion) -> None:
    if asked.design is not None:
        test = asked.test if isinstance(asked, PlantedQuestion) else asked.explorer
        guards.describe(work, asked.design, test.method)
    elif work.analysis.files:
        remedy = "" if work.analysis.roles.outcomes else " To use it, choose an outcome."
        st.info(f"This curve is for a simulated design, not for your data.{remedy}")
        if remedy:
            navigation.link("variables", "Choose variables")
    if isinstance(asked, PlantedQuestion):
        _by_the_real_test(work, asked)
    else:
        _by_the_quick_curve(work, asked)


def _show(work: Workspace, finding: PowerFinding, *further: Note | None) -> None:
    st.subheader(display.plain(finding.headline), anchor=False)
    with st.container():
        st.markdown(display.plain(finding.detail))
        display.remarks(filter(None, (*further, *finding.notes)))
        if finding.try_corrected:
            st.button(
                "Show the small-sample max-test", on_click=power_form.choose_corrected, args=[work]
            )


def _by_the_real_test(work: Workspace, asked: PlantedQuestion) -> None:
    name = f"simulated power of {work.outcome}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        samples = st.selectbox(
            "Outcomes per effect size",
            width=200,
            help="More outcomes give narrower intervals.",
            **setting(work, "power/samples", SAMPLES).among(_SAMPLES),
        )
        seconds = asked.test.seconds(asked.design, samples)
        last = work.job(name, asked.key)
        enough = last is not None and last.latest is not None and last.latest.n_samples >= samples
        if st.button(
            "Simulate power", type="primary", icon=":material/play_arrow:", disabled=enough
        ):
            run = partial(simulate_power, asked.design, asked.effect, asked.test, samples)
            work.start(name, asked.key, run, seconds, "The simulation of power")
        st.caption(display.ALREADY_RUN if enough else f"Takes {display.duration(seconds)}.")
    job = work.job(name, asked.key)
    if job is None:
        st.markdown(
            "For this design, power is found by planting effects of several sizes in outcomes "
            "like yours, and running the whole test on each."
        )
    if (result := display.finished(job, "Running the test on simulated outcomes")) is None:
        return
    units, test = EffectUnits.of(asked.design, asked.effect, asked.lead), asked.test
    weights = work.analysis.options.weights
    _show(work, simulated_finding(result, units, weights, test.statistic, asked.target))
    display.chart(simulated_power_chart(result, units, asked.target), "power")
    st.caption(display.plain(assumptions(result, test.n_resamples)))


def _by_the_quick_curve(work: Workspace, asked: Question) -> None:
    explorer = asked.explorer
    curves = self_starting(work, "power", asked.key, explorer.curves, explorer.curve_seconds)
    if curves is None:
        return
    _show(work, power_finding(explorer, curves, asked.target), dominant_row(explorer, asked.design))
    views = {"How large an effect?": _against_effect, "How many rows?": _against_rows}
    view = st.segmented_control(
        "Question",
        list(views),
        required=True,
        label_visibility="collapsed",
        **setting(work, "power/view", "How large an effect?").as_default(),
    )
    views[view](work, asked, curves)


def _against_effect(work: Workspace, asked: Question, curves: Curves) -> None:
    explorer, figure = asked.explorer, st.container()
    help = _DRIFT_HELP.format(moment=quantity(curves[explorer.weights].moment))
    st.caption(display.plain(curve_caption(explorer)), help=help)
    seconds = explorer.check_seconds
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Check against the real test"):
            scales = np.linspace(0, plotted_scale(curves), CHECK_POINTS, endpoint=False)
            run = partial(explorer.real_power, scales)
            work.start("power check", asked.key, run, seconds, "The check of power")
        st.caption(
            f"The whole test on {CHECK_SAMPLES} outcomes a point, in {display.duration(seconds)}."
        )
    check = display.finished(work.job("power check", asked.key), "Running the real test")
    with figure:
        display.chart(power_chart(curves, asked.target, check), "power")
        if check is not None:
            st.caption("Dots are the real test, with 95% Monte Carlo intervals.")


def _against_rows(work: Workspace, asked: Question, curves: Curves) -> None:
    explorer, theta = asked.explorer, _theta(work, asked, curves)
    if not theta:
        st.info("With no effect, every rejection is a false alarm. Enter a θ other than zero.")
        return
    simulate, key = partial(power_against_rows, explorer, theta), (asked.key_for_any_rows, theta)
    curve = self_starting(work, "rows", key, simulate, explorer.curve_seconds)
    if curve is None:
        return
    st.markdown(display.plain(rows_sentence(curve, explorer, asked.design, asked.target)))
    if curve.powers.notna().any(axis=None):
        display.chart(rows_chart(curve.powers, asked.target), "power-by-rows")
    st.caption(rows_caption(curve, explorer))


def _theta(work: Workspace, asked: Question, curves: Curves) -> float:
    """One θ is kept for each pair of outcome and candidate, since those fix its units."""
    explorer, name = asked.explorer, "power/theta"
    if not explorer.simulated:
        name = f"data/{name} of {explorer.covariates.names[explorer.lead]!r} on {work.outcome!r}"
    # The suggestion is kept too: if it followed the other settings, they could not be compared.
    theta = work.settings.setdefault(name, two_digits(plotted_scale(curves) / 2.5))
    second_digit = 10.0 ** (math.floor(math.log10(abs(theta) or 1)) - 1)
    return st.number_input(
        "Effect θ, in the data's units",
        step=second_digit,
        format="%g",
        width=260,
        **setting(work, name, theta).as_value(),
    )
