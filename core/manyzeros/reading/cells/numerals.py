"""Numbers as people write them: either decimal mark, digit groups, signs and units."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from manyzeros.messages import Note, quoted
from manyzeros.reading.cells.strings import Floats, Mask, matches, may_contain, to_floats

Mark = Literal[".", ","]
MARK_NAMES = {".": "point", ",": "comma"}
OTHER_MARK: dict[Mark, Mark] = {".": ",", ",": "."}

_MINUS = "[-−–‐‑﹣－]"
_SPACE = "[ \u00a0\u2009\u202f]"
_GAP = "[ \u00a0\u2009\u202f'’]"
_CURRENCY = r"(?:(?:US|AU|NZ|HK|[ACR])?\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|kr\.?|zł|Kč)"
_EXPONENT = rf"(?:[eE](?:\+|{_MINUS})?\d+|D[+-]\d\d)?"
_SAMPLE_CELLS = 20_000


def number_pattern(mark: Mark) -> str:
    """Return a regular expression for every spelling of a number with this decimal mark."""
    group = f"[{OTHER_MARK[mark]}]"
    whole = (
        rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{_GAP}\d{{3}})+)"
        rf"|[1-9]\d?(?:,\d\d)+{group}\d{{3}})"  # lakhs and crores
    )
    digits = rf"(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    sign = rf"(?:\+|{_MINUS})"
    before, after = f"{_CURRENCY}{_SPACE}*", f"{_SPACE}*(?:%|{_CURRENCY})"
    amount = f"(?:{before}{digits}|{digits}(?:{after})?)"
    return (
        rf"(?:{sign}{_SPACE}?)?{amount}|{before}{sign}{digits}"
        rf"|\({amount}\)|{before}\({digits}\)|\({digits}\){after}"  # accountants' negatives
        rf"|{digits}-"
        rf"|{sign}?(?i:inf|infinity|∞)"
    )


ANY_NUMBER = f"{number_pattern('.')}|{number_pattern(',')}"
ALMOST_NUMBER = (
    r"""(?:['<>≤≥~]|=")? ?-?\d+(?:[.,]\d+)?(?:['"*]+| ?(?:°[CF]?|[kmcµ][gml])| [\pL/²³]{1,6})?"""
)
# A laboratory's value beyond its limit of detection: "<0.25", "< 0,25", ">100".
LIMIT_SIGN = f"(?:[<>]=?|[≤≥]){_SPACE}*"
BEYOND_LIMIT = f"{LIMIT_SIGN}(?:{ANY_NUMBER})"
# Statistical offices mark provisional or estimated values: "51.1 p", "51.1 [e]", "51.1*".
FLAG = r"(?: [bcdefinprsuz]{1,3}| [EPR]| ?[(\[][A-Za-z]{1,3}[)\]]| ?(?:\*{1,3}|[†‡]))"
FLAGGED_NUMBER = f"(?:{ANY_NUMBER}){FLAG}"


def parse_plain(cells: pa.Array, mark: Mark) -> Floats:
    """Parse the cells that need no second look, as nearly all do. The rest become NaN."""
    pattern = rf"-?(?:0|[1-9]\d{{0,14}})(?:[{mark}]\d+)?(?:e[+-]?\d+|E[+-]\d+)?"
    values = np.full(len(cells), np.nan)
    plain = matches(cells, pattern)
    cells = cells.filter(plain)
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    values[plain] = to_floats(cells)
    return values


def parse_numbers(cells: pa.Array, mark: Mark) -> Floats:
    """Parse every spelling of a number. Other cells become NaN."""
    values = np.full(len(cells), np.nan)
    is_number = matches(cells, number_pattern(mark))
    numbers = cells.filter(is_number)
    bare = pc.replace_substring_regex(numbers, f"{_CURRENCY}|{_GAP}|[%){OTHER_MARK[mark]}]", "")
    bare = pc.replace_substring_regex(bare, "^(.*)-$", r"-\1")
    for old, new in ((rf"\(|{_MINUS}", "-"), (",", "."), ("D", "e"), ("∞", "inf")):
        bare = pc.replace_substring_regex(bare, old, new)
    values[is_number] = to_floats(bare) / np.where(matches(numbers, r".*%\)?"), 100, 1)
    return values


def with_ascii_digits(cells: pa.Array) -> pa.Array:
    """Replace the full-width digits and signs that East Asian keyboards type."""
    wide = matches(cells, "[０-９－＋．，％]+")
    if not wide.any():
        return cells
    return pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)


def is_formatted(numbers: pa.Array, mark: Mark) -> Mask:
    """Flag the numbers that carry a unit, digit groups or an accountant's brackets."""
    return matches(numbers, rf".*(?:{_CURRENCY}|\d{_GAP}\d|[%({OTHER_MARK[mark]}]|-$).*")


def units_of(numbers: pa.Array) -> pa.Array:
    """Return each number's percent or currency sign, or an empty text."""
    found = pc.extract_regex(numbers, f"(?P<unit>%|{_CURRENCY})")
    return pc.struct_field(found, "unit").fill_null("")


def is_code(numbers: pa.Array, values: Floats) -> Mask:
    """Flag the runs of digits that would be damaged by storing them as floats."""
    too_long = matches(numbers, r"-?\d+") & (np.abs(values) >= 2**53)
    # No program writes a number as 10E1, but plates, lots and clones are named so.
    return too_long | matches(numbers, r"0\d+|\d{2,}E\d+")


def choose_mark(cells: pa.Array, separator: str | None) -> tuple[Mark | None, list[Note]]:
    """Work out the decimal mark from the whole table. `None` means that no number shows one."""
    decimal_commas, grouping_commas, open_comma = _evidence(cells, ",")
    decimal_points, grouping_points, open_point = _evidence(cells, ".")
    for_point, for_comma = decimal_points + grouping_commas, decimal_commas + grouping_points
    if for_comma > for_point:
        # Other columns settle the matter, but a reader of this one value could not tell.
        return ",", [_doubt(open_point, ",")] if open_point else []
    if for_point:
        return ".", []
    if open_comma:
        # Semicolons separate fields where the comma is taken for decimals.
        mark: Mark = "," if separator == ";" else "."
        return mark, [_doubt(open_comma, mark)]
    if open_point:
        return ".", [] if separator == "," else [_doubt(open_point, ".")]
    return None, []


def _evidence(cells: pa.Array, mark: Mark) -> tuple[float, float, str | None]:
    """Return how often it must be decimal, how often it must group digits, and an open case."""
    sample, weight = _draw(cells)
    sample = sample.filter(pc.match_substring(sample, mark))
    if weight > 1 and len(sample) < _SAMPLE_CELLS / 20 and may_contain(cells, mark):
        # The mark is rare, so look for it everywhere.
        sample, weight = _draw(cells.filter(pc.match_substring(cells, mark)))
    decimal = matches(sample, number_pattern(mark))
    grouping = matches(sample, number_pattern(OTHER_MARK[mark]))
    ambiguous = next((cell.as_py() for cell in sample.filter(decimal & grouping)), None)
    return weight * np.sum(decimal & ~grouping), weight * np.sum(grouping & ~decimal), ambiguous


def _draw(cells: pa.Array) -> tuple[pa.Array, float]:
    """Return a sample, and how many cells each one in it stands for."""
    if len(cells) <= _SAMPLE_CELLS:
        return cells, 1
    # At random, because evenly spaced cells can all fall in the same column.
    drawn = np.random.default_rng(0).integers(len(cells), size=_SAMPLE_CELLS)
    return cells.take(np.sort(drawn)), len(cells) / _SAMPLE_CELLS


def _doubt(text: str, mark: Mark) -> Note:
    cell = pa.array([text])
    other = OTHER_MARK[mark]
    return Note.warning(
        "decimal_mark_unsure",
        f"{quoted(text)} can be read in two ways. The decimal mark was taken to be the "
        f"{MARK_NAMES[mark]}, which gives {parse_numbers(cell, mark)[0]:.12g}. If it means "
        f"{parse_numbers(cell, other)[0]:.12g}, set the decimal mark to the {MARK_NAMES[other]}.",
    )
