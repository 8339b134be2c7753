import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.ui.frame import navigation
from manyzeros.ui.further import compare_view, trust_view
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import guards
from manyzeros.ui.widgets.bindings import setting

work = state.workspace("trust")
st.title(navigation.PAGES["trust"][0], anchor=False)
guards.need_to_apply(work, "trust")
design = guards.choose_design(work)
guards.describe(work, design)

if "compare" in question_of(work.analysis).withheld:
    trust_view.view(work, design)
else:
    views = {"False alarms": trust_view.view, "Other tests": compare_view.view}
    in_view = setting(work, "trust/tab", "False alarms")
    for name, tab in zip(views, st.tabs(list(views), **in_view.as_default()), strict=True):
        if name == in_view.value:
            with tab:
                views[name](work, design)
navigation.link("results", "Back to the results")
