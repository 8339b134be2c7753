"""The rows of a text file or a sheet, before anything is known about their meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from manyzeros.messages import InputError
from manyzeros.reading.cells.strings import (
    Floats,
    Mask,
    Positions,
    as_cells,
    from_offsets,
    offsets_of,
    row_batches,
)
from manyzeros.reading.size import check_table_size

MergedRange = tuple[tuple[int, int], tuple[int, int]]  # a sheet's first and last cell, from 0
_BATCH_CELLS = 2**16


@dataclass(frozen=True)
class Grid:
    """The rows that have any content, padded to one width."""

    texts: pa.Array  # row by row
    filled: Mask  # (rows, columns)
    lengths: Positions  # fields in each row before padding
    row_numbers: Positions  # as an editor shows them
    follows_gap: Mask  # whether an empty row comes just before
    stored: Floats | None = None  # (rows, columns): what a workbook holds as numbers, else NaN
    merged: Sequence[MergedRange] = ()

    @property
    def width(self) -> int:
        return self.filled.shape[1]

    @cached_property
    def counts(self) -> Positions:
        return np.count_nonzero(self.filled, axis=1)

    @cached_property
    def usual_length(self) -> int:
        """The commonest number of fields in a row. The longer wins a tie."""
        frequency = np.bincount(self.lengths)
        return int(np.flatnonzero(frequency == frequency.max())[-1])

    def __len__(self) -> int:
        return len(self.filled)

    def row(self, index: int) -> list[str]:
        return self.texts.slice(int(index) * self.width, self.width).to_pylist()

    def subset(self, rows: Positions) -> "Grid":
        """Return some rows, in rising order, as a grid of their own."""
        width = int(self.lengths[rows].max())
        return Grid(
            self.block(rows, np.arange(width)),
            self.filled[rows, :width],
            self.lengths[rows],
            self.row_numbers[rows],
            self.follows_gap[rows],
            None if self.stored is None else self.stored[rows, :width],
            self.merged,
        )

    def unmerged(self, rows: Positions) -> tuple["Grid", Positions]:
        """Copy merged values to the cells that they cover in these rows, and count by column."""
        source = np.arange(self.filled.size).reshape(self.filled.shape)
        numbers = self.row_numbers[rows] - 1
        for (top, left), (bottom, right) in self.merged:
            covered = rows[slice(*np.searchsorted(numbers, [top, bottom + 1]))]
            if not len(covered) or self.row_numbers[covered[0]] != top + 1 or left >= self.width:
                continue
            if len(covered) > 1 or self.counts[covered[0]] > 1:  # else it is a subheading
                block, value = np.s_[covered, left : right + 1], source[covered[0], left]
                source[block] = np.where(self.filled[block], source[block], value)
        filled = self.filled.ravel()[source]
        stored = None if self.stored is None else self.stored.ravel()[source]
        copy = replace(self, texts=self.texts.take(source.ravel()), filled=filled, stored=stored)
        return copy, np.count_nonzero(filled & ~self.filled, axis=0)

    def lines(self, rows: range) -> list[str]:
        """Return titles or footnotes as prose, as much of them as anyone would write."""
        fields = (filter(None, self.row(row)[:50]) for row in rows[:200])
        return [" ".join(line)[:1000] for line in fields]

    def first_text(self, index: int) -> str:
        return self.texts[int(index) * self.width + int(self.filled[index].argmax())].as_py()

    def block(self, rows: Positions, columns: Positions) -> pa.Array:
        """Return some rows and columns, both in rising order, row by row."""
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            whole_rows = self.texts.slice(int(rows[0]) * self.width, len(rows) * self.width)
            if len(columns) == self.width:
                return whole_rows
            others = np.setdiff1d(np.arange(self.width), columns, assume_unique=True)
            if not self.filled[rows[0] : rows[-1] + 1, others].any():
                starts = np.arange(len(rows)) * self.width
                return _without_empty(whole_rows, starts, np.full(len(rows), self.width), columns)
        return self.texts.take((rows[:, None] * self.width + columns).ravel())


def grid_from_rows(rows: Iterable[tuple[int, list[str]]], stored: Floats | None = None) -> Grid:
    """Collect rows, each given with its number."""
    chunks: list[pa.Array] = []
    pending: list[str] = []
    lengths, numbers = [], []
    for number, fields in rows:
        numbers.append(number)
        lengths.append(len(fields))
        pending += fields
        if len(pending) >= _BATCH_CELLS:
            check_table_size(len(numbers), len(fields))
            chunks.append(trimmed(as_cells(pending)))
            pending = []
    chunks.append(trimmed(as_cells(pending)))
    texts = pa.concat_arrays(chunks)
    return build_grid(texts, np.array(lengths, np.intp), np.array(numbers, np.intp), stored)


def trimmed(fields: pa.Array) -> pa.Array:
    return pc.ascii_trim(fields, " \t\r\n")


def build_grid(
    texts: pa.Array, lengths: Positions, row_numbers: Positions, stored: Floats | None = None
) -> Grid:
    """Pad the rows and leave out the empty ones. `texts` holds their trimmed fields."""
    width = int(lengths.max(initial=0))
    check_table_size(len(lengths), width)
    offsets = offsets_of(texts)
    starts = np.cumsum(lengths) - lengths
    kept = offsets[starts + lengths] > offsets[starts]
    if not kept.any():
        raise InputError("There is no data here: every row is empty. Choose another file or sheet.")
    if not (kept.all() and np.all(lengths == width)):
        texts = _without_empty(texts, starts[kept], lengths[kept], np.arange(width))
        offsets = offsets_of(texts)
    return Grid(
        texts,
        (offsets[1:] > offsets[:-1]).reshape(-1, width),
        lengths[kept],
        row_numbers[kept],
        np.append(False, ~kept[:-1])[kept],
        None if stored is None else stored[kept],
    )


def _without_empty(
    texts: pa.Array, starts: Positions, lengths: Positions, columns: Positions
) -> pa.Array:
    """Return these columns of the rows that begin at `starts`, with short rows padded.

    Every cell that is passed over must be empty. Then only the offsets change, and the
    characters need no copy.
    """
    offsets = offsets_of(texts)
    chosen = np.empty(len(starts) * len(columns) + 1, offsets.dtype)
    by_row = chosen[:-1].reshape(len(starts), len(columns))
    for rows in row_batches(*by_row.shape):
        by_row[rows] = offsets[starts[rows, None] + np.minimum(columns, lengths[rows, None])]
    chosen[-1] = offsets[starts[-1] + lengths[-1]]
    return from_offsets(chosen, texts.buffers()[2])
