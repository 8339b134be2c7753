"""Steps that keep some of the rows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_numbers, as_stored, as_texts
from manyzeros.data.preparation.calendars import spelled_dates
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Comparison, DropRows, Filter, row_list
from manyzeros.data.selection import require
from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.messages import InputError, Note, counted, listed, quoted

_PERIOD = re.compile(r"\d{4}(-?[Qq][1-4]|-\d\d?(-\d\d?)?|\d{4})?")
_OTHER_SPELLING = re.compile(r"(\d{4})(?:[-/.\\ Mm]|(?=\d\d$))(\d\d?)(?:[-/.\\ ](\d\d?))?")
_ROW_RANGE = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")
_NUMBER_WORDS = {"<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_DATE_WORDS = {
    "<": "is before",
    "<=": "is no later than",
    ">": "is after",
    ">=": "is no earlier than",
}


def keeping(before: Prepared, keep: pd.Series) -> Prepared:
    earlier, data = before.before_filters, before.data[keep]
    if before.last_filtered is None:
        earlier = (before.data,)
    elif len(fresh := _changed(before.last_filtered, before.data)):
        earlier = (*earlier, before.data[fresh].copy())  # a view would keep the whole table alive
    return replace(before, data=data, before_filters=earlier, last_filtered=data)


def _changed(then: pd.DataFrame, now: pd.DataFrame) -> pd.Index:
    """The columns that are new or different, between two tables with the same rows."""
    if now is then:
        return now.columns[:0]
    places = then.columns.get_indexer(now.columns)
    same = (places >= 0) & (then.dtypes.to_numpy()[places] == now.dtypes.to_numpy())
    numeric = same & numeric_mask(now)
    for place in np.flatnonzero(same & ~numeric).tolist():
        same[place] = now.iloc[:, place].equals(then.iloc[:, places[place]])
    old, new = numeric_values(then.iloc[:, places[numeric]]), numeric_values(now.iloc[:, numeric])
    same[numeric] = ((old == new) | (np.isnan(old) & np.isnan(new))).all(axis=0)
    return now.columns[~same]


def filter_rows(before: Prepared, step: Filter) -> Prepared:
    require([step.column], before.data.columns)
    column = before.data[step.column]
    ranking = step.comparison in _NUMBER_WORDS
    if ranking:
        column = as_numbers(column)
    if not step.values or (ranking and len(step.values) > 1):
        raise InputError("Give one value to compare with.")
    if ranking and column.dtype.kind not in "fiuM":
        raise InputError(f"{quoted(step.column)} is text. Filter it with “is” or “is not”.")
    compared = _as_meant(column, step)
    keep = _passing(compared, step)
    if not keep.any():
        raise InputError(f"No row passes. {quoted(step.column)} {contents(column)}.")
    share = f"{keep.sum():,} of {counted(len(keep), 'row')}"
    blank = f" {column.isna().sum():,} went for having no value." if column.hasnans else ""
    note = Note.remark("filtered", f"Kept {share}.{blank}")
    account = f"We kept the {share} in which {_condition(compared, step)}."
    return keeping(before, keep).reporting(account, note)


def _as_meant(column: pd.Series, step: Filter) -> pd.Series:
    """Numbers such as 192907 are dates when the filter names a period, as 1929 or 1929-07 do."""
    if (dates := spelled_dates(column)) is None:
        return column
    digits = len(cell_text(column.dropna().iloc[0]))
    names_periods = all(
        (_PERIOD.fullmatch(text) or _OTHER_SPELLING.fullmatch(text))
        and not (text.isdigit() and len(text) >= digits)
        for text in map(str.strip, step.values)
    )
    return dates.rename(step.column) if names_periods else column


def period_test(column: pd.Series, comparison: Comparison, text: str) -> np.ndarray | None:
    """A filter's verdict as 1 or 0, if it would take the column for dates."""
    step = Filter(str(column.name), comparison, (text,))
    dates = _as_meant(as_numbers(column), step)
    if dates.dtype.kind != "M":
        return None
    return np.where(dates.isna(), np.nan, _passing(dates, step))


def contents(column: pd.Series) -> str:
    """A predicate that tells someone who writes a filter what the column holds."""
    if column.dtype.kind in "fiuM" and column.nunique() > 5:
        return f"runs from {cell_text(column.min())} to {cell_text(column.max())}"
    return f"holds {listed(as_texts(column).dropna().unique(), 5) or 'nothing'}"


def _condition(column: pd.Series, step: Filter) -> str:
    values = list(step.values)
    if column.dtype.kind not in "fiuM":
        values = list(map(quoted, values))
    words = _DATE_WORDS if column.dtype.kind == "M" else _NUMBER_WORDS
    shown = " or ".join(values) if len(values) <= 10 else f"one of {len(values):,} chosen values"
    return f"{quoted(step.column)} {words.get(step.comparison, step.comparison)} {shown}"


def _passing(column: pd.Series, step: Filter) -> pd.Series:
    if column.dtype.kind in "fiuM":
        passes = pd.Series(False, column.index)
        for value in step.values:
            passes |= _compared(column, step.comparison, *_bounds(value, column))
    else:
        passes = as_texts(column).isin(step.values)
    return (~passes if step.comparison == "is not" else passes) & column.notna()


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
    """The first and last value that the text covers: a year or a day is all of its instants."""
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


def _row_numbers(table: Prepared) -> pd.Index:
    return table.before_filters[0].index if table.before_filters else table.data.index


def typed_rows(text: str, table: Prepared) -> tuple[int, ...]:
    """The rows that a text such as "3, 10-20" names."""
    last_row = len(_row_numbers(table))
    for grouped in re.findall(r"(?<![0-9])[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])", text):
        if int(digits := grouped.replace(",", "")[:15]) <= last_row:
            raise InputError(
                f"{quoted(grouped)} could be one row or several. Write {digits}, or put a space "
                "after each comma."
            )
    rows: set[int] = set()
    for part in re.findall(r"[^\s,;]+", re.sub(r"\s*(?:[-–—:]|to)\s*", "-", text)):
        span = _ROW_RANGE.fullmatch(part)
        if span is None:
            raise InputError(f"{quoted(part)} is no row number. Write rows as in 3, 7, 10-20.")
        first, last = sorted((int(span[1]), int(span[2] or span[1])))
        if last > last_row:
            raise InputError(f"There is no row {last}: rows run from 1 to {last_row:,}.")
        rows.update(range(first, last + 1))
    return tuple(sorted(rows))


def drop_rows(before: Prepared, step: DropRows) -> Prepared:
    """A row that a filter has already taken is no error, so that the steps can be reordered."""
    numbered = _row_numbers(before)
    if not step.rows:
        raise InputError("Give the number of a row to leave out.")
    if absent := [row for row in step.rows if row not in numbered]:
        raise InputError(f"There is no row {absent[0]}: rows run from 1 to {len(numbered):,}.")
    keep = pd.Series(~before.data.index.isin(step.rows), before.data.index)
    if not keep.any():
        raise InputError("No row would be left. Leave out fewer.")
    dropped = keep.index[~keep].tolist()
    count = counted(len(dropped), "observation")
    if step.common_sample:
        note = f"Left out {count} that not all the compared specifications can use."
        account = (
            "We restricted the sample to the rows that all the compared specifications share, "
            f"which left out {count}."
        )
    elif dropped:
        note = f"Left out {row_list(dropped)} by choice."
        account = f"We left out {count} by choice ({row_list(dropped)})."
    else:
        note = account = f"An earlier step had already left out {row_list(step.rows)}."
    return keeping(before, keep).reporting(account, Note.remark("rows_left_out", note))
