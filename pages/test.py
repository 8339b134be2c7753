import streamlit as st

from manyzeros.messages import counted
from manyzeros.reporting.question_report import report_of
from manyzeros.ui.results import group_view
from manyzeros.ui.setup import option_forms
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display, guards

work = state.workspace("test")
st.title("Test", anchor=False)
guards.need_outcome(work)
summary, form = st.container(), st.container(width=720)

with form:
    if not report_of(work.analysis).lists_candidates:
        option_forms.level_and_draws(work)
        option_forms.controls_and_intercept(work)
        design = guards.need_design(work)
    else:
        option_forms.weights(work)
        option_forms.level_and_draws(work)
        with st.expander("Advanced"):
            option_forms.advanced(work)
            groups = st.container()
        design = guards.need_design(work)
        with groups:
            group_view.form(work, design)
    guards.need_sound_settings(work)
    guards.need_sound_groups(work, design)
    guards.questions_and_run_button(work)

words, covariates = report_of(work.analysis), design.covariates
claim = words.claim(work.analysis, design, f"any of {counted(covariates.k, words.noun)}")
others = len(work.analysis.roles.outcomes) - 1
likewise = f" It asks the same for {counted(others, 'more outcome')}." if others else ""
up_to = "up to " * bool(design.fits.gaps.any())
summary.write(
    display.plain(
        f"The test asks whether {claim}, in {up_to}{covariates.n:,} rows.{likewise} "
        "The defaults suit most analyses."
    )
)
