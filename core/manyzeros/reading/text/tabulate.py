"""Turn a grid of text into a table: names from the header, types from the cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells, classify
from manyzeros.reading.cells.columns import ForcedTypes, type_columns
from manyzeros.reading.cells.missing_codes import MissingCodes, declared_codes
from manyzeros.reading.cells.numerals import ANY_NUMBER
from manyzeros.reading.cells.strings import Mask, Positions, as_cells, is_among, matches
from manyzeros.reading.names import ROW_NAMES, clean_name, unique_names
from manyzeros.reading.table import ReadOptions, Table
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.layout import Layout, find_layout

_FIRST_COLUMN = np.array([0])
_MOST_HEADER_ROWS = 200
NamedRow = tuple[str, Sequence[str]]  # a row's name, and a text for each column
_MOST_WORD_ROWS = 200


def tabulate(
    grid: Grid, options: ReadOptions, preamble: Sequence[str] = ()
) -> tuple[Table, ReadOptions]:
    """Return the table, and the options with every guess filled in.

    `preamble` is what the file says outside the grid, which may declare missing codes.
    """
    layout = find_layout(grid, options)
    notes = list(layout.notes)
    rows = _data_rows(grid, layout, notes)
    header = _header(grid, layout, rows, notes)
    used = _used_columns(grid, header, rows, notes)
    header = [header[column] for column in used.tolist()]

    numbered_rows = False
    if layout.header is not None and not header[0] and ROW_NAMES not in header:
        first = grid.block(rows, used[:1])
        whole = bool(matches(first, r"\d+").all())
        if len(first.unique()) == len(rows) and (whole or not matches(first, ANY_NUMBER).any()):
            header[0], numbered_rows = ROW_NAMES, whole
            text = f"The first column has no name. It was named {quoted(ROW_NAMES)}."
            notes.append(Note.remark("row_names", text, [ROW_NAMES]))
    names, name_notes = unique_names(header)
    if layout.header is not None:
        notes += name_notes
    forced = ForcedTypes.from_options(names, options)
    forced.text[0] |= numbered_rows and not forced.numeric[0]

    if grid.merged:
        grid, copied = grid.unmerged(rows)
        if spread := [names[at] for at in np.flatnonzero(copied[used])]:
            text = f"A merged cell's value was given to each cell it covers, in {listed(spread)}."
            notes.append(Note.remark("merged_cells", text, spread))
    texts = grid.block(rows, used)
    stored = None if grid.stored is None else grid.stored[np.ix_(rows, used)].ravel()
    cells = classify(texts, names, options, stored)
    above = range(layout.start if layout.header is None else layout.header)
    prose = [*preamble, *grid.lines(above), *grid.lines(range(layout.stop, len(grid)))]
    codes = MissingCodes(options, declared_codes(prose))
    codes.clear_cells(cells)
    columns = type_columns(cells, grid.row_numbers[rows], forced, options)
    notes += [*cells.notes, *codes.notes(), *columns.notes]

    describing = rows[_word_rows(cells, columns.numeric)].tolist()
    if layout.header is not None:
        describing[:0] = range(layout.header + 1, layout.start)[:_MOST_HEADER_ROWS]
    named_rows = [_named_row(grid, row, used) for row in describing]
    table = Table(
        columns.to_frame(),
        tuple(notes),
        _labels(grid, layout, used, names),
        header_frame(named_rows, names, replace(options, decimal=cells.mark)),
    )
    return table, replace(
        options,
        missing=(*options.missing, *codes.used_from_file()),
        day_first=columns.day_first,
        decimal=cells.mark,
        header_row=0 if layout.header is None else int(grid.row_numbers[layout.header]),
        extra_header_rows=layout.n_extra,
        footer_rows=len(grid) - layout.stop,
    )


def _named_row(grid: Grid, row: int, used: Positions) -> NamedRow:
    """Return a row's name, which is its first cell, and its texts."""
    name, *texts = grid.block(np.array([row]), used).to_pylist()
    return name.removesuffix(":") or f"row_{grid.row_numbers[row]}", ["", *texts]


def _data_rows(grid: Grid, layout: Layout, notes: list[Note]) -> Positions:
    rows = np.arange(layout.start, layout.stop)
    inner = rows[1:] if layout.header is None else rows
    if len(gaps := inner[grid.follows_gap[inner]]):
        text = (
            f"Skipped empty rows in {counted(len(gaps), 'place')}, first above row "
            f"{grid.row_numbers[gaps[0]]}."
        )
        notes.append(Note.remark("empty_rows", text))
    if layout.header is None or grid.counts[layout.header] < 2:
        return rows
    # Files that were pasted together repeat the header.
    header = grid.texts.slice(layout.header * grid.width, grid.width)
    suspects = rows[is_among(grid.block(rows, _FIRST_COLUMN), [header[0].as_py()])]
    repeats = [
        row for row in suspects if grid.texts.slice(row * grid.width, grid.width).equals(header)
    ]
    if not repeats or len(repeats) == len(rows) or matches(header, f"|{ANY_NUMBER}").all():
        return rows
    text = (
        f"Skipped {counted(len(repeats), 'repeat')} of the header, first in row "
        f"{grid.row_numbers[repeats[0]]}. Check that the rows below belong to the same table."
    )
    notes.append(Note.warning("repeated_header", text))
    return np.setdiff1d(rows, repeats)


def _header(grid: Grid, layout: Layout, rows: Positions, notes: list[Note]) -> list[str]:
    """Return a name for each column of the grid, after checking that the rows fit them."""
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    header, n_names = [""] * grid.width, usual
    if layout.header is not None:
        header = layout.names
        n_names = int(grid.lengths[layout.start - 1 if layout.is_stacked else layout.header])

    if usual > n_names and grid.filled[rows, n_names:usual].any():
        first = grid.block(rows, _FIRST_COLUMN)
        if np.all(lengths == n_names + 1) and len(first.unique()) == len(rows):
            header = ["", *header[:-1]]
            note = "The header is one field short, so the first column was taken for row names."
            # Unless they count from 1, numbers there could be a variable with a decimal comma.
            counting = first.to_pylist() == [str(i + 1) for i in range(len(rows))]
            doubtful = not counting and matches(first, ANY_NUMBER).all()
            note += " Check that the names fit." if doubtful else ""
            notes.append(Note("short_header", note, "warning" if doubtful else "remark"))
        elif np.all(lengths == usual):
            text = (
                f"The header has {counted(n_names, 'name')}, but the rows have {usual:,} "
                "fields. The names were given to the first columns. Check that they fit, or "
                "set the separator or the header row."
            )
            notes.append(Note.warning("short_header", text))
        else:
            usual = n_names

    expected = max(n_names, usual)
    last_named = max((i + 1 for i, name in enumerate(header) if name), default=expected)
    too_long = rows[(lengths > expected) & grid.filled[rows, last_named:].any(axis=1)]
    if len(too_long):
        raise InputError(
            f"Row {grid.row_numbers[too_long[0]]} has {grid.lengths[too_long[0]]:,} fields, where "
            f"{expected:,} are expected ({counted(len(too_long), 'such row')} in all). A value "
            "probably contains the separator. Put it in double quotes, or set the separator, the "
            "header row or the footer rows."
        )
    if len(too_short := rows[lengths < last_named]):
        text = (
            f"Row {grid.row_numbers[too_short[0]]} has only "
            f"{counted(grid.lengths[too_short[0]], 'field')} of {last_named:,} "
            f"({counted(len(too_short), 'such row')} in all). The last columns were left "
            "missing there. Check that no value has slipped into the wrong column."
        )
        notes.append(Note.warning("short_rows", text))
    return header


def _used_columns(grid: Grid, header: list[str], rows: Positions, notes: list[Note]) -> Positions:
    used = grid.filled[rows].any(axis=0)
    empty = [clean_name(header[column]) for column in np.flatnonzero(~used)]
    if named := [name for name in empty if name]:
        text = f"Left out {counted(len(named), 'empty column')}: {listed(named, None)}."
        notes.append(Note.remark("empty_columns", text, named))
    return np.flatnonzero(used)


def _labels(grid: Grid, layout: Layout, used: Positions, names: list[str]) -> dict[str, str]:
    """Keep the row of questions or units under the header as variable labels."""
    if layout.header is None or not layout.n_extra or layout.is_stacked:
        return {}
    texts = pc.take(as_cells(grid.row(layout.header + 1)), used)
    no_words = matches(texts, rf'{ANY_NUMBER}|[-=:+ ]+|\{{"ImportId".*')
    if no_words.mean() >= 0.5 or matches(texts, r"#\w+:\w+")[0]:
        return {}
    labels = zip(names, map(clean_name, texts.to_pylist()), strict=True)
    return {name: label for name, label in labels if not name.endswith(label)}


def _word_rows(cells: Cells, numeric: Mask) -> Positions:
    """Find the rows of data that have a name, and then words where the others have numbers."""
    if numeric[0] or numeric.sum() < 2:
        return np.array([], np.intp)
    columns = np.flatnonzero(numeric)
    has_words = cells.are(*WORDS, columns=columns[:20]).any(axis=1)
    rows = np.flatnonzero(has_words & cells.are(*WORDS, columns=0))[:_MOST_WORD_ROWS]
    is_word = np.isin(cells.kinds[np.ix_(rows, columns)], WORDS)
    return rows[is_word.mean(axis=1) > 0.5]


def header_frame(rows: list[NamedRow], names: list[str], options: ReadOptions) -> pd.DataFrame:
    """Turn the rows into columns. One holds numbers only if none of its cells would be lost."""
    if not rows:
        return pd.DataFrame()
    row_names = unique_names(name for name, _ in rows)[0]
    by_column = zip(*(texts for _, texts in rows), strict=True)
    cells = classify(as_cells(t for texts in by_column for t in texts), row_names, options)
    MissingCodes(options).clear_cells(cells)
    has_words = cells.are(*WORDS, CellKind.CODE).any(axis=0) | ~cells.are(*NUMERIC).any(axis=0)
    forced = ForcedTypes(np.array(has_words), np.array(~has_words))
    columns = type_columns(cells, np.arange(len(names)), forced, options)
    return columns.to_frame().set_axis(pd.Index(names, dtype="str"))
