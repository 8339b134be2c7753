"""What a column is for: a quantity, a category with or without an order, an id or a date."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.frames import cell_text, natural_reference, numeric_mask, reference_first

Kind = Literal["number", "category", "ordinal", "identifier", "date"]
KIND_NAMES: dict[Kind, str] = {
    "number": "Quantity",
    "category": "Category",
    "ordinal": "Ordinal",
    "identifier": "Id",
    "date": "Date",
}

# Whole numbers under such a name label a row or a place; their size means nothing.
_CODE_NAME = re.compile(
    r"(?i:(^|[\W_])(id|code|fips|zip|zipcode|postcode)$|^id[\W_]|^unnamed"
    r"|^(index|row|rownames?|obs|case|patient|subject|sample|respondent|participant"
    r"|[spf]id|caseid|userid|state|county|community|country|fold|year)$)|[a-z]I[dD]$"
)
_FEWEST_ROWS_FOR_A_COUNTER = 12
_FEWEST_LEVELS_FOR_AN_IDENTIFIER = 8


def column_kinds(frame: pd.DataFrame) -> pd.Series:
    """The `Kind` of every column, indexed by name. An ordinal one counts as a category here."""
    kinds = np.full(frame.shape[1], "number", dtype=object)
    numeric = numeric_mask(frame)
    for position in np.flatnonzero(~numeric).tolist():
        kinds[position] = non_numeric_kind(frame.iloc[:, position])
    for position, name in enumerate(frame.columns.tolist()):
        suspect = numeric[position] and (position == 0 or _CODE_NAME.search(name))
        if suspect and _is_code(name, frame.iloc[:, position]):
            kinds[position] = "identifier"
    return pd.Series(kinds, index=frame.columns, dtype=object)


def non_numeric_kind(column: pd.Series) -> Kind:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "category"
    if column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype):
        return "date"
    levels, filled = column.nunique(), column.count()
    mostly_distinct = levels >= _FEWEST_LEVELS_FOR_AN_IDENTIFIER and levels > filled / 2
    return "identifier" if mostly_distinct or levels == filled > 2 else "category"


def _is_code(name: str, column: pd.Series) -> bool:
    values = column.dropna().to_numpy(dtype=float)
    if not np.isfinite(values).all() or (values != np.round(values)).any():
        return False
    if _CODE_NAME.search(name):
        return len(np.unique(values)) > 2
    return len(values) >= _FEWEST_ROWS_FOR_A_COUNTER and bool((np.diff(values) == 1).all())


def as_category(column: pd.Series) -> pd.Series:
    """The column as text categories, with unused ones removed.

    A categorical column keeps its order. Any other is sorted, with a natural reference first.
    """
    declared = isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "fiubM"
    column = column.astype("category").cat.remove_unused_categories()
    names = [cell_text(level) for level in column.cat.categories]
    if len(set(names)) < len(names):  # the number 1 and the text "1" are one level
        return column.astype(object).map(cell_text, na_action="ignore").astype("category")
    column = column.cat.rename_categories(names)
    if declared or natural_reference(names) in (None, *names[:1]):
        return column
    return column.cat.reorder_categories(reference_first(names))


def ordinal_mask(frame: pd.DataFrame) -> np.ndarray:
    """Mark the ordered categories. Of two levels, an order only says which is the reference."""
    mask = np.array([getattr(each, "ordered", False) for each in frame.dtypes.tolist()], dtype=bool)
    for position in np.flatnonzero(mask).tolist():
        mask[position] = frame.iloc[:, position].nunique() > 2
    return mask


def is_ordinal(column: pd.Series) -> bool:
    return bool(ordinal_mask(column.to_frame())[0])


def own_order(column: pd.Series) -> list[str] | None:
    """The levels from the lowest, if they are declared so or are numbers. Words have no order."""
    if getattr(column.dtype, "ordered", False):
        return list(dict.fromkeys(map(cell_text, column.cat.categories)))
    levels = as_category(column).cat.categories.to_series()
    numbers = pd.to_numeric(levels, errors="coerce")
    return (
        numbers.sort_values().index.tolist() if numbers.is_unique and not numbers.hasnans else None
    )


def as_ordinal(column: pd.Series, order: Sequence[str]) -> pd.Series:
    """The column as ordered text categories. A level that no row has keeps its place."""
    return as_category(column).cat.set_categories(pd.Index(list(order), dtype="str"), ordered=True)


def without_order(column: pd.Series) -> pd.Series:
    return as_category(column).cat.as_unordered()


def level_scores(column: pd.Series) -> pd.Series:
    """An ordinal column's levels as 1, 2, 3 and so on."""
    return (column.cat.codes + 1.0).where(column.notna())


def as_texts(column: pd.Series) -> pd.Series:
    """Each cell as people write it, so that the id 3.0 matches "3 "."""
    return column.astype(object).map(lambda cell: cell_text(cell).strip(), na_action="ignore")


def as_numbers(column: pd.Series) -> pd.Series:
    """Text that is all digits, such as the row names 192701, as numbers. Others are unchanged."""
    if not isinstance(column.dtype, pd.StringDtype):
        return column
    return column.astype(float) if column.dropna().str.fullmatch("[0-9]{1,15}").all() else column


def as_times(column: pd.Series) -> pd.Series:
    """Periods as their first days, and categories as the numbers or dates that they spell."""
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return as_numbers(column)
    labels = column.astype(object).map(cell_text, na_action="ignore")
    times = pd.to_numeric(labels, errors="coerce")
    if times.count() < labels.count():
        times = pd.to_datetime(labels, format="ISO8601", errors="coerce", utc=True)
    return times if times.count() == labels.count() else column


def as_stored(numbers: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Numbers to compare with a column. One saved in single precision holds 0.2 as 0.200000003."""
    values = column[np.isfinite(column)]
    with np.errstate(over="ignore"):
        is_single = (values % 1).any() and (values.astype(np.float32) == values).all()
        return numbers.astype(np.float32).astype(float) if is_single else numbers
