"""Which cells mean "no value"."""

import pyarrow as pa

from manyzeros.reading.cells.strings import Mask, is_among, matches
from manyzeros.reading.table import ReadOptions

# What programs write for a gap in any column, with the errors that Excel exports.
_ANYWHERE = (
    r"NA|N/A|n/a|NaN|nan|NaT|NULL|null|<NA>|\\N|\?|\.{1,3}|…"
    r"|#(?:N/A|NA|NV|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?|WERT!|ZAHL!|SPILL!|CALC!|FIELD!)"
    r"|:(?: [a-z]{1,3}| ?@[A-Z])?"  # Eurostat's, with or without a flag
)
# Beside numbers these are gaps too. Beside words they may well be a category.
_AMONG_NUMBERS = r"(?i:n\.? ?/?a\.?|-?nan|none|null|missing)|-{1,3}|[–—−]|\.[a-z]"


def is_missing_anywhere(cells: pa.Array, options: ReadOptions) -> Mask:
    return matches(cells, _ANYWHERE) & ~is_among(cells, _stripped(options.not_missing))


def is_missing_among_numbers(cells: pa.Array, options: ReadOptions) -> Mask:
    return matches(cells, _AMONG_NUMBERS) & ~is_among(cells, _stripped(options.not_missing))


def may_be_missing(cells: pa.Array, options: ReadOptions) -> Mask:
    """Flag what is a gap among numbers at least, by custom or by the user's codes."""
    usual = is_missing_anywhere(cells, options) | is_missing_among_numbers(cells, options)
    return usual | is_among(cells, ["", *_stripped(options.missing)])


def _stripped(codes: tuple[str, ...]) -> list[str]:
    return [code.strip() for code in codes]
