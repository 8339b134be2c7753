"""The parts of the Power page."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from manyzeros.design.covariates import Covariates
from manyzeros.inference.methods import applicable_methods
from manyzeros.messages import quoted
from manyzeros.reporting.charts import simulation_figures as figures
from manyzeros.reporting.text.wording import METHOD_NAMES, level_text, number
from manyzeros.simulation.explorer import (
    CHECK_DRAWS,
    CHECK_SAMPLES,
    FEW,
    Explorer,
    Shape,
    simulated_design,
)
from manyzeros.simulation.power import LocalPower
from manyzeros.ui import display, guards
from manyzeros.ui.pickers import Picker
from manyzeros.ui.state import Workspace

Curves = dict[str, LocalPower]
_SHAPES: dict[Shape, str] = {"one": "One candidate", "few": f"{FEW} candidates", "all": "All"}
_CANDIDATES = (10, 35, 100, 200, 500, 1250, 2500, 5000)


def settings(work: Workspace) -> tuple[Explorer, Hashable]:
    """The explorer that the widgets describe, and a key for everything that it depends on."""
    has_data = bool(work.contents and work.analysis.roles.outcomes)
    key: Hashable
    if has_data and st.radio("Design", ("My data", "Simulated"), horizontal=True) == "My data":
        design = guards.need_design(work)
        covariates, controls, key = design.covariates, design.controls, work.design_key
        freedom = covariates.n - covariates.projection.rank
        sigma = float(np.linalg.norm(design.residuals) / np.sqrt(freedom))
    else:
        key = (
            st.slider("Rows (n)", 50, 1000, 250, 50, key="power-n", persist_state="session"),
            st.select_slider(
                "Candidates (k)", _CANDIDATES, 1250, key="power-k", persist_state="session"
            ),
            st.slider("Controls", 0, 20, 0, key="power-controls", persist_state="session"),
            st.slider(
                "Correlation between columns",
                0.0,
                0.9,
                0.3,
                0.1,
                key="power-rho",
                persist_state="session",
            ),
        )
        covariates, controls = work.remember("simulated", key, partial(simulated_design, *key))
        sigma = 1.0
    shape = st.selectbox(
        "Who has an effect",
        _SHAPES,
        format_func=_SHAPES.__getitem__,
        help="Several candidates get equal effects per standard deviation.",
        key="power-shape",
        persist_state="session",
    )
    lead = _lead(work, covariates)
    methods, options = applicable_methods(covariates.clusters is not None), work.analysis.options
    method = st.selectbox(
        "Method",
        methods,
        methods.index(options.method),
        METHOD_NAMES.__getitem__,
        key=work.key(f"power-method-{options.method}"),
        persist_state="session",
    )
    with display.or_stop():
        explorer = Explorer(
            covariates,
            controls,
            sigma,
            shape,
            lead,
            method,
            options.alpha,
            _is_simulated(covariates),
        )
    return explorer, (key, shape, lead, method, options.alpha)


def _is_simulated(covariates: Covariates) -> bool:
    return covariates.names.dtype.kind == "i"


def _lead(work: Workspace, covariates: Covariates) -> int:
    if _is_simulated(covariates):
        return 0
    picker = Picker(covariates.names, work.prepared().labels, work.key)
    help = "It has an effect, and θ is its coefficient, in its own units."
    name = picker.one("power-lead", "Report θ for", covariates.names[0], help)
    return covariates.names.tolist().index(name) if name in covariates.names else 0


def _seconds(explorer: Explorer, outcomes: float) -> float:
    return outcomes * (explorer.covariates.n + 200) * (explorer.covariates.k + 200) * 3e-11


def quick_curves(work: Workspace, explorer: Explorer, key: Hashable) -> Curves | None:
    job = work.job("power", key) or work.start(
        "power", key, explorer.curves, _seconds(explorer, 4e4)
    )
    if job.cancelled and st.button("Try again"):
        job = work.start("power", key, explorer.curves, _seconds(explorer, 4e4))
    return display.finished(job, "Simulating")


def sentence(explorer: Explorer, curves: Curves, target: float) -> None:
    covariates, lead = explorer.covariates, explorer.lead
    name = "one candidate" if _is_simulated(covariates) else quoted(covariates.names[lead])
    others = {
        "one": "",
        "few": f", with {FEW - 1} more like it",
        "all": ", with all the others like it",
    }
    smallest, flat = (curve.detectable(target) for curve in curves.values())
    if np.isfinite(smallest):
        deviations = (
            smallest * covariates.spreads[lead] / np.sqrt(covariates.n - 1) / explorer.sigma
        )
        text = (
            f"With {covariates.n:,} rows, max-t has {target:.0%} power for a coefficient of "
            f"{number(smallest)} on {name}{others[explorer.shape]}."
        )
        detail = f"That is {number(deviations)} error s.d. for each s.d. of the candidate."
    else:
        ceiling = curves["inverse_se"].tidy()["power"].max()
        text = f"Max-t never reaches {target:.0%} power for {name}: it peaks near {ceiling:.0%}."
        detail = "The draws resample residuals that contain the effect, so the bar rises with it."
        detail += "" if explorer.method == "corrected" else " Try the corrected method."
    detail += (
        f" Flat weights need {number(flat)}."
        if np.isfinite(flat)
        else " Flat weights never reach it."
    )
    st.subheader(display.plain(text), anchor=False)
    st.write(display.plain(f"{detail} The level is {level_text(explorer.alpha)}."))
    if covariates.n_clusters:
        display.warn("Errors are simulated as independent. If yours cluster, power will be lower.")


def against_effect(
    work: Workspace, explorer: Explorer, key: Hashable, curves: Curves, target: float
) -> None:
    place, first = st.container(), curves["inverse_se"]
    st.caption(
        f"Errors are independent and normal, with s.d. {number(explorer.sigma)}. The paper writes "
        f"θ = c × √(ln(k)·Mₙ/n). Here that rate is {number(first.rate)}, and Mₙ is "
        f"{number(first.moment)}.",
        help="The drift c measures an effect against the rate at which detectable effects shrink "
        "as rows are added. Mₙ is a fourth moment of the covariates, so unscaled data makes it "
        "huge and c tiny: go by θ. “Best possible test” is the Neyman–Pearson envelope, the power "
        "of a test that knows exactly where the effect is.",
    )
    seconds = _seconds(explorer, 10 * CHECK_SAMPLES * CHECK_DRAWS)
    row = st.container(horizontal=True, vertical_alignment="center")
    clicked = row.button("Check against the real test")
    row.caption(
        f"The whole test on {CHECK_SAMPLES} outcomes a point, in {display.duration(seconds)}."
    )
    if clicked:
        scales = np.linspace(0, figures.plotted_scale(curves), 6)[:-1]
        work.start("power check", key, partial(explorer.real_power, scales), seconds)
    check = display.finished(work.job("power check", key), "Running the real test")
    with place:
        display.chart(figures.power_chart(curves, target, check), "power")
        if check is not None:
            st.caption("Dots are the real test, with 95% Monte Carlo intervals.")


def against_rows(
    work: Workspace, explorer: Explorer, key: Hashable, curves: Curves, target: float
) -> None:
    smallest = curves["inverse_se"].detectable(target)
    default = 0.75 * smallest if np.isfinite(smallest) else figures.plotted_scale(curves) / 2
    default = float(f"{default:.2g}")
    theta = st.number_input(
        "Effect θ, in the data's units",
        0.0,
        value=default,
        step=default / 10,
        format="%g",
        width=260,
    )
    key, simulate = (key, theta), partial(explorer.against_rows, theta)
    job = work.job("rows", key) or work.start("rows", key, simulate, _seconds(explorer, 4e4))
    powers: pd.DataFrame | None = display.finished(job, "Simulating other sample sizes")
    if powers is None or powers.empty:
        return
    st.markdown(f"**{display.plain(figures.rows_sentence(powers, target))}**")
    display.chart(figures.rows_chart(powers, target), "power-by-rows")
    st.caption("Other sample sizes reuse these rows, so they assume more data like this.")
