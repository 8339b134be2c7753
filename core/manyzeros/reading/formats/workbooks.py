"""Excel and OpenDocument spreadsheets."""

import math
from dataclasses import replace

import numpy as np

from manyzeros.reading import packing
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.variables import stored_text
from manyzeros.reading.options import choice_note, unknown_choice
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.size import check_unpacked_size
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.grid import grid_from_rows
from manyzeros.reading.text.tabulate import tabulate


def sheet_names(content: bytes, file_format: Format) -> tuple[str, ...]:
    _check_size(content)
    return tuple(isolation.load("sheet_names", file_format, content))


def read_workbook(content: bytes, file_format: Format, options: ReadOptions) -> Reading:
    _check_size(content)
    loaded = isolation.load("workbook", file_format, content, sheet=options.sheet)
    sheets, sheet = tuple(loaded["names"]), loaded["name"]
    if sheet is None:
        raise unknown_choice(str(options.sheet), sheets, "sheet")
    notes = []
    if options.sheet is None and len(sheets) > 1:
        notes.append(choice_note(sheet, sheets, "sheet"))

    rows = loaded["rows"]
    stored = np.array([list(map(_stored_number, row)) for row in rows], float)
    grid = grid_from_rows(enumerate((list(map(stored_text, row)) for row in rows), 1), stored)
    table, decided = tabulate(grid, replace(options, sheet=sheet, encoding=None, separator=None))
    return Reading(table, file_format.value, decided, sheets).noting(notes)


def _check_size(content: bytes) -> None:
    if content.startswith(b"PK"):
        check_unpacked_size(packing.zip_size(content))


def _stored_number(cell: object) -> float:
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan
