"""Excel and OpenDocument spreadsheets."""

import datetime
import math
from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.messages import Note, counted
from manyzeros.reading import packing
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.times import are_times_of_day
from manyzeros.reading.formats.variables import stored_text
from manyzeros.reading.options import INSIDE, choice_note, unknown_choice
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.size import check_unpacked_size
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.choosing import read_grid
from manyzeros.reading.text.grid import grid_from_rows

_MOMENTS = {datetime.date, datetime.datetime}


def sheet_names(content: bytes, file_format: Format) -> tuple[str, ...]:
    _check_size(content)
    return tuple(isolation.load("workbooks.workbook", file_format, content, wanted=[""])["names"])


def read_workbook(content: bytes, file_format: Format, options: ReadOptions) -> Reading:
    _check_size(content)
    # A sheet's name cannot hold a colon, so what follows one names a table within the sheet.
    outer, _, table = (options.sheet or "").partition(INSIDE)
    wanted = [] if options.sheet is None else [options.sheet, outer]
    loaded = isolation.load("workbooks.workbook", file_format, content, wanted=wanted)
    sheets, sheet = tuple(loaded["names"]), loaded["name"]
    if sheet is None:
        raise unknown_choice(str(options.sheet), sheets, "sheet")
    notes = []
    if options.sheet is None and len(sheets) > 1:
        notes.append(choice_note(sheet, sheets, "sheet"))

    rows = loaded["rows"]
    timed = _convert_durations(rows)
    stored = np.array([list(map(_stored_number, row)) for row in rows], float)
    grid = grid_from_rows(enumerate((list(map(stored_text, row)) for row in rows), 1), stored)
    within = table if table and sheet != options.sheet else None
    options = replace(options, sheet=within, encoding=None, separator=None)
    reading = read_grid(grid, file_format.value, options)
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


def _check_size(content: bytes) -> None:
    if content.startswith(b"PK"):
        check_unpacked_size(packing.zip_size(content))


def _stored_number(cell: object) -> float:
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan
