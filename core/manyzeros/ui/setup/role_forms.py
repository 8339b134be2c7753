"""The Variables page's forms: roles, exclusions and missing values."""

import pandas as pd
import streamlit as st

from manyzeros.analysis.consequences import has_gap_choice
from manyzeros.analysis.question import question_of
from manyzeros.design.options import clash
from manyzeros.limits import MAX_CELLS
from manyzeros.messages import InputError, counted, listed
from manyzeros.specification import edits
from manyzeros.specification.gap_choices import gap_choices
from manyzeros.specification.roles import missing_data
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import editing
from manyzeros.ui.widgets.column_picker import ColumnPicker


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


def missing_choice(work: Workspace) -> None:
    question = question_of(work.analysis)
    if question.builds_candidates or "other_gap_choices" in question.refuses:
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
    noun = question.nouns.candidate
    title = f"Values are missing in {counted(len(missing.counts), noun)}"
    if missing.counts.empty:
        title = "No values are missing in these rows, but your earlier choice still applies"
    with st.container(border=True):
        st.radio(
            f"**{title}**",
            help="With available cases, a candidate loses only the rows where it is missing. "
            "Filling keeps every row, but "
            "weakens the filled columns, and is flagged in the results.",
            **chosen.among(choices.main),
        )
        if work.analysis.options.time_series:
            st.caption("The filter for serial correlation may then use up some rows at the start.")
        with st.expander("See those columns, or drop some"):
            counts = missing.counts.rename_axis("Column").rename("Missing values")
            st.dataframe(counts.reset_index(), hide_index=True, height=210)
            for text, edit in choices.edits.items():
                if text not in choices.main:
                    st.button(text, on_click=work.apply, args=(edit,))
