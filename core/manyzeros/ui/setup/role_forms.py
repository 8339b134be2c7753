"""The Variables page's forms: roles, exclusions and missing values."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from manyzeros.analysis.consequences import has_gap_choice
from manyzeros.analysis.question import question_of
from manyzeros.design.design import Design
from manyzeros.design.options import clash
from manyzeros.limits import MAX_CELLS
from manyzeros.messages import InputError, Note, brief, counted, listed
from manyzeros.reporting.question_report import report_of
from manyzeros.specification import edits
from manyzeros.specification.gap_choices import gap_choices
from manyzeros.specification.roles import missing_data
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import editing
from manyzeros.ui.widgets.column_picker import ColumnPicker

_MOST_NAMES_IN_A_LINE = 20
_MOST_NAMES = 5000
_MOST_OPEN_REMARKS = 3
_ROWS_LEFT_OUT = ("dropped_rows", "uninformative_rows")


def vanished_columns(work: Workspace, columns: pd.Index) -> bool:
    """They keep their roles until the visitor says otherwise, since an undo may bring them back."""
    gone = edits.vanished_columns(work.analysis, columns)
    if gone:
        display.warn(f"Chosen here, but no longer in the data: {listed(gone)}.")
        st.button("Go on without them", on_click=work.apply, args=(edits.forget(gone),))
    return bool(gone)


def exceptions(work: Workspace, picker: ColumnPicker) -> None:
    roles, nouns = work.analysis.roles, question_of(work.analysis).nouns
    picker.many(
        editing(work, "include", roles.include, lambda names: edits.roles(include=names)),
        f"Use as {nouns.candidates} anyway",
        f"Ids, dates and columns built from the {nouns.outcome} stay out unless you name "
        "them here.",
    )
    minimum_count(work)


def minimum_count(work: Workspace) -> None:
    minimum = editing(
        work, "minimum", work.analysis.roles.rules.min_count, lambda n: edits.rules(min_count=n)
    )
    st.number_input(
        "Minimum count for dummies",
        help="Leave out 0/1 columns with fewer ones, or fewer zeros, than this.",
        **minimum.within(0, MAX_CELLS).as_integer(),
    )


def curves(work: Workspace) -> None:
    def choose(on: bool) -> edits.Edit:
        return edits.options(shape="curved" if on else "linear")

    if work.analysis.features.curved or not clash(choose(True)(work.analysis).features):
        st.toggle(
            "Test each candidate as a curve",
            help="A straight line misses an effect that is U-shaped. A spline finds it, and loses "
            "some power for an effect that is straight.",
            **editing(work, "curves", work.analysis.features.curved, choose).as_value(),
        )


def products(work: Workspace) -> None:
    chosen = editing(
        work, "products", work.analysis.roles.products, lambda on: edits.roles(products=on)
    )
    st.toggle(
        "Also test every pair's product",
        help="Screens for interactions between candidates, up to 2 million. Both are centred "
        "before they are multiplied, unless both are 0/1.",
        **chosen.as_value(),
    )


def design_size(design: Design) -> None:
    covariates = design.covariates
    count = covariates.projection.rank - covariates.projection.intercept
    rows, candidates, controls = st.columns([3, 4, 3])
    rows.metric("Rows (n)", f"{covariates.n:,}")
    candidates.metric(
        f"{design.nouns.candidates.capitalize()} (k)",
        f"{covariates.k:,}",
        help="Each dummy counts as one.",
    )
    controls.metric("Controls", f"{count:,}", help="Each dummy counts as one.")


def model_and_names(work: Workspace, design: Design) -> None:
    """A count alone would let a column that does not belong slip in unseen."""
    line = report_of(work.analysis).model_line(work.analysis, design)
    others = len(work.analysis.roles.outcomes) - 1
    if others:
        line += f" The same for {counted(others, 'more outcome')}, whose rows may differ."
    st.write(display.plain(line))
    names = design.source_columns.unique()
    heading = design.nouns.candidates.capitalize()
    if len(names) <= _MOST_NAMES_IN_A_LINE:
        st.markdown(f"**{heading}:** {display.plain(', '.join(map(brief, names)))}")
        return
    if len(names) > _MOST_NAMES:
        heading += f" (the first and last {_MOST_NAMES // 2:,})"
        names = names[: _MOST_NAMES // 2].append(names[-_MOST_NAMES // 2 :])
    st.dataframe(pd.DataFrame({heading: names}), hide_index=True, height=180, row_height=26)


def design_notes(notes: Sequence[Note]) -> None:
    """Many remarks are folded, since the model's line has already said most of them."""
    prominent = [note for note in notes if note.urgent or note.code in _ROWS_LEFT_OUT]
    display.remarks(prominent)
    remarks = list(dict.fromkeys(note for note in notes if note not in prominent))
    folded = len(remarks) > _MOST_OPEN_REMARKS
    with st.expander(f"{len(remarks)} notes on the design") if folded else st.container():
        display.remarks(remarks)


def left_out_table(design: Design) -> None:
    rows = [
        (name, each.reason(design.nouns)) for each in design.exclusions for name in each.columns
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["Left out", "Because it"])
        st.dataframe(table, hide_index=True, height=210 if len(rows) > 5 else "auto")


def missing_choice(work: Workspace) -> None:
    if work.analysis.features.many_outcomes:  # each outcome always keeps its own rows
        return
    roles, prepared = work.analysis.roles, work.prepared()
    try:
        key = (work.table_key, roles, work.outcome)
        missing = work.remember("missing", key, lambda: missing_data(prepared, roles, work.outcome))
    except InputError:
        return  # the design's own refusal says why
    if missing.counts.empty and not has_gap_choice(work.analysis):
        return
    choices = gap_choices(missing, work.analysis, prepared.data[list(roles.fixed_effects)])
    chosen = editing(work, "gaps", choices.current, choices.edits.__getitem__)
    noun = question_of(work.analysis).nouns.candidate
    title = f"Values are missing in {counted(len(missing.counts), noun)}"
    if missing.counts.empty:
        title = "No values are missing in these rows, but your earlier choice still applies"
    with st.container(border=True):
        st.radio(
            f"**{title}**",
            help="With available cases, a candidate loses only the rows where it is missing. "
            "The columns with the most gaps are dropped first. Filling keeps every row, but "
            "weakens the filled columns, and is flagged in the results.",
            **chosen.among(choices.edits),
        )
        if work.analysis.options.time_series:
            st.caption("The filter for serial correlation may then use up some rows at the start.")
        with st.expander("Which columns are responsible"):
            counts = missing.counts.rename_axis("Column").rename("Missing values")
            st.dataframe(counts.reset_index(), hide_index=True, height=210)
