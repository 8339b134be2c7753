"""The Power page's settings."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from manyzeros.design.build import Design
from manyzeros.design.covariates import Covariates
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE, applicable_methods
from manyzeros.simulation.explorer import (
    FEW,
    SIMULATED_CANDIDATES,
    SIMULATED_ROWS,
    Explorer,
    Shape,
    observed_design,
    simulated_design,
)
from manyzeros.ui import display, subject
from manyzeros.ui.pickers import Picker
from manyzeros.ui.state import Workspace

_SHAPES: dict[Shape, str] = {
    "one": "One candidate",
    "few": f"Up to {FEW} candidates",
    "all": "All candidates",
}


@dataclass(frozen=True)
class Question:
    explorer: Explorer
    key: Hashable  # everything that the explorer depends on
    design: Design | None  # None for the simulated one
    target: float  # the power wanted


def _kept(name: str) -> dict[str, Any]:
    return {"key": f"power-{name}", "persist_state": "session"}


def question(work: Workspace) -> Question:
    design, lead, options = None, 0, work.analysis.options
    source: Hashable
    if _uses_own_data(work):
        design = subject.choose_design(work)
        with display.or_stop():
            covariates, controls, sigma = observed_design(design)
        source, lead = work.design_key, _lead(work, covariates)
    else:
        sizes = source = _simulated_sizes()
        covariates, controls = work.remember("simulated", sizes, partial(simulated_design, *sizes))
        sigma = 1.0
    help = "Several candidates get equal effects per standard deviation."
    shape = st.selectbox(
        "Who has an effect", _SHAPES, format_func=_SHAPES.__getitem__, help=help, **_kept("shape")
    )
    methods = applicable_methods(covariates.clusters is not None)
    method = st.selectbox(
        "Method",
        methods,
        methods.index(options.method),
        lambda name: METHOD_TABLE[name].short_label,
        key=_method_key(work),
        persist_state="session",
    )
    help = "Power is the chance of rejecting when the effect is real."
    target = st.slider("Power wanted (%)", 50, 95, 80, 5, help=help, **_kept("target"))
    choices = (shape, lead, method, options.alpha, options.weights)
    with display.or_stop():
        explorer = Explorer(covariates, controls, sigma, *choices, simulated=design is None)
    return Question(explorer, (source, choices), design, target / 100)


def _uses_own_data(work: Workspace) -> bool:
    if not (work.contents and work.analysis.roles.outcomes):
        return False
    choices = ("My data", "Simulated")
    return st.radio("Design", choices, horizontal=True, **_kept("design")) == "My data"


def _simulated_sizes() -> tuple[int, int, int, float]:
    help = (
        "More candidates raise the bar that an effect must clear. They cost little or nothing "
        "when they share the effect: when strongly correlated, or when several have one."
    )
    return (
        st.select_slider("Rows (n)", SIMULATED_ROWS, 250, **_kept("n")),
        st.select_slider("Candidates (k)", SIMULATED_CANDIDATES, 1250, help=help, **_kept("k")),
        st.slider("Controls", 0, 20, 0, **_kept("controls")),
        st.slider("Correlation", 0.0, 0.9, 0.3, 0.1, **_kept("correlation")),
    )


def _lead(work: Workspace, covariates: Covariates) -> int:
    picker = Picker(covariates.names, work.prepared().labels, work.key)
    help = "It has an effect, and θ is its coefficient, in its own units."
    name = picker.one("power-lead", "Report θ for", covariates.names[0], help)
    return covariates.names.tolist().index(name) if name in covariates.names else 0


def _method_key(work: Workspace) -> str:
    return work.key(f"power-method-{work.analysis.options.method}")


def choose_corrected(work: Workspace) -> None:
    st.session_state[_method_key(work)] = CORRECTED
