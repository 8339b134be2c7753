"""The Power page's settings."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE, Method, applicable_methods
from manyzeros.inference.statistics.overall import (
    STATISTIC_TABLE,
    STATISTICS,
    Statistic,
    statistic_obstacle,
)
from manyzeros.reporting.text.wording import level_text
from manyzeros.simulation.explorer import (
    FEW,
    SIMULATED_CANDIDATES,
    SIMULATED_ROWS,
    Explorer,
    Shape,
    observed_design,
    shaped_effect,
    shared_variance,
    simulated_design,
    typical_candidate,
)
from manyzeros.simulation.planting import check_effect
from manyzeros.simulation.power import needs_real_test
from manyzeros.simulation.simulated_power import PowerTest
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import guards
from manyzeros.ui.widgets.bindings import Binding, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

_OWN_DATA = "My data"
_SHAPES: dict[Shape, str] = {
    "one": "One candidate",
    "few": f"Up to {FEW} candidates",
    "all": "All candidates",
    "alternating": "All, half up and half down",
}


@dataclass(frozen=True)
class Question:
    """The settings for a design that has a quick curve."""

    explorer: Explorer
    key_for_any_rows: Hashable  # everything else that the explorer depends on
    design: Design | None  # None for the simulated one
    target: float  # the power wanted

    @property
    def key(self) -> Hashable:
        return self.key_for_any_rows, self.explorer.covariates.n


@dataclass(frozen=True, eq=False)
class PlantedQuestion:
    """The settings for a design whose power only the real test can give."""

    design: Design
    effect: np.ndarray
    lead: int
    test: PowerTest
    key: Hashable
    target: float


def question(work: Workspace) -> Question | PlantedQuestion:
    design, correlation, shared, lead, options = None, None, 0.0, 0, work.analysis.options
    source: Hashable
    if _uses_own_data(work):
        guards.need_to_apply(work, "power")
        design = guards.choose_design(work)
        if needs_real_test(design.features):
            return _planted_question(work, design)
        covariates, controls, sigma = observed_design(design)
        shared = work.remember("shared variance", work.design_key, partial(shared_variance, design))
        help = "It has an effect, and θ is its coefficient, in its own units."
        source, lead = work.design_key, _lead(work, design, "Report θ for", help)
    else:
        sizes = _simulated_sizes(work)
        covariates, controls = work.remember("simulated", sizes, partial(simulated_design, *sizes))
        sigma, source, correlation = 1.0, sizes[1:], sizes[-1]
    shape = _shape(work)
    statistic = _statistic(work)
    method = _method(work, covariates, statistic)
    alpha = _level(work)
    target = _target(work)
    choices = (shape, lead, method, alpha, options.weights, statistic)
    explorer = Explorer(covariates, controls, sigma, *choices, correlation, shared)
    return Question(explorer, (source, choices), design, target)


def _planted_question(work: Workspace, design: Design) -> PlantedQuestion:
    covariates, ratio = design.covariates, design.features.family.ratio
    lead = _lead(work, design, "Plant an effect on")
    shape, sign = _shape(work), 1
    if ratio:
        sign = st.radio(
            ratio.capitalize(),
            format_func={1: "Above 1", -1: "Below 1"}.__getitem__,
            horizontal=True,
            help="Power differs between the two where a candidate is skewed or events are rare.",
            **setting(work, "power/sign", 1).among((1, -1)),
        )
    settings = work.analysis.options.weights, CORRECTED, _statistic(work), _level(work)
    effect, key = sign * shaped_effect(covariates, shape, lead), (lead, shape, sign, settings)
    check_effect(covariates, effect)
    test = PowerTest(*settings)
    return PlantedQuestion(design, effect, lead, test, (work.design_key, key), _target(work))


def _shape(work: Workspace) -> Shape:
    # The same effect on every level of a factor would only move the intercept.
    of_factor = question_of(work.analysis).tests_levels and _design_choice(work).value == _OWN_DATA
    shapes = [each for each in _SHAPES if each != ("all" if of_factor else "alternating")]
    return st.selectbox(
        "Who has an effect",
        format_func=_SHAPES.__getitem__,
        help="Several candidates get equal effects per standard deviation.",
        **setting(work, "power/shape", shapes[-1] if of_factor else "one", shapes).among(shapes),
    )


def _target(work: Workspace) -> float:
    percent = st.slider(
        "Power wanted (%)",
        50,
        95,
        step=5,
        help="Power is the chance of rejecting when the effect is real.",
        **setting(work, "power/target", 80).as_value(),
    )
    return percent / 100


def _design_choice(work: Workspace) -> Binding[str]:
    return setting(work, "data/power/design", _OWN_DATA)


def _uses_own_data(work: Workspace) -> bool:
    if not (work.analysis.files and work.analysis.roles.outcomes):
        return False
    choice = _design_choice(work).among((_OWN_DATA, "Simulated"))
    return st.radio("Design", horizontal=True, **choice) == _OWN_DATA


def _simulated_sizes(work: Workspace) -> tuple[int, int, int, float]:
    help = (
        "More candidates raise the bar that an effect must clear. They cost little or nothing "
        "when they share the effect: when strongly correlated, or when several have one."
    )
    n, k = setting(work, "power/n", 250), setting(work, "power/k", 1250)
    controls, correlation = setting(work, "power/controls", 0), setting(work, "power/rho", 0.3)
    return (
        st.select_slider("Rows (n)", SIMULATED_ROWS, **n.as_value()),
        st.select_slider("Candidates (k)", SIMULATED_CANDIDATES, help=help, **k.as_value()),
        st.slider("Controls", 0, 20, **controls.as_value()),
        st.slider("Correlation", 0.0, 0.9, step=0.1, **correlation.as_value()),
    )


def _lead(work: Workspace, design: Design, label: str, help: str | None = None) -> int:
    names = design.covariates.names
    first = work.remember("typical candidate", work.design_key, partial(typical_candidate, design))
    lead: Binding[str | None] = setting(work, "data/power/lead", names[first], names)
    name = ColumnPicker(work, names, work.prepared().labels).one(lead, label, help, required=True)
    return names.tolist().index(name)


def _statistic(work: Workspace) -> Statistic:
    tested = work.analysis.options.statistic
    return st.selectbox(
        "Statistic",
        format_func=lambda name: STATISTIC_TABLE[name].phrase.removeprefix("the ").capitalize(),
        help="The sum and adaptive tests are manyzeros extensions, for many small effects.",
        **setting(work, f"data/power/statistic beside {tested}", tested).among(STATISTICS),
    )


def _level(work: Workspace) -> float:
    tested = work.analysis.options.alpha
    levels = sorted({0.1, 0.05, 0.01, 0.001, tested}, reverse=True)
    return st.selectbox(
        "Level",
        format_func=level_text,
        help="The chance of a false alarm that you accept. It changes only this page.",
        **setting(work, f"data/power/level beside {tested}", tested).among(levels),
    )


def _method(work: Workspace, covariates: Covariates, statistic: Statistic) -> Method:
    for_design, tested = applicable_methods(covariates.features), work.analysis.options.method
    methods = [each for each in for_design if not statistic_obstacle(statistic, each)]
    default = tested if tested in methods else CORRECTED
    return st.selectbox(
        "Method",
        format_func=lambda name: METHOD_TABLE[name].short_label,
        **setting(work, _method_setting(work), default, methods).among(methods),
    )


def _method_setting(work: Workspace) -> str:
    """Name the setting after the test's own method, so that a change there is followed here."""
    return f"data/power/method beside {work.analysis.options.method}"


def choose_corrected(work: Workspace) -> None:
    work.settings[_method_setting(work)] = CORRECTED
