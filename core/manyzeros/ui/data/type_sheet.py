"""The sheet of all columns, in which each one's type and label can be changed."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from manyzeros.data.column_summary import column_summary, distributions
from manyzeros.data.kinds import KIND_NAMES, Kind, own_order
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.specification import column_types, edits
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

_KINDS = {name: kind for kind, name in KIND_NAMES.items()}
_NEEDS_SEARCH = 15  # columns
_MOST_AT_ONCE = 2000
_DESCRIBED_CELLS = 3_000_000
TO_ORDER = "data/columns to order"  # the setting that holds those whose order is being edited
_HELP = (
    "A quantity gets one slope, and a category a dummy for each value. An ordinal candidate is one "
    "trend over its levels. A date counts in days, unless it is a panel's period. An id or a date "
    "is no candidate unless you name it."
)


def summary(work: Workspace) -> pd.DataFrame:
    return work.remember("summary", work.table_key, lambda: column_summary(work.prepared().data))


def set_type(work: Workspace, names: Sequence[str], kind: Kind, order: Sequence[str] = ()) -> None:
    """A switch back leaves no step behind, and a refused type leaves a notice."""
    analysis = column_types.untyped(names)(work.analysis)
    try:
        table = work.replayed(analysis.steps).result()
        other = [
            name
            for name in names
            if table.kinds.get(name, kind) != kind
            or (order and own_order(table.data[name]) != list(order))
        ]
        if other:
            analysis = column_types.typed(other, kind, order)(analysis)
        if breakages := work.replayed(analysis.steps).breakages:
            raise InputError(breakages[min(breakages)].message)
    except InputError as refusal:
        work.notices.append(Note.warning("type_refused", str(refusal), names))
    else:
        work.apply(lambda _: analysis)
        # The user asked for this very change.
        work.notices[:] = [note for note in work.notices if note.code != "control_now_slope"]


def switch_type(work: Workspace, names: Sequence[str], kind: Kind) -> None:
    """Words become ordinal only once the user has put them in order."""
    if kind == "ordinal":
        data, kinds = work.prepared().data, work.prepared().kinds
        if few := [name for name in names if data[name].nunique() < 3]:
            text = f"Fewer than three levels make no ordinal column: {listed(few)} did not change."
            work.notices.append(Note.warning("type_refused", text, few))
        names = [name for name in names if name not in few and kinds[name] != kind]
        plain = work.replayed(column_types.untyped(names)(work.analysis).steps).result().data
        if words := [name for name in names if own_order(plain[name]) is None]:
            work.settings[TO_ORDER] = tuple(words)
            text = f"Words have no order of their own. Give {listed(words)} one, under the sheet."
            work.notices.append(Note.remark("needs_order", text, words))
        names = [name for name in names if name not in words]
    if names:
        set_type(work, names, kind)


def sheet(work: Workspace) -> None:
    prepared, described = work.prepared(), summary(work)
    names, labels = prepared.data.columns, work.column_labels
    table = pd.DataFrame(
        {
            "Column": names,
            "Label": [labels.get(name, "") for name in names.tolist()],
            "Type": prepared.kinds.map(KIND_NAMES).to_numpy(),
            "Distinct": described["distinct"].to_numpy(),
            "Missing": described["missing"].to_numpy(),
            "Values": described["values"].to_numpy(),
        }
    )
    query = ""
    if len(table) > _NEEDS_SEARCH:
        table, query = _searched(work, table)
    first = table["Column"][: max(_DESCRIBED_CELLS // max(len(prepared.data), 10_000), 20)].tolist()
    shapes = work.remember(
        "shapes", (work.table_key, query), lambda: distributions(prepared.data[first])
    )
    shapes = shapes.reindex(table["Column"])
    table.insert(3, "Shape", shapes["bars"].array)
    table.insert(4, "Summary", shapes["summary"].fillna("").array)
    beyond = f" Beyond the first {len(first):,}, search for a column to see its summary."
    st.caption(
        f"Double-click a label or a type to change it. {_HELP}{beyond * (len(table) > len(first))}"
    )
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
    texts = table["Column"] + " " + table["Label"]
    table = table[texts.str.contains(query, case=False, regex=False)].reset_index(drop=True)
    if not 1 < len(table) <= _MOST_AT_ONCE:
        row.caption(f"Found {counted(len(table), 'column')}.")
        return table, query
    with row.popover(f"Set the type of these {len(table):,}"):
        for label, kind in _KINDS.items():
            arguments = work, table["Column"].tolist(), kind
            st.button(label, f"all-{kind}-{query}", on_click=switch_type, args=arguments)
    return table, query


def _grid(work: Workspace, table: pd.DataFrame, name: str) -> None:
    names = table["Column"]

    def changes(column: str) -> dict[str, str]:
        """The grid remembers every edit that was made in it."""
        edited = st.session_state.get(work.key(name), {}).get("edited_rows", {})
        typed = {
            row: (cells[column] or "").strip() for row, cells in edited.items() if column in cells
        }
        return {
            names[row]: text
            for row, text in typed.items()
            if row < len(names) and text != table[column][row]
        }

    def store() -> None:
        wanted = changes("Type")
        work.apply(edits.together(*(edits.label(*pair) for pair in changes("Label").items())))
        for label, kind in _KINDS.items():
            if chosen := [column for column in wanted if wanted[column] == label]:
                switch_type(work, chosen, kind)

    if changes("Type") or changes("Label"):  # they were refused or undone
        work.renewals[name] += 1
    st.data_editor(
        table,
        key=work.key(name),
        on_change=store,
        hide_index=True,
        height=400 if len(table) > 10 else "auto",
        disabled=[column for column in table.columns if column not in ("Label", "Type")],
        column_config={
            "Type": st.column_config.SelectboxColumn(options=list(_KINDS), required=True),
            "Column": st.column_config.TextColumn(width=170),
            "Label": st.column_config.TextColumn(
                width="medium", help="What tables, figures and sentences call the column."
            ),
            "Shape": st.column_config.BarChartColumn(y_min=0, width="small"),
            "Distinct": st.column_config.NumberColumn(format="localized"),
            "Missing": st.column_config.NumberColumn(format="localized"),
        },
    )
