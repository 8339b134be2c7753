"""These steps declare a column's type, where the guess from its values is wrong."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category, as_texts
from manyzeros.data.selection import NOTHING, matching
from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column

_MOST_NAMED = 10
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
            data[name] = as_category(data[name])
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
        if self.type == "number":
            for name in data.columns[chosen & ~numeric_mask(data)]:
                data[name] = _quantities(data[name])
        elif self.type == "date":
            for name in data.columns[chosen]:
                data[name] = _dates(data[name])
        names = data.columns[chosen].tolist()
        declared = {**before.declared, **dict.fromkeys(names, self.type)}
        subject = (
            listed(names, None) if len(names) <= _MOST_NAMED else counted(len(names), "variable")
        )
        after = replace(before, data=data, declared=declared)
        return after.reporting(f"We treated {subject} as {self.noun(len(names))}.")


def _quantities(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "M":
        raise InputError(f"{quoted(column.name)} holds dates, which cannot be a quantity.")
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
