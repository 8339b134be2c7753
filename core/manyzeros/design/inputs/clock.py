"""This module puts a panel's periods and its adoption dates on one clock."""

import numpy as np
import pandas as pd

from manyzeros.frames import cell_text
from manyzeros.messages import InputError, listed, quoted
from manyzeros.reading.cells.dates import choose_order, parse_both_orders

_YEARS = (1500, 2500)
_LATE_IN_THE_MONTH = 25  # from this day on, a period is named after its end
_ROUNDING = 0.06  # of a period: decimal years are rounded, or stored in single precision
_FEWEST_WORKING_DAYS = 6


def as_times(values: pd.Index) -> pd.Index:
    """Return distinct values of any type as numbers or as dates. Other text is refused."""
    values = values.astype(object).infer_objects()
    if isinstance(values, pd.PeriodIndex):
        return values.start_time
    if isinstance(values, pd.DatetimeIndex):
        return values
    if isinstance(values, pd.TimedeltaIndex):
        return values.total_seconds()
    texts = [cell_text(value).strip() for value in values]
    numbers = pd.Index(pd.to_numeric(texts, errors="coerce"), float, name=values.name)
    if not numbers.hasnans:
        return numbers
    unread = values
    if written := parse_both_orders(texts, str(values.name)):
        day_first, notes = choose_order([written], None)
        dates, _ = written.resolved(day_first)
        if dates is None or any(note.urgent for note in notes):
            raise InputError(
                f"Dates in {quoted(values.name)}, such as {listed(texts[:2])}, do not show whether "
                "the day or the month comes first. Write them as year-month-day."
            )
        if not np.isnat(dates).any():
            return pd.DatetimeIndex(dates, name=values.name)
        words = np.isnat(dates) & numbers.isna()
        unread = values[words] if words.any() else values[numbers.notna()]
    raise InputError(
        f"{quoted(values.name)} holds text, such as {listed(unread[:2])}. Recode it, so that it "
        "holds only numbers or only dates. For a unit that never adopts, leave the date empty."
    )


def period_numbers(periods: pd.Index, moments: pd.Index) -> np.ndarray:
    """Return the number, from 0, of the period that holds each moment, or else of the next one.

    `periods` are distinct and in order. Moments before the first have negative numbers, and
    those after the last are counted on at the panel's usual pace.
    """
    dated = _as_dates(periods, moments)
    if dated is None:
        starts, times = periods.to_numpy(), moments.to_numpy()
        length = float(np.median(np.diff(starts)))
        times = times + _ROUNDING * length * bool((starts % 1).any())
    else:
        starts, times, length = _on_the_calendar(*dated)
    gaps = np.diff(starts)
    pace = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    # A period lasts until the next one begins, unless some are missing between the two.
    ends = starts + np.append(np.where(gaps > 1.5 * length, length, gaps), length)
    before = np.floor((times - starts[0]) / pace).clip(max=0)
    after = (np.floor((times - ends[-1]) / pace)).clip(min=0)
    return np.asarray(before + np.searchsorted(ends, times, "right") + after)


def _as_dates(
    periods: pd.Index, moments: pd.Index
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex] | None:
    """Return both as dates, or None if they are plain numbers."""
    dated = [isinstance(each, pd.DatetimeIndex) for each in (periods, moments)]
    # Read together, 201606 shows that 201501 to 201504 are months and not quarters.
    if not any(dated) and (both := _spelled_dates(periods.append(moments))) is not None:
        return both[: len(periods)], both[len(periods) :]
    first, second = _spelled_dates(periods), _spelled_dates(moments, are_periods=False)
    if first is not None and second is not None:
        return first, second
    if any(dated):
        raise InputError(
            f"Of {quoted(moments.name)} and {quoted(periods.name)}, only one holds dates. Give "
            "both as dates, or both as numbers of periods."
        )
    return None


def _spelled_dates(values: pd.Index, are_periods: bool = True) -> pd.DatetimeIndex | None:
    """Read 20190430, a year and its part (201904, 20192, 2019.04), or a year (2019, 2019.25).

    Only a run of periods can show that 2019.2 is a quarter, or that 201904 ends a year.
    """
    if isinstance(values, pd.DatetimeIndex):
        return values
    numbers = values.to_numpy(float)
    if _are_years(numbers // 10_000):
        return _parsed(numbers, "%Y%m%d")
    for scale, base in ((1, 100), (1, 10), (10, 10), (100, 100))[: 4 if are_periods else 2]:
        years, parts = np.divmod((numbers * scale).round(1), base)
        if not _are_years(years) or (parts % 1).any() or parts.min() < 1:
            continue
        most, per_year = parts.max(), 12 if base == 100 else 4
        if are_periods and np.ptp(years) and 2 <= most <= 4:
            per_year = most
        if most <= per_year:
            return _months(12 * years + (parts - 1) * 12 / per_year)
        if (scale, base) == (1, 100):
            return _parsed(10 * numbers + 1, "%G%V%u")  # the Monday of each week
    months = (12 * numbers).round()
    whole = _are_years(numbers) and np.abs(12 * numbers - months).max() <= _ROUNDING
    return _months(months) if whole else None


def _are_years(numbers: np.ndarray) -> bool:
    return bool(((numbers >= _YEARS[0]) & (numbers <= _YEARS[1])).all())


def _parsed(numbers: np.ndarray, form: str) -> pd.DatetimeIndex | None:
    dates = pd.to_datetime(numbers.astype(int).astype(str), format=form, errors="coerce")
    return None if dates.hasnans else dates


def _months(since_year_0: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex((since_year_0 - 12 * 1970).astype(int).astype("M8[M]").astype("M8[s]"))


def _on_the_calendar(
    periods: pd.DatetimeIndex, moments: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the periods' starts, the moments and a period's length, all in one unit.

    It is the coarsest that tells the periods apart: months, working days, days or microseconds.
    """
    if periods.tz is not None and moments.tz is not None:
        moments = moments.tz_convert(periods.tz)
    local = [each.tz_localize(None).to_numpy() for each in (periods, moments)]
    months, days = ([each.astype(unit) for each in local] for unit in ("M8[M]", "M8[D]"))
    gaps = np.diff(days[0]).astype(int)
    weekly = not (gaps % 7).any() and gaps.min() < 90
    if np.diff(months[0]).all() and gaps.min() >= _LATE_IN_THE_MONTH and not weekly:
        starts, times = (each.astype(int) for each in months)
        length = min(np.gcd.reduce(np.diff(starts)), 12)
        # 31 March, or March beside June and September, names the quarter that ends then.
        by_end = periods.day.min() >= _LATE_IN_THE_MONTH or not ((starts + 1) % length).any()
        return starts - (length - 1) * by_end, times, float(length)
    if not gaps.all():
        # A change of the clocks repeats a local hour, so these are compared in universal time.
        if periods.tz is not None and moments.tz is None:
            summer = np.ones(len(moments), dtype=bool)
            moments = moments.tz_localize(periods.tz, summer, "shift_forward")
        instants = local
        if periods.tz is not None:
            instants = [each.tz_convert(None).to_numpy() for each in (periods, moments)]
        starts, times = (each.astype("M8[us]").astype(float) for each in instants)
    elif len(periods) >= _FEWEST_WORKING_DAYS and np.is_busday(days[0]).all() and gaps.min() == 1:
        starts, times = (np.busday_count(days[0][0], each) for each in days)
    else:
        starts, times = (each.astype(int) for each in days)
    return starts, times, float(np.median(np.diff(starts)))
