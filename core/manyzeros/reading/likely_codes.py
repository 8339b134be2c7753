"""Find numbers that probably stand for "no answer", such as 77 and 99 in an item from 1 to 5.

A code lies at an end of its column, is one of the customary values, and stands apart from the
rest. The more often real data hit a value by chance, the further apart it has to stand.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.frames import cell_text, numeric_values
from manyzeros.reading.cells.strings import Floats, Positions
from manyzeros.reading.table import ColumnCode

_WHOLE_NINES = [10**digits - 1 for digits in range(2, 10)]
_NINES = {*_WHOLE_NINES, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 99999.9, 99999.99}
# 66, 77, 88, 96, 97, 98 and their longer forms, which come with 99 when there are several reasons.
_RELATIVES = {
    *(nines // 9 * digit for nines in _WHOLE_NINES for digit in (6, 7, 8)),
    *(nines - step for nines in _WHOLE_NINES for step in (1, 2, 3)),
}
_HIGH_CODES = sorted({7, 8, 9, *_NINES, *_RELATIVES})
_LOW_CODES = sorted(-code for code in {*range(1, 10), *_NINES, *_RELATIVES})
_CODES_AMONG_WORDS = {cell_text(float(code)) for code in _LOW_CODES if code <= -7}
_FEWEST_VALUES = 8
_WIDE = 200  # among more columns than this, a single odd cell is chance
_MOST_SHORT_SCALES = 2_000
_MOST_SCALE_POINTS = 11
_WELL_USED = 5  # answers at the end of a scale, which the thin tail of a count does not have


@dataclass(frozen=True)
class _Split:
    """A column's distinct values, split into codes at one end and the rest, in rising order."""

    codes: Floats  # the outermost first
    n_coded: int
    rest: Floats
    rest_counts: Positions

    @property
    def gap(self) -> float:
        return float(np.abs(self.rest - self.codes[-1]).min())

    @property
    def span(self) -> float:
        return float(self.rest[-1]) - float(self.rest[0])

    @property
    def is_answer_scale(self) -> bool:
        steps_of_one = self.rest[0] in (0, 1) and np.all(np.diff(self.rest) == 1)
        return bool(steps_of_one) and 2 <= len(self.rest) <= _MOST_SCALE_POINTS


def codes_among_words(levels: dict[str, list[str]]) -> list[ColumnCode]:
    return [
        (name, word)
        for name, words in levels.items()
        if any(re.search(r"[^\W\d]", word) for word in words)
        for word in words
        if word in _CODES_AMONG_WORDS
    ]


def codes_among_numbers(frame: pd.DataFrame) -> list[ColumnCode]:
    if frame.empty:
        return []
    values = numeric_values(frame)
    lowest, highest = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    wide = len(lowest) > _WIDE
    suspects = np.isin(lowest, _LOW_CODES) | np.isin(highest, _HIGH_CODES)
    # A wide table of genotypes or counts has a one-digit end in every column.
    one_digit = suspects & (lowest > -9) & (highest <= 9)
    suspects[np.flatnonzero(one_digit)[_MOST_SHORT_SCALES:]] = False
    found = {at: _column_codes(values[:, at], wide) for at in np.flatnonzero(suspects).tolist()}
    # A code such as -99.99 that stands out in one column means the same in the others.
    telling = [code for codes in found.values() for code in codes if _is_unmistakable(code)]
    for position in np.flatnonzero(np.isin(lowest, telling)).tolist():
        found[position] = sorted({*found[position], lowest[position]})
    return [(frame.columns[at], cell_text(float(code))) for at in found for code in found[at]]


def _is_unmistakable(code: float) -> bool:
    """Say whether real data hardly ever have this as their lowest value."""
    return code < -99 and -code in _NINES


def _column_codes(column: Floats, wide: bool) -> list[float]:
    levels, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    n_low = int(np.cumprod(np.isin(levels, _LOW_CODES)).sum())  # the codes at each end
    n_high = int(np.cumprod(np.isin(levels[::-1], _HIGH_CODES)).sum())
    found: list[float] = []
    # The longest run first, so that one code cannot hide the next. The other end's run is left
    # out of the rest for the same reason, as far as it could not be part of a short scale.
    stop = len(levels) - int(np.sum(levels[len(levels) - n_high :] > 9))
    for n in range(n_low, 0, -1):
        split = _Split(levels[:n], counts[:n].sum(), levels[n:stop], counts[n:stop])
        if split.rest_counts.sum() >= _FEWEST_VALUES and _are_low_codes(split, wide):
            found += split.codes.tolist()
            break
    start = len(found)
    for n in range(n_high, 0, -1):
        split = _Split(levels[-n:][::-1], counts[-n:].sum(), levels[start:-n], counts[start:-n])
        if split.rest_counts.sum() >= _FEWEST_VALUES and _are_high_codes(split, wide):
            found += split.codes.tolist()
            break
    return sorted(found)


def _are_low_codes(split: _Split, wide: bool) -> bool:
    innermost, nonnegative = split.codes[-1], split.rest[0] >= 0
    if innermost > -7:
        # Many panel studies use -1, -2 and so on, but so do differences and centred scales.
        is_centred = -split.codes[0] == split.rest[-1]
        starts_at_one = split.is_answer_scale and split.rest[0] == 1
        skips_zero = split.rest[0] >= 10 or (starts_at_one and split.rest_counts[0] >= _WELL_USED)
        # Real values thin out towards the end. Codes jump, as -1, -2, -8 and -9 do.
        jumps = nonnegative and len(split.codes) <= 5 and np.any(np.diff(split.codes) > 3)
        piled_up = split.n_coded >= _WELL_USED * len(split.codes)
        return split.n_coded >= 3 and not is_centred and bool(skips_zero or (jumps and piled_up))
    if _is_unmistakable(innermost):
        return nonnegative or split.gap > split.span / 4
    if split.n_coded == 1 and wide and innermost != -99:
        return False
    if nonnegative and (innermost < -9 or split.n_coded > 1):
        return innermost in (-9, -99) or len(split.rest) > 1
    return _stands_apart(split, usual=innermost in (-9, -99))


def _are_high_codes(split: _Split, wide: bool) -> bool:
    innermost = split.codes[-1]
    if innermost <= 9:
        return _are_codes_beyond_scale(split) and not (wide and split.n_coded < 3)
    if _are_prices(split.rest):
        return False
    if split.n_coded == 1 and wide:
        return innermost >= 999 and bool(np.any(split.rest % 1)) and split.gap > 5 * split.span
    return _stands_apart(split, usual=innermost in _NINES)


def _are_codes_beyond_scale(split: _Split) -> bool:
    """Judge 7, 8 and 9, which are codes only above a short scale that ends abruptly."""
    top_count = split.rest_counts[-1]
    if not split.is_answer_scale or top_count < max(_WELL_USED, split.rest_counts.sum() / 20):
        return False
    if split.codes[0] < 9:
        return split.gap > split.span + 1
    # One unused value is enough of a gap when the scale's last answer is common.
    return split.gap >= 3 or (split.gap == 2 and top_count >= 4 * _WELL_USED)


def _are_prices(values: Floats) -> bool:
    """Say whether most values end in 9 or .99, as prices do."""
    ends_in_nine = (np.floor(values) % 10 == 9) | np.isclose(values % 1, 0.99)
    return bool(ends_in_nine.mean() > 0.5)


def _stands_apart(split: _Split, usual: bool) -> bool:
    has_nines = any(abs(code) in _NINES for code in split.codes)
    if has_nines and split.n_coded >= 3 * len(split.codes) and split.gap > split.span / 4:
        return True  # a pile of equal values, well beyond all the others
    if usual or has_nines:
        return split.gap > split.span
    if split.span == 0:
        return False
    return split.gap > (2 if split.n_coded > 1 else 5) * split.span
