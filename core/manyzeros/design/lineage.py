"""Which of the caller's columns each candidate is, or is a dummy of."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.data.encoding import FullSet
from manyzeros.design.inputs import Numbers, per_column


@dataclass(frozen=True, eq=False)
class Lineage:
    """Arrays here have one entry for each encoded column, whether or not it is in the test."""

    input_columns: pd.Index  # the candidates as they were passed
    names: pd.Index
    sources: np.ndarray  # places in `input_columns`
    full_sets: tuple[FullSet, ...]
    n_products: int = 0  # the last columns, which are made from pairs of the others

    def are_products(self, positions: np.ndarray) -> np.ndarray:
        return positions >= len(self.names) - self.n_products

    def broadcast(self, name: str, value: Numbers) -> tuple[np.ndarray, list[FullSet]]:
        """One number per encoded column, and the full sets whose levels share a non-zero one.

        `value` has a number for each input column, or names each encoded one.
        """
        if isinstance(value, Mapping | pd.Series):
            keys = set(map(str, value.keys()))
            if keys == set(self.names):
                return per_column(name, value, self.names), []
        numbers = per_column(name, value, self.input_columns)[self.sources]
        return numbers, [each for each in self.full_sets if numbers[each.columns[0]]]

    def base_levels(self, positions: np.ndarray) -> list[int]:
        """The commonest level of each category that has all its levels among `positions`."""
        present = np.zeros(len(self.names), dtype=bool)
        present[positions] = True
        return [each.commonest for each in self.full_sets if present[each.columns].all()]
