"""A table's preview, and the form that shows and overrides how it was read."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.analysis import edits
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.frames import cell_text
from manyzeros.messages import InputError
from manyzeros.reading import list_sheets
from manyzeros.reading.table import ReadOptions
from manyzeros.ui.column_picker import ColumnPicker
from manyzeros.ui.widgets import Binding
from manyzeros.ui.workspace import Workspace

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
        decided, sheets = ReadOptions(), list_sheets(work.contents[file.sha256], file.name)
        columns, failed, has_dates = pd.Index([], dtype=str), True, False

    def change(field: str, value: Any) -> None:
        now = work.analysis.files[number].reading
        work.apply(edits.reading(number, replace(now, **{field: value})))

    def bound(field: str) -> Binding[Any]:
        name = f"reading/{number}/{field}"
        return Binding(work, name, getattr(given, field), partial(change, field))

    def choice(
        field: str, label: str, names: dict[Any, str], free: bool = False, always: bool = False
    ) -> None:
        detected, value = getattr(decided, field), getattr(given, field)
        if always or failed or detected is not None:
            hint = "Detect" if detected is None else f"Detected: {names.get(detected, detected)}"
            next(cells).selectbox(
                label,
                [*names, *([] if value is None or value in names else [value])],
                None,
                lambda option: names.get(option, option),
                placeholder=hint,
                accept_new_options=free,
                **bound(field).as_clearable(),
            )

    def count(field: str, label: str, help: str) -> None:
        detected = getattr(decided, field)
        if failed or detected is not None:
            next(cells).number_input(
                label,
                min_value=0,
                value=None,
                help=help,
                placeholder="Detect" if detected is None else f"Detected: {detected}",
                **bound(field).as_clearable(),
            )

    def codes(field: str, label: str, placeholder: str) -> None:
        def store(text: str) -> None:
            change(field, tuple(p.strip() for p in _BETWEEN_CODES.split(text) if p.strip()))

        text = Binding(work, f"reading/{number}/{field}", "; ".join(getattr(given, field)), store)
        next(cells).text_input(label, placeholder=placeholder, **text.as_value())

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
    picker, (left, right) = ColumnPicker(work, columns, {}), st.columns(2)
    with left:
        picker.many(bound("text_columns"), "Read as text")
    with right:
        picker.many(bound("numeric_columns"), "Read as numbers")
    if decided.header_row is None:
        st.toggle("Use value labels as categories", **bound("value_labels").as_value())
