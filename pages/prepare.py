import streamlit as st

from manyzeros.analysis import edits
from manyzeros.data.preparation.products import product_count
from manyzeros.data.preparation.steps import Interact
from manyzeros.messages import InputError, counted
from manyzeros.ui import display, guards, navigation, state, step_forms, table_view
from manyzeros.ui.column_picker import ColumnPicker

work = state.workspace("prepare")
st.title("Prepare the data", anchor=False)
st.write("Optional. Steps run in order on a copy, and are saved with the analysis.")
guards.need_files(work)

steps, table, problem = work.analysis.steps, None, None
try:
    table = work.prepared()
except InputError as refusal:
    problem = refusal

left, right = st.columns(2, gap="large")
with right:
    st.subheader("Steps so far", anchor=False)
    if not steps:
        st.caption("None yet.")
    for number, step in enumerate(steps):
        with st.container(border=True):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(
                    f"**{number + 1}\\.** {display.plain(step.describe())}", width="stretch"
                )
                st.button(
                    "Remove",
                    key=f"remove-{number}-{hash(step)}",
                    on_click=work.apply,
                    args=(edits.remove_step(number, step),),
                )
            if table is not None:
                display.remarks(table.reports[number].notes)
    if table is None:
        display.error(problem)
        st.stop()
    navigation.next_step("variables", "Choose variables")

with left:
    st.subheader("Add a step", anchor=False)
    kind = st.pills(
        "Kind of step", step_forms.FORMS, key="step-kind", label_visibility="collapsed", wrap=True
    )
    picker = ColumnPicker(work, table.data.columns, table.labels)
    new_step = step_forms.FORMS[kind](work, table, picker) if kind else None
    try:
        # Never disabled: a typed value arrives only with the click that would enable it.
        if kind and st.button("Add this step", type="primary"):
            if new_step is None:
                raise InputError("Fill in the form above first.")
            work.add_step(new_step)
            work.forget_settings(step_forms.DRAFT)
            st.rerun()
        if isinstance(new_step, Interact):
            count = product_count(table, new_step)
            total = table.data.shape[1] + count
            st.write(f"This builds **{counted(count, 'column')}**, for {total:,} in all.")
    except InputError as refusal:
        display.error(refusal)

n_rows, n_columns = table.data.shape
st.subheader(f"Now {counted(n_rows, 'row')} and {counted(n_columns, 'column')}", anchor=False)
table_view.preview(table)
