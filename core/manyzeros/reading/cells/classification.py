"""Say what each cell of a table is, taken on its own: a number, a gap, a date or a word."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from manyzeros.reading.cells import missing, numerals
from manyzeros.reading.cells.dates import ANY_DATE, MONTH_AND_YEAR
from manyzeros.reading.cells.numerals import FLAGGED_NUMBER, Mark
from manyzeros.reading.cells.strings import Floats, Mask, Positions, is_among, matches, row_batches
from manyzeros.reading.table import ReadOptions


class CellKind(IntEnum):
    NUMBER = 0
    DRESSED = 1  # a number with a unit or digit groups
    CODE = 2  # digits with a leading zero, or too many for a float
    BLANK = 3
    MISSING = 4
    MAYBE_MISSING = 5  # "None": a gap among numbers, a category among words
    TRUTH = 6
    DATE = 7
    OTHER_MARK = 8  # a number only with the other decimal mark
    ALMOST_NUMBER = 9  # "12 kg", "'7'"
    WORD = 10
    GIVEN_CODE = 11  # missing by the user's word, or the file's
    PLACEHOLDER = 12  # "[Not Available]", until the rest of the table shows what it is
    BEYOND_LIMIT = 13  # "<0.5", unless its column shows that it is a measurement
    LIMIT_READ = 14  # one that is, with the value that the user chose for it


NUMERIC = (CellKind.NUMBER, CellKind.DRESSED, CellKind.CODE)
WORDS = (
    CellKind.TRUTH,
    CellKind.DATE,
    CellKind.OTHER_MARK,
    CellKind.ALMOST_NUMBER,
    CellKind.BEYOND_LIMIT,
    CellKind.WORD,
)


@dataclass(frozen=True)
class Cells:
    """A classified table. `texts` runs row by row; the arrays have shape (rows, columns)."""

    texts: pa.Array
    kinds: NDArray[np.uint8]
    values: Floats
    mark: Mark

    def are(self, *kinds: CellKind, columns: Positions | int | slice = slice(None)) -> Mask:
        wanted = np.zeros(len(CellKind), bool)
        wanted[list(kinds)] = True
        return wanted[self.kinds[:, columns]]

    def take(self, rows: Positions, columns: Positions | int) -> pa.Array:
        """Return the text at each pair of row and column, without padding."""
        flat = np.ravel(rows * self.kinds.shape[1] + columns)
        return pc.utf8_trim_whitespace(self.texts.take(flat))

    def text(self, row: int, column: int) -> str:
        return self.texts[int(row) * self.kinds.shape[1] + int(column)].as_py().strip()

    def count_kinds(self) -> NDArray[np.intp]:
        """Return how many cells of each kind each column has, with shape (kinds, columns)."""
        counts = np.zeros((len(CellKind), self.kinds.shape[1]), np.intp)
        mixed = np.flatnonzero(self.kinds.any(axis=0))
        kinds = self.kinds[:, mixed]
        for kind in list(CellKind)[1:]:
            counts[kind, mixed] = np.count_nonzero(kinds == kind.value, axis=0)
        counts[CellKind.NUMBER] = len(self.kinds) - counts.sum(axis=0)
        return counts


def classify(
    texts: pa.Array, width: int, mark: Mark, options: ReadOptions, stored: Floats | None = None
) -> Cells:
    """Classify cells given row by row. `stored` holds what a workbook already has as numbers."""
    n_rows = len(texts) // width
    values = np.empty((n_rows, width), order="F")  # as the DataFrame will hold them
    kinds = np.zeros((n_rows, width), np.uint8)
    unusual_texts = []
    for rows in row_batches(n_rows, width):
        cells = slice(rows.start * width, rows.stop * width)
        parsed = numerals.parse_plain(texts[cells], mark)
        if stored is not None:
            parsed = np.where(np.isnan(stored[cells]), parsed, stored[cells])
        values[rows] = parsed.reshape(-1, width)
        unusual_texts.append(texts[cells].filter(np.isnan(parsed)))
    encoded = pa.concat_arrays(unusual_texts).dictionary_encode()
    distinct = numerals.with_ascii_digits(pc.utf8_trim_whitespace(encoded.dictionary))
    distinct_kinds, distinct_values = _classify_distinct(distinct, mark, options)
    indices = encoded.indices.to_numpy()
    for rows in row_batches(n_rows, width):
        unusual = np.isnan(values[rows])
        found, indices = np.split(indices, [np.count_nonzero(unusual)])
        kinds[rows][unusual], values[rows][unusual] = distinct_kinds[found], distinct_values[found]
    table = Cells(texts, kinds, values, mark)
    if CellKind.PLACEHOLDER in distinct_kinds:
        _settle_placeholders(table, options)
    return table


def are_few(n_odd: Positions, n_present: Positions) -> Mask:
    """Say whether the odd cells are slips: a tenth at most, or one or two in a short column."""
    return (n_odd <= np.maximum(2, n_present // 10)) & (3 * n_odd <= n_present)


def _settle_placeholders(cells: Cells, options: ReadOptions) -> None:
    """One that repeats, and stands among numbers or dates, is a gap in every column."""
    counts = cells.count_kinds()
    n_values = counts[[*NUMERIC, CellKind.DATE, CellKind.OTHER_MARK]].sum(axis=0)
    n_values += counts[CellKind.BEYOND_LIMIT] * (n_values > 0)
    n_present = counts[[*NUMERIC, *WORDS]].sum(axis=0)
    valued = (n_values > 0) & are_few(n_present - n_values, n_present)
    rows, columns = np.nonzero(cells.are(CellKind.PLACEHOLDER))
    texts = cells.take(rows, columns)
    codes = texts.dictionary_encode().indices.to_numpy()
    gaps = np.isin(codes, codes[valued[columns]]) & (np.bincount(codes)[codes] > 1)
    if gaps.any():  # a portal has several, and some may stand among words only
        gaps |= matches(texts, missing.NO_VALUE) & matches(texts, r"\W.*")
    kinds = np.where(matches(texts, "(?i:unknown)"), CellKind.MAYBE_MISSING, CellKind.MISSING)
    cells.kinds[rows, columns] = np.where(gaps, kinds, CellKind.WORD)


def _classify_distinct(
    texts: pa.Array, mark: Mark, options: ReadOptions
) -> tuple[NDArray[np.uint8], Floats]:
    values = numerals.parse_numbers(texts, mark)
    is_number = ~np.isnan(values)
    is_true = is_among(texts, ["TRUE", "True", "true", "WAHR"])
    is_truth = is_true | is_among(texts, ["FALSE", "False", "false", "FALSCH"])
    first_match_wins = {
        CellKind.BLANK: is_among(texts, [""]),
        CellKind.MISSING: missing.is_gap(texts, missing.ANYWHERE, options),
        CellKind.MAYBE_MISSING: missing.is_gap(texts, missing.AMONG_NUMBERS, options)
        | is_among(texts, ["NA"]),  # a region among words is still no number
        CellKind.PLACEHOLDER: missing.is_gap(texts, missing.PLACEHOLDER, options),
        CellKind.CODE: numerals.is_code(texts, values),
        CellKind.DRESSED: is_number & numerals.is_dressed(texts, mark),
        CellKind.NUMBER: is_number,
        CellKind.TRUTH: is_truth,
        CellKind.DATE: matches(texts, f"{ANY_DATE}|{MONTH_AND_YEAR}"),
        CellKind.OTHER_MARK: matches(texts, numerals.number_pattern(numerals.OTHER_MARK[mark])),
        CellKind.BEYOND_LIMIT: missing.is_gap(texts, numerals.BEYOND_LIMIT, options),
        CellKind.ALMOST_NUMBER: matches(texts, f"{numerals.ALMOST_NUMBER}|{FLAGGED_NUMBER}"),
    }
    kinds = np.select(list(first_match_wins.values()), list(first_match_wins), CellKind.WORD)
    values[is_truth] = is_true[is_truth]
    values[kinds == CellKind.MISSING] = np.nan
    return kinds.astype(np.uint8), values
