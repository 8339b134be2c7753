import streamlit as st

from manyzeros.ui.frame import navigation
from manyzeros.ui.further import power_form, power_view
from manyzeros.ui.teaching import local_power
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

PLAN, LOCAL = "Plan a study", "Local power"

work = state.workspace("power")
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("What could the test find?", anchor=False)
    kept = setting(work, "data/power/purpose", PLAN).as_default()
    view = st.segmented_control(
        "View", (PLAN, LOCAL), required=True, label_visibility="collapsed", **kept
    )

if view == LOCAL:
    local_power.show(work)
    st.stop()

left, right = st.columns([1, 2.4], gap="medium")
with right, display.or_stop():
    with left:
        question = power_form.question(work)
        if not work.analysis.files:
            navigation.link("data", "Use my own data")
    power_view.answer(work, question)
