import streamlit as st

from manyzeros.ui import display, downloads, guards, navigation, result_view, state

work = state.workspace("results")
title = st.empty()
title.title("Results", anchor=False)
guards.need_design(work)
guards.need_sound_settings(work)

job = work.test_job()
results = display.finished(job, "Running the test")
if results is None:
    if job is None:
        st.info("There is no result yet for the current data and settings.")
    if job is None or job.cancelled or job.error:
        guards.run_button(work)
        navigation.link("variables", "Review the variables")
    st.stop()

run = work.run_of(results)
if len(work.analysis.roles.outcomes) > 1:
    result_view.outcomes(work, run)
else:
    title.empty()  # the verdict is the heading, which leaves room for the figures
answer = run.answer(work.outcome, work.design())

result_view.headline(answer)
with st.container():
    result_view.method_switch(work, answer)
    result_view.warnings(work, answer)

overview, table, notes, take_away = st.tabs(
    ["Overview", "Candidates", "Details and notes", "Download"]
)
with overview:
    result_view.overview(answer)
with table:
    candidate = result_view.candidates(answer)
with notes:
    result_view.details(answer)
with take_away:
    downloads.downloads(answer, candidate)

with st.container(horizontal=True):
    navigation.link("trust", "Can I trust this p-value?")
    navigation.link("power", "What could the test have found?")
    navigation.link("compare", "What do other tests say?")
