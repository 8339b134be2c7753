"""Number the periods of a time column, so that a missing period leaves a gap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers
from manyzeros.frames import cell_text
from manyzeros.messages import counted

_YEARS = (1500, 2500)
_LONGEST_CLOSURE = 7  # in days: a market shut for longer has missed periods
_FEWEST_WORKING_DAYS = 10
_SLACK = 0.1  # of a period, since decimal years are rounded
_MOST_CHANGES = 0.1  # the share of a panel's steps that a change of fiscal year may cut short
_MONTH_NAMES = {1: "a month", 3: "a quarter", 12: "a year"}
_DAY_NAMES = {1: "a day", 7: "a week"}


@dataclass(frozen=True, eq=False)
class Calendar:
    periods: pd.Series  # the period's number, indexed by the distinct times
    length: str  # of one period, to follow "one period is"
    stride: int = 1  # how many of those numbers one period spans


def calendar_of(times: pd.Series, unfiltered: pd.Series) -> Calendar | None:
    """Number the periods, or return None unless the times fall on a regular grid."""
    moments = _distinct(times)
    if len(moments) < 2 or times.dtype.kind not in "fiuM":
        return None
    if (dates := _as_dates(moments)) is None:
        found = _on_grid(moments.to_numpy(dtype=float))
        if found is None:
            return None
        return Calendar(pd.Series(found[0], moments), f"a step of {cell_text(round(found[1], 6))}")
    months = np.asarray(dates.year * 12 + dates.month, dtype=float)
    days = ((dates - dates[0]) / pd.Timedelta(days=1)).to_numpy()
    if np.diff(days).min() > 21 and (found := _on_grid(months)) and not _weekly(days):
        length = _in_months(int(found[1]))
    elif np.diff(days).min() == 1 and (trading := _working_days(unfiltered)):
        return trading
    elif found := _on_grid(days):
        length = _DAY_NAMES.get(int(found[1]), counted(int(found[1]), "day"))
        if found[1] % 1:
            length = f"{cell_text(round(found[1] * 24 * 60, 4))} minutes"
    else:
        return None
    return Calendar(pd.Series(found[0], moments), length)


def staggered_calendar(times: pd.Series, units: np.ndarray) -> Calendar | None:
    """Number the periods of a panel whose units end their years or quarters in different months."""
    moments = _distinct(times)
    if len(moments) < 2 or times.dtype.kind not in "fiuM" or (dates := _as_dates(moments)) is None:
        return None
    months = pd.Series(np.asarray(dates.year * 12 + dates.month, dtype=np.int64), moments)
    rows = pd.DataFrame({"unit": units, "month": months.reindex(times).to_numpy()})
    gaps = rows.sort_values("month").groupby("unit")["month"].diff().dropna()
    if gaps.empty or gaps.min() == 0:
        return None
    stride = int(gaps.mode().iloc[0])
    if stride not in (3, 6, 12) or (gaps < stride).mean() > _MOST_CHANGES:
        return None
    return Calendar(months, _in_months(stride), stride) if (months % stride).nunique() > 1 else None


def _in_months(count: int) -> str:
    return _MONTH_NAMES.get(count, counted(count, "month"))


def spells_dates(column: pd.Series) -> bool:
    """Say whether these are dates such as 201904, or row names that are such dates or years."""
    numbers = as_numbers(column)
    if numbers.dtype.kind not in "fiu" or numbers.nunique() < 3:
        return False
    moments = _distinct(numbers)
    are_named_years = column.dtype != numbers.dtype and are_years(moments.to_numpy())
    return are_named_years or _as_dates(moments) is not None


def spelled_dates(column: pd.Series) -> pd.Series | None:
    """Convert whole numbers such as 201904 to dates, or return None if they are not dates."""
    numbers = as_numbers(column)
    if not spells_dates(numbers) or (numbers.dropna() % 1).any():
        return None
    return dates_of_numbers(numbers)


def dates_of_numbers(numbers: pd.Series) -> pd.Series | None:
    moments = _distinct(numbers)
    if moments.empty or (dates := _as_dates(moments)) is None:
        return None
    return pd.Series(dates, moments).reindex(numbers).set_axis(numbers.index)


def _distinct(times: pd.Series) -> pd.Index:
    return pd.Index(times.dropna().unique()).sort_values()


def _weekly(days: np.ndarray) -> bool:
    """Recognise a fixed number of weeks, such as four, which could be mistaken for a month."""
    return len(days) > 3 and np.ptp(np.diff(days)) == 0 and days[1] % 7 == 0


def _on_grid(values: np.ndarray) -> tuple[np.ndarray, float] | None:
    """Give the period numbers and the period's length, if each gap is a multiple of the least."""
    gaps = np.diff(values)
    if not np.isfinite(gaps).all() or gaps.min() <= 0:
        return None
    length = float(gaps[gaps <= gaps.min() * (1 + _SLACK)].mean())
    counts = gaps / length
    if np.abs(counts - counts.round()).max() > _SLACK or counts.sum() > 2**50:
        return None
    return np.append(0, counts.round().cumsum()).astype(np.int64), length


def _as_dates(moments: pd.Index) -> pd.DatetimeIndex | None:
    """Read dates, or numbers that spell one: 20190430, 201904, 2019.04, or 20192 for a quarter."""
    if isinstance(moments, pd.DatetimeIndex):
        return moments.tz_localize(None)
    values = moments.to_numpy(dtype=float)
    if not np.isfinite(values).all():
        return None
    for scale, base, parts in ((1, 100, 12), (1, 10, 4), (10, 10, 4), (100, 100, 12)):
        years, within = np.divmod((values * scale).round(6), base)
        if are_years(years) and np.isin(within, np.arange(1, parts + 1)).all():
            months = (years - 1970) * 12 + (within - 1) * (12 // parts)
            return pd.DatetimeIndex(months.astype(int).astype("M8[M]").astype("M8[s]"))
    if are_years(values // 10_000) and not (values % 1).any():
        dates = pd.to_datetime(values.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        return None if dates.hasnans else dates
    return None


def are_years(values: np.ndarray) -> bool:
    return bool(((_YEARS[0] <= values) & (values <= _YEARS[1])).all())


def _working_days(unfiltered: pd.Series) -> Calendar | None:
    """If no weekend is in the file, neither weekends nor holidays are missing periods."""
    moments = _distinct(unfiltered)
    dates = _as_dates(moments)
    if dates is None or len(dates) < _FEWEST_WORKING_DAYS or (dates.day_of_week > 4).any():
        return None
    gaps = np.diff(np.asarray((dates - dates[0]).days))
    periods = np.where(gaps > _LONGEST_CLOSURE, gaps * 5 // 7, 1).cumsum()
    return Calendar(pd.Series(np.append(0, periods), moments), "a working day")
