"""The simulation lab's settings."""

from typing import Any

import streamlit as st
from joblib import cpu_count

from manyzeros.inference.methods import METHODS
from manyzeros.limits import MIN_RESAMPLES
from manyzeros.messages import InputError
from manyzeros.reporting.charts.simulation_figures import SHORT_METHOD_NAMES
from manyzeros.simulation.repeats import MAX_SAMPLES
from manyzeros.simulation.scenarios import MAX_CANDIDATES, MAX_ROWS, Effect, Scenario, k1, k2
from manyzeros.simulation.study import Study
from manyzeros.ui import display

_LONGEST_SECONDS = 15 * 60
_DEPENDENCE = {
    "across": "Across blocks too",
    "within": "Within blocks",
    "independent": "None",
}
_ALTERNATIVES = {
    "null": "Null: no effect",
    "one": "(i) One: θ₁ = 0.0015",
    "ramp": "(ii) All: θᵢ = 0.0002·i/k",
    "ten": "(iii) Ten: θᵢ = 0.00015",
}
_TESTS = {
    "max-t": "Max-t",
    "max": "Max (flat)",
    "wald": "Wald",
    "wald-fixed": "Wald, fixed variance",
    "lasso": "De-biased Lasso",
}


def _kept(name: str) -> dict[str, Any]:
    return {"key": f"lab-{name}", "persist_state": "session"}


def _choose(label: str, names: dict[str, str], help: str) -> Any:
    return st.selectbox(label, names, format_func=names.__getitem__, help=help, **_kept(label))


def study() -> Study:
    size, covariates, truth, tests = st.container(key="lab-settings").columns(4, border=True)
    with size:
        n = st.number_input("Rows (n)", 20, MAX_ROWS, 100, 50, **_kept("n"))
        rules = {
            "k2": f"k₂(n) = {k2(n):,}",
            "k1": f"k₁(n) = {k1(n):,}",
            "35": "35",
            "other": "Other",
        }
        rule = _choose(
            "Candidates (k)", rules, "The paper's k₁ = exp(3.2·n^(1/7)) and k₂ = 0.02·n²."
        )
        k = {"k2": k2(n), "k1": k1(n), "35": 35}.get(rule)
        k = k or st.number_input("Number of candidates", 1, MAX_CANDIDATES, 100, **_kept("k"))
        controls = st.number_input("Controls", 0, 100, 0, 10, **_kept("controls"))
    with covariates:
        help = "The controls are one block and the candidates another."
        dependence = _choose("Dependence", _DEPENDENCE, help)
        help = "Our addition. Rows in a cluster share half the variance. 1 means no clusters."
        cluster_size = st.number_input("Cluster size", 1, 100, 1, help=help, **_kept("clusters"))
        help = "Truncates the covariates' normal draws at ±2.5."
        bounded = st.toggle("Bounded", help=help, **_kept("bounded"))
    with truth:
        alternative = _choose(
            "Truth", _ALTERNATIVES, "The paper's null and its three alternatives."
        )
        help = "The paper's effects are undetectable. Try 40 for (i), 60 for (ii), 200 for (iii)."
        multiplier = st.number_input(
            "Effect multiplier",
            1,
            10**6,
            1,
            10,
            help=help,
            disabled=alternative == "null",
            **_kept("multiplier"),
        )
        seed = st.number_input("Seed", 0, **_kept("seed"))
    with tests:
        samples = st.number_input("Samples", 10, MAX_SAMPLES, 1000, 100, **_kept("samples"))
        draws = st.number_input(
            "Draws per sample", MIN_RESAMPLES, 9999, 1000, 100, **_kept("draws")
        )
    left, right = st.columns([5, 4])
    chosen = left.pills(
        "Tests",
        _TESTS,
        selection_mode="multi",
        default=["max-t", "max"],
        format_func=_TESTS.__getitem__,
        wrap=True,
        **_kept("tests"),
    )
    methods = right.pills(
        "Methods for the max-tests",
        METHODS,
        selection_mode="multi",
        default=["wild"],
        format_func=SHORT_METHOD_NAMES.__getitem__,
        help="Corrected and permutation are our extensions.",
        wrap=True,
        **_kept("methods"),
    )
    scenario = Scenario(n, k, controls, bounded, dependence, cluster_size)
    effects = (Effect(alternative, multiplier),)
    return Study(scenario, effects, tuple(chosen), tuple(methods), samples, draws, seed)


def affordable_seconds(study: Study) -> float:
    seconds = study.n_samples * study.seconds_per_sample() / cpu_count() + 2
    if seconds > _LONGEST_SECONDS:
        raise InputError(
            f"This study would take {display.duration(seconds)}, and the lab's limit is "
            f"{_LONGEST_SECONDS // 60}. Use fewer samples, or run “manyzeros simulate” in a shell."
        )
    return seconds
