"""These steps keep some of the rows: by a condition, by number, or one for each id."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from manyzeros.data.copies import differing_columns, first_copies
from manyzeros.data.kinds import as_numbers, as_texts
from manyzeros.data.selection import matching, require
from manyzeros.frames import cell_text, numeric_values
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.building import name_or_count, with_values
from manyzeros.preparation.comparisons import Comparison, dates_if_periods, passing_rows
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column, Outdated, Sizes

_ROW_RANGE = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")
_NUMBER_WORDS = {"<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}
_DATE_WORDS = {
    "<": "is before",
    "<=": "is no later than",
    ">": "is after",
    ">=": "is no earlier than",
}


@dataclass(frozen=True)
class Filter(BaseStep):
    column: Column
    comparison: Comparison
    values: tuple[str, ...]
    allow_absent: bool = False  # the user knows that this table lacks some of the values
    kind: Literal["filter"] = "filter"

    def describe(self) -> str:
        values = listed(self.values, word="or")
        return f"Keep rows where {quoted(self.column)} {self.comparison} {values}"

    def sizes(self) -> Sizes:
        return {"values": len(self.values)}

    def apply(self, before: Prepared) -> Prepared:
        require([self.column], before.data.columns)
        column = before.data[self.column]
        ranking = self.comparison in _NUMBER_WORDS
        if ranking:
            column = as_numbers(column)
        if not self.values or (ranking and len(self.values) > 1):
            raise InputError("Give one value to compare with.")
        if ranking and column.dtype.kind not in "fiuM":
            raise InputError(f"{quoted(self.column)} is text. Filter it with “is” or “is not”.")
        compared = dates_if_periods(column, self.values)
        keep = passing_rows(compared, self.comparison, self.values)
        if not keep.any():
            raise InputError(f"No row passes. {quoted(self.column)} {contents(column)}.")
        absent = [] if ranking else _absent_values(before.unfiltered(self.column), self.values)
        notes = absent_value_notes(self, absent, column)
        share = f"{keep.sum():,} of {counted(len(keep), 'row')}"
        blank = f" {column.isna().sum():,} went for having no value." if column.hasnans else ""
        note = Note.remark("filtered", f"Kept {share}.{blank}")
        account = f"We kept the {share} in which {_condition(compared, self)}."
        return before.keep_rows(keep).reporting(account, note, *notes)


def _absent_values(column: pd.Series, values: Sequence[str]) -> list[str]:
    if (column := dates_if_periods(column, values)).dtype.kind not in "fiuM":
        held = set(as_texts(column.drop_duplicates()))
        return [value for value in values if value not in held]
    distinct = column.drop_duplicates()
    return [value for value in values if not passing_rows(distinct, "is", [value]).any()]


def absent_value_notes(step: Any, absent: Sequence[str], column: pd.Series) -> list[Note]:
    """Stop a filter or a recode that names a value which is gone: its rows may go by another."""
    if not absent:
        return []
    text = f"{quoted(step.column)} never holds {listed(absent, 5, word='or')} at this point."
    if not step.allow_absent:
        advice = f"It {contents(column)}. If those rows now have another value, name that one."
        raise Outdated(f"{text} {advice}", replace(step, allow_absent=True))
    return [Note.remark("absent_levels", text)]


def contents(column: pd.Series) -> str:
    """Say what the column holds, as in "runs from 1 to 9", for someone who writes a filter."""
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


@dataclass(frozen=True)
class DropRows(BaseStep):
    """A row that a filter has already removed is accepted, so that the steps can be reordered."""

    rows: tuple[int, ...]  # numbered from 1, before any filter
    common_sample: bool = False  # they are the rows that some compared specification lacks
    renumbered: bool = False  # the numbers were given for another table
    kind: Literal["drop_rows"] = "drop_rows"

    def describe(self) -> str:
        if self.common_sample:
            dropped = counted(len(self.rows), "row")
            return f"Keep the rows that the compared specifications share, leaving out {dropped}"
        return f"Leave out {row_list(self.rows)}"

    def apply(self, before: Prepared) -> Prepared:
        numbered = row_numbers(before)
        if self.renumbered:
            raise Outdated(
                f"The rows have been numbered afresh since, so {row_list(self.rows)} may no longer "
                "be what you meant. Check the numbers in the preview, or remove this step.",
                replace(self, renumbered=False),
            )
        if not self.rows:
            raise InputError("Give the number of a row to leave out.")
        if absent := [row for row in self.rows if row not in numbered]:
            raise InputError(f"There is no row {absent[0]}: rows run from 1 to {len(numbered):,}.")
        keep = pd.Series(~before.data.index.isin(self.rows), before.data.index)
        if not keep.any():
            raise InputError("No row would be left. Leave out fewer.")
        dropped = keep.index[~keep].tolist()
        count = counted(len(dropped), "observation")
        if self.common_sample:
            note = f"Left out {count} that not all the compared specifications can use."
            account = (
                "We restricted the sample to the rows that all the compared specifications share, "
                f"which left out {count}."
            )
        elif dropped:
            note = f"Left out {row_list(dropped)} by choice."
            account = f"We left out {count} by choice ({row_list(dropped)})."
        else:
            note = account = f"An earlier step had already left out {row_list(self.rows)}."
        return before.keep_rows(keep).reporting(account, Note.remark("rows_left_out", note))


def row_list(rows: Sequence[int], most: int = 12) -> str:
    more = f" and {len(rows) - most:,} more" if rows[most:] else ""
    return f"{'rows' if rows[1:] else 'row'} {', '.join(map(str, rows[:most]))}{more}"


def row_numbers(table: Prepared) -> pd.Index:
    return table.before_filters[0].index if table.before_filters else table.data.index


def typed_rows(text: str, table: Prepared) -> tuple[int, ...]:
    """Parse row numbers and ranges, such as "3, 10-20"."""
    last_row = len(row_numbers(table))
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


@dataclass(frozen=True)
class DropRepeats(BaseStep):
    """Keep one row for each id, or for each set of equal rows. Every row with no id stays."""

    id: Column | None = None  # None compares whole rows
    ignoring: tuple[Column, ...] = ()  # columns in which whole rows may differ
    keep: Literal["first", "last", "mean"] = "first"  # of an id's rows
    by: Column | None = None  # what orders them, if not the file
    kind: Literal["drop_repeats"] = "drop_repeats"

    @property
    def which(self) -> str:
        """Say which of an id's rows is kept, or nothing if it is simply the first."""
        if self.keep == "mean":
            return "the mean of the rows"
        if self.by is None:
            return "the last row" if self.keep == "last" else ""
        return (
            f"the row with the {'highest' if self.keep == 'last' else 'lowest'} {quoted(self.by)}"
        )

    @property
    def repeated(self) -> str:
        if self.id is not None:
            return f"an earlier row's {quoted(self.id)}"
        return "an earlier row" + (f" in all but {listed(self.ignoring)}" if self.ignoring else "")

    def describe(self) -> str:
        if self.which and self.id is not None:
            return f"Keep {self.which} for each {quoted(self.id)}"
        return f"Leave out rows that repeat {self.repeated}"

    def apply(self, before: Prepared) -> Prepared:
        data, places = before.data, np.arange(len(before.data))
        if self.id is None:
            if self.keep != "first" or self.by is not None:
                raise InputError(
                    "To keep any row but the first, name the column that holds the id."
                )
            compared = data.columns[~matching(self.ignoring, data.columns)]
            if compared.empty:
                raise InputError("No column is left to compare the rows by. Ignore fewer.")
            kept = first_copies(data[compared])
        else:
            require([self.id], data.columns)
            kept = np.where(data[self.id].isna(), places, first_copies(data[[self.id]]))
        if self.keep == "mean":
            return _averaged(before, self, kept)
        notes: list[Note] = []
        if self.by is not None:
            kept, notes = _by_value(data, self, self.by, kept)
        elif self.keep == "last":
            kept = pd.Series(places).groupby(kept).transform("max").to_numpy()
        keep = pd.Series(kept == places, data.index)
        rows = counted(int((~keep).sum()), "row")
        if self.which:
            done = f"kept {self.which} for each {quoted(self.id)}, which left out {rows}"
        else:
            done = f"left out {rows} that repeated {self.repeated}"
            if len(differing := differing_columns(data, kept)):
                done += f", and kept the first row's {listed(differing, 5)} where they differed"
        note = Note.remark("repeats_left_out", f"{done[0].upper()}{done[1:]}.")
        return before.keep_rows(keep).reporting(f"We {done}.", note, *notes)


def _by_value(
    data: pd.DataFrame, step: DropRepeats, by: str, groups: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """Pick each id's row by the column `by`. One with no value is picked only as a last resort."""
    require([by], data.columns)
    column = as_numbers(data[by]).reset_index(drop=True)
    if column.dtype.kind not in "fiubM":
        raise InputError(
            f"{quoted(by)} is text, which has no order. Choose a number or a date, or give its "
            "values numbers with Recode."
        )
    ranks = column.groupby(groups).rank("min", ascending=step.keep == "first", na_option="bottom")
    best = pd.Series(np.where(ranks == 1, column.index, np.nan)).groupby(groups)
    notes = []
    if tied := int((best.count() > 1).sum()):
        text = (
            f"{quoted(by)} does not single out one row for {counted(tied, 'id')}, so the "
            f"{step.keep} of those rows in the file was kept."
        )
        notes.append(Note.warning("tied_rows", text))
    return best.transform(step.keep).to_numpy(dtype=int), notes


def _averaged(before: Prepared, step: DropRepeats, first: np.ndarray) -> Prepared:
    data = before.data
    keep = pd.Series(first == np.arange(len(data)), data.index)
    differing = differing_columns(data, first)
    is_quantity = (before.kinds[differing] == "number").to_numpy()
    quantities, others = differing[is_quantity], differing[~is_quantity]
    after, notes = before.keep_rows(keep), []
    done = f"merged {counted(len(data), 'row')} into {keep.sum():,}, one for each {quoted(step.id)}"
    if len(quantities):
        means = pd.DataFrame(numeric_values(data[quantities])).groupby(first).mean().to_numpy()
        after = replace(after, data=with_values(after.data, quantities, means))
        done += f", with the mean of the values present in {name_or_count(quantities)}"
    account = f"We {done}."
    if len(others):
        text = f"Kept from each id's first row, as they have no mean: {listed(others)}."
        notes.append(Note.warning("first_row_kept", text, others))
        account += f" We took {name_or_count(others)} from the first of the rows."
    note = Note.remark("repeats_left_out", f"{done[0].upper()}{done[1:]}.")
    return after.reporting(account, note, *notes)
