"""What the test will use, on Variables."""

from functools import partial

import pandas as pd
import streamlit as st

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.doubts.review import other_notes
from manyzeros.design.design import Design
from manyzeros.messages import brief, counted
from manyzeros.reporting.question_report import report_of
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view

_MOST_NAMES_IN_A_LINE = 20
_MOST_NAMES = 5000
_SUGGESTION = "fitting_family"


def size_and_model(work: Workspace, design: Design) -> None:
    covariates, help = design.covariates, "Each dummy counts as one."
    rows, candidates, controls = st.columns([3, 4, 3])
    rows.metric("Rows (n)", f"{covariates.n:,}")
    candidates.metric(f"{design.nouns.candidates.capitalize()} (k)", f"{covariates.k:,}", help=help)
    count = covariates.projection.rank - covariates.projection.intercept
    controls.metric("Controls", f"{count:,}", help=help)
    line = report_of(work.analysis).model_line(work.analysis, design)
    if others := len(work.analysis.roles.outcomes) - 1:
        line += f" The same for {counted(others, 'more outcome')}, whose rows may differ."
    st.write(display.plain(line))


def _notes(work: Workspace, design: Design) -> list[Doubt]:
    find = partial(other_notes, Case(work.analysis, work.prepared(), design))
    return work.remember("other notes", work.design_key, find)


def warnings(work: Workspace, design: Design) -> None:
    """Not while a question is open, since its answer may settle them too."""
    if not work.doubts():
        urgent = [each for each in _notes(work, design) if each.note.urgent]
        doubt_view.offers(work, [each for each in urgent if each.replies])
        display.warnings(each.note for each in urgent if not each.replies)


def suggested_model(work: Workspace, design: Design) -> None:
    for doubt in _notes(work, design):
        if doubt.note.code == _SUGGESTION:
            doubt_view.offers(work, [doubt])


def names_and_notes(work: Workspace, design: Design) -> None:
    """A count alone would let a column that does not belong slip in unseen."""
    names, heading = design.source_columns.unique(), design.nouns.candidates.capitalize()
    if len(names) <= _MOST_NAMES_IN_A_LINE:
        st.markdown(f"**{heading}:** {display.plain(', '.join(map(brief, names)))}")
    else:
        if len(names) > _MOST_NAMES:
            heading += f" (the first and last {_MOST_NAMES // 2:,})"
            names = names[: _MOST_NAMES // 2].append(names[-_MOST_NAMES // 2 :])
        st.dataframe(pd.DataFrame({heading: names}), hide_index=True, height=180, row_height=26)
    found = (each for each in _notes(work, design) if each.note.code != _SUGGESTION)
    remarks = [each for each in found if not each.note.urgent]
    left_out = sum(len(each.columns) for each in design.exclusions)
    parts = [counted(len(remarks), "note")] * bool(remarks)
    parts += [f"{counted(left_out, 'column')} left out"] * bool(left_out)
    if lost := len(work.prepared().data) - design.covariates.n:
        parts.append(f"{counted(lost, 'row')} left out")
    if parts:
        with st.expander(", ".join(parts)):
            doubt_view.offers(work, [each for each in remarks if each.replies])
            display.remarks(each.note for each in remarks if not each.replies)
            left_out_table(design)


def left_out_table(design: Design) -> None:
    rows = [
        (name, each.reason(design.nouns)) for each in design.exclusions for name in each.columns
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["Left out", "Because it"])
        st.dataframe(table, hide_index=True, height=210 if len(rows) > 5 else "auto")
