"""Columns as the binary formats store them, before they become a table."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Variable:
    """One column, or a matrix of numbers with a name for each of its columns."""

    names: Sequence[object]
    values: NDArray[Any]  # float64, datetime64, or objects with None for a gap
    label: str | None = None
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    is_text: bool = False  # row names and long ids, which must not be taken for numbers
    is_category: bool = False  # its codes are internal, so missing codes apply to its labels
    is_scale: bool = False  # the file declares it a measurement, whatever labels it has
    is_ordered: bool = False  # the file declares that its levels have an order
    is_nominal: bool = False  # the file declares that its numbers only name categories
    zone: str | None = None  # of dates, whose values are then in UTC
    note: str = ""  # the code of a note on how its values were converted


Placed = dict[int, Variable]  # by the position of the first column in the table


def stored_text(value: object) -> str:
    """Write a stored value as a text file would have it."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(float(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def from_numbers(name: object, values: NDArray[Any]) -> Variable:
    """Make a variable of one numeric column, which may be a masked array."""
    gaps = np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else None
    data = np.asarray(values)
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        floats = data.astype(float) + 0.0
    if gaps is not None:
        floats[gaps] = np.nan
    if data.dtype.kind in "iu" and data.itemsize == 8 and np.any(np.abs(floats) >= 2**53):
        digits = np.where(np.isnan(floats), "", data.astype(str))
        return Variable([name], digits.astype(object), is_text=True)
    return Variable([name], floats)
