import streamlit as st

from manyzeros.messages import counted
from manyzeros.ui.data import table_view
from manyzeros.ui.frame import navigation
from manyzeros.ui.prepare.drafts import edited_position
from manyzeros.ui.prepare.forms import add_form
from manyzeros.ui.prepare.listing import step_list
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import guards

work = state.workspace("prepare")
st.title("Prepare the data", anchor=False)
st.write("Optional. Steps run in order on a copy, and are saved with the analysis.")
guards.need_files(work)

replay = work.replayed()
editing = edited_position(work) is not None
# A step is edited in its own place, which then needs the whole width.
*left, right = st.columns(1 if editing else 2, gap="medium")
if not editing:
    with left[0]:
        add_form(work, replay)
with right:
    step_list(work, replay)
    if not (editing or replay.breakages):
        navigation.next_step("variables", "Choose variables")

broken = min(replay.breakages, default=None)
table = replay.table(len(replay.steps) if broken is None else broken)
n_rows, n_columns = table.data.shape
when = "Now" if broken is None else f"Before step {broken + 1}:"
with st.container(horizontal=True, vertical_alignment="bottom"):
    size = f"{counted(n_rows, 'row')} and {counted(n_columns, 'column')}"
    st.subheader(f"{when} {size}", anchor=False)
    if broken is None:
        table_view.downloads(table, work.analysis.files[0].name)
table_view.preview(work, table)
