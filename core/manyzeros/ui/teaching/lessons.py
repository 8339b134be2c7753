"""The Learn page's topics. Each draws its controls, and returns what they lead to."""

from collections.abc import Callable
from typing import NoReturn

import streamlit as st

from manyzeros.reporting.charts import lessons as charts
from manyzeros.reporting.charts.chart import Chart
from manyzeros.reporting.text import lessons as captions
from manyzeros.simulation import demonstrations
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

Lesson = tuple[Chart, captions.Caption]
MAX_OR_WALD, ASSUMPTIONS = "Max or Wald", "Assumptions"
_TOPIC = "learn/topic"


def _steps(work: Workspace, label: str, steps: tuple[int, ...], default: int) -> int:
    return st.select_slider(label, steps, **setting(work, f"learn/{label}", default).as_value())


def _tenths(work: Workspace, name: str, label: str, highest: float, default: float) -> float:
    kept = setting(work, f"learn/{name}", default).as_value()
    return st.slider(label, 0.0, highest, step=0.1, **kept)


def _best_of_many(work: Workspace) -> Lesson:
    k = _steps(work, "Variables tried", (1, 2, 5, 20, 100, 1000), 20)
    best = demonstrations.best_t_statistics(k)
    return charts.best_of_many(best), captions.best_of_many(k, best)


def _one_at_a_time(work: Workspace) -> Lesson:
    correlation = _tenths(work, "likeness", "Correlation", 0.9, 0.5)
    label = f"Candidate {demonstrations.THE_REAL_ONE}'s effect"
    effect = _tenths(work, "effect", label, 1.0, 0.8)
    truth, result = demonstrations.one_real_effect(correlation, effect)
    return charts.one_at_a_time(truth, result), captions.one_at_a_time(correlation, truth, result)


def _bootstrap(work: Workspace) -> Lesson:
    counts = (1, 3, 10, 30, 100, 300, 1000, 10000)
    count = _steps(work, "Draws so far", counts, 300)
    correlation = _tenths(work, "correlation", "Correlation", 0.9, 0.0)
    maxima = demonstrations.first_draws(count, correlation)
    return charts.building_the_bootstrap(maxima), captions.building_the_bootstrap(maxima)


def _units(work: Workspace) -> Lesson:
    label = f"Divide column {demonstrations.THE_RESCALED_ONE} by"
    divisor = _steps(work, label, (1, 2, 3, 5, 10, 1000), 1)
    max_t, flat = demonstrations.rescaled_column(divisor)
    return charts.units_matter(max_t, flat), captions.units_matter(max_t, flat)


def _max_or_wald(work: Workspace) -> Lesson:
    counts = (1, 2, 3, 5, 10, 25, demonstrations.N_SHARING)
    count = _steps(work, "How many matter", counts, 1)
    powers = demonstrations.shared_effect_power(count)
    return charts.max_against_wald(powers), captions.max_against_wald(powers)


LESSONS: dict[str, Callable[[Workspace], Lesson]] = {
    "Best of many": _best_of_many,
    "One at a time": _one_at_a_time,
    "The bootstrap": _bootstrap,
    "Units": _units,
    MAX_OR_WALD: _max_or_wald,
}


def choose_topic(work: Workspace) -> str:
    topics = (*LESSONS, ASSUMPTIONS)
    kept = setting(work, _TOPIC, topics[0]).as_default()
    return st.segmented_control(
        "Topic", topics, required=True, label_visibility="collapsed", **kept
    )


def open_topic(work: Workspace, topic: str) -> NoReturn:
    work.settings[_TOPIC] = topic
    navigation.go("learn")
