"""What Trust, Power and Compare work on. They take the user's design from here alone."""

from functools import partial

import streamlit as st

from manyzeros.design.build import Design
from manyzeros.messages import counted
from manyzeros.reporting.text.model import model_line
from manyzeros.ui import display, guards
from manyzeros.ui.widgets import Binding
from manyzeros.ui.workspace import Workspace


def choose_design(work: Workspace) -> Design:
    """The design of the outcome in view, with a choice of outcome if there are several."""
    guards.need_outcome(work)
    outcomes = work.analysis.roles.outcomes
    if len(outcomes) > 1:
        binding = Binding(work, "outcome", work.outcome, partial(setattr, work, "outcome_in_view"))
        st.selectbox("Outcome", width=320, **binding.among(outcomes))
    return guards.need_design(work)


def describe(work: Workspace, design: Design) -> None:
    """Name the model and its size, and repeat every warning about the data."""
    covariates = design.covariates
    model = model_line(work.analysis, work.outcome, covariates.n_clusters)
    sizes = f"n = {covariates.n:,} rows, k = {counted(covariates.k, 'candidate')}"
    null = work.analysis.options.null
    departure = f" Effects are departures from the null value, {null:g}." if null else ""
    alone = ""
    if len(work.analysis.roles.outcomes) > 1:
        alone = " Unlike Results, this page makes no allowance for your other outcomes."
    st.caption(display.plain(f"{model} Here {sizes}.{departure}{alone}"))
    display.warnings((*design.remarks, *work.prepared().notes))
