"""The Learn page's topics. Each draws its controls, and returns what they lead to."""

from collections.abc import Callable
from typing import Any, NoReturn

import streamlit as st

from manyzeros.reporting.charts import lessons as charts
from manyzeros.reporting.charts.chart import Chart
from manyzeros.reporting.text import lessons as captions
from manyzeros.simulation import demonstrations
from manyzeros.ui import navigation
from manyzeros.ui.state import Workspace

Lesson = tuple[Chart, captions.Caption]
MAX_OR_WALD, ASSUMPTIONS = "Max or Wald", "Assumptions"


def _kept(name: str) -> dict[str, Any]:
    return {"key": f"learn-{name}", "persist_state": "session"}


def _best_of_many(work: Workspace) -> Lesson:
    k = st.select_slider("Variables tried", (1, 2, 5, 20, 100, 1000), 20, **_kept("tried"))
    best = demonstrations.best_t_statistics(k)
    return charts.best_of_many(best), captions.best_of_many(k, best)


def _one_at_a_time(work: Workspace) -> Lesson:
    correlation = st.slider("Correlation", 0.0, 0.9, 0.5, 0.1, **_kept("likeness"))
    label = f"Candidate {demonstrations.THE_REAL_ONE}'s effect"
    effect = st.slider(label, 0.0, 1.0, 0.8, 0.1, **_kept("effect"))
    truth, result = demonstrations.one_real_effect(correlation, effect)
    return charts.one_at_a_time(truth, result), captions.one_at_a_time(correlation, truth, result)


def _bootstrap(work: Workspace) -> Lesson:
    counts = (1, 3, 10, 30, 100, 300, 1000, 10000)
    count = st.select_slider("Draws so far", counts, 300, **_kept("draws"))
    correlation = st.slider("Correlation", 0.0, 0.9, 0.0, 0.1, **_kept("correlation"))
    maxima = demonstrations.first_draws(count, correlation)
    return charts.building_the_bootstrap(maxima), captions.building_the_bootstrap(maxima)


def _units(work: Workspace) -> Lesson:
    label = f"Divide column {demonstrations.THE_RESCALED_ONE} by"
    divisor = st.select_slider(label, (1, 2, 3, 5, 10, 1000), 1, **_kept("divisor"))
    max_t, flat = demonstrations.rescaled_column(divisor)
    return charts.units_matter(max_t, flat), captions.units_matter(max_t, flat)


def _max_or_wald(work: Workspace) -> Lesson:
    counts = (1, 2, 3, 5, 10, 25, demonstrations.N_SHARING)
    count = st.select_slider("How many matter", counts, 1, **_kept("sharing"))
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
    st.session_state.setdefault("learn-topic", topics[0])
    return st.segmented_control(
        "Topic", topics, required=True, label_visibility="collapsed", **_kept("topic")
    )


def open_topic(work: Workspace, topic: str) -> NoReturn:
    st.session_state["learn-topic"] = topic
    navigation.go("learn")
