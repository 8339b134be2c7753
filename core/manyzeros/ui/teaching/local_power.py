"""The Power page's view of the paper's local alternatives."""

from functools import partial

import streamlit as st

from manyzeros.reporting.charts.power import CURVES, local_chart
from manyzeros.reporting.text import local_power as words
from manyzeros.simulation.local_alternatives import (
    CANDIDATES,
    ROWS,
    SECONDS,
    WEIGHTINGS,
    Cell,
    simulate_cells,
)
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting
from manyzeros.ui.widgets.simulating import self_starting


def _settings(work: Workspace) -> tuple[Cell, float]:
    drifts, rows, candidates, laws, weightings = st.columns([1.4, 1, 1, 1, 1], gap="medium")
    kept = setting(work, "local/drift", 0.2).as_value()
    drift = drifts.slider("Drift (c)", 0.0, 0.6, step=0.005, format="%.3f", **kept)
    n = rows.select_slider("Rows (n)", ROWS, **setting(work, "local/n", 250).as_value())
    kept = setting(work, "local/k", 200).as_value()
    k = candidates.select_slider("Candidates (k)", CANDIDATES, **kept)
    kept = setting(work, "local/tails", "normal").among(words.TAIL_NAMES)
    tails = laws.selectbox("Their tails", format_func=words.TAIL_NAMES.__getitem__, **kept)
    kept = setting(work, "local/weights", WEIGHTINGS[0]).among(WEIGHTINGS)
    weights = weightings.selectbox("Weights", format_func=lambda name: CURVES[name][0], **kept)
    return Cell(n, k, tails, weights), round(drift, 3)


def _table(rows: dict[str, list[str]]) -> None:
    heading, *lines = ("|".join(["", name, *cells, ""]) for name, cells in rows.items())
    st.markdown("\n".join([heading, "|---" + "|--:" * len(ROWS) + "|", *lines]))


def show(work: Workspace) -> None:
    cell, drift = _settings(work)
    st.latex(words.formula(cell, drift))
    simulate = partial(simulate_cells, cell.tails)
    if self_starting(work, "local power", cell.tails, simulate, SECONDS) is None:
        return
    st.subheader(words.headline(cell, drift), anchor=False)
    fixed, local = st.columns(2, gap="medium")
    with fixed:
        display.chart(local_chart(cell, drift, by_drift=False), "fixed-effect")
        _table(words.by_rows(cell, drift))
    with local:
        display.chart(local_chart(cell, drift, by_drift=True), "local-effect")
        _table(words.by_candidates(cell, drift))
    lines = "".join(f"\n- {display.plain(each)}" for each in words.departures(cell, drift))
    st.markdown(
        "**The theorem** says that power under these alternatives does not vanish as n grows, and "
        f"rises to 1 with c. Beside the simulation:\n{lines}"
    )
    st.caption(words.design(cell))
