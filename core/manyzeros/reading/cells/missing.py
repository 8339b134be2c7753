"""Which cells mean "no value"."""

import pyarrow as pa

from manyzeros.reading.cells.strings import Mask, is_among, matches
from manyzeros.reading.table import ReadOptions

# What programs write for a gap in any column, with the errors that Excel exports.
ANYWHERE = (
    r"NA|N/A|n/a|NaN|nan|NaT|NULL|null|<NA>|\\N|\?|\.{1,3}|…"
    r"|#(?:N/A|NA|NV|NULL!|DIV/0!|VALUE!|REF!|NUM!|NAME\?|WERT!|ZAHL!|SPILL!|CALC!|FIELD!)"
    r"|:(?: [a-z]{1,3}| ?@[A-Z])?"  # Eurostat's, with or without a flag
)
# Beside numbers these are gaps too. Beside words they may well be a category.
AMONG_NUMBERS = r"(?i:n\.? ?/?a\.?|-?nan|none|null|missing)|-{1,3}|[–—−]|\.[a-z]"
# Data portals write these for a gap. They are one only in a file that has them among numbers.
NO_VALUE = (
    r"'-{1,3}|(?i:[\[(<]?(?:not[ _](?:available|applicable|evaluated|reported|known|collected"
    r"|provided|recorded|measured|determined)|no[ _]data|unavailable|unknown)[\])>]?)"
)
PLACEHOLDER = rf"{NO_VALUE}|\[\pL[\pL /]*\]"


def may_be_missing(cells: pa.Array, options: ReadOptions) -> Mask:
    """Flag what is a gap among numbers at least, by custom or by the user's codes."""
    given = is_among(cells, ["", *map(str.strip, options.missing)])
    return given | is_gap(cells, f"{ANYWHERE}|{AMONG_NUMBERS}", options)


def is_gap(cells: pa.Array, pattern: str, options: ReadOptions) -> Mask:
    return matches(cells, pattern) & ~is_among(cells, map(str.strip, options.not_missing))
