"""Where candidate columns come from."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Source(Protocol):
    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        """The columns at `positions`, one per row, as floats that the reader must not change."""


@dataclass(frozen=True, eq=False)
class DenseSource:
    """The caller's matrix, read a few columns at a time so that it is never copied whole."""

    values: np.ndarray
    rows: np.ndarray | None = None  # positions of the rows in use; None for all

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        if self.values.flags.c_contiguous and not isinstance(positions, slice):
            block = self.values.take(positions, axis=1).T
        else:
            block = self.values.T[positions]
        return np.ascontiguousarray(block if self.rows is None else block[:, self.rows], float)
