"""What a column is for: a quantity, a category, or an identifier that is neither."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.frames import cell_text, natural_reference, numeric_mask, reference_first

Kind = Literal["number", "category", "identifier", "date"]
KIND_NAMES: dict[Kind, str] = {
    "number": "Quantity",
    "category": "Category",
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
    """The `Kind` of every column, indexed by name."""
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


def as_texts(column: pd.Series) -> pd.Series:
    """Each cell as people write it, so that the id 3.0 matches "3 "."""
    return column.astype(object).map(lambda cell: cell_text(cell).strip(), na_action="ignore")


def as_numbers(column: pd.Series) -> pd.Series:
    """Text that is all digits, such as the row names 192701, as numbers. Others are unchanged."""
    if not isinstance(column.dtype, pd.StringDtype):
        return column
    return column.astype(float) if column.dropna().str.fullmatch("[0-9]{1,15}").all() else column


def as_stored(numbers: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Numbers to compare with a column. One saved in single precision holds 0.2 as 0.200000003."""
    values = column[np.isfinite(column)]
    with np.errstate(over="ignore"):
        is_single = (values % 1).any() and (values.astype(np.float32) == values).all()
        return numbers.astype(np.float32).astype(float) if is_single else numbers
