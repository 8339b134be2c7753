"""A table's preview, and its download."""

from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st

from manyzeros.data.preparation.prepared import Prepared
from manyzeros.frames import cell_text
from manyzeros.reporting.files.prepared_table import fits_a_sheet, prepared_csv, prepared_xlsx

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 40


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
