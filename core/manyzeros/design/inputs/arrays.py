"""This module turns a caller's arrays, and pandas or polars objects, into aligned frames."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, is_list_like

from manyzeros.data.dates import DATE_UNIT, DATES_COUNTED, date_columns, with_days
from manyzeros.data.encoding import check_unique
from manyzeros.data.kinds import non_numeric_kind
from manyzeros.frames import numeric_mask
from manyzeros.messages import PLAIN_NOUNS, InputError, Note, Nouns, listed, quoted


class SupportsArray(Protocol):
    """This covers NumPy, pandas and polars. Naming pandas would be `Any` without its stubs."""

    def __array__(self) -> np.ndarray: ...


class SupportsSparse(Protocol):
    """This covers SciPy's sparse matrices and arrays."""

    def tocsc(self) -> Any: ...


# No sequence of text is listed, so that a plain string is neither of these.
ArrayLike: TypeAlias = (
    SupportsArray | list[Any] | tuple[Any, ...] | Sequence[float] | Sequence[Sequence[float]]
)
Matrix: TypeAlias = ArrayLike | SupportsSparse
Numbers: TypeAlias = SupportsArray | Sequence[float] | Mapping[str, float]  # one per candidate

_DEFAULT_NAMES = {
    "candidates": "x",
    "controls": "z",
    "clusters": "cluster",
    "crossed_clusters": "crossed cluster",
    "fixed_effects": "effect",
}
_SEVERAL_COLUMNS = ("y", "candidates", "controls", "clusters", "fixed_effects")
_LABELS = ("unit", "factor", "clusters", "crossed_clusters", "fixed_effects")
_WITH_PERIODS = ("candidates", "controls")
_MODELLED = ("y", "treatment", "endogenous", *_WITH_PERIODS)
# Whole numbers in these are never codes.
_QUANTITIES = ("y", "event", "entry", "exposure", "sample_weight", "time", "endogenous")


def aligned_frames(
    arguments: Mapping[str, ArrayLike | None],
    nouns: Nouns = PLAIN_NOUNS,
    keeping_dates: Collection[str] = (),
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """Return each argument that is not None as a frame, all on one index, with any notes."""
    given = {role: _joined(role, value) for role, value in arguments.items() if value is not None}
    called = {role: role for role in given} | {"candidates": nouns.candidates}
    frames = {role: _as_frame(role, value, called[role]) for role, value in given.items()}
    notes = []
    for role in [role for role in frames if role not in (*_LABELS, "adoption")]:
        frames[role], parsed = with_numbers_parsed(frames[role], codes=role not in _QUANTITIES)
        notes += parsed
    if len({len(frame) for frame in frames.values()}) > 1:
        lengths = ", ".join(f"{called[role]} has {len(frame):,}" for role, frame in frames.items())
        raise InputError(
            f"The numbers of rows differ: {lengths}. Give one row per observation in each."
        )
    indexed = [role for role, value in given.items() if isinstance(value, pd.Series | pd.DataFrame)]
    index = frames[indexed[0] if indexed else next(iter(frames))].index
    for role in indexed:
        other = frames[role].index
        if other.equals(index):
            continue
        same_labels = index.is_unique and other.is_unique and other.isin(index).all()
        if not same_labels or len(indexed) < len(frames):
            raise InputError(
                f"The row indexes of {called[indexed[0]]} and {called[role]} disagree, so their "
                "rows cannot be paired safely. Give them the same index, or pass plain arrays to "
                "pair by position."
            )
        frames[role] = frames[role].reindex(index)
        text = (
            f"The rows of {called[role]} were reordered to match the index of {called[indexed[0]]}."
        )
        notes.append(Note.remark("reordered_rows", text))
    frames = _named_apart({role: frame.set_axis(index) for role, frame in frames.items()})
    labels, counted = [frames[role] for role in _LABELS if role in frames], []
    for role in [role for role in _MODELLED if role in frames and role not in keeping_dates]:
        dates = date_columns(frames[role])
        frames[role] = with_days(frames[role], labels if role in _WITH_PERIODS else None)
        counted += [name for name in dates if frames[role][name].dtype.kind == "f"]
    if counted := list(dict.fromkeys(counted)):
        text = f"The dates in {listed(counted, None)} count as a quantity, in {DATE_UNIT}."
        notes.append(Note.remark(DATES_COUNTED, text, counted))
    return frames, notes


def _named_apart(frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Rename labels that share only a name with another argument, as all unnamed frames do."""
    for role in [role for role in frames if role in (*_LABELS, "time")]:
        frame, others = frames[role], [each for name, each in frames.items() if name != role]
        clashing = [
            name
            for name in frame.columns
            if any(name in other and not _alike(other[name], frame[name]) for other in others)
        ]
        stem = _DEFAULT_NAMES.get(role, role)
        frames[role] = frame.rename(columns={name: f"{stem} {name}" for name in clashing})
    return frames


def _alike(one: pd.Series, other: pd.Series) -> bool:
    """Say whether two columns group the rows in the same way, whatever their types."""
    return np.array_equal(pd.factorize(one)[0], pd.factorize(other)[0])


def _joined(role: str, value: ArrayLike) -> ArrayLike:
    """Join a list of pandas columns, such as [firm, year], into one frame."""
    if role not in _LABELS or not isinstance(value, list | tuple) or not value:
        return value
    columns = [column for column in value if isinstance(column, pd.Series)]
    if len(columns) < len(value):
        return value
    if not all(column.index.equals(columns[0].index) for column in columns):
        raise InputError(f"The columns of {role} have different row indexes. Give them the same.")
    return pd.concat(columns, axis="columns")


def _as_frame(role: str, value: ArrayLike, called: str) -> pd.DataFrame:
    stem = _DEFAULT_NAMES.get(role, role)
    # This is how polars and Arrow objects keep their names and categories.
    if callable(to_pandas := getattr(type(value), "to_pandas", None)):
        value = to_pandas(value)
    if isinstance(value, pd.Series):
        value = value.to_frame(stem if value.name in (None, "") else value.name)
    if isinstance(value, pd.DataFrame):
        frame = value.set_axis([str(name) for name in value.columns.tolist()], axis="columns")
        check_unique(frame.columns, called)
    else:
        frame = _frame_from_array(called, value, stem)
    if role not in _SEVERAL_COLUMNS and frame.shape[1] != 1:
        raise InputError(f"{role} must be a single column, but it has {frame.shape[1]:,}.")
    if role in _LABELS and not frame.shape[1]:
        raise InputError(f"{role} has no columns. Give at least one column of labels, or None.")
    check_plain_cells(frame)
    return frame


def _frame_from_array(called: str, value: ArrayLike, stem: str) -> pd.DataFrame:
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"The rows of {called} differ in length. Pass a full table.") from error
    if array.ndim not in (1, 2):
        raise InputError(
            f"{called} must be a dense array or pandas object with one row per observation, "
            f"not a {type(value).__name__} with {array.ndim} dimensions."
        )
    if array.ndim == 1:
        return pd.DataFrame({stem: array})
    names = [f"{stem}{number}" for number in range(1, array.shape[1] + 1)]
    return pd.DataFrame(array, columns=names, copy=False)


def per_column(name: str, value: Numbers, columns: pd.Index) -> np.ndarray:
    """Return one finite number per candidate. A Series or a mapping is matched by name."""
    if isinstance(value, Mapping | pd.Series):
        series = pd.Series(value).rename(index=str)
        if not series.index.is_unique or set(series.index) != set(columns):
            raise InputError(
                f"The index of {name} must name each candidate once. "
                "Correct it, or pass a plain array in column order."
            )
        value = series.reindex(columns)
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers, one per candidate.") from error
    if numbers.shape != (len(columns),) or not np.isfinite(numbers).all():
        raise InputError(
            f"{name} must hold one finite number for each of the {len(columns):,} candidates; "
            f"it has shape {numbers.shape} and {np.sum(~np.isfinite(numbers))} non-finite values."
        )
    return numbers


# As in the file reader: a number would lose a leading zero, or the last of so many digits.
_CODE = re.compile(r"\s*(0\d+|\d{16,})\s*")
_WHOLE_NUMBER = re.compile(r"\s*[+-]?\d+\s*")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?")
_DIGIT = re.compile(r"\d")


def _untyped(frame: pd.DataFrame, *settled: type) -> pd.Index:
    """Return the columns that are not numbers, categories or of these types."""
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
        if (times := _times(column, is_text)) is not None:
            parsed[name] = times
            continue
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


def _times(column: pd.Series, is_text: bool) -> pd.Series | None:
    """Read as a file is read: durations as seconds, and Python's or ISO dates as dates."""
    if column.dtype.kind == "m":
        return column.dt.total_seconds()
    cells = (cell for cell in column.array if isinstance(cell, str))
    if not (all(map(_ISO_DATE.fullmatch, cells)) if is_text else infer_dtype(column) == "date"):
        return None
    dates = pd.to_datetime(column, format="ISO8601", errors="coerce")
    return dates if 0 < dates.count() == column.count() else None


def _stays_text(column: pd.Series, whole_numbers_too: bool) -> bool:
    levels = [level for level in column.array.unique().tolist() if isinstance(level, str)]
    if not any(map(_DIGIT.search, levels)) or any(map(_CODE.fullmatch, levels)):
        return True
    whole = whole_numbers_too and all(map(_WHOLE_NUMBER.fullmatch, levels))
    return whole and non_numeric_kind(column) == "category"
