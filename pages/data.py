import streamlit as st

from manyzeros.messages import InputError, counted
from manyzeros.ui.data import loading, reading_view, replacing, table_view
from manyzeros.ui.frame import navigation
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display, guards

work = state.workspace("data")

if not work.analysis.files:
    st.title("Does any of these variables matter?", anchor=False)
    st.write(
        "You have an outcome, a few controls, and more candidate variables than you can put in one "
        "regression. manyzeros tests whether any candidate matters beyond the controls, with one "
        "p-value that allows for having looked at them all."
    )
    loading.uploader(work)
    loading.upload_status(work)
    st.subheader("Or try an example", anchor=False)
    loading.examples(work)
    navigation.link("learn", "New to the max-test? See how it works")
    st.stop()

st.title(display.plain(work.analysis.files[0].name), anchor=False)
try:
    with st.spinner("Reading…"):
        reading = work.reading()
except InputError as refusal:
    display.error(refusal)
    reading_view.sheet_picker(work, 0)
    with st.expander("Change how it is read"):
        reading_view.form(work, 0)
    loading.uploader(work)
    loading.upload_status(work)
    replacing.earlier_work(work)
    loading.examples(work)
    st.stop()

n_rows, n_columns = reading.table.data.shape
size = f"**{counted(n_rows, 'row')}** and **{counted(n_columns, 'column')}**"
st.write(f"Read as {reading.format}: {size}.")
loading.example_credit(work)
with st.container():  # so that what follows keeps its place, and its state, as notes come and go
    reading_view.sheet_picker(work, 0)
    reading_view.notes(work, 0)
    loading.preparation_hints(work)

with st.container(horizontal=True, vertical_alignment="center"):
    if work.analysis.roles.outcomes:
        guards.run_button(work)
        navigation.link("variables", "Review the variables")
    else:
        navigation.next_step("variables", "Choose variables")
    navigation.link("prepare", "Prepare first: filter, compute, lag, join…")

try:
    table_view.preview(work, work.prepared())
    if work.analysis.steps:
        st.caption(f"Shown after {counted(len(work.analysis.steps), 'preparation step')}.")
except InputError as refusal:
    display.error(refusal)

with st.expander("How the file was read", n_columns == 1, icon=":material/settings:"):
    reading_view.form(work, 0)
loading.joined_files(work)
with st.expander(
    "Use other data, or open a saved analysis",
    bool(work.awaiting_data or work.upload or work.upload_error),
    icon=":material/upload:",
):
    st.caption("New data with the same columns can keep your steps and roles.")
    loading.uploader(work)
    loading.upload_status(work)
    loading.examples(work)
replacing.earlier_work(work)
