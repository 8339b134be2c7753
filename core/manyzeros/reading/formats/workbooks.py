"""Excel and OpenDocument spreadsheets."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.reading import packing
from manyzeros.reading.cells.times import are_times_of_day
from manyzeros.reading.formats.variables import stored_text
from manyzeros.reading.names import INSIDE, clean_name, sheet_notes, unknown_sheet
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import Format, Reading, ReadOptions
from manyzeros.reading.text.grid import grid_from_rows
from manyzeros.reading.text.stacked import read_grid

_NUMBERS = {int, float}
_MOMENTS = {datetime.date, datetime.datetime}
_NO_VALUE = "#UNCALCULATED!"


def sheet_names(content: bytes, file_format: Format) -> tuple[str, ...]:
    return tuple(_load(content, file_format, [""])["names"])


def read_workbook(content: bytes, file_format: Format, options: ReadOptions) -> Reading:
    # A sheet's name cannot hold a colon, so what follows one names a table within the sheet.
    outer, _, table = (options.sheet or "").partition(INSIDE)
    loaded = _load(content, file_format, [] if options.sheet is None else [options.sheet, outer])
    sheets, sheet, rows = tuple(loaded["names"]), loaded["name"], loaded.get("rows", [])
    if sheet is None:
        raise unknown_sheet(str(options.sheet), sheets, "sheet")
    notes = [*_clear_uncalculated(rows), *sheet_notes(options.sheet, sheet, sheets, "sheet")]

    durations = _convert_durations(rows)
    stored = np.array([[c if type(c) in _NUMBERS else np.nan for c in row] for row in rows], float)
    within = table if table and sheet != options.sheet else None
    options = replace(options, sheet=within, encoding=None, separator=None)
    try:
        grid = grid_from_rows(enumerate((list(map(stored_text, row)) for row in rows), 1), stored)
        reading = read_grid(replace(grid, merged=loaded["merged"]), file_format.value, options)
    except InputError as error:
        raise InputError(" ".join([str(error), *(note.text for note in notes)])) from error
    return reading.inside(sheet, sheets).noting(notes, durations)


def _load(content: bytes, file_format: Format, wanted: list[str]) -> dict[str, Any]:
    if content.startswith(b"PK"):
        packing.check_zip_size(content)
    return isolation.load("workbooks", file_format, content, wanted=wanted, no_value=_NO_VALUE)


def _clear_uncalculated(rows: list[list[Any]]) -> list[Note]:
    """Empty the formulas that have no value, and name them by the nearest text above."""
    names: dict[int, str] = {}
    found = [(row, at) for at, row in enumerate(rows) if _NO_VALUE in row]
    for row, at in found:
        for column in [column for column, cell in enumerate(row) if cell == _NO_VALUE]:
            row[column] = ""
            if column not in names:
                above = (each[column] for each in reversed(rows[:at]))
                names[column] = clean_name(next((c for c in above if c and type(c) is str), ""))
    if not found:
        return []
    text = (
        f"Formulas under {listed(names.values())} were never calculated, so the file has no value "
        f"for them in {counted(len(found), 'row')}, first in row {found[0][1] + 1}. Open the "
        "workbook in Excel or LibreOffice, and save it again."
    )
    return [Note.warning("formulas_not_calculated", text, names.values())]


def _convert_durations(rows: list[list[Any]]) -> list[Note]:
    """Replace durations by their seconds."""
    n_columns = 0
    for column, cells in enumerate(zip(*rows, strict=True)):
        kinds = set(map(type, cells))
        if not kinds & {datetime.timedelta, datetime.time}:
            continue
        seconds = np.array([_seconds(cell) for cell in cells])
        if datetime.timedelta in kinds or not (kinds & _MOMENTS or are_times_of_day(seconds)):
            n_columns += 1
            for row in np.flatnonzero(~np.isnan(seconds)).tolist():
                rows[row][column] = float(seconds[row])
    text = f"Durations were read as seconds, in {counted(n_columns, 'column')}."
    return [Note.remark("durations", text)] if n_columns else []


def _seconds(cell: object) -> float:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell.total_seconds() if isinstance(cell, datetime.timedelta) else np.nan
