import streamlit as st

from manyzeros.ui import display, gaps_form, guards, navigation, role_forms, state
from manyzeros.ui.column_picker import ColumnPicker
from manyzeros.ui.widgets import setting

work = state.workspace("variables")
st.title("Variables", anchor=False)
table, roles = guards.need_table(work), work.analysis.roles
picker = ColumnPicker(work, table.data.columns, table.labels)

left, right = st.columns(2, gap="large")
with left:
    role_forms.main_roles(work, picker)
    grouped = setting(work, "data/grouping open", roles.clustered or bool(roles.fixed_effects))
    with st.expander("Fixed effects and clusters", **grouped.as_expanded()):
        role_forms.grouping(work, picker, len(table.data))
    with st.expander("Ids and rare dummies"):
        role_forms.exceptions(work, picker)

with right:
    if role_forms.vanished_columns(work, table.data.columns):
        st.stop()
    if not roles.outcomes:
        st.info("Choose an outcome. Every other usable column starts as a candidate.")
        navigation.link("prepare", "Need to transpose, join, filter or transform first?")
        st.stop()
    top = st.container()
    gaps_form.missing_choice(work)
    with top, display.or_stop():
        design = work.design()
    with top:
        st.subheader("What the test will use", anchor=False)
        if len(roles.outcomes) > 1:
            st.caption(f"For the outcome {display.plain(work.outcome)}.")
        role_forms.design_size(design)
        navigation.next_step("test", "Set up the test")
    display.remarks(design.observations)
    role_forms.left_out_table(design)
