"""The sheet of all columns, in which each one's type can be changed."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from manyzeros.data.column_summary import column_summary
from manyzeros.data.kinds import KIND_NAMES, Kind
from manyzeros.messages import InputError, Note, counted
from manyzeros.specification import column_types
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

_KINDS = {name: kind for kind, name in KIND_NAMES.items()}
_NEEDS_SEARCH = 15  # columns
_MOST_AT_ONCE = 2000
_HELP = (
    "A quantity gets one slope, and a category a dummy for each value. An id or a date is no "
    "candidate unless you name it."
)


def summary(work: Workspace) -> pd.DataFrame:
    return work.remember("summary", work.table_key, lambda: column_summary(work.prepared().data))


def set_type(work: Workspace, names: Sequence[str], kind: Kind) -> None:
    """A switch back leaves no step behind, and a refused type leaves a notice."""
    plain = column_types.untyped(names)
    try:
        kinds = work.replayed(plain(work.analysis).steps).result().kinds
        other = [name for name in names if kinds.get(name, kind) != kind]
        analysis = plain(work.analysis)
        if other:
            analysis = column_types.typed(other, kind)(analysis)
        if breakages := work.replayed(analysis.steps).breakages:
            raise InputError(breakages[min(breakages)].message)
    except InputError as refusal:
        work.notices.append(Note.warning("type_refused", str(refusal), names))
    else:
        work.apply(lambda _: analysis)
        # The user asked for this very change.
        work.notices[:] = [note for note in work.notices if note.code != "control_now_slope"]


def sheet(work: Workspace) -> None:
    prepared, described = work.prepared(), summary(work)
    names = prepared.data.columns
    table = pd.DataFrame(
        {
            "Column": names,
            "Type": prepared.kinds.map(KIND_NAMES).to_numpy(),
            "Distinct": described["distinct"].to_numpy(),
            "Missing": described["missing"].to_numpy(),
            "Values": described["values"].to_numpy(),
        }
    )
    if prepared.labels:
        table["Label"] = [prepared.labels.get(name, "") for name in names.tolist()]
    query = ""
    if len(table) > _NEEDS_SEARCH:
        table, query = _searched(work, table)
    st.caption(f"Double-click a type to change it. {_HELP}")
    _grid(work, table, f"type sheet/{hash((query, len(names), work.analysis.files))}")


def _searched(work: Workspace, table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    row = st.container(horizontal=True, vertical_alignment="center")
    query = row.text_input(
        "Find columns",
        placeholder="Part of a name or label",
        icon=":material/search:",
        label_visibility="collapsed",
        width=300,
        **setting(work, "data/type search", "").as_value(),
    ).strip()
    if not query:
        return table, query
    texts = table["Column"] + " " + table.get("Label", "")
    table = table[texts.str.contains(query, case=False, regex=False)].reset_index(drop=True)
    if not 1 < len(table) <= _MOST_AT_ONCE:
        row.caption(f"Found {counted(len(table), 'column')}.")
        return table, query
    with row.popover(f"Set the type of these {len(table):,}"):
        for label, kind in _KINDS.items():
            arguments = work, table["Column"].tolist(), kind
            st.button(label, f"all-{kind}-{query}", on_click=set_type, args=arguments)
    return table, query


def _grid(work: Workspace, table: pd.DataFrame, name: str) -> None:
    names, types = table["Column"], table["Type"]

    def changes() -> dict[str, str]:
        """The grid remembers every edit that was made in it."""
        edited = st.session_state.get(work.key(name), {}).get("edited_rows", {})
        return {
            names[row]: cells["Type"]
            for row, cells in edited.items()
            if row < len(names) and cells.get("Type", types[row]) != types[row]
        }

    def store() -> None:
        wanted = changes()
        for label, kind in _KINDS.items():
            if chosen := [column for column in wanted if wanted[column] == label]:
                set_type(work, chosen, kind)

    if changes():  # they were refused or undone
        work.renewals[name] += 1
    st.data_editor(
        table,
        key=work.key(name),
        on_change=store,
        hide_index=True,
        height=400 if len(table) > 10 else "auto",
        disabled=[column for column in table.columns if column != "Type"],
        column_config={
            "Type": st.column_config.SelectboxColumn(options=list(_KINDS), required=True),
            "Distinct": st.column_config.NumberColumn(format="localized"),
            "Missing": st.column_config.NumberColumn(format="localized"),
        },
    )
