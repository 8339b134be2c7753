"""Excel and OpenDocument spreadsheets."""

import datetime
import math
from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.reading import packing
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.times import are_times_of_day
from manyzeros.reading.formats.variables import stored_text
from manyzeros.reading.names import clean_name
from manyzeros.reading.options import INSIDE, choice_note, unknown_choice
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.size import check_unpacked_size
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.choosing import read_grid
from manyzeros.reading.text.grid import grid_from_rows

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
        raise unknown_choice(str(options.sheet), sheets, "sheet")
    notes = _clear_uncalculated(rows)
    if options.sheet is None and len(sheets) > 1:
        notes.append(choice_note(sheet, sheets, "sheet"))

    timed = _convert_durations(rows)
    stored = np.array([list(map(_stored_number, row)) for row in rows], float)
    within = table if table and sheet != options.sheet else None
    options = replace(options, sheet=within, encoding=None, separator=None)
    try:
        grid = grid_from_rows(enumerate((list(map(stored_text, row)) for row in rows), 1), stored)
        reading = read_grid(replace(grid, merged=loaded["merged"]), file_format.value, options)
    except InputError as error:
        raise InputError(" ".join([str(error), *(note.text for note in notes)])) from error
    if timed:
        text = f"Durations were read as seconds, in {counted(timed, 'column')}."
        reading = reading.noting(after=[Note.remark("durations", text)])

    chosen, position = sheet, sheets.index(sheet)
    if reading.sheets:
        chosen = f"{sheet}{INSIDE}{reading.decided.sheet}"
        tables = (f"{sheet}{INSIDE}{name}" for name in reading.sheets)
        sheets = (*sheets[:position], *tables, *sheets[position + 1 :])
    decided = replace(reading.decided, sheet=chosen)
    return replace(reading, decided=decided, sheets=sheets).noting(notes)


def _load(content: bytes, file_format: Format, wanted: list[str]) -> dict[str, Any]:
    if content.startswith(b"PK"):
        check_unpacked_size(packing.zip_size(content))
    arguments = {"wanted": wanted, "no_value": _NO_VALUE}
    return isolation.load("workbooks.workbook", file_format, content, **arguments)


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


def _convert_durations(rows: list[list[Any]]) -> int:
    """Replace durations by their seconds, and return how many columns have any."""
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
    return n_columns


def _seconds(cell: object) -> float:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell.total_seconds() if isinstance(cell, datetime.timedelta) else math.nan


def _stored_number(cell: object) -> float:
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan
