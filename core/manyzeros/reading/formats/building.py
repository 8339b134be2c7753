"""Build a table from variables that already have types, as the binary formats give them."""

from dataclasses import replace
from itertools import compress
from typing import Literal

import numpy as np
import pyarrow as pa

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.classification import classify
from manyzeros.reading.cells.columns import Columns, ForcedTypes, text_array, type_columns
from manyzeros.reading.cells.missing_codes import MissingCodes
from manyzeros.reading.cells.numerals import Mark
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.cells.times import DATE_TYPE, Dates, in_time_zone
from manyzeros.reading.formats.value_labels import apply_value_labels
from manyzeros.reading.formats.variables import Placed, Variable, stored_text
from manyzeros.reading.names import clean_name, unique_names
from manyzeros.reading.size import check_table_size
from manyzeros.reading.table import Format, Reading, ReadOptions, Table

_CONVERSIONS: dict[str, tuple[Literal["remark", "warning"], str]] = {
    "durations": ("remark", "Durations were read as seconds in {}."),
    "declared_missing": ("remark", "What the file declares as missing was read as missing in {}."),
    "no_time_zone": (
        "warning",
        "The file names no time zone for {}. Times that all fit midnight in one zone were read as "
        "its dates, and others are in UTC. Check that no day has moved.",
    ),
}
_FIRST_DATE, _END_OF_DATES = np.datetime64("0001-01-01"), np.datetime64("10000-01-01")


def build_reading(
    variables: list[Variable], file_format: Format, options: ReadOptions, unreadable: list[str]
) -> Reading:
    """Make the table of a format that has types of its own."""
    options = replace(options, separator=None, header_row=None, extra_header_rows=None)
    names, notes = unique_names(name for variable in variables for name in variable.names)
    if unreadable:
        text = f"Left out, as they are not numbers, dates or text: {listed(unreadable, None)}."
        notes.insert(0, Note.warning("unreadable_columns", text, unreadable))
    n_rows = len(variables[0].values) if variables else 0
    if not n_rows or not names:
        raise InputError("The table has no rows or no columns. Check that it was saved in full.")
    if any(len(variable.values) != n_rows for variable in variables):
        raise InputError("The file is damaged: its columns differ in length. Save it again.")
    check_table_size(n_rows, len(names))
    forced = ForcedTypes.from_options(names, options)
    starts = np.cumsum([0, *(len(variable.names) for variable in variables)]).tolist()
    placed = dict(zip(starts, variables, strict=False))

    numbers = np.full((len(names), n_rows), np.nan).T
    columns = Columns(names, numbers, notes=notes, day_first=options.day_first)
    zoned = {}
    for start, variable in placed.items():
        if variable.values.dtype.kind == "f":
            stop = start + len(variable.names)
            columns.numbers[:, start:stop] = variable.values.reshape(n_rows, -1)
        elif variable.values.dtype.kind == "M":
            dates = _possible_dates(variable.values, names[start], columns.notes)
            zoned[start] = in_time_zone(dates, variable.zone)
    columns.add_dates(zoned)
    for code, (severity, text) in _CONVERSIONS.items():
        if noted := tuple(names[at] for at, variable in placed.items() if variable.note == code):
            columns.notes.append(Note(code, text.format(listed(noted)), severity, noted))
    codes = MissingCodes(options)
    holds_values = np.ones(len(names), bool)
    holds_values[[start for start, variable in placed.items() if variable.is_category]] = False
    codes.clear_numbers(columns.numbers, names, holds_values, options.decimal or ".")
    likely_codes = apply_value_labels(placed, forced, options, codes, columns)
    mark = _read_texts(placed, forced, options, codes, columns)
    _force_types(forced, columns)
    columns.notes += codes.notes()

    labels = {
        names[start]: label
        for start, variable in placed.items()
        if variable.label and (label := clean_name(variable.label)) and label != names[start]
    }
    table = Table(columns.to_frame(), tuple(columns.notes), labels)
    decided = replace(options, footer_rows=None, decimal=mark, day_first=columns.day_first)
    return Reading(table, file_format.value, decided, likely_codes=likely_codes)


def _possible_dates(stored: Dates, name: str, notes: list[Note]) -> Dates:
    dates = stored.astype(DATE_TYPE)
    if len(rows := np.flatnonzero((dates < _FIRST_DATE) | (dates >= _END_OF_DATES))):
        dates[rows] = np.datetime64("NaT")
        text = (
            f"Column {quoted(name)} has {counted(len(rows), 'date')} outside the years 1 to 9999, "
            f"first in row {rows[0] + 1}, which became missing."
        )
        notes.append(Note.warning("impossible_dates", text, [name]))
    return dates


def _read_texts(
    placed: Placed, forced: ForcedTypes, options: ReadOptions, codes: MissingCodes, columns: Columns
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
    is_text = np.array([placed[position].is_text for position in positions])
    numeric = forced.numeric[positions]
    text_names = [columns.names[position] for position in positions]
    cells = classify(texts, text_names, options)
    codes.clear_cells(cells)
    chosen = ForcedTypes(forced.text[positions] | (is_text & ~numeric), numeric)
    typed = type_columns(cells, np.arange(1, len(rows) + 1), chosen, options)
    columns.numbers[:, positions] = typed.numbers
    columns.others.update({positions[order]: values for order, values in typed.others.items()})
    columns.notes += [*cells.notes, *typed.notes]
    columns.day_first = typed.day_first
    are_numbers = typed.numeric & ~numeric & ~np.isnan(typed.numbers).all(axis=0)
    if converted := list(compress(text_names, are_numbers)):
        text = f"Stored as text, but read as numbers: {listed(converted)}."
        columns.notes.append(Note.remark("numbers_from_text", text, converted))
    return cells.shown_mark


def _force_types(forced: ForcedTypes, columns: Columns) -> None:
    for position in np.flatnonzero(forced.text).tolist():
        values = columns.others.get(position, columns.numbers[:, position])
        texts = [stored_text(value) or None for value in values.tolist()]
        columns.others[position] = text_array(pa.array(texts, pa.large_string()))
    for position in np.flatnonzero(forced.numeric).tolist():
        if position in columns.others:
            raise InputError(
                f"Column {quoted(columns.names[position])} is stored as dates, so it cannot "
                "be read as numbers. Remove it from the columns to read as numbers."
            )
