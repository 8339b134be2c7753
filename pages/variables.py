import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.reporting.question_report import report_of
from manyzeros.ui.frame import navigation
from manyzeros.ui.results import group_view
from manyzeros.ui.setup import design_forms, option_forms, question_forms, role_forms, summary
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import block_view, doubt_view, guards
from manyzeros.ui.widgets.column_picker import ColumnPicker

work = state.workspace("variables")
st.title("Variables", anchor=False)
table = guards.need_table(work)
picker = ColumnPicker(work, table.data.columns, work.column_labels)
question = question_of(work.analysis)
question_forms.choice(work, table)

left, right = st.columns(2, gap="large")
with left:
    suggestion = question_forms.roles(work, picker, table)
    question_forms.own_options(work)
    design_forms.form(work, picker, table)
    groups = option_forms.more_options(work, picker)

with right:
    if role_forms.vanished_columns(work, table.data.columns):
        st.stop()
    if obstacle := guards.question_obstacle(work, table):
        guards.show_obstacle(work, obstacle)
        navigation.link("prepare", "Need to transpose, join, filter or transform first?")
        st.stop()
    top = st.container()
    role_forms.missing_choice(work)
    with top:
        design = guards.design_or_stop(work)
        summary.size_and_model(work, design)
        doubt_view.questions(work, work.doubts())
        summary.warnings(work, design)
        block_view.show(None, report_of(work.analysis).preview(design), rows_in_view=8, titled=True)
    with suggestion:
        summary.suggested_model(work, design)
    if "groups" not in question.refuses:
        with groups:
            group_view.form(work, design)
    guards.need_sound_settings(work)
    guards.need_sound_groups(work, design)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        guards.run_button(work, disabled=bool(work.doubts()))
        option_forms.weights(work)
    option_forms.standardising(work)
    doubt_view.answers(work)
    summary.names_and_notes(work, design)
