"""Say how a table's rows are ordered in time, and guess its time column and panel unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import pandas as pd

from manyzeros.data.identifiers import TIME_NAME
from manyzeros.data.kinds import as_times
from manyzeros.messages import quoted
from manyzeros.preparation.calendars import calendar_of, spells_dates
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import Column

_YEAR_NAME = re.compile(r"(?i)(^|[\W_])(f?year|yr|yyyy)($|[\W_])")
_PART_NAME = re.compile(r"(?i)(^|[\W_])(quarter|qtr|month|period)($|[\W_])")
_MOST_TRIED = 12  # of each sort of column, so that a wide table costs no more than a narrow one


@dataclass(frozen=True)
class Ordering:
    """Lags follow `time`, or else row order, and stay within `unit` if there is one."""

    unit: Column | None = None
    time: Column | None = None

    def describe(self) -> str:
        order = "in row order" if self.time is None else f"by {quoted(self.time)}"
        return order if self.unit is None else f"{order} within {quoted(self.unit)}"


def likely_ordering(prepared: Prepared) -> Ordering:
    """Guess the time column, and the panel unit if times repeat. Either may be None."""
    data = prepared.data
    for name in _time_columns(prepared):
        time = as_times(data[name]).dropna()
        if time.nunique() < 2:
            continue
        if time.is_unique:
            if _is_time_index(time):
                return Ordering(time=name)
        elif time.nunique() <= len(time) / 2 and (unit := _panel_unit(prepared, time)):
            return Ordering(unit, name)
    return Ordering()


def series_time(prepared: Prepared) -> str | None:
    """Guess a time series' time column, unless it holds words, which have no sure order."""
    if (name := likely_ordering(prepared).time) is None:
        return None
    time = as_times(prepared.data[name])
    return name if time.dtype.kind in "fiuM" or getattr(time.dtype, "ordered", False) else None


def year_and_part(prepared: Prepared) -> pd.Series | None:
    """Combine a year column with a month or quarter column, into times such as 202011 or 20204."""
    data, names = prepared.data, prepared.data.columns.tolist()
    years = [name for name in names if _YEAR_NAME.search(name)][:_MOST_TRIED]
    parts = [name for name in names if _PART_NAME.search(name)][:_MOST_TRIED]
    for year_name, part_name in product(years, parts):
        year, part = _period_numbers(data[year_name]), _period_numbers(data[part_name])
        if year.isin(range(1600, 2200)).all() and part.isin(range(1, 13)).all():
            time = year * (100 if part.max() > 4 else 10) + part
            if time.is_unique and not year.is_unique:
                return time.rename(f"{year_name}, {part_name}")
    return None


def _period_numbers(column: pd.Series) -> pd.Series:
    """Read years, months or quarters as numbers, also from text such as "March" or "Q1"."""
    if column.dtype.kind in "fiu":
        return column.astype(float)
    text = column.astype(str)
    months = pd.to_datetime(text.str[:3], format="%b", errors="coerce").dt.month.astype(float)
    return text.str.extract(r"^[QqMm]?([0-9]+)$", expand=False).astype(float).fillna(months)


def _time_columns(prepared: Prepared) -> Iterator[str]:
    columns = prepared.data.columns
    yield from columns[prepared.kinds == "date"][:_MOST_TRIED]
    named = [name for name in columns.tolist() if TIME_NAME.search(name)]
    yield from named[:_MOST_TRIED]
    if spells_dates(prepared.data[columns[0]]):  # Ken French's files leave it unnamed
        yield columns[0]


def _is_time_index(time: pd.Series) -> bool:
    """Tell a time index from birth dates or survival times, which fill no calendar."""
    calendar = calendar_of(time, time)
    if calendar is not None and calendar.periods.max() < 2 * len(time):
        return True
    in_order = time.is_monotonic_increasing or time.is_monotonic_decreasing
    return in_order and time.dtype.kind not in "fiu"


def _panel_unit(prepared: Prepared, time: pd.Series) -> str | None:
    """Find the coarsest column of labels within which no time repeats."""
    data, kinds = prepared.data, prepared.kinds
    tried = [
        *data.columns[kinds == "identifier"][:_MOST_TRIED],
        *data.columns[kinds.isin(("category", "ordinal"))][:_MOST_TRIED],
        *data.columns[:_MOST_TRIED],
    ]
    fewest, sizes = time.value_counts().max(), {}
    for name in dict.fromkeys(tried):
        column = data[name].loc[time.index]
        fractional = column.dtype.kind == "f" and (column % 1).any()
        if kinds[name] == "date" or fractional or column.hasnans or TIME_NAME.search(name):
            continue
        size = column.nunique()
        if fewest <= size <= len(time) / 2 and pd.MultiIndex.from_arrays([column, time]).is_unique:
            sizes[name] = size
    return min(sizes, key=sizes.__getitem__, default=None)
