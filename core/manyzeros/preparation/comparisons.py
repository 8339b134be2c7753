"""Compare a column with typed values, in the same way for filters and for formulas."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers, as_stored, as_texts
from manyzeros.frames import cell_text
from manyzeros.messages import InputError, quoted
from manyzeros.preparation.calendars import spelled_dates

Comparison = Literal["is", "is not", "<", "<=", ">", ">="]

_PERIOD = re.compile(r"\d{4}(-?[Qq][1-4]|-\d\d?(-\d\d?)?|\d{4})?")
_OTHER_SPELLING = re.compile(r"(\d{4})(?:[-/.\\ Mm]|(?=\d\d$))(\d\d?)(?:[-/.\\ ](\d\d?))?")


def dates_if_periods(column: pd.Series, values: Sequence[str]) -> pd.Series:
    """Read numbers such as 192907 as dates if every value is a period, such as 1929 or 1929-07."""
    if (dates := spelled_dates(column)) is None:
        return column
    digits = len(cell_text(column.dropna().iloc[0]))
    names_periods = all(
        (_PERIOD.fullmatch(text) or _OTHER_SPELLING.fullmatch(text))
        and not (text.isdigit() and len(text) >= digits)
        for text in map(str.strip, values)
    )
    return dates.rename(str(column.name)) if names_periods else column


def period_test(column: pd.Series, comparison: Comparison, text: str) -> np.ndarray | None:
    """Compare dates with a period, giving 1, 0 or NaN. Return None if these are not dates."""
    dates = dates_if_periods(as_numbers(column), [text])
    if dates.dtype.kind != "M":
        return None
    return np.where(dates.isna(), np.nan, passing_rows(dates, comparison, [text]))


def passing_rows(column: pd.Series, comparison: Comparison, values: Sequence[str]) -> pd.Series:
    """Mark the rows that pass the comparison. A missing value never passes."""
    if column.dtype.kind in "fiuM":
        passes = pd.Series(False, column.index)
        for value in values:
            passes |= _compared(column, comparison, *_bounds(value, column))
    else:
        passes = as_texts(column).isin(values)
    return (~passes if comparison == "is not" else passes) & column.notna()


def _compared(column: pd.Series, comparison: Comparison, first: object, last: object) -> pd.Series:
    match comparison:
        case "<":
            return column.lt(first)
        case "<=":
            return column.le(last)
        case ">":
            return column.gt(last)
        case ">=":
            return column.ge(first)
    return column.ge(first) & column.le(last)


def _bounds(text: str, column: pd.Series) -> tuple[object, object]:
    """Give the first and last value that the text covers. A year or a day counts in full."""
    is_date = column.dtype.kind == "M"
    try:
        if not is_date:
            number = as_stored(np.array(float(text)), column.to_numpy(dtype=float, na_value=np.nan))
            return float(number), float(number)
        if parts := _OTHER_SPELLING.fullmatch(text.strip()):
            text = "-".join(filter(None, parts.groups()))
        if not _PERIOD.fullmatch(text.strip()):
            return _instant(text, column), _instant(text, column)
        period, zone = pd.Period(text.strip()), column.dt.tz
        return period.start_time.tz_localize(zone), period.end_time.tz_localize(zone)
    except (ValueError, TypeError) as error:
        example = "2020, 2020Q2, 2020-04 or 2020-04-30" if is_date else "1.5"
        raise InputError(
            f"Compare {quoted(column.name)} with a {'date' if is_date else 'number'} such as "
            f"{example}, not {quoted(text)}."
        ) from error


def _instant(text: str, column: pd.Series) -> pd.Timestamp:
    if not re.search("[0-9]", text):  # pandas takes "today", which a rerun would read otherwise
        raise ValueError(text)
    return pd.to_datetime(text, format="ISO8601").tz_localize(column.dt.tz)
