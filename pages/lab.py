import streamlit as st

from manyzeros.messages import InputError
from manyzeros.ui.teaching import lab
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display

work = state.workspace("lab")
st.title("Simulation lab", anchor=False)
st.write("Rerun the paper's Monte Carlo study: invent samples, test each, and count rejections.")
form, results = st.columns([1, 2.1], gap="medium")
start, study = results.container(), None

try:
    with form:
        study = lab.study(work)
    study.check_fits_lab()
    with start:
        lab.run_button(work, study)
except InputError as refusal:
    with start:
        display.error(refusal)

with results:
    lab.last_study(work, study)
