"""The step that says what a column is, where the guess is wrong."""

from dataclasses import replace

import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import SetType
from manyzeros.data.selection import NOTHING, matching
from manyzeros.frames import cell_text, numeric_mask
from manyzeros.messages import InputError, counted, listed, quoted

_MOST_NAMED = 10


def set_type(before: Prepared, step: SetType) -> Prepared:
    data = before.data.copy(deep=False)
    chosen = matching(step.columns or NOTHING, data.columns)
    if step.type == "number":
        for name in data.columns[chosen & ~numeric_mask(data)]:
            data[name] = _quantities(data[name])
    elif step.type == "date":
        for name in data.columns[chosen]:
            data[name] = _dates(data[name])
    names = data.columns[chosen].tolist()
    declared = {**before.declared, **dict.fromkeys(names, step.type)}
    subject = listed(names, None) if len(names) <= _MOST_NAMED else counted(len(names), "variable")
    after = replace(before, data=data, declared=declared)
    return after.reporting(f"We treated {subject} as {step.noun(len(names))}.")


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
