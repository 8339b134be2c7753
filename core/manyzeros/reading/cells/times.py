"""Times that are stored as counts from an origin, or that belong to a time zone."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from manyzeros.messages import InputError, quoted
from manyzeros.reading.cells.strings import Floats

Dates = NDArray[np.datetime64]
Offsets = NDArray[np.timedelta64]  # of local times from UTC; NaT where no zone is given
DATE_TYPE = "datetime64[us]"
DAY = 86_400
# Far enough to be reported as impossible, and near enough not to overflow.
_FURTHEST_YEARS = 100_000


def dates_from_seconds(seconds: Floats, origin: str) -> Dates:
    limit = _FURTHEST_YEARS * 365 * DAY
    known = ~np.isnan(seconds)
    dates = np.full(len(seconds), "NaT", DATE_TYPE)
    whole, fraction = np.divmod(np.clip(seconds[known], -limit, limit), 1)
    micros = whole.astype(np.int64) * 10**6 + np.round(fraction * 1e6).astype(np.int64)
    dates[known] = np.datetime64(origin, "us") + micros.astype("timedelta64[us]")
    return dates


def dates_from_months(months: Floats, origin: str) -> Dates:
    """Return the first day of each month."""
    limit = _FURTHEST_YEARS * 12
    known = ~np.isnan(months)
    dates = np.full(len(months), "NaT", DATE_TYPE)
    steps = np.floor(np.clip(months[known], -limit, limit)).astype(np.int64)
    dates[known] = np.datetime64(origin, "M") + steps.astype("timedelta64[M]")
    return dates


def in_time_zone(utc: Dates, zone: str | None) -> tuple[Dates, Offsets]:
    """Return the times that a clock in that zone showed, and their offsets from UTC."""
    local = np.full_like(utc, "NaT")
    near = (utc > np.datetime64("0001-01-02")) & (utc < np.datetime64("9999-12-31"))
    if zone:
        try:
            local[near] = pd.DatetimeIndex(utc[near], tz="UTC").tz_convert(zone).tz_localize(None)
        except (KeyError, ValueError) as error:
            raise InputError(f"Save the times without the unknown zone {quoted(zone)}.") from error
    return np.where(np.isnat(local), utc, local), local - utc


def are_times_of_day(seconds: Floats) -> bool:
    """Tell times of day from durations, which may all be under an hour or may pass a day."""
    known = seconds[~np.isnan(seconds)]
    return bool(len(known) and known.min() >= 0 and 3600 <= known.max() < DAY)


def on_one_clock(zoned: dict[int, tuple[Dates, Offsets]]) -> dict[int, Dates]:
    """Return the columns of local times that must move to share the clock of the fullest.

    That is standard time if a clock change would merge two moments. Plain dates stay as they are.
    """
    moments = [(local - offsets, offsets) for local, offsets in zoned.values()]
    if not (moments := [one for one in moments if not np.isnat(one[0]).all()]):
        return {}
    utc, shifts = max(moments, key=lambda one: (_has_offset(one[1]), len(np.unique(one[0]))))
    known, first = np.unique(utc[~np.isnat(utc)], return_index=True)
    shifts = shifts[~np.isnat(utc)][first]
    if merges := len(np.unique(known + shifts)) < len(known):
        shifts[:] = shifts.min()
    moved = {}
    for at, (local, offsets) in zoned.items():
        given = ~np.isnat(utc := local - offsets)
        same_zone = _has_offset(offsets) and np.isin(offsets[given], shifts).all()
        if merges or not (same_zone or np.all(local[given] == local[given].astype("M8[D]"))):
            latest = np.searchsorted(known, utc, "right").clip(min=1) - 1
            if np.any(given & (shifts[latest] != offsets)):
                moved[at] = np.where(given, utc + shifts[latest], local)
    return moved


def _has_offset(offsets: Offsets) -> bool:
    return bool(np.any(np.abs(offsets) > np.timedelta64(0)))
