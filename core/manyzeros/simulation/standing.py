"""What a simulated rate of false alarms shows about a test, given its Monte Carlo error."""

from collections.abc import Iterable
from math import ceil
from typing import Literal

import pandas as pd

Standing = Literal["too_many", "too_few", "unsure", "close"]
_WORST_FIRST: tuple[Standing, ...] = ("too_many", "too_few", "unsure", "close")
# As multiples of the level. The ranges overlap, so that enough samples always settle the matter.
_MISS_BELOW, _MISS_ABOVE = 0.8, 1.2
CLOSE_FROM, CLOSE_TO = 0.5, 1.6
_FALSE_ALARMS_TO_TELL = 150


def standing(lower: float, upper: float, alpha: float) -> Standing:
    """Any judgement needs the whole interval behind it."""
    if lower > _MISS_ABOVE * alpha:
        return "too_many"
    if upper < _MISS_BELOW * alpha:
        return "too_few"
    if lower >= CLOSE_FROM * alpha and upper <= CLOSE_TO * alpha:
        return "close"
    return "unsure"


def samples_to_tell(alpha: float) -> int:
    """Enough that an exact interval fits in the ranges' overlap, so that no rate is left unsure."""
    return 1000 * ceil(_FALSE_ALARMS_TO_TELL / alpha / 1000)


def standings(rates: pd.DataFrame, alpha: float) -> list[Standing]:
    """One for each row's `lower` and `upper`."""
    intervals = zip(rates["lower"], rates["upper"], strict=True)
    return [standing(lower, upper, alpha) for lower, upper in intervals]


def worst(found: Iterable[Standing]) -> Standing:
    return min(found, key=_WORST_FIRST.index)
