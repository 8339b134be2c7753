import streamlit as st

from manyzeros.ui import display, guards, navigation, role_forms, state
from manyzeros.ui.pickers import Picker, seeded

work = state.workspace("variables")
st.title("Variables", anchor=False)
table = guards.need_table(work)
with st.container():
    role_forms.forget_vanished_columns(work, table.data.columns)
picker = Picker(table.data.columns, table.labels, work.key)

left, right = st.columns(2, gap="large")
with left:
    role_forms.main_roles(work, picker)
    with st.expander(
        "Fixed effects and clusters",
        key=seeded(work.key("grouping"), work.analysis.roles.clustered),
        on_change="rerun",
    ):
        role_forms.grouping(work, picker, len(table.data))
    with st.expander("Ids and rare dummies"):
        role_forms.exceptions(work, picker)

with right:
    if not work.analysis.roles.outcomes:
        st.info("Choose an outcome. Every other usable column starts as a candidate.")
        navigation.link("prepare", "Need to transpose, join, filter or transform first?")
        st.stop()
    top = st.container()
    role_forms.missing_choice(work, guards.need_table(work))
    with top, display.or_stop():
        design = work.design()
    with top:
        st.subheader("What the test will use", anchor=False)
        if len(work.analysis.roles.outcomes) > 1:
            st.caption(f"For the outcome {display.plain(work.outcome)}.")
        role_forms.design_size(design)
        navigation.next_step("test", "Set up the test")
    display.remarks(design.remarks)
    role_forms.left_out_table(design)
