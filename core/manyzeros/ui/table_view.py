"""A table's preview, and the form that shows and overrides how it was read."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.data.preparation.prepared import Prepared
from manyzeros.frames import cell_text
from manyzeros.messages import InputError
from manyzeros.reading import list_sheets
from manyzeros.reading.table import ReadOptions
from manyzeros.ui.pickers import Picker, seeded
from manyzeros.ui.state import Workspace

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 40
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces"}
# A comma before one or two digits is a decimal mark, as in -99,0.
_BETWEEN_CODES = re.compile(r";|,(?!\d{1,2}\b)")
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "cp932", "gb18030")


def preview(prepared: Prepared) -> None:
    data = prepared.data
    rows_tab, columns_tab = st.tabs(["First rows", "All columns"])
    shown = data.iloc[:_PREVIEW_ROWS]
    if data.shape[1] > _PREVIEW_COLUMNS:
        shown = shown.iloc[:, [*range(_PREVIEW_COLUMNS - 5), *range(-5, 0)]]
        rows_tab.caption(f"The first {_PREVIEW_COLUMNS - 5} and the last 5 columns.")
    for name in shown.select_dtypes("datetime"):
        shown[name] = shown[name].map(cell_text, na_action="ignore")
    rows_tab.dataframe(shown, height=250 if len(shown) > 6 else "auto", placeholder="missing")
    listing = {"Column": data.columns, "Type": prepared.kinds.to_numpy(dtype=str)}
    if prepared.labels:
        listing["Label"] = [prepared.labels.get(name, "") for name in data.columns.tolist()]
    columns_tab.dataframe(pd.DataFrame(listing), hide_index=True, height=250)


def reading_form(work: Workspace, number: int) -> None:
    """Each field shows what was detected, and stays empty until the visitor overrides it."""
    file = work.analysis.files[number]
    given = file.reading
    try:
        reading = work.reading(number)
        decided, sheets, columns = reading.decided, reading.sheets, reading.table.data.columns
        failed, has_dates = False, any(dtype.kind == "M" for dtype in reading.table.data.dtypes)
    except InputError:
        decided, sheets = ReadOptions(), list_sheets(work.contents[number], file.name)
        columns, failed, has_dates = pd.Index([], dtype=str), True, False
    changes: dict[str, Any] = {}

    def key(name: str) -> str:
        return work.key(f"reading-{number}-{name}")

    def choice(
        field: str, label: str, names: dict[Any, str], free: bool = False, always: bool = False
    ) -> None:
        detected, value = getattr(decided, field), getattr(given, field)
        if always or failed or detected is not None:
            options = [*names, *([] if value is None or value in names else [value])]
            changes[field] = next(cells).selectbox(
                label,
                options,
                None,
                lambda option: names.get(option, option),
                seeded(key(field), value),
                placeholder="Detect"
                if detected is None
                else f"Detected: {names.get(detected, detected)}",
                accept_new_options=free,
            )

    def count(field: str, label: str, help: str) -> None:
        detected = getattr(decided, field)
        if failed or detected is not None:
            changes[field] = next(cells).number_input(
                label,
                min_value=0,
                value=None,
                key=seeded(key(field), getattr(given, field)),
                help=help,
                placeholder="Detect" if detected is None else f"Detected: {detected}",
            )

    def codes(field: str, label: str, placeholder: str) -> None:
        text = next(cells).text_input(
            label, "; ".join(getattr(given, field)), key=key(field), placeholder=placeholder
        )
        changes[field] = tuple(part.strip() for part in _BETWEEN_CODES.split(text) if part.strip())

    cells = (cell for _ in range(4) for cell in st.columns(3))
    if len(sheets) > 1:
        choice("sheet", "Sheet or object", {name: name for name in sheets})
    choice("separator", "Separator", _SEPARATORS, free=True)
    choice("decimal", "Decimal mark", _DECIMALS)
    choice("encoding", "Encoding", {name: name for name in _ENCODINGS}, free=True)
    if has_dates:
        choice("day_first", "Date order", {True: "Day first", False: "Month first"}, always=True)
    count("header_row", "Header row", "The line that holds the names, from 1. Use 0 if none does.")
    count("extra_header_rows", "Extra header rows", "Rows to skip between the names and the data.")
    count("footer_rows", "Footer rows", "Rows to skip at the end, such as notes and totals.")
    codes("missing", "Also read as missing", "For example: -99; refused")
    codes("not_missing", "Never read as missing", "For example: NA; None")
    picker, (left, right) = Picker(columns, {}, key), st.columns(2)
    with left:
        changes["text_columns"] = picker.many("text", "Read as text", given.text_columns)
    with right:
        changes["numeric_columns"] = picker.many(
            "numeric", "Read as numbers", given.numeric_columns
        )
    if decided.header_row is None:
        changes["value_labels"] = st.toggle(
            "Use value labels as categories", given.value_labels, key=key("labels")
        )
    if replace(given, **changes) != given:
        files = list(work.analysis.files)
        files[number] = replace(file, reading=replace(given, **changes))
        work.edit(files=tuple(files))
        st.rerun()
