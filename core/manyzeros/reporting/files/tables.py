"""Tables as CSV and xlsx, in which a column's name is only ever text."""

import io
from collections.abc import Mapping
from math import isfinite, isnan

import pandas as pd
from xlsxwriter import Workbook

from manyzeros.messages import InputError
from manyzeros.reporting.text.wording import COLUMN_NAMES, table_formatters

_SHEET_ROWS = 1_048_575


def display_table(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Readable headings and sensible digits, all as text."""
    shown = table.reset_index()
    for name, formatter in table_formatters(table).items():
        shown[name] = shown[name].map(formatter)
    return shown.astype(str).rename(columns={**COLUMN_NAMES, **(headings or {})})


def to_csv(table: pd.DataFrame) -> bytes:
    """A spreadsheet would run a cell such as =SUM(A1), so those get a leading apostrophe."""
    table = table.reset_index()
    for name in table.select_dtypes(["str", "object"]).columns:
        table[name] = table[name].astype("str").str.replace(r"^(\s*[=+\-@])", r"'\1", regex=True)
    return table.to_csv(index=False).encode("utf-8-sig")


def to_xlsx(sheets: dict[str, pd.DataFrame]) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for title, table in sheets.items():
            if len(table) > _SHEET_ROWS:
                raise InputError("The table has more rows than a sheet can hold. Use the CSV.")
            table, sheet = table.reset_index(), workbook.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(table):
                numeric = table[name].dtype.kind in "fi"
                sheet.set_column(column, column, 16 if numeric else 40)
                sheet.write_string(0, column, name, bold)
                for row, cell in enumerate(table[name].tolist(), 1):
                    if numeric and isfinite(cell):
                        sheet.write_number(row, column, cell)
                    elif not (numeric and isnan(cell)):
                        sheet.write_string(row, column, str(cell))
    return output.getvalue()
