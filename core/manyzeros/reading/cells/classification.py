"""Say what each cell of a table is, taken on its own: a number, a gap, a date or a word."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from manyzeros.messages import Note
from manyzeros.reading.cells import numerals
from manyzeros.reading.cells.dates import ANY_DATE, MONTH_AND_YEAR
from manyzeros.reading.cells.numerals import FLAGGED_NUMBER, Mark
from manyzeros.reading.cells.strings import Floats, Mask, Positions, is_among, matches, row_batches
from manyzeros.reading.table import ReadOptions

# What programs write for a gap in any column, with the errors that Excel exports.
_GAP_ANYWHERE = (
    r"NA|N/A|n/a|NaN|nan|NaT|NULL|null|<NA>|\\N|\?|\.{1,3}|…"
    r"|#(?:N/A|NA|NV|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?|WERT!|ZAHL!|SPILL!|CALC!|FIELD!)"
    r"|:(?: [a-z]{1,3}| ?@[A-Z])?"  # Eurostat's, with or without a flag
)
# Beside numbers these are gaps too. Beside words they may well be a category.
_GAP_AMONG_NUMBERS = r"(?i:n\.? ?/?a\.?|-?nan|none|null|missing)|-{1,3}|[–—−]|\.[a-z]"
# Data portals write these for a gap. They are one only in a file that has them among numbers.
NO_VALUE = (
    r"'-{1,3}|(?i:[\[(<]?(?:not[ _](?:available|applicable|evaluated|reported|known|collected"
    r"|provided|recorded|measured|determined)|no[ _]data|unavailable|unknown)[\])>]?)"
)
PLACEHOLDER = rf"{NO_VALUE}|\[\pL[\pL /]*\]"


class CellKind(IntEnum):
    NUMBER = 0
    FORMATTED = 1  # a number with a unit or digit groups
    CODE = 2  # digits with a leading zero, or too many for a float
    BLANK = 3
    MISSING = 4
    MAYBE_MISSING = 5  # "None": a gap among numbers, a category among words
    BOOLEAN = 6
    DATE = 7
    OTHER_MARK = 8  # a number only with the other decimal mark
    ALMOST_NUMBER = 9  # "12 kg", "'7'"
    WORD = 10
    GIVEN_CODE = 11  # missing by the user's word, or the file's
    PLACEHOLDER = 12  # "[Not Available]", until the rest of the table shows what it is
    BEYOND_LIMIT = 13  # "<0.5", unless its column shows that it is a measurement
    LIMIT_READ = 14  # one that is, with the value that the user chose for it


NUMERIC = (CellKind.NUMBER, CellKind.FORMATTED, CellKind.CODE)
WORDS = (
    CellKind.BOOLEAN,
    CellKind.DATE,
    CellKind.OTHER_MARK,
    CellKind.ALMOST_NUMBER,
    CellKind.BEYOND_LIMIT,
    CellKind.WORD,
)


@dataclass(frozen=True)
class Cells:
    """A classified table. `texts` runs row by row; the arrays have shape (rows, columns)."""

    names: list[str]
    texts: pa.Array
    kinds: NDArray[np.uint8]
    values: Floats
    shown_mark: Mark | None  # None if no number has a decimal mark
    notes: list[Note]

    @property
    def mark(self) -> Mark:
        return self.shown_mark or "."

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

    def named(self, columns: Positions) -> list[str]:
        return [self.names[column] for column in columns.tolist()]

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
    texts: pa.Array, names: list[str], options: ReadOptions, stored: Floats | None = None
) -> Cells:
    """Classify cells given row by row. `stored` holds what a workbook already has as numbers."""
    n_rows, width = len(texts) // len(names), len(names)
    shown, notes = options.decimal, list[Note]()
    if shown is None:
        typed_by_hand = texts if stored is None else texts.filter(np.isnan(stored))
        shown, notes = numerals.choose_mark(typed_by_hand, options.separator)
    mark = shown or "."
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
    table = Cells(names, texts, kinds, values, shown, notes)
    if CellKind.PLACEHOLDER in distinct_kinds:
        _resolve_placeholders(table)
    return table


def are_few(n_odd: Positions, n_present: Positions) -> Mask:
    """Say whether the odd cells are slips: a tenth at most, or one or two in a short column."""
    return (n_odd <= np.maximum(2, n_present // 10)) & (3 * n_odd <= n_present)


def _resolve_placeholders(cells: Cells) -> None:
    """Read a placeholder as missing everywhere if it repeats, and stands among values."""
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
        gaps |= matches(texts, NO_VALUE) & matches(texts, r"\W.*")
    kinds = np.where(matches(texts, "(?i:unknown)"), CellKind.MAYBE_MISSING, CellKind.MISSING)
    cells.kinds[rows, columns] = np.where(gaps, kinds, CellKind.WORD)


def _classify_distinct(
    texts: pa.Array, mark: Mark, options: ReadOptions
) -> tuple[NDArray[np.uint8], Floats]:
    values = numerals.parse_numbers(texts, mark)
    is_number = ~np.isnan(values)
    is_true = is_among(texts, ["TRUE", "True", "true", "WAHR"])
    is_boolean = is_true | is_among(texts, ["FALSE", "False", "false", "FALSCH"])
    first_match_wins = {
        CellKind.BLANK: is_among(texts, [""]),
        CellKind.MISSING: _is_gap(texts, _GAP_ANYWHERE, options),
        CellKind.MAYBE_MISSING: _is_gap(texts, _GAP_AMONG_NUMBERS, options)
        | is_among(texts, ["NA"]),  # a region among words is still no number
        CellKind.PLACEHOLDER: _is_gap(texts, PLACEHOLDER, options),
        CellKind.CODE: numerals.is_code(texts, values),
        CellKind.FORMATTED: is_number & numerals.is_formatted(texts, mark),
        CellKind.NUMBER: is_number,
        CellKind.BOOLEAN: is_boolean,
        CellKind.DATE: matches(texts, f"{ANY_DATE}|{MONTH_AND_YEAR}"),
        CellKind.OTHER_MARK: matches(texts, numerals.number_pattern(numerals.OTHER_MARK[mark])),
        CellKind.BEYOND_LIMIT: _is_gap(texts, numerals.BEYOND_LIMIT, options),
        CellKind.ALMOST_NUMBER: matches(texts, f"{numerals.ALMOST_NUMBER}|{FLAGGED_NUMBER}"),
    }
    kinds = np.select(list(first_match_wins.values()), list(first_match_wins), CellKind.WORD)
    values[is_boolean] = is_true[is_boolean]
    values[kinds == CellKind.MISSING] = np.nan
    return kinds.astype(np.uint8), values


def may_be_missing(cells: pa.Array, options: ReadOptions) -> Mask:
    """Flag what is a gap among numbers at least, by custom or by the user's codes."""
    given = is_among(cells, ["", *map(str.strip, options.missing)])
    return given | _is_gap(cells, f"{_GAP_ANYWHERE}|{_GAP_AMONG_NUMBERS}", options)


def _is_gap(cells: pa.Array, pattern: str, options: ReadOptions) -> Mask:
    return matches(cells, pattern) & ~is_among(cells, map(str.strip, options.not_missing))
