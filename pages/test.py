import streamlit as st

from manyzeros.messages import counted, quoted
from manyzeros.ui import display, guards, option_forms, state

work = state.workspace("test")
st.title("Test", anchor=False)
guards.need_outcome(work)
summary, form = st.container(), st.container(width=720)

with form:
    option_forms.weights(work)
    option_forms.level_and_draws(work)
    with st.expander("Advanced"):
        option_forms.advanced(work)
    covariates = guards.need_design(work).covariates
    guards.need_sound_settings(work)
    guards.run_button(work)

outcomes = work.analysis.roles.outcomes
outcome = quoted(work.outcome) if len(outcomes) == 1 else f"{len(outcomes)} outcomes"
summary.write(
    display.plain(
        f"Does any of {counted(covariates.k, 'candidate')} matter for {outcome}, in "
        f"{covariates.n:,} rows? The defaults suit most analyses."
    )
)
