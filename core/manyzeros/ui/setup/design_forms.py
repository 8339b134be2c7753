"""The Variables page's form for a study's design."""

from dataclasses import replace
from functools import partial

import streamlit as st

from manyzeros.analysis.consequences import following_the_data
from manyzeros.analysis.question import horizon_option, question_of
from manyzeros.design.families.family import Feature
from manyzeros.design.options import clash
from manyzeros.messages import listed, quoted
from manyzeros.preparation.ordering import series_time
from manyzeros.preparation.prepared import Prepared
from manyzeros.reporting.text.wording import capitalised
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import (
    CLUSTER,
    CROSSED_CLUSTERS,
    FIXED_EFFECTS,
    SAMPLE_WEIGHT,
    STRATA,
    TIME,
)
from manyzeros.ui.setup import question_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import Binding, editing, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker

_NAMES: dict[Feature, str] = {
    "clusters": "clusters",
    "fixed_effects": "fixed effects",
    "sample_weight": "weights",
    "time_series": "time series",
}
_INDEPENDENT, _CLUSTERED, _SERIES, _BLOCKS = "Independent", "Clustered", "Time series", "Blocks"
_STRATA_LABEL = "Stratify the baseline hazard by"
_STRATA_HELP = "Labels, such as centre, each value of which gets a baseline hazard of its own."


def form(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    """What the question offers, and whatever else is in use, so that it can be taken away."""
    analysis, question = work.analysis, question_of(work.analysis)
    if question.has_own_design:
        _panel(work, picker)
        return
    used = [each for each in analysis.features.used if each in _NAMES]
    if any(each.role is TIME for each in question.roles):  # its own form holds the time series
        used = [each for each in used if each != "time_series"]
    shown = [each for each in _NAMES if each in question.offers or each in used]
    if not (names := [_NAMES[each] for each in shown]):
        return
    if used:  # and it stays open when the last is taken away
        work.settings.setdefault("data/design open", True)
    opened = setting(work, "data/design open", False)
    with st.expander(capitalised(", ".join(names)), **opened.as_expanded()):
        if "clusters" in shown or "time_series" in shown:
            _rows(work, picker, table, "time_series" in shown)
        if analysis.family.stratified:
            picker.role(FIXED_EFFECTS, _STRATA_LABEL, _STRATA_HELP)
        elif "fixed_effects" in shown:
            picker.role(FIXED_EFFECTS)
        if "sample_weight" in shown:
            picker.role(SAMPLE_WEIGHT)


def _kind_of_rows(analysis: Analysis, choosing_cluster: bool) -> str:
    if analysis.options.time_series:
        return _SERIES
    if analysis.roles.block_length is not None:
        return _BLOCKS
    return _CLUSTERED if analysis.features.clustered or choosing_cluster else _INDEPENDENT


def _rows(work: Workspace, picker: ColumnPicker, table: Prepared, series: bool) -> None:
    # What was chosen under each kind is kept, so that a look at another kind loses nothing.
    earlier: dict[str, edits.Edit] = work.settings.setdefault("data/earlier rows", {})
    choosing = work.settings.get("data/choosing cluster") == work.analysis.table_key
    kind = _kind_of_rows(work.analysis, choosing)

    def use(new: str) -> None:
        earlier[kind] = edits.rows_like(work.analysis)
        if new == _INDEPENDENT:
            work.apply(partial(_independent, table))
        else:
            work.apply(earlier.get(new) or _first_choice(new, table))
        waiting = new == _CLUSTERED and not work.analysis.roles.clustered
        work.settings["data/choosing cluster"] = work.analysis.table_key if waiting else None

    st.radio(
        "The rows are",
        horizontal=True,
        help="Clustered: rows in a group may be dependent, such as one state over the years. "
        "Time series: one row a period. Blocks: runs of rows serve as clusters, which allows too "
        "little for strong dependence over time.",
        **Binding(work, "rows", kind, use).among(
            (_INDEPENDENT, _CLUSTERED, *[_SERIES] * series, _BLOCKS)
        ),
    )
    if kind == _CLUSTERED:
        _clusters(work, picker, table)
    elif kind == _SERIES:
        picker.role(TIME)
        question_forms.option(work, horizon_option(work.analysis))
    elif kind == _BLOCKS:
        length = work.analysis.roles.block_length
        bound = editing(work, "block", length, lambda length: edits.roles(block_length=length))
        st.number_input("Rows in a block", **bound.as_integer())
        if work.analysis.roles.crossed_clusters is not None:  # as the shell can set it
            picker.role(CROSSED_CLUSTERS)


def _independent(table: Prepared, analysis: Analysis) -> Analysis:
    """Default clusters are waived only if there are any, so that a return here changes nothing."""
    usual = edits.usual_rows()(analysis)
    if following_the_data(usual, table).roles.default_clusters:
        return edits.independent_rows()(analysis)
    return usual


def _first_choice(kind: str, table: Prepared) -> edits.Edit:
    if kind == _SERIES:
        return edits.time_series_rows(series_time(table))
    if kind == _BLOCKS:
        return edits.rows_in_blocks(len(table.data))
    return edits.usual_rows()


def _clusters(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    roles, further = work.analysis.roles, (CROSSED_CLUSTERS, STRATA)
    if roles.cluster is not None:
        question_forms.set_aside(work, further)

    def choose(name: str | None) -> None:
        work.apply(
            edits.together(edits.roles(cluster=name), question_forms.taken_up(work, further, table))
        )
        work.settings["data/choosing cluster"] = None if name else work.analysis.table_key

    cluster = Binding(work, CLUSTER.name, roles.cluster, choose)
    if picker.one(cluster, CLUSTER.label, CLUSTER.help) is None:
        if names := roles.default_clusters:
            text = (
                f"Clustered by {listed(names)} until you choose a column, since "
                "rows that share a fixed effect can still be correlated. "
                f"{quoted(_INDEPENDENT)} turns this off."
            )
            st.caption(display.plain(text))
        else:
            display.warn("Until you choose a column, the test treats all rows as independent.")
        return
    crossable = not clash(replace(work.analysis.features, crossed=True))
    if roles.crossed_clusters is not None or crossable:
        picker.role(CROSSED_CLUSTERS)
    picker.role(STRATA)


def _panel(work: Workspace, picker: ColumnPicker) -> None:
    roles = work.analysis.roles
    if roles.cluster or roles.fixed_effects or roles.sample_weight:
        work.settings.setdefault("data/design open", True)
    opened = setting(work, "data/design open", False)
    with st.expander("Larger clusters, more fixed effects, weights", **opened.as_expanded()):
        picker.role(
            CLUSTER,
            "Cluster column (the unit, if empty)",
            "Where the policy was decided, if that is above the unit: such as each county's state.",
        )
        picker.role(FIXED_EFFECTS, "Fixed effects beyond unit and period")
        picker.role(SAMPLE_WEIGHT)
