import streamlit as st

from manyzeros.messages import counted, quoted
from manyzeros.ui.results import group_view
from manyzeros.ui.setup import option_forms
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display, guards

work = state.workspace("test")
st.title("Test", anchor=False)
guards.need_outcome(work)
summary, form = st.container(), st.container(width=720)

with form:
    option_forms.weights(work)
    option_forms.level_and_draws(work)
    with st.expander("Advanced"):
        option_forms.advanced(work)
        groups = st.container()
    design = guards.need_design(work)
    with groups:
        group_view.form(work, design)
    guards.need_sound_settings(work)
    guards.run_button(work)

outcomes = work.analysis.roles.outcomes
outcome = quoted(work.outcome) if len(outcomes) == 1 else f"{len(outcomes)} outcomes"
treatment, covariates = work.analysis.roles.treatment, design.covariates
candidates = f"any of {counted(covariates.k, 'candidate')}"
question = f"Does {candidates} matter for {outcome}"
if treatment is not None:
    question = f"Does the effect of {quoted(treatment)} on {outcome} vary with {candidates}"
summary.write(
    display.plain(f"{question}, in {covariates.n:,} rows? The defaults suit most analyses.")
)
