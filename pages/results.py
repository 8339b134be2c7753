import streamlit as st

from manyzeros.ui.data import loading
from manyzeros.ui.frame import navigation
from manyzeros.ui.results import check_view, result_tabs, verdict_view
from manyzeros.ui.visitor import state
from manyzeros.ui.widgets import display, guards

work = state.workspace("results")
title = st.empty()
title.title("Results", anchor=False)
design = guards.need_design(work)
guards.need_sound_settings(work, "variables")
guards.need_sound_groups(work, design)

if work.doubts():
    guards.questions_and_run_button(work)
    navigation.link("variables", "Review the variables")
    st.stop()
job = work.test_job()
results = display.finished(job, "Running the test", lambda: verdict_view.so_far(work, design))
if results is None:
    if job is None:
        st.info("There is no result yet for the current data and settings.")
    if job is None or job.cancelled or job.error:
        guards.run_button(work)
        navigation.link("variables", "Review the variables")
    st.stop()

answer = check_view.checked(work, work.answer(results))
if answer.verdict.n_outcomes > 1:
    verdict_view.outcomes(work, answer)
else:
    title.empty()  # the verdict is the heading, which leaves room for the figures
loading.example_credit(work)
verdict_view.verdict(work, answer)
result_tabs.show(work, answer)

with st.container(horizontal=True):
    for page in ("trust", "power"):
        if page not in answer.question.withheld:
            navigation.link(page, navigation.PAGES[page][0])
