"""The Variables page's forms: roles, fixed effects, clusters and exclusions."""

import pandas as pd
import streamlit as st

from manyzeros.analysis import edits
from manyzeros.design.build import Design
from manyzeros.messages import listed
from manyzeros.ui import display
from manyzeros.ui.column_picker import ColumnPicker
from manyzeros.ui.widgets import Binding, editing
from manyzeros.ui.workspace import Workspace

_INDEPENDENT, _BY_COLUMN, _BLOCKS = "No clusters", "By a column", "Consecutive blocks"


def vanished_columns(work: Workspace, columns: pd.Index) -> bool:
    """They keep their roles until the visitor says otherwise, since an undo may bring them back."""
    gone = edits.vanished_columns(work.analysis, columns)
    if gone:
        display.warn(f"Chosen here, but no longer in the data: {listed(gone)}.")
        st.button("Go on without them", on_click=work.apply, args=(edits.forget(gone),))
    return bool(gone)


def main_roles(work: Workspace, picker: ColumnPicker) -> None:
    roles = work.analysis.roles
    picker.many(
        editing(work, "outcomes", roles.outcomes, lambda names: edits.roles(outcomes=names)),
        "Outcome",
        "What you want to explain: a number, or two levels. Choose several to test them all.",
    )
    picker.many(
        editing(work, "controls", roles.controls, edits.controls),
        "Controls",
        "The few variables that belong in the model whatever the test finds. Optional.",
    )
    picker.selection(
        "candidates",
        lambda: work.analysis.roles.candidates,
        lambda rule: work.apply(edits.roles(candidates=rule)),
        "Candidates",
        "The many variables in question. The test asks whether any of them matters.",
    )


def grouping(work: Workspace, picker: ColumnPicker, n_rows: int) -> None:
    roles, settings = work.analysis.roles, work.settings
    picker.many(
        editing(work, "fixed", roles.fixed_effects, edits.fixed_effects),
        "Fixed effects",
        "Codes, such as state or year, that enter the controls with one dummy per value.",
    )

    def use(kind: str) -> None:
        if work.analysis.roles.cluster is not None:
            settings["data/last cluster"] = work.analysis.roles.cluster
        cluster = settings.get("data/last cluster") if kind == _BY_COLUMN else None
        length = max(2, n_rows // 25) if kind == _BLOCKS else None
        settings["data/choosing cluster"] = kind == _BY_COLUMN and cluster is None
        work.apply(edits.roles(cluster=cluster, block_length=length))

    kind = _BLOCKS if roles.block_length else _INDEPENDENT
    if roles.cluster is not None or (not roles.clustered and settings.get("data/choosing cluster")):
        kind = _BY_COLUMN
    st.radio(
        "Clusters",
        horizontal=True,
        help="Rows in one cluster may be dependent, such as one state over the years. For rows "
        "in time order, consecutive blocks are a rough substitute.",
        **Binding(work, "clustering", kind, use).among((_INDEPENDENT, _BY_COLUMN, _BLOCKS)),
    )
    if kind == _BY_COLUMN:
        cluster = editing(work, "cluster", roles.cluster, lambda name: edits.roles(cluster=name))
        if picker.one(cluster, "Cluster column") is None:
            display.warn("Until you choose a column, the test treats all rows as independent.")
    if kind == _BLOCKS:
        length = editing(work, "block", roles.block_length, lambda n: edits.roles(block_length=n))
        st.number_input("Rows in a block", 1, **length.as_value())


def exceptions(work: Workspace, picker: ColumnPicker) -> None:
    roles = work.analysis.roles
    picker.many(
        editing(work, "include", roles.include, lambda names: edits.roles(include=names)),
        "Use as candidates anyway",
        "Ids, dates and columns built from the outcome stay out unless you name them here.",
    )
    minimum = editing(work, "minimum", roles.rules.min_count, lambda n: edits.rules(min_count=n))
    st.number_input(
        "Minimum count for dummies",
        0,
        help="Leave out 0/1 candidates with fewer ones, or fewer zeros, than this.",
        **minimum.as_value(),
    )


def design_size(design: Design) -> None:
    covariates = design.covariates
    rows, candidates, controls = st.columns([3, 4, 3])
    rows.metric("Rows (n)", f"{covariates.n:,}")
    candidates.metric("Candidates (k)", f"{covariates.k:,}", help="Each dummy counts as one.")
    controls.metric("Controls", f"{design.controls.shape[1]:,}", help="Each dummy counts as one.")


def left_out_table(design: Design) -> None:
    rows = [(name, each.reason) for each in design.exclusions for name in each.columns]
    if rows:
        table = pd.DataFrame(rows, columns=["Left out", "Because it"])
        st.dataframe(table, hide_index=True, height=210 if len(rows) > 5 else "auto")
