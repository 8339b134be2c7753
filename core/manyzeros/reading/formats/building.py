"""Build a table from variables that already have types, as the binary formats give them."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.assembly import Columns, text_array
from manyzeros.reading.cells.classification import classify
from manyzeros.reading.cells.columns import Forced, type_columns
from manyzeros.reading.cells.dates import DATE_TYPE
from manyzeros.reading.cells.given_codes import GivenCodes
from manyzeros.reading.cells.numerals import Mark, choose_mark
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.value_labels import apply_value_labels
from manyzeros.reading.formats.variables import Variable, stored_text
from manyzeros.reading.names import clean_name, unique_names
from manyzeros.reading.size import check_table_size
from manyzeros.reading.table import Reading, ReadOptions, Table

_NO_LAYOUT: dict[str, Any] = dict.fromkeys(
    ("encoding", "separator", "header_row", "extra_header_rows", "footer_rows")
)
_FIRST_DATE, _END_OF_DATES = np.datetime64("0001-01-01"), np.datetime64("10000-01-01")


def unreadable_notes(names: list[str]) -> list[Note]:
    if not names:
        return []
    text = f"Left out, as they are not numbers, dates or text: {listed(names, None)}."
    return [Note.warning("unreadable_columns", text, names)]


def build_reading(
    variables: list[Variable], file_format: Format, options: ReadOptions, notes: list[Note]
) -> Reading:
    """Make the table of a format that has types of its own."""
    names, name_notes = unique_names(name for variable in variables for name in variable.names)
    n_rows = len(variables[0].values) if variables else 0
    if not n_rows or not names:
        raise InputError("The table has no rows or no columns. Check that it was saved in full.")
    if any(len(variable.values) != n_rows for variable in variables):
        raise InputError("The file is damaged: its columns differ in length. Save it again.")
    check_table_size(n_rows, len(names))
    forced = Forced.from_options(names, options)
    starts = np.cumsum([0, *(len(variable.names) for variable in variables)]).tolist()
    placed = dict(zip(starts, variables, strict=False))

    numbers = np.full((len(names), n_rows), np.nan).T
    columns = Columns(numbers, notes=[*notes, *name_notes], day_first=options.day_first)
    for start, variable in placed.items():
        if variable.values.dtype.kind == "f":
            stop = start + len(variable.names)
            columns.numbers[:, start:stop] = variable.values.reshape(n_rows, -1)
        elif variable.values.dtype.kind == "M":
            columns.others[start] = pd.array(variable.values.astype(DATE_TYPE))
    columns.notes += _clear_far_dates(names, columns)
    if declared := [names[at] for at, variable in placed.items() if variable.declares_missing]:
        text = (
            "The values that the file declares as missing were read as missing in "
            f"{listed(declared)}."
        )
        columns.notes.append(Note.remark("declared_missing", text, declared))
    if zoneless := [names[at] for at, variable in placed.items() if variable.lacks_zone]:
        text = (
            f"The file names no time zone for {listed(zoneless)}. Times that all fit midnight in "
            "one zone were read as its dates, and others are in UTC. Check that no day has moved."
        )
        columns.notes.append(Note.warning("no_time_zone", text, zoneless))
    codes = GivenCodes(options)
    holds_values = np.ones(len(names), bool)
    holds_values[[start for start, variable in placed.items() if variable.is_category]] = False
    codes.clear_numbers(columns.numbers, names, holds_values, options.decimal or ".")
    likely_codes = apply_value_labels(placed, names, forced, options, codes, columns)
    mark = _read_texts(placed, names, forced, options, codes, columns)
    _force_types(names, forced, columns)
    columns.notes += codes.notes()

    labels = {
        names[start]: label
        for start, variable in placed.items()
        if variable.label and (label := clean_name(variable.label)) and label != names[start]
    }
    table = Table(columns.to_frame(names), tuple(columns.notes), labels)
    decided = replace(options, decimal=mark, day_first=columns.day_first, **_NO_LAYOUT)
    return Reading(table, file_format.value, decided, likely_codes=likely_codes)


def _clear_far_dates(names: list[str], columns: Columns) -> list[Note]:
    notes = []
    for position, stored in columns.others.items():
        dates = np.array(stored)
        rows = np.flatnonzero((dates < _FIRST_DATE) | (dates >= _END_OF_DATES))
        if len(rows):
            dates[rows] = np.datetime64("NaT")
            columns.others[position] = pd.array(dates)
            text = (
                f"Column {quoted(names[position])} has {counted(len(rows), 'date')} outside the "
                f"years 1 to 9999, first in row {rows[0] + 1}, which became missing."
            )
            notes.append(Note.warning("impossible_dates", text, [names[position]]))
    return notes


def _read_texts(
    placed: dict[int, Variable],
    names: list[str],
    forced: Forced,
    options: ReadOptions,
    codes: GivenCodes,
    columns: Columns,
) -> Mark | None:
    """Type the text variables as a text file's columns are, since they often hold numbers."""
    positions = [
        position
        for position, variable in placed.items()
        if variable.values.dtype.kind == "O" and position not in columns.others
    ]
    if not positions:
        return options.decimal
    rows = np.column_stack([placed[position].values for position in positions])
    texts = as_cells([stored_text(value) for value in rows.flat])
    mark = options.decimal
    if mark is None:
        mark, doubts = choose_mark(texts, None)
        columns.notes += doubts
    is_text = np.array([placed[position].is_text for position in positions])
    numeric = forced.numeric[positions]
    text_names = [names[position] for position in positions]
    cells = classify(texts, len(positions), mark or ".", options)
    codes.clear_cells(cells, text_names)
    chosen = Forced(forced.text[positions] | (is_text & ~numeric), numeric)
    typed = type_columns(cells, text_names, np.arange(1, len(rows) + 1), chosen, options)
    columns.numbers[:, positions] = typed.numbers
    columns.others.update({positions[order]: values for order, values in typed.others.items()})
    columns.notes += typed.notes
    columns.day_first = typed.day_first
    are_numbers = typed.numeric & ~numeric & ~np.isnan(typed.numbers).all(axis=0)
    if converted := list(compress(text_names, are_numbers)):
        text = f"Stored as text, but read as numbers: {listed(converted)}."
        columns.notes.append(Note.remark("numbers_from_text", text, converted))
    return mark


def _force_types(names: list[str], forced: Forced, columns: Columns) -> None:
    for position in np.flatnonzero(forced.text).tolist():
        values = columns.others.get(position, columns.numbers[:, position])
        texts = [stored_text(value) or None for value in values.tolist()]
        columns.others[position] = text_array(pa.array(texts, pa.large_string()))
    for position in np.flatnonzero(forced.numeric).tolist():
        if position in columns.others:
            raise InputError(
                f"Column {quoted(names[position])} is stored as dates, so it cannot "
                "be read as numbers. Remove it from the columns to read as numbers."
            )
