from functools import partial

import streamlit as st

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.review import other_notes
from manyzeros.analysis.question import question_of
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.wording import capitalised
from manyzeros.ui.frame import navigation
from manyzeros.ui.setup import design_forms, question_forms, role_forms
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import doubt_view, guards
from manyzeros.ui.widgets.column_picker import ColumnPicker

work = state.workspace("variables")
st.title("Variables", anchor=False)
table, analysis = guards.need_table(work), work.analysis
picker = ColumnPicker(work, table.data.columns, table.labels)

question = question_of(analysis)
question_forms.choice(work, table)

left, right = st.columns(2, gap="large")
with left:
    question_forms.roles(work, picker, table)
    question_forms.own_options(work)
    if question.has_own_design:
        design_forms.panel_design(work, picker)
    else:
        design_forms.form(work, picker, table)
    if analysis.features.many_outcomes:
        with st.expander("Ids and rare dummies"):
            role_forms.exceptions(work, picker)
    elif not question.builds_candidates:
        curves = report_of(analysis).lists_candidates
        with st.expander(capitalised("curves, " * curves + "products, ids and rare dummies")):
            if curves:
                role_forms.curves(work)
            role_forms.products(work)
            role_forms.exceptions(work, picker)
    elif analysis.roles.rules.min_count:
        role_forms.minimum_count(work)

with right:
    if role_forms.vanished_columns(work, table.data.columns):
        st.stop()
    if obstacle := guards.question_obstacle(work, table):
        guards.show_obstacle(work, obstacle)
        navigation.link("prepare", "Need to transpose, join, filter or transform first?")
        st.stop()
    top = st.container()
    if not question.builds_candidates:
        role_forms.missing_choice(work)
    with top:
        design = guards.design_or_stop(work)
        st.subheader("What the test will use", anchor=False)
        role_forms.design_size(design)
        role_forms.model_and_names(work, design)
        doubt_view.questions(work, doubts := work.doubts())
        doubt_view.answers(work)
        find = partial(other_notes, Case(analysis, table, design))
        found = work.remember("other notes", work.design_key, find)
        if not doubts:  # an answer may settle these too
            doubt_view.offers(work, [each for each in found if each.replies])
    navigation.next_step("test", "Set up the test")
    role_forms.design_notes([each.note for each in found if not each.replies])
    role_forms.left_out_table(design)
