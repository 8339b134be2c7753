"""The simulation lab's settings."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from manyzeros.inference.methods import EXTENSIONS, HILL, METHOD_TABLE
from manyzeros.limits import MIN_RESAMPLES
from manyzeros.reporting.text.rates import ALTERNATIVE_NAMES, DEPENDENCE_NAMES
from manyzeros.simulation.repeats import MAX_SAMPLES
from manyzeros.simulation.scenarios import (
    CANDIDATE_RULES,
    MAX_CANDIDATES,
    MAX_ROWS,
    Effect,
    Scenario,
    candidates_by_rule,
)
from manyzeros.simulation.study import Study

# A label that changed with n would make the menu forget its choice.
_CANDIDATES = {
    "k2": "k₂ = 0.02·n²",
    "k1": "k₁ = exp(3.2·n^(1/7))",
    "35": "35",
    "other": "Another number",
}
_TESTS = {
    "max-t": "Max-t",
    "max": "Max (flat)",
    "wald": "Wald",
    "wald-fixed": "Wald, fixed variance",
    "lasso": "De-biased Lasso",
}
_METHODS = {name: entry.short_label for name, entry in METHOD_TABLE.items()}


def _kept(name: str) -> dict[str, Any]:
    return {"key": f"lab-{name}", "persist_state": "session"}


def _choose(name: str, label: str, names: Mapping[Any, str], help: str) -> Any:
    return st.selectbox(label, names, format_func=names.__getitem__, help=help, **_kept(name))


def _pick(name: str, label: str, names: Mapping[Any, str], default: list[str], help: str) -> Any:
    chosen = st.pills(
        label,
        names,
        selection_mode="multi",
        default=default,
        format_func=names.__getitem__,
        help=help,
        wrap=True,
        **_kept(name),
    )
    return tuple(each for each in names if each in chosen)


def study() -> Study:
    """Every setting is drawn before any is checked, so that a refusal hides none of them."""
    n = st.number_input("Rows (n)", 20, MAX_ROWS, 100, 50, **_kept("n"))
    rule = _choose("rule", "Candidates (k)", _CANDIDATES, "The paper uses 35, k₁ and k₂.")
    if rule == "other":
        rule = st.number_input("Number of candidates", 1, MAX_CANDIDATES, 100, **_kept("k"))
    effect = _effect()
    samples = st.number_input("Samples", 10, MAX_SAMPLES, 1000, 100, **_kept("samples"))
    help = "The Wald tests need more rows than variables. The Lasso is slow."
    tests = _pick("tests", "Tests", _TESTS, ["max-t", "max"], help)
    extensions = " and ".join(_METHODS[name] for name in EXTENSIONS)
    help = f"{extensions} are manyzeros extensions."
    methods = _pick("methods", "Methods for the max-tests", _METHODS, [HILL], help)

    with st.expander("More settings"):
        controls = st.number_input("Controls", 0, 100, 0, 10, **_kept("controls"))
        help = "The controls are one block and the candidates another."
        dependence = _choose("dependence", "Dependence", DEPENDENCE_NAMES, help)
        help = "A manyzeros extension. Rows in a cluster share half the variance. 1 means none."
        cluster_size = st.number_input("Cluster size", 1, 100, 1, help=help, **_kept("clusters"))
        help = "Truncates the covariates' normal draws at ±2.5."
        bounded = st.toggle("Bounded", help=help, **_kept("bounded"))
        draws = st.number_input(
            "Draws per sample", MIN_RESAMPLES, 9999, 1000, 100, **_kept("draws")
        )
        seed = st.number_input("Seed", 0, **_kept("seed"))

    k = candidates_by_rule(rule, n) if rule in CANDIDATE_RULES else int(rule)
    scenario = Scenario(n, k, controls, bounded, dependence, cluster_size)
    return Study(scenario, (effect,), tests, methods, samples, draws, seed)


def _effect() -> Effect:
    help = "The paper's null and its three alternatives."
    alternative = _choose("truth", "Truth", ALTERNATIVE_NAMES, help)
    if alternative == "null":
        return Effect()
    help = "The paper's effects are undetectable. Try 40 for (i), 60 for (ii), 200 for (iii)."
    times = st.number_input("Effect multiplier", 1, 10**6, 1, 10, help=help, **_kept("multiplier"))
    return Effect(alternative, times)
