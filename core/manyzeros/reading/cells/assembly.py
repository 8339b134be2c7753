"""Put typed columns together into one DataFrame."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.extensions import ExtensionArray
from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found]

from manyzeros.messages import Note
from manyzeros.reading.cells.strings import Floats, Mask, Positions, row_batches


@dataclass
class Columns:
    """A table in the making. `others` replaces some columns of `numbers`, by position."""

    numbers: Floats
    others: dict[int, ExtensionArray] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    day_first: bool | None = None  # the order in which dates were read

    @property
    def numeric(self) -> Mask:
        numeric = np.ones(self.numbers.shape[1], bool)
        numeric[list(self.others)] = False
        return numeric

    def to_frame(self, names: list[str]) -> pd.DataFrame:
        """Build the frame with all numbers in one block, which keeps wide tables fast.

        The block takes over the memory of `numbers`, which is of no use afterwards.
        """
        numeric = self.numeric
        blocks = []
        if numeric.any():
            positions = np.flatnonzero(numeric)
            blocks.append((_gathered(self.numbers.T, positions), positions))
        for position, values in self.others.items():
            # pandas holds dates in two-dimensional blocks, but not text or categories.
            block = values.reshape(1, -1) if values.dtype.kind == "M" else values  # type: ignore[attr-defined]
            blocks.append((block, np.array([position])))  # type: ignore[arg-type]
        return create_dataframe_from_blocks(
            blocks, index=pd.RangeIndex(len(self.numbers)), columns=pd.Index(names, dtype="str")
        )


def _gathered(columns: Floats, positions: Positions) -> Floats:
    """Move the chosen columns to the front, unless a copy of them frees more than it takes."""
    if 2 * len(positions) < len(columns) or not columns.flags.c_contiguous:
        return np.ascontiguousarray(columns[positions])
    if len(positions) < len(columns):
        for part in row_batches(len(positions), columns.shape[1]):
            columns[part] = columns[positions[part]]
    return columns[: len(positions)]


def text_array(texts: pa.Array) -> ExtensionArray:
    return pd.array(texts, dtype=pd.StringDtype("pyarrow", na_value=np.nan))
