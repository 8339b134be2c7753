"""These steps declare a column's type, where the guess from its values is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.dates import DATE_UNIT, as_days, date_columns
from manyzeros.data.kinds import (
    Kind,
    as_category,
    as_ordinal,
    as_texts,
    is_ordinal,
    level_scores,
    own_order,
    without_order,
)
from manyzeros.data.selection import NOTHING, matching
from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import InputError, Note, counted, in_order, in_the_shell, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column

_MOST_NAMED = 10
MOST_ORDERED_LEVELS = 50
_TYPE_NOUNS = {
    "number": ("a quantity", "quantities"),
    "identifier": ("an id", "ids"),
    "date": ("a date", "dates"),
}


@dataclass(frozen=True)
class AsCategory(BaseStep):
    columns: tuple[Column, ...]
    kind: Literal["as_category"] = "as_category"

    def describe(self) -> str:
        return f"Treat {listed(self.columns)} as categories"

    def apply(self, before: Prepared) -> Prepared:
        data, sizes = before.data.copy(deep=False), {}
        for name in data.columns[np.flatnonzero(matching(self.columns or NOTHING, data.columns))]:
            data[name] = without_order(data[name])
            sizes[name] = counted(len(data[name].cat.categories), "level")
        notes = [
            Note.remark("levels", f"{quoted(name)} has {size}.") for name, size in sizes.items()
        ]
        names = ", ".join(f"{quoted(name)} ({size})" for name, size in sizes.items())
        if len(sizes) > _MOST_NAMED:
            names = counted(len(sizes), "variable")
        after = replace(
            before, data=data, declared={**before.declared, **dict.fromkeys(sizes, "category")}
        )
        return after.reporting(f"We treated {names} as categorical.", *notes)


@dataclass(frozen=True)
class AsOrdinal(BaseStep):
    columns: tuple[Column, ...]
    order: tuple[str, ...] = ()  # from the lowest level; with none, each column has its own
    kind: Literal["as_ordinal"] = "as_ordinal"

    def describe(self) -> str:
        order = f", with {in_order(self.order)}" if self.order else ""
        return f"Treat {listed(self.columns)} as ordinal{order}"

    def apply(self, before: Prepared) -> Prepared:
        if repeated := [level for level in self.order if self.order.count(level) > 1]:
            raise InputError(f"The order names {quoted(repeated[0])} twice. Give each level once.")
        data = before.data.copy(deep=False)
        names = data.columns[matching(self.columns or NOTHING, data.columns)].tolist()
        before, orders = before.estimated(
            self, lambda: pd.DataFrame({name: self._order_of(data[name]) for name in names})
        )
        for name in names:
            data[name] = _in_order(data[name], orders[name].dropna().tolist())
        notes = []
        if few := [name for name in names if not is_ordinal(data[name])]:
            text = f"With under three levels there is no trend, so {listed(few)} stayed a category."
            notes.append(Note.remark("too_few_to_order", text, few))
        declared: dict[str, Kind] = {**before.declared, **dict.fromkeys(names, "ordinal")}
        order = f"with {in_order(self.order)}" if self.order else "in the order of the values"
        after = replace(before, data=data, declared=declared)
        return after.reporting(f"We treated {_subject(names)} as ordinal, {order}.", *notes)

    def _order_of(self, column: pd.Series) -> pd.Series:
        name, held = quoted(column.name), as_category(column).cat.categories
        if (count := max(len(held), len(self.order))) > MOST_ORDERED_LEVELS:
            raise InputError(
                f"{name} would have {count:,} levels, and an ordinal column may have "
                f"{MOST_ORDERED_LEVELS}. Keep it a quantity, or merge some of its values."
            )
        if (order := self.order or own_order(column)) is None:
            how = in_the_shell("--ordinal", str(column.name), "LOWEST", "...", "HIGHEST")
            raise InputError(
                f"{name} holds words, which have no order of their own: {listed(held)}. Give "
                f"them from the lowest to the highest{how}."
            )
        return pd.Series(order)


def _in_order(column: pd.Series, order: Sequence[str]) -> pd.Series:
    if lacking := [level for level in as_category(column).cat.categories if level not in order]:
        raise InputError(
            f"{quoted(column.name)} holds {listed(lacking, 5)}, which the order {in_order(order)} "
            "lacks. Give every level its place, or make it missing first."
        )
    return as_ordinal(column, order)


@dataclass(frozen=True)
class SetType(BaseStep):
    columns: tuple[Column, ...]
    type: Literal["number", "identifier", "date"]  # categories have a step of their own
    kind: Literal["set_type"] = "set_type"

    def noun(self, count: int) -> str:
        one, many = _TYPE_NOUNS[self.type]
        return one if count == 1 else many

    def describe(self) -> str:
        return f"Treat {listed(self.columns)} as {self.noun(len(self.columns))}"

    def apply(self, before: Prepared) -> Prepared:
        data = before.data.copy(deep=False)
        chosen = matching(self.columns or NOTHING, data.columns)
        scored = []
        if self.type == "number":
            for name in data.columns[chosen & ~numeric_mask(data)]:
                if is_ordinal(data[name]) and own_order(without_order(data[name])) is None:
                    data[name] = level_scores(data[name])
                    scored.append(name)
                else:
                    data[name] = _quantities(data[name])
        elif self.type == "date":
            for name in data.columns[chosen]:
                data[name] = _dates(data[name])
        names = data.columns[chosen].tolist()
        declared = {**before.declared, **dict.fromkeys(names, self.type)}
        account = f"We treated {_subject(names)} as {self.noun(len(names))}."
        if self.type == "number" and (dates := date_columns(before.data[names])):
            account += f" We counted {_subject(dates)} in {DATE_UNIT}."
        if scored:
            account += (
                f" The levels of {_subject(scored)} became 1, 2, 3 and so on, in their order."
            )
        return replace(before, data=data, declared=declared).reporting(account)


def _subject(names: Sequence[str]) -> str:
    return listed(names, None) if len(names) <= _MOST_NAMED else counted(len(names), "variable")


def _quantities(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "M":
        return as_days(column)
    numbers = pd.to_numeric(as_texts(column), errors="coerce").astype(float)
    if len(words := column[numbers.isna() & column.notna()]):
        raise InputError(
            f"{quoted(column.name)} cannot be a quantity, since it holds {quoted(words.iloc[0])}. "
            "Give its words numbers first, with Recode on the Prepare page."
        )
    return numbers


def _dates(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "M":
        return column
    texts = as_texts(column).astype("str")
    texts = texts.str.replace(r"^([0-9]{4})([0-9]{2})$", r"\1-\2", regex=True)
    written = texts.where(texts.str.match(r"(1[6-9]|2[01])[0-9]{2}($|-|[0-9]{4}$)"))
    dates = pd.to_datetime(written, format="ISO8601", errors="coerce", utc=True)
    if len(others := column[dates.isna() & column.notna()]):
        raise InputError(
            f"{quoted(column.name)} cannot be a date, since it holds "
            f"{quoted(cell_text(others.iloc[0]))}. Write dates as 2019, 201904 or 2019-04-30."
        )
    return dates.dt.tz_localize(None)
