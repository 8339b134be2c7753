"""Tables as CSV and xlsx, in which names and text cells stay text in a spreadsheet."""

import io
import re
from functools import cache
from math import isfinite, isnan
from textwrap import wrap
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import InputError

_NUMBER_WIDTH, _WIDEST = 11, 80  # in characters
_LINE_HEIGHT, _TALLEST = 15, 409  # in points; Excel allows no taller row
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
_MOST_SHEET_CELLS = 5_000_000  # more take minutes to write
_LIKE_A_FORMULA = r"^(\s*[=+\-@])"  # a spreadsheet would run it, so it gets an apostrophe


def to_csv(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    for name in table.select_dtypes(["str", "object"]).columns:
        table[name] = table[name].astype("str").str.replace(_LIKE_A_FORMULA, r"'\1", regex=True)
    return table.to_csv(index=False).encode("utf-8-sig")


def _digits(value: float) -> str:
    """How a number is shown. Its cell keeps every digit."""
    if value == int(value):
        return "0"
    return "0.00E+00" if abs(value) < 0.001 else "0.0000" if abs(value) < 1000 else "0.0"


def to_xlsx(sheets: dict[str, pd.DataFrame]) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True}) as workbook:

        @cache
        def style(**properties: object) -> Any:
            return workbook.add_format({"valign": "top", **properties})

        for title, table in sheets.items():
            if len(table) > _SHEET_ROWS:
                raise InputError("The table has more rows than a sheet can hold. Use the CSV.")
            table, sheet = table.reset_index(allow_duplicates=True), workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
            lines: dict[int, int] = {}
            for column, (name, values) in enumerate(table.items()):
                numeric, cells = values.dtype.kind in "fi", values.tolist()
                side = {"align": "right"} if numeric else {"align": "left", "indent": 1}
                text, longest = style(text_wrap=True, **side), _NUMBER_WIDTH * numeric
                sheet.write_string(0, column, name, style(bold=True, text_wrap=True, **side))
                for row, cell in enumerate(cells, 1):
                    if numeric and isfinite(cell):
                        sheet.write_number(row, column, cell, style(num_format=_digits(cell)))
                        longest = max(longest, len(str(int(cell))) + 2)
                    elif not (numeric and isnan(cell)):
                        sheet.write_string(row, column, str(cell), text)
                        longest = max(longest, length := len(str(cell)))
                        if length > _WIDEST:
                            lines[row] = max(lines.get(row, 1), len(wrap(str(cell), _WIDEST)))
                sheet.set_column(column, column, min(max(longest, len(str(name))), _WIDEST) + 4)
            # LibreOffice does not fit a row to wrapped text by itself.
            for row, count in lines.items():
                sheet.set_row(row, min(count * _LINE_HEIGHT, _TALLEST))
    return output.getvalue()


def fits_a_sheet(data: pd.DataFrame) -> bool:
    small = len(data) <= _SHEET_ROWS and data.shape[1] <= _SHEET_COLUMNS
    return small and data.size <= _MOST_SHEET_CELLS


def _guarded(cell: object) -> str:
    return re.sub(_LIKE_A_FORMULA, r"'\1", cell_text(cell))


def prepared_csv(data: pd.DataFrame) -> bytes:
    data = data.copy(deep=False)
    for name in data.columns[~numeric_mask(data)]:
        data[name] = data[name].astype(object).map(_guarded, na_action="ignore")
    names = [_guarded(name) for name in data.columns.tolist()]
    return data.to_csv(index=False, header=names, lineterminator="\n").encode("utf-8-sig")


def prepared_xlsx(data: pd.DataFrame) -> bytes:
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True, "remove_timezone": True}) as workbook:
        sheet, bold = workbook.add_worksheet("Prepared"), workbook.add_format({"bold": True})
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, data.shape[1] - 1, 12)
        for place, (name, column) in enumerate(data.items()):
            sheet.write_string(0, place, name, bold)
            numeric, cells = column.dtype.kind in "fiub", column.tolist()
            for row in np.flatnonzero(column.notna()).tolist():
                cell = cells[row]
                if numeric and np.isfinite(cell):
                    sheet.write_number(row + 1, place, cell)
                elif isinstance(cell, pd.Timestamp) and cell.year > 1900:  # Excel's first year
                    sheet.write_datetime(row + 1, place, cell, day)
                else:
                    sheet.write_string(row + 1, place, cell_text(cell))
    return output.getvalue()
