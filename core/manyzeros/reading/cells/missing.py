"""Which cells mean "no value"."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from manyzeros.reading.cells.numerals import Mark, parse_numbers
from manyzeros.reading.cells.strings import Floats, Mask, as_cells, is_among, matches
from manyzeros.reading.table import ReadOptions

# What programs write for a gap in any column, with the errors that Excel exports.
_ANYWHERE = (
    r"NA|N/A|n/a|NaN|nan|NaT|NULL|null|<NA>|\\N|\?|\.{1,3}|…"
    r"|#(?:N/A|NA|NV|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?|WERT!|ZAHL!)"
)
# Beside numbers these are gaps too. Beside words they may well be a category.
_AMONG_NUMBERS = r"(?i:n\.? ?/?a\.?|-?nan|none|null|missing)|-{1,3}|[–—−:]|\.[a-z]"


def is_missing_anywhere(cells: pa.Array, options: ReadOptions) -> Mask:
    usual = matches(cells, _ANYWHERE) & ~is_among(cells, _stripped(options.not_missing))
    return usual | is_among(cells, _stripped(options.missing))


def is_missing_among_numbers(cells: pa.Array, options: ReadOptions) -> Mask:
    return matches(cells, _AMONG_NUMBERS) & ~is_among(cells, _stripped(options.not_missing))


def has_missing_value(values: Floats, options: ReadOptions, mark: Mark = ".") -> Mask:
    """Flag the numbers that equal one of the user's codes, so that -99 also finds -99.00."""
    codes = pc.utf8_trim_whitespace(as_cells(list(options.missing)))
    # A code is typed into the app, not taken from the file, so a point in it is a decimal point.
    with_point = parse_numbers(codes, ".")
    numbers = np.where(matches(codes, r".*,.*"), parse_numbers(codes, mark), with_point)
    return np.isin(values, numbers[~np.isnan(numbers)])


def _stripped(codes: tuple[str, ...]) -> list[str]:
    return [code.strip() for code in codes]
