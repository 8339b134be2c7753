"""Dates and times that the binary formats store as counts from an origin."""

import numpy as np
import pandas as pd

from manyzeros.reading.cells.dates import DATE_TYPE, Dates, on_local_clock
from manyzeros.reading.cells.strings import Floats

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


def in_time_zone(utc: Dates, zone: str | None) -> Dates:
    """Return the dates and times that a clock in that zone showed."""
    if not zone:
        return utc
    possible = (utc > np.datetime64("0001-01-02")) & (utc < np.datetime64("9999-12-31"))
    local = utc.copy()
    local[possible] = pd.DatetimeIndex(utc[possible], tz="UTC").tz_convert(zone).tz_localize(None)
    return on_local_clock(utc, local)


def are_times_of_day(seconds: Floats) -> bool:
    """Tell times of day from durations, which may all be under an hour or may pass a day."""
    known = seconds[~np.isnan(seconds)]
    return bool(len(known) and known.min() >= 0 and 3600 <= known.max() < DAY)
