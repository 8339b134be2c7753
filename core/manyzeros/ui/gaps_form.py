"""The choice about candidates with missing values."""

import streamlit as st

from manyzeros.analysis.consequences import has_gap_choice
from manyzeros.analysis.gap_choices import gap_choices
from manyzeros.data.roles import missing_data
from manyzeros.messages import InputError, counted
from manyzeros.ui.widgets import editing
from manyzeros.ui.workspace import Workspace


def missing_choice(work: Workspace) -> None:
    roles, prepared = work.analysis.roles, work.prepared()
    try:
        key = (work.table_key, roles.assigned, roles.candidates, roles.include, work.outcome)
        missing = work.remember("missing", key, lambda: missing_data(prepared, roles, work.outcome))
    except InputError:
        return  # the design's own refusal says why
    if missing.counts.empty and not has_gap_choice(work.analysis):
        return
    choices = gap_choices(missing, roles)
    chosen = editing(work, "gaps", choices.current, choices.edits.__getitem__)
    title = f"Values are missing in {counted(len(missing.counts), 'candidate')}"
    if missing.counts.empty:
        title = "No values are missing in these rows, but your earlier choice still applies"
    with st.container(border=True):
        st.radio(
            f"**{title}**",
            help="The columns with the most gaps are dropped first. Filling keeps every row, but "
            "weakens the filled columns, and is flagged in the results.",
            **chosen.among(choices.edits),
        )
        with st.expander("Which columns are responsible"):
            counts = missing.counts.rename_axis("Column").rename("Missing values")
            st.dataframe(counts.reset_index(), hide_index=True, height=210)
