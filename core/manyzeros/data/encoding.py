"""A frame as a numeric matrix, with categories as dummies, or ordered ones as trends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.data.kinds import as_category, level_scores, ordinal_mask
from manyzeros.frames import cell_text, natural_reference, numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, listed, quoted

_SPARSE_WIDTH = 40  # dummies for each of the frame's columns


@dataclass(frozen=True, eq=False)
class Encoded:
    values: np.ndarray | sparse.csc_array  # (rows, columns); a view of the frame if possible
    names: pd.Index
    sources: np.ndarray  # for each column, the position of the frame's column it came from
    references: dict[str, str]  # the level that each category's dummies are compared with
    full_sets: tuple["FullSet", ...] = ()


@dataclass(frozen=True)
class FullSet:
    """A category with a dummy for every level."""

    name: str
    columns: range
    commonest: int  # the column of the most frequent level; of equals, the one that comes first


class _DenseCells:
    def __init__(self, n_rows: int, width: int) -> None:
        self.values = np.empty((n_rows, width), order="F")

    def put(self, places: np.ndarray, numbers: np.ndarray) -> None:
        self.values[:, places] = numbers

    def put_dummies(self, span: slice, codes: np.ndarray, first: int) -> None:
        self.values[:, span] = codes[:, None] == first + np.arange(span.stop - span.start)
        self.values[codes < 0, span] = np.nan


class _SparseCells:
    """For categories of many levels, with no gap in the rows that are used."""

    def __init__(self, n_rows: int, width: int) -> None:
        self._shape, self._entries = (n_rows, width), list[tuple[np.ndarray, ...]]()

    def put(self, places: np.ndarray, numbers: np.ndarray) -> None:
        rows, columns = np.nonzero(numbers)
        self._entries.append((numbers[rows, columns], rows, places[columns]))

    def put_dummies(self, span: slice, codes: np.ndarray, first: int) -> None:
        rows = np.flatnonzero(codes >= first)
        self._entries.append((np.ones(len(rows)), rows, span.start + codes[rows] - first))

    @property
    def values(self) -> sparse.csc_array:
        numbers, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        return sparse.csc_array((numbers, (rows, columns)), self._shape)


def check_unique(names: pd.Index, role: str) -> None:
    if not names.is_unique:
        repeated = listed(names[names.duplicated()].unique())
        raise InputError(f"The {role} repeat the name {repeated}. Give each column its own name.")


def with_trends(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, tuple[str, ...]]]:
    """Score each ordinal column 1, 2, 3 and so on. Also return the levels that the scores mean."""
    positions, orders = np.flatnonzero(ordinal_mask(frame)).tolist(), {}
    scored = frame.copy(deep=False) if positions else frame
    for position in positions:
        column = frame.iloc[:, position]
        orders[str(column.name)] = tuple(map(cell_text, column.cat.categories))
        scored.isetitem(position, level_scores(column).to_numpy())
    return scored, orders


def encode(
    frame: pd.DataFrame,
    rows: np.ndarray | None = None,
    what: str = "columns",
    *,
    every_level: bool = False,
    may_be_sparse: bool = False,
) -> Encoded:
    """Replace each category by a dummy for every level that occurs in `rows`, but the first.

    With `every_level`, the first has one too, unless there are only two.
    """
    numeric = numeric_mask(frame)
    if numeric.all():
        return Encoded(numeric_values(frame), frame.columns, np.arange(frame.shape[1]), {})

    categories = {
        position: _coded(column, rows)
        for position, (_, column) in enumerate(frame.items())
        if not numeric[position]
    }
    widths = np.ones(frame.shape[1], dtype=int)
    for position, (_, levels) in categories.items():
        widths[position] = (
            len(levels) if every_level and len(levels) > 2 else max(len(levels) - 1, 1)
        )
    check_cells(
        len(frame),
        int(widths.sum()),
        f"With dummies, the {what}",
        f"Leave out {quoted(frame.columns[int(widths.argmax())])}, which has the most levels.",
    )

    starts = np.cumsum(widths) - widths
    gapless = all((c if rows is None else c[rows]).min() >= 0 for c, _ in categories.values())
    thin = may_be_sparse and gapless and widths.sum() >= _SPARSE_WIDTH * len(widths)
    cells = (_SparseCells if thin else _DenseCells)(len(frame), int(widths.sum()))
    names = np.repeat(frame.columns.to_numpy(dtype=object), widths)
    cells.put(starts[numeric], numeric_values(frame.loc[:, numeric]))
    references, full_sets = {}, []
    for position, (codes, levels) in categories.items():
        name = str(names[starts[position]])
        span = slice(starts[position], starts[position] + widths[position])
        first = max(len(levels) - widths[position], 0)
        cells.put_dummies(span, codes, first)
        if len(levels) > 1:
            names[span] = [f"{name}={level}" for level in levels[first:]]
            if first:
                references[name] = levels[0]
            else:
                columns = range(span.start, span.stop)
                full_sets.append(FullSet(name, columns, columns[_commonest(codes)]))
    check_unique(pd.Index(names), f"{what} and their dummies")
    sources = np.repeat(np.arange(len(widths)), widths)
    return Encoded(cells.values, pd.Index(names), sources, references, tuple(full_sets))


def _coded(column: pd.Series, rows: np.ndarray | None) -> tuple[np.ndarray, list[str]]:
    """Codes (-1 for a gap, or outside `rows`), and the levels that occur, in their order."""
    # Genotypes come as thousands of text columns, so these two types take a short cut.
    array = column.array
    codes: np.ndarray
    if isinstance(array, pd.Categorical) and isinstance(array.categories.dtype, pd.StringDtype):
        codes, levels = array.codes, array.categories.tolist()
        order = np.arange(len(levels))
    elif isinstance(column.dtype, pd.StringDtype):
        codes, uniques = array.factorize()
        levels = uniques.tolist()
        reference = natural_reference(levels)
        keys = [(level != reference, level) for level in levels]
        order = np.array(sorted(range(len(levels)), key=keys.__getitem__), dtype=int)
    else:
        category = as_category(column).cat
        codes, levels = category.codes.to_numpy(), category.categories.tolist()
        order = np.arange(len(levels))
    codes = codes if rows is None else np.where(rows, codes, -1)
    order = order[np.bincount(codes[codes >= 0], minlength=len(levels))[order] > 0]
    renumbered = np.full(len(levels) + 1, -1)  # a gap's -1 picks the last entry
    renumbered[order] = np.arange(len(order))
    return renumbered[codes], [levels[place] for place in order]


def _commonest(codes: np.ndarray) -> int:
    """Ties go by the rows' order, so that the levels' names decide nothing."""
    present = codes[codes >= 0]
    return int(present[np.bincount(present)[present].argmax()])


def reference_notes(references: dict[str, str]) -> list[Note]:
    if not references:
        return []
    pairs = ", ".join(f"{quoted(name)}: {level}" for name, level in references.items())
    text = f"Categories became 0/1 dummies. Reference levels are {pairs}."
    return [Note.remark("reference_levels", text, references)]
