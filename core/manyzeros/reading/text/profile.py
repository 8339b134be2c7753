"""What is usual in each column of a grid, for judging whether a row is data."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from manyzeros.reading.cells.classification import NO_VALUE, may_be_missing
from manyzeros.reading.cells.dates import ANY_DATE
from manyzeros.reading.cells.numerals import ANY_NUMBER, BEYOND_LIMIT, FLAG, with_ascii_digits
from manyzeros.reading.cells.strings import Mask, Positions, matches, spread
from manyzeros.reading.table import ReadOptions
from manyzeros.reading.text.grid import Grid

EDGE_ROWS = 100
_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 300


class CellType(IntEnum):
    """What a cell looks like, with either decimal mark."""

    GAP = 0
    WHOLE = 1
    FRACTION = 2
    DATE = 3
    TEXT = 4
    LIMIT = 5  # "<0.25", until the rest of its column shows whether that is a value or a name


def inspect(
    grid: Grid, rows: Positions, columns: Positions, options: ReadOptions
) -> tuple[NDArray[np.object_], NDArray[np.int_]]:
    """Return the texts and types of some rows and columns."""
    cells = with_ascii_digits(grid.block(rows, columns))
    first_match_wins = {
        CellType.GAP: may_be_missing(cells, options) | matches(cells, NO_VALUE),
        CellType.WHOLE: matches(cells, r"-?\d+"),
        CellType.FRACTION: matches(cells, rf"\pZ*(?:(?:{ANY_NUMBER}){FLAG}?|(?i:true|false))\pZ*"),
        CellType.DATE: matches(cells, ANY_DATE),
        CellType.LIMIT: matches(cells, BEYOND_LIMIT),
    }
    types = np.select(list(first_match_wins.values()), list(first_match_wins), CellType.TEXT)
    shape = len(rows), len(columns)
    return cells.to_numpy(zero_copy_only=False).reshape(shape), types.reshape(shape)


def _resolve_limits(types: NDArray[np.int_], sampled: Mask, follows_gap: Mask) -> NDArray[np.int_]:
    """Count "<0.25" among numbers as a value, but "<18" at the head of a column as a name."""
    limits = types == CellType.LIMIT
    under_something = np.zeros_like(limits)
    under_something[1:] = (types[:-1] != CellType.GAP) & ~follows_gap[1:, None]
    among_numbers = np.isin(types, (CellType.WHOLE, CellType.FRACTION)).any(axis=0)
    is_value = among_numbers & (under_something | limits[sampled].any(axis=0))
    return np.where(limits, np.where(is_value, CellType.FRACTION, CellType.TEXT), types)


class ColumnProfile:
    """A sample of the columns, with what is usual in each, to judge single rows against."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        leading = np.arange(min(grid.width, _SAMPLE_COLUMNS // 2))
        self.columns = np.union1d(leading, spread(grid.width, _SAMPLE_COLUMNS // 2))
        self.usual_count = float(np.quantile(grid.counts, 0.75, method="higher"))

        lower = np.arange(min(len(grid) // 2, EDGE_ROWS), len(grid))
        if np.any(full := 2 * grid.counts[lower] > self.usual_count):
            lower = lower[full]
        self.sample_rows = lower[spread(len(lower), _SAMPLE_ROWS)]
        edges = np.r_[: min(len(grid), EDGE_ROWS), max(len(grid) - EDGE_ROWS, 0) : len(grid)]
        self.rows = np.union1d(edges, self.sample_rows)
        self.texts, self.types = inspect(grid, self.rows, self.columns, options)

        sampled = np.isin(self.rows, self.sample_rows)
        self.types = _resolve_limits(self.types, sampled, grid.follows_gap[self.rows])
        types = self.types[sampled]
        tally = [np.sum(types == each, axis=0) for each in CellType]
        n_numbers = tally[CellType.WHOLE] + tally[CellType.FRACTION]
        self.dates: Mask = tally[CellType.DATE] > tally[CellType.TEXT] + n_numbers
        self.numeric: Mask = self.dates | (n_numbers > tally[CellType.TEXT])
        self.fractions: Mask = self.numeric & (tally[CellType.FRACTION] > tally[CellType.WHOLE])
        self.textual: Mask = ~self.numeric & (tally[CellType.TEXT] > 0)

    def row(self, row: int) -> tuple[NDArray[np.object_], NDArray[np.int_]]:
        at = np.searchsorted(self.rows, row)
        if self.rows[at] == row:
            return self.texts[at], self.types[at]
        texts, types = inspect(self.grid, np.array([row]), self.columns, self.options)
        limit = np.where(self.numeric, CellType.FRACTION, CellType.TEXT)
        return texts[0], np.where(types[0] == CellType.LIMIT, limit, types[0])

    def words_and_values(self, row: int) -> tuple[int, int]:
        """Count words and values, in the columns where numbers or dates are expected."""
        types = self.row(row)[1][self.numeric]
        n_words = int(np.sum(types == CellType.TEXT))
        return n_words, int(np.sum(types != CellType.GAP)) - n_words

    def is_data(self, row: int) -> bool:
        n_words, n_values = self.words_and_values(row)
        return n_values >= max(n_words, 1) and 2 * self.grid.counts[row] > self.usual_count

    def has_data(self, rows: range) -> bool:
        return any(map(self.is_data, rows[:EDGE_ROWS]))
