from collections.abc import Callable

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.question_report import report_of
from manyzeros.ui.data import loading
from manyzeros.ui.frame import navigation
from manyzeros.ui.results import (
    addition_view,
    candidate_view,
    check_view,
    downloads,
    group_view,
    provisional_view,
    result_view,
    short_list_view,
    side_by_side_view,
)
from manyzeros.ui.visitor import state
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, guards
from manyzeros.ui.widgets.bindings import setting

work = state.workspace("results")
title = st.empty()
title.title("Results", anchor=False)
design = guards.need_design(work)
guards.need_sound_settings(work)
guards.need_sound_groups(work, design)

if work.doubts():
    guards.questions_and_run_button(work)
    navigation.link("variables", "Review the variables")
    st.stop()
job = work.test_job()
results = display.finished(job, "Running the test", lambda: provisional_view.so_far(work, design))
if results is None:
    if job is None:
        st.info("There is no result yet for the current data and settings.")
    if job is None or job.cancelled or job.error:
        guards.run_button(work)
        navigation.link("variables", "Review the variables")
    st.stop()

own, answer = not report_of(work.analysis).lists_candidates, work.answer(results)
if not own:
    answer = check_view.checked(work, answer)
if answer.verdict.n_outcomes > 1:
    result_view.outcomes(work, answer.run)
else:
    title.empty()  # the verdict is the heading, which leaves room for the figures

loading.example_credit(work)
result_view.headline(work, answer)
with st.container():
    check_view.notices(work, answer)
    result_view.other_tests(work, answer)
    result_view.warnings(work, answer)
    if not own:
        addition_view.offer(work, answer)
        check_view.quiet_line(work, answer)
        answer = short_list_view.selected(work, answer)

views: dict[str, Callable[[Workspace, Answer], None]] = {
    "Overview": result_view.overview,
    **({short_list_view.TAB: short_list_view.view} if work.analysis.options.max_steps else {}),
    "Candidates": candidate_view.candidates,
    "Effect sizes": result_view.effects,
    "Base model": result_view.base_model,
    "Groups": group_view.results,
    "Side by side": side_by_side_view.view,
    "Details and notes": result_view.details,
    "Download": downloads.downloads,
}
common = {name: views[name] for name in ("Side by side", "Details and notes", "Download")}
if own:
    views = {"Overview": result_view.own_overview, **common}
elif answer.design.features.many_outcomes:
    views = {"Overview": result_view.trial_overview, "Outcomes": candidate_view.candidates}
    views |= {"Families": group_view.results, **common}
first = short_list_view.TAB if short_list_view.TAB in views else "Overview"
in_view = setting(work, "data/results tab", first, views)
# Each set of tabs has its own place. In one place the browser opens the old set's tab of the same
# number while the new set arrives, and then keeps to that tab, which is empty.
usual, with_short_list = st.container(), st.container()
place = with_short_list if short_list_view.TAB in views else usual
for name, tab in zip(views, place.tabs(list(views), **in_view.as_default()), strict=True):
    if name == in_view.value:
        with tab:
            views[name](work, answer)

with st.container(horizontal=True):
    if "trust" not in answer.question.withheld:
        navigation.link("trust", "Can I trust this p-value?")
    if "power" not in answer.question.withheld:
        navigation.link("power", "What could the test have found?")
    if "compare" not in answer.question.withheld:
        navigation.link("compare", "What do other tests say?")
