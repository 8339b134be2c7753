"""The prepared table as a download, in which names and text cells stay text in a spreadsheet."""

import io
import re

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from manyzeros.frames import cell_text, numeric_mask

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
_MOST_SHEET_CELLS = 5_000_000  # more take minutes to write
_LIKE_A_FORMULA = re.compile(r"^(?=\s*[=+\-@])")


def fits_a_sheet(data: pd.DataFrame) -> bool:
    small = len(data) <= _SHEET_ROWS and data.shape[1] <= _SHEET_COLUMNS
    return small and data.size <= _MOST_SHEET_CELLS


def _guarded(cell: object) -> str:
    """A spreadsheet would run a cell such as =SUM(A1), so it gets a leading apostrophe."""
    return _LIKE_A_FORMULA.sub("'", cell_text(cell))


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
