"""What the first draws say. It is drawn only beside the progress bar, and goes when that does."""

import streamlit as st

from manyzeros.design.design import Design
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.provisional import provisional_sentences
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display


def so_far(work: Workspace, design: Design) -> None:
    if work.first_look is None or not (tallies := work.first_look.tallies):
        return
    if not report_of(work.analysis).lists_candidates:  # a first p says nothing of a band or a set
        return
    heading, basis = provisional_sentences(work.analysis, design, tallies)
    with st.container(border=True, width=720):
        st.badge("Provisional: not a result", icon=":material/hourglass_top:", color="orange")
        st.markdown(display.plain(heading))
        st.caption(display.plain(basis))
