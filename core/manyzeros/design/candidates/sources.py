"""This module says where candidate columns are read from, and which input each came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.data.encoding import FullSet
from manyzeros.design.inputs.arrays import Numbers, per_column


class Source(Protocol):
    """A source gives candidate columns a few at a time, so that they need not all be in memory."""

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        """Return the columns at `positions`, one per row, as floats that must not be changed."""


@dataclass(frozen=True, eq=False)
class DenseSource:
    """This source reads a matrix in memory or on disk, and never copies it whole."""

    values: np.ndarray

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        if not self.values.flags.c_contiguous:
            block = self.values.T[positions]
        elif isinstance(positions, slice):  # gathering the rows first keeps the turn in the cache
            block = self.values[:, positions].copy().T
        else:
            block = self.values.take(positions, axis=1).T
        return np.ascontiguousarray(block, float)

    def suspects(self) -> np.ndarray:
        """Return the positions of the columns that may hold a missing or an infinite value."""
        if self.values.dtype.kind != "f":
            return np.empty(0, dtype=int)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.flatnonzero(~np.isfinite(self.values.sum(axis=0)))


@dataclass(frozen=True, eq=False)
class SparseSource:
    columns: sparse.csr_array  # one row for each candidate

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        return np.asarray(self.columns[positions].toarray(), float)

    def suspects(self) -> np.ndarray:
        entries = np.flatnonzero(~np.isfinite(self.columns.data))
        return np.unique(np.searchsorted(self.columns.indptr, entries, side="right") - 1)


@dataclass(frozen=True, eq=False)
class Subset:
    """This source reads some rows or columns of another, in the order given. None means all."""

    source: Source
    rows: np.ndarray | None = None
    columns: np.ndarray | None = None

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        block = self.source.read(positions if self.columns is None else self.columns[positions])
        return block if self.rows is None else block.take(self.rows, axis=1)


def sparse_columns(source: Source) -> sparse.csr_array | None:
    """Return a sparse matrix with a row for each column, or None if the source is dense."""
    if isinstance(source, SparseSource):
        return source.columns
    if not isinstance(source, Subset) or (columns := sparse_columns(source.source)) is None:
        return None
    columns = columns if source.columns is None else columns[source.columns]
    return columns if source.rows is None else columns[:, source.rows]


@dataclass(frozen=True, eq=False)
class Lineage:
    """A lineage maps each encoded column, tested or not, to the input column that it came from."""

    input_columns: pd.Index  # the candidates as they were passed
    names: pd.Index
    sources: np.ndarray  # places in `input_columns`
    full_sets: tuple[FullSet, ...]
    n_products: int = 0  # the last columns, which are made from pairs of the others

    def are_products(self, positions: np.ndarray) -> np.ndarray:
        return positions >= len(self.names) - self.n_products

    def broadcast(self, name: str, value: Numbers) -> tuple[np.ndarray, list[FullSet]]:
        """Return one number per encoded column, and the categories given one non-zero value.

        `value` has a number for each input column, or names each encoded one.
        """
        if isinstance(value, Mapping | pd.Series):
            keys = set(map(str, value.keys()))
            if keys == set(self.names):
                return per_column(name, value, self.names), []
        numbers = per_column(name, value, self.input_columns)[self.sources]
        return numbers, [each for each in self.full_sets if numbers[each.columns[0]]]

    def base_levels(self, positions: np.ndarray) -> list[int]:
        """Return the commonest level of each category whose levels are all among `positions`."""
        present = np.zeros(len(self.names), dtype=bool)
        present[positions] = True
        return [each.commonest for each in self.full_sets if present[each.columns].all()]
