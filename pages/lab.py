import streamlit as st

from manyzeros.messages import InputError
from manyzeros.ui import display, lab_form, lab_view, state

work = state.workspace("lab")
st.title("Simulation lab", anchor=False)
st.write("Rerun the paper's Monte Carlo study: invent samples, test each, and count rejections.")
form, results = st.columns([1, 2.1], gap="medium")
start, study = results.container(), None

try:
    with form:
        study = lab_form.study(work)
    study.check_fits_lab()
    with start:
        lab_view.run_button(work, study)
except InputError as refusal:
    with start:
        display.error(refusal)

with results:
    lab_view.last_study(work, study)
