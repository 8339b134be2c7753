"""Keep the rows that describe the columns, such as each sample's class, for a transpose."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from manyzeros.reading.cells.assembly import Columns, text_array
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells, classify
from manyzeros.reading.cells.given_codes import GivenCodes
from manyzeros.reading.cells.numerals import Mark
from manyzeros.reading.cells.strings import Mask, Positions, as_cells, composed
from manyzeros.reading.names import unique_names
from manyzeros.reading.table import ReadOptions

NamedRow = tuple[str, Sequence[str]]  # a row's name, and a text for each column
_MOST_WORD_ROWS = 200


def word_rows(cells: Cells, numeric: Mask) -> Positions:
    """Find the rows of data that have a name, and then words where the others have numbers."""
    if numeric[0] or numeric.sum() < 2:
        return np.array([], np.intp)
    columns = np.flatnonzero(numeric)
    has_words = cells.are(*WORDS, columns=columns[:20]).any(axis=1)
    rows = np.flatnonzero(has_words & cells.are(*WORDS, columns=0))[:_MOST_WORD_ROWS]
    is_word = np.isin(cells.kinds[np.ix_(rows, columns)], WORDS)
    return rows[is_word.mean(axis=1) > 0.5]


def header_frame(
    rows: list[NamedRow], names: list[str], mark: Mark, options: ReadOptions
) -> pd.DataFrame:
    """Turn the rows into columns. One holds numbers only if none of its cells would be lost."""
    if not rows:
        return pd.DataFrame()
    row_names = unique_names(name for name, _ in rows)[0]
    by_column = zip(*(texts for _, texts in rows), strict=True)
    cells = classify(as_cells(t for texts in by_column for t in texts), len(rows), mark, options)
    GivenCodes(options).clear_cells(cells, row_names)
    columns = Columns(cells.values)
    has_words = cells.are(*WORDS, CellKind.CODE).any(axis=0) | ~cells.are(*NUMERIC).any(axis=0)
    absent = cells.are(CellKind.BLANK, CellKind.MISSING, CellKind.GIVEN_CODE)
    for position in np.flatnonzero(has_words).tolist():
        texts = text_array(composed(cells.take(np.arange(len(names)), position)))
        texts[absent[:, position]] = np.nan
        columns.others[position] = texts
    return columns.to_frame(row_names).set_axis(pd.Index(names, dtype="str"))
