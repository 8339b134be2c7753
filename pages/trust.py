import streamlit as st

from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.wording import level_text
from manyzeros.ui.further import trust_view
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import guards

work = state.workspace("trust")
st.title("Can I trust this p-value?", anchor=False)
null = report_of(work.analysis).simulated_null
guards.need_to_apply(work, "trust")
st.write(
    f"This check invents outcomes in which {null}, keeps the rest of your design "
    "as it is, and counts false alarms. A sound test raises one "
    f"{level_text(work.analysis.options.alpha)} of the time."
)
design = guards.choose_design(work)
guards.describe(work, design)
trust_view.view(work, design)
