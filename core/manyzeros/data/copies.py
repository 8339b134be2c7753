"""Which rows of a table hold the same values."""

import numpy as np
import pandas as pd

from manyzeros.frames import numeric_mask, numeric_values

_ONE_BY_ONE = 30  # columns, which as a rule tell all rows apart


def first_copies(frame: pd.DataFrame) -> np.ndarray:
    """For each row, the position of the first that equals it. Gaps equal one another."""
    first = np.arange(len(frame))
    rows, groups = first.copy(), np.zeros(len(frame), dtype=int)
    in_bulk = numeric_mask(frame) & (np.arange(frame.shape[1]) >= _ONE_BY_ONE)
    for position in np.flatnonzero(~in_bulk).tolist():
        codes = pd.factorize(frame.iloc[:, position].iloc[rows], use_na_sentinel=False)[0]
        rows, groups = _still_alike(rows, groups, codes)
        if not len(rows):
            return first
    if in_bulk.any():
        values = numeric_values(frame.iloc[rows, np.flatnonzero(in_bulk)])
        # Neither the sign of a zero nor the bits of a NaN may tell rows apart.
        keys = [np.where(np.isnan(row), np.nan, row + 0.0).tobytes() for row in values]
        rows, groups = _still_alike(rows, groups, pd.factorize(np.array(keys, dtype=object))[0])
    _, leaders, members = np.unique(groups, return_index=True, return_inverse=True)
    first[rows] = rows[leaders][members]
    return first


def _still_alike(
    rows: np.ndarray, groups: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    groups = pd.factorize(groups * (codes.max(initial=0) + 1) + codes)[0]
    shared = np.bincount(groups)[groups] > 1
    return rows[shared], groups[shared]


def differing_columns(frame: pd.DataFrame, first: np.ndarray) -> pd.Index:
    """Those in which some row differs from the row at its position in `first`."""
    later = np.flatnonzero(first != np.arange(len(first)))
    numeric = numeric_mask(frame)
    differs = np.zeros(frame.shape[1], dtype=bool)
    one, other = (numeric_values(frame.iloc[rows, numeric]) for rows in (later, first[later]))
    differs[numeric] = ((one != other) & ~(np.isnan(one) & np.isnan(other))).any(axis=0)
    for position in np.flatnonzero(~numeric).tolist():
        codes = pd.factorize(frame.iloc[:, position])[0]
        differs[position] = (codes != codes[first]).any()
    return frame.columns[differs]
