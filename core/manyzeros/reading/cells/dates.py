"""Dates written as text or as numbers, and whether a table puts the day or the month first."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.cells.times import DATE_TYPE, Dates, Offsets

ParsedDates = tuple[Dates | None, list[Note]]  # with no dates if the column should stay as it is

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_YEAR = r"[12]\d{3}"
_ANY_YEAR = rf"(?P<year>{_YEAR}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_NAMED_MONTH = rf"(?P<month>{_MONTH})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = (
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s?(?P<half>[ap]m)? ?(?P<offset>z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_SPELLINGS = (
    rf"(?P<year>{_YEAR})[-/.](?P<month>\d\d?)[-/.]{_DAY}{_TIME}",
    rf"(?P<first>\d\d?)[-/](?P<middle>\d\d?)[-/]{_ANY_YEAR}{_TIME}",
    rf"(?P<first>\d\d?)\. ?(?P<middle>\d\d?)\. ?(?P<year>{_YEAR}){_TIME}",
    rf"(?P<first>\d\d)\.(?P<middle>\d\d)\.(?P<year>\d\d){_TIME}",
    rf"{_WEEKDAY}{_DAY}[-/ ]?{_NAMED_MONTH},?[-/ ]?{_ANY_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_NAMED_MONTH} {_DAY},? (?P<year>{_YEAR}){_TIME}",
    rf"{_NAMED_MONTH}[- ](?P<year>{_YEAR})",
    rf"(?P<year>{_YEAR})(?:-|m)(?P<month>\d\d)",
    rf"(?P<year>{_YEAR})m(?P<month>\d)",
    rf"(?P<year>{_YEAR})[-: ]?q(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4])[-/ ](?P<year>{_YEAR})",
)
# As spreadsheets show months. In a header these are names, so the layout does not know them.
_SHORT_SPELLINGS = (
    rf"{_NAMED_MONTH}(?:[-/_]| ?['’])?{_ANY_YEAR}",
    rf"(?P<year>{_YEAR})[-/_ ]?{_NAMED_MONTH}",
)
ANY_DATE, MONTH_AND_YEAR = (
    "(?i:" + re.sub(r"\?P<\w+>", "?:", "|".join(forms)) + ")"
    for forms in (_SPELLINGS, _SHORT_SPELLINGS)
)
_COMPILED = [re.compile(form, re.IGNORECASE | re.ASCII) for form in _SPELLINGS + _SHORT_SPELLINGS]
_DATE_NAME = re.compile(r"(?i)(?:^|[ _.])(?<!to.)(?:date|datum|fecha)$|^date[ _.]")
_NOT_A_DATE = np.datetime64("NaT", "us")
_FIRST_PART = {True: "day", False: "month"}


@dataclass(frozen=True)
class DateReadings:
    """The distinct texts of one column, read both ways. Those that are no dates are NaT."""

    column: str
    texts: list[str]
    day_first: Dates
    month_first: Dates
    short_year: int | None  # the position of a text whose year has two digits
    offsets: Offsets

    def in_order(self, day_first: bool) -> Dates:
        return self.day_first if day_first else self.month_first

    def needing(self, day_first: bool) -> int | None:
        """Return the position of a text that is a date in this order only."""
        return _first(np.isnat(self.in_order(not day_first)) & ~np.isnat(self.in_order(day_first)))

    @property
    def needed_orders(self) -> list[bool]:
        return [day_first for day_first in (True, False) if self.needing(day_first) is not None]

    @property
    def ambiguous(self) -> int | None:
        """The position of a text that is another date in each order, unless the rest settle it."""
        if self.needed_orders:
            return None
        return _first((self.day_first != self.month_first) & ~np.isnat(self.day_first))

    def resolved(self, table_order: bool | None) -> ParsedDates:
        """Read the column in the table's order, unless only the other one fits it."""
        day_only, month_only = self.needing(day_first=True), self.needing(day_first=False)
        if day_only is not None and month_only is not None:
            text = (
                f"Column {quoted(self.column)} stays text, because {quoted(self.texts[day_only])} "
                f"has the day first and {quoted(self.texts[month_only])} has the month first. "
                "Save the dates as year-month-day."
            )
            return None, [Note.warning("date_orders_clash", text, [self.column])]
        values = self.in_order(self.needed_orders[0] if self.needed_orders else bool(table_order))
        if (short := self.short_year) is None or np.isnat(values[short]):
            return values, []
        text = (
            f"Column {quoted(self.column)} has two-digit years, which were placed from 1969 to "
            f"2068: {quoted(self.texts[short])} was read as {_spelled(values[short])}. "
            "If any fall outside that span, save the years with four digits."
        )
        return values, [Note.warning("two_digit_years", text, [self.column])]


def parse_both_orders(texts: list[str], column: str) -> DateReadings | None:
    """Return `None` for texts that only look like dates."""
    if len(texts) > 1 and (all(map(_is_season, texts)) or _are_days(texts)):
        return None
    parts = [_split(text) for text in texts]
    month_first = day_first = np.array([_to_date(part, True) for part in parts], DATE_TYPE)
    if any("first" in part for part in parts):
        month_first = np.array([_to_date(part, False) for part in parts], DATE_TYPE)
    short_year = _first(np.array([len(part.get("year", "")) == 2 for part in parts]))
    offsets = np.array([_offset(part.get("offset", "")) for part in parts], "timedelta64[m]")
    return DateReadings(column, texts, day_first, month_first, short_year, offsets)


def _first(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def dates_from_numbers(values: NDArray[np.float64], column: str) -> ParsedDates:
    """Recognise 20240131, and the day counts that a spreadsheet shows when it loses the format."""
    if not _DATE_NAME.search(column):
        return None, []
    known = ~np.isnan(values)
    numbers = values[known]
    dates = np.full(len(values), _NOT_A_DATE)
    if np.all((numbers >= 30_000) & (numbers < 55_000)):  # 1982 to 2050
        seconds = np.round(numbers * 86_400).astype("timedelta64[s]")
        dates[known] = np.datetime64("1899-12-30") + seconds
    elif np.all((numbers > 18e6) & (numbers < 22e6) & (np.floor(numbers) == numbers)):
        digits = numbers.astype(int).astype(str)
        dates[known] = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
    if not len(numbers) or np.isnat(dates[known]).any():
        return None, []
    note = (
        f"Column {quoted(column)} was read as dates, so {numbers[0]:.12g} is "
        f"{_spelled(dates[known][0])}. If it holds amounts, read the column as numbers."
    )
    return dates, [Note.warning("dates_from_numbers", note, [column])]


def _is_season(text: str) -> bool:
    """Tell a school or fiscal year, such as 2004-05, from a month."""
    found = re.fullmatch(r"\d\d(\d\d)-(\d\d)", text, re.ASCII)
    return found is not None and (int(found[1]) + 1) % 100 == int(found[2])


def _are_days(texts: list[str]) -> bool:
    """Tell days with no year, such as Jan-31 and Feb-01, from months such as Jan-11, Feb-11."""
    if not all(re.fullmatch(r"\D+([0-2]\d|3[01])", text) for text in texts):
        return False
    n_changes = sum(one[:3] != other[:3] for one, other in pairwise(texts))
    return 0 < n_changes < len(texts) / 2


def _split(text: str) -> dict[str, str]:
    for spelling in _COMPILED:
        if found := spelling.fullmatch(text):
            return {name: part.lower() for name, part in found.groupdict().items() if part}
    return {}


def _to_date(part: dict[str, str], day_first: bool) -> np.datetime64:
    if not part:
        return _NOT_A_DATE
    year = int(part["year"])
    if year < 100:
        year += 1900 if year >= 69 else 2000
    if "first" in part:
        day, month = int(part["first"]), int(part["middle"])
        if not day_first:
            day, month = month, day
    else:
        day, month = int(part.get("day", 1)), _month_number(part)
    hour = int(part.get("hour", 0))
    if "half" in part:
        hour = hour % 12 + (12 if part["half"] == "pm" else 0)
    clock = f"{hour:02}:{part.get('minute', '00')}:{part.get('second', '00')[:9]}"
    try:
        return np.datetime64(f"{year}-{month:02}-{day:02}T{clock}", "us")
    except ValueError:
        return _NOT_A_DATE


def _offset(text: str) -> int | None:
    """Return the minutes in "+02:00", "-05" or "Z"."""
    hours, minutes = divmod(int(re.sub(r"\D", "", text).ljust(4, "0")), 100)
    return (60 * hours + minutes) * (-1 if text[0] == "-" else 1) if text else None


def _month_number(part: dict[str, str]) -> int:
    if "quarter" in part:
        return 3 * int(part["quarter"]) - 2
    month = part["month"]
    return int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1


def _spelled(date: np.datetime64) -> str:
    stamp = pd.Timestamp(date)
    return f"{stamp.day} {stamp.month_name()} {stamp.year}"


def choose_order(
    columns: list[DateReadings], chosen: bool | None
) -> tuple[bool | None, list[Note]]:
    """Say whether the day comes first. `None` means that no date depends on it."""
    needing = {
        order: [one.column for one in columns if one.needed_orders == [order]]
        for order in (True, False)
    }
    needed = [order for order, names in needing.items() if names]
    notes = []
    if len(needed) == 2:
        text = (
            f"The dates have the day first in {listed(needing[True])}, but the month first in "
            f"{listed(needing[False])}. Each column was read in the order that fits it. Check them."
        )
        notes.append(Note.warning("date_orders_differ", text, [*needing[True], *needing[False]]))
    elif needed and chosen not in (None, needed[0]):
        text = (
            f"The dates in {listed(needing[needed[0]])} fit only with the "
            f"{_FIRST_PART[needed[0]]} first, and were read so. Check the date order that you set."
        )
        notes.append(Note.warning("date_orders_differ", text, needing[needed[0]]))
    if chosen is not None:
        return chosen, notes

    open_columns = [one for one in columns if one.ambiguous is not None]
    if not open_columns:
        return (needed[0] if needed else None), notes
    sample, example = open_columns[0], open_columns[0].ambiguous or 0
    monthly = [way for way in needing if any(_is_monthly(c.in_order(way)) for c in open_columns)]
    if len(needed) == 1:
        order, reason = needed[0], f"{quoted(needing[needed[0]][0])} has that order"
    elif len(monthly) == 1:
        order, reason = monthly[0], "each is then the start of a month"
    else:
        order, reason = "." in sample.texts[example][:3], None

    names = [one.column for one in open_columns]
    text = (
        f"The dates in {listed(names)} fit both day first and month first. They were read with "
        f"the {_FIRST_PART[order]} first, so {quoted(sample.texts[example])} is "
        f"{_spelled(sample.in_order(order)[example])}"
    )
    if reason:
        notes.append(Note.remark("date_order", f"{text}, because {reason}.", names))
    else:
        text += ". If that is wrong, set the date order."
        notes.append(Note.warning("date_order", text, names))
    return order, notes


def _is_monthly(dates: Dates) -> bool:
    # Within one year, 1/1 to 12/1 might as well be the first twelve days of January.
    known = pd.DatetimeIndex(dates).dropna()
    return bool((known.day == 1).all() and known.year.nunique() > 1)
