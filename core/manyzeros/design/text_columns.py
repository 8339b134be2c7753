"""Whether a caller's text column holds categories, or numbers that arrived as text."""

import re

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_list_like

from manyzeros.data.kinds import non_numeric_kind
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, Note, listed, quoted

# As in the file reader: a number would lose a leading zero, or the last of so many digits.
_CODE = re.compile(r"\s*(0\d+|\d{16,})\s*")
_WHOLE_NUMBER = re.compile(r"\s*[+-]?\d+\s*")
_DIGIT = re.compile(r"\d")


def _untyped(frame: pd.DataFrame, *settled: type) -> pd.Index:
    """The columns that are not numbers, categories or of these types."""
    types = (pd.CategoricalDtype, *settled)
    typed = np.array([isinstance(dtype, types) for dtype in frame.dtypes.tolist()], dtype=bool)
    return frame.columns[~numeric_mask(frame) & ~typed]


def check_plain_cells(frame: pd.DataFrame) -> None:
    for name in _untyped(frame, pd.StringDtype):
        column = frame[name]
        if column.dtype.kind == "c":
            raise InputError(f"{quoted(name)} holds complex numbers. Pass real numbers.")
        if infer_dtype(column) == "string" or column.dtype.kind != "O":
            continue
        for row, cell in column.items():
            if is_list_like(cell):
                raise InputError(
                    f"{quoted(name)} holds several values in one cell, in row {row}. "
                    "Give each value a column of its own, or leave the column out."
                )


def with_numbers_parsed(frame: pd.DataFrame, codes: bool) -> tuple[pd.DataFrame, list[Note]]:
    """Read measurements that arrived as text, so that they never become one dummy per value.

    With `codes`, whole numbers that repeat are categories, as they are in the app and the shell.
    """
    parsed, from_text = {}, []
    for name in _untyped(frame):
        column = frame[name]
        is_text = infer_dtype(column) == "string"
        if _stays_text(column, codes) if is_text else non_numeric_kind(column) == "date":
            continue
        numbers = pd.to_numeric(column, errors="coerce").astype(float)
        strays = column[numbers.isna() & column.notna()]
        if strays.empty:
            parsed[name] = numbers
            from_text += [name] if is_text and column.count() else []
        elif len(strays) < 0.2 * column.count():
            raise InputError(
                f"{quoted(name)} is mostly numbers, but row {strays.index[0]} holds "
                f"{quoted(strays.iloc[0])}. Correct it, make it missing, or give the column "
                "the category type."
            )
    if not parsed:
        return frame, []
    others = frame.drop(columns=list(parsed))
    frame = pd.concat([others, pd.DataFrame(parsed)], axis="columns")[frame.columns]
    text = (
        f"Text was read as numbers in {listed(from_text, None)}. "
        "If it holds codes, give it the category type."
    )
    return frame, [Note.remark("text_as_numbers", text, from_text)] if from_text else []


def _stays_text(column: pd.Series, whole_numbers_too: bool) -> bool:
    levels = [level for level in column.array.unique().tolist() if isinstance(level, str)]
    if not any(map(_DIGIT.search, levels)) or any(map(_CODE.fullmatch, levels)):
        return True
    whole = whole_numbers_too and all(map(_WHOLE_NUMBER.fullmatch, levels))
    return whole and non_numeric_kind(column) == "category"
