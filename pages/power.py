import streamlit as st

from manyzeros.ui.frame import navigation
from manyzeros.ui.further import power_form, power_view
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display

work = state.workspace("power")
st.title("What could the test find?", anchor=False)

left, right = st.columns([1, 2.4], gap="medium")
with right, display.or_stop():
    with left:
        question = power_form.question(work)
        if not work.analysis.files:
            navigation.link("data", "Use my own data")
    power_view.answer(work, question)
