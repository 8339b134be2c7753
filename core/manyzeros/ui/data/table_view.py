"""A table's preview, and its download."""

from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st

from manyzeros.frames import cell_text
from manyzeros.preparation.prepared import Prepared
from manyzeros.reporting.files.tables import fits_a_sheet, prepared_csv, prepared_xlsx
from manyzeros.ui.data import type_sheet
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import column_meaning, level_order
from manyzeros.ui.widgets.bindings import setting

_TABS = ("First rows", "All columns")
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 40


def preview(work: Workspace, prepared: Prepared) -> None:
    in_view = setting(work, "data/table tab", _TABS[0])
    rows_tab, columns_tab = st.tabs(_TABS, **in_view.as_default())
    if in_view.value == _TABS[0]:
        with rows_tab:
            _first_rows(prepared.data)
        return
    with columns_tab:
        type_sheet.sheet(work)
        level_order.of_columns(work)
        column_meaning.any_levels(work)


def _first_rows(data: pd.DataFrame) -> None:
    shown = data.iloc[:_PREVIEW_ROWS]
    if data.shape[1] > _PREVIEW_COLUMNS:
        shown = shown.iloc[:, [*range(_PREVIEW_COLUMNS - 5), *range(-5, 0)]]
        st.caption(f"The first {_PREVIEW_COLUMNS - 5} and the last 5 columns.")
    for name in shown.select_dtypes("datetime"):
        shown[name] = shown[name].map(cell_text, na_action="ignore")
    st.dataframe(shown, height=250 if len(shown) > 6 else "auto", placeholder="missing")


def downloads(prepared: Prepared, file_name: str) -> None:
    stem, data = f"{PurePath(file_name).stem}-prepared", prepared.data
    formats = {"CSV": ("csv", prepared_csv)}
    if fits_a_sheet(data):
        formats["Excel"] = ("xlsx", prepared_xlsx)
    for label, (suffix, write) in formats.items():
        st.download_button(
            f"Table as {label}",
            partial(write, data),
            f"{stem}.{suffix}",
            on_click="ignore",
            icon=":material/download:",
        )
