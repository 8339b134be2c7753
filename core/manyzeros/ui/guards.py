"""What a page needs before it can do its job, and where to send a visitor who lacks it."""

import streamlit as st

from manyzeros.data.preparation.prepared import Prepared
from manyzeros.design.build import Design
from manyzeros.ui import display, navigation
from manyzeros.ui.state import Workspace


def need_files(work: Workspace) -> None:
    if not work.contents:
        st.info("There is no data yet. Upload a file, or take an example.")
        navigation.next_step("data", "Get data")
        st.stop()
    with display.or_stop("data", "Change how the file is read"), st.spinner("Reading…"):
        work.reading()


def need_table(work: Workspace) -> Prepared:
    need_files(work)
    with display.or_stop("prepare", "Review the preparation steps"):
        return work.prepared()


def need_outcome(work: Workspace) -> None:
    need_table(work)
    if not work.analysis.roles.outcomes:
        st.info("No outcome is chosen yet.")
        navigation.next_step("variables", "Choose variables")
        st.stop()


def need_design(work: Workspace) -> Design:
    need_outcome(work)
    with display.or_stop("variables", "Change the variables"):
        return work.design()


def run_button(work: Workspace, label: str = "Run the test") -> None:
    if st.button(label, type="primary", icon=":material/play_arrow:"):
        with display.or_stop():
            work.start_test()
        navigation.go("results")
