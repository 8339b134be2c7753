"""The Variables page's form for a study's design."""

import streamlit as st

from manyzeros.analysis import edits
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import (
    CLUSTER,
    EVENT,
    FIXED_EFFECTS,
    SAMPLE_WEIGHT,
    STRATA,
    TIME,
    TREATMENT,
)
from manyzeros.design.families import FamilyName
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import Binding, editing
from manyzeros.ui.widgets.column_picker import ColumnPicker

TITLE = "Trial, panel, survey, time series or survival"
_INDEPENDENT, _CLUSTERED, _SERIES, _BLOCKS = "Independent", "Clustered", "Time series", "Blocks"
# Each is remembered while the choice that it belongs to is set aside.
_EVENT, _STRATA = "data/earlier event", "data/earlier strata"
_FAMILIES: dict[FamilyName, str] = {
    "linear": "Linear",
    "logistic": "Logistic, for a yes-or-no outcome",
    "poisson": "Poisson, for counts",
    "cox": "Cox, for a survival time",
}


def form(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    _rows(work, picker, table)
    for role in (FIXED_EFFECTS, TREATMENT, SAMPLE_WEIGHT):
        picker.role(role)
    _family(work, picker, table)


def _family(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    options, roles = work.analysis.options, work.analysis.roles
    if options.family == "cox":
        work.settings[_EVENT] = roles.event

    def choose(name: FamilyName) -> edits.Edit:
        event = work.settings.get(_EVENT)
        return edits.family(name, event if name == "cox" and event in table.data else None)

    st.selectbox(
        "Model of the outcome",
        format_func=_FAMILIES.__getitem__,
        help="Hill's test is linear. The others are manyzeros extensions, and give odds, rate or "
        "hazard ratios.",
        **editing(work, "family", options.family, choose).among(_FAMILIES),
    )
    if options.family == "cox":
        picker.role(EVENT)


def _kind_of_rows(analysis: Analysis, choosing_cluster: bool) -> str:
    if analysis.options.time_series:
        return _SERIES
    if analysis.roles.block_length is not None:
        return _BLOCKS
    return _CLUSTERED if analysis.roles.cluster is not None or choosing_cluster else _INDEPENDENT


def _rows(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    # What was chosen under each kind is kept, so that a look at another kind loses nothing.
    earlier: dict[str, edits.Edit] = work.settings.setdefault("data/earlier rows", {})
    choosing = work.settings.get("data/choosing cluster") == work.analysis.table_key
    kind = _kind_of_rows(work.analysis, choosing)

    def use(new: str) -> None:
        earlier[kind] = edits.rows_like(work.analysis)
        work.apply(earlier.get(new) or _first_choice(new, table))
        waiting = new == _CLUSTERED and work.analysis.roles.cluster is None
        work.settings["data/choosing cluster"] = work.analysis.table_key if waiting else None

    st.radio(
        "The rows are",
        horizontal=True,
        help="Clustered: rows in a group may be dependent, such as one state over the years. "
        "Time series: one row a period. Blocks: runs of rows serve as clusters, which allows too "
        "little for strong dependence over time.",
        **Binding(work, "rows", kind, use).among((_INDEPENDENT, _CLUSTERED, _SERIES, _BLOCKS)),
    )
    if kind == _CLUSTERED:
        _clusters(work, picker, table)
    elif kind == _SERIES:
        _series(work, picker)
    elif kind == _BLOCKS:
        length = work.analysis.roles.block_length
        bound = editing(work, "block", length, lambda length: edits.roles(block_length=length))
        st.number_input("Rows in a block", **bound.as_integer())


def _first_choice(kind: str, table: Prepared) -> edits.Edit:
    if kind == _SERIES:
        return edits.time_series_rows(likely_ordering(table).time)
    if kind == _BLOCKS:
        return edits.rows_in_blocks(len(table.data))
    return edits.independent_rows()


def _clusters(work: Workspace, picker: ColumnPicker, table: Prepared) -> None:
    roles = work.analysis.roles
    if roles.cluster is not None:
        work.settings[_STRATA] = roles.strata

    def choose(name: str | None) -> None:
        strata = tuple(each for each in work.settings.get(_STRATA, ()) if each in table.data)
        work.apply(edits.roles(cluster=name, strata=strata))
        work.settings["data/choosing cluster"] = None if name else work.analysis.table_key

    cluster = Binding(work, CLUSTER.name, roles.cluster, choose)
    if picker.one(cluster, CLUSTER.label, CLUSTER.help) is None:
        display.warn("Until you choose a column, the test treats all rows as independent.")
        return
    picker.role(STRATA)


def _series(work: Workspace, picker: ColumnPicker) -> None:
    options = work.analysis.options
    picker.role(TIME)
    horizon = editing(work, "horizon", options.horizon, lambda h: edits.options(horizon=h))
    st.number_input(
        "Forecast horizon, in periods",
        help="12 asks whether any candidate predicts the next 12 periods together. Keep the "
        "outcome a one-period one, such as next month's return: never sum it yourself.",
        **horizon.as_integer(),
    )
