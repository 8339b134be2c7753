"""Choose between day first and month first, once for the whole table."""

import numpy as np
import pandas as pd

from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.cells.dates import BothOrders, Dates, ParsedDates, spelled

_FIRST_PART = {True: "day", False: "month"}


def choose_order(columns: list[BothOrders], chosen: bool | None) -> tuple[bool | None, list[Note]]:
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
        f"{spelled(sample.in_order(order)[example])}"
    )
    if reason:
        notes.append(Note.remark("date_order", f"{text}, because {reason}.", names))
    else:
        text += ". If that is wrong, set the date order."
        notes.append(Note.warning("date_order", text, names))
    return order, notes


def settle(dates: BothOrders, table_order: bool | None) -> ParsedDates:
    """Read a column in the table's order, unless only the other one fits it."""
    column, texts = dates.column, dates.texts
    day_only, month_only = dates.needing(day_first=True), dates.needing(day_first=False)
    if day_only is not None and month_only is not None:
        text = (
            f"Column {quoted(column)} stays text, because {quoted(texts[day_only])} has the day "
            f"first and {quoted(texts[month_only])} has the month first. "
            "Save the dates as year-month-day."
        )
        return None, [Note.warning("date_orders_clash", text, [column])]
    values = dates.in_order(dates.needed_orders[0] if dates.needed_orders else bool(table_order))
    short = dates.short_year
    if short is None or np.isnat(values[short]):
        return values, []
    text = (
        f"Column {quoted(column)} has two-digit years, which were placed from 1969 to 2068: "
        f"{quoted(texts[short])} was read as {spelled(values[short])}. "
        "If any fall outside that span, save the years with four digits."
    )
    return values, [Note.warning("two_digit_years", text, [column])]


def _is_monthly(dates: Dates) -> bool:
    # Within one year, 1/1 to 12/1 might as well be the first twelve days of January.
    known = pd.DatetimeIndex(dates).dropna()
    return bool((known.day == 1).all() and known.year.nunique() > 1)
