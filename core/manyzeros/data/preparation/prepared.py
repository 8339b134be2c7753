"""A table on its way through the preparation steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.data.kinds import column_kinds
from manyzeros.messages import Note


@dataclass(frozen=True, eq=False)
class Prepared:
    data: pd.DataFrame  # rows keep their number, from 1, through every filter
    labels: Mapping[str, str]
    reading_notes: tuple[Note, ...] = ()
    reports: tuple[tuple[Note, ...], ...] = ()  # the notes of each step so far
    # Pairs of name arrays: columns that a step built, and the same-row column each came from.
    lineage: tuple[tuple[pd.Index, pd.Index], ...] = ()

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*self.reading_notes, *(note for report in self.reports for note in report))

    @cached_property
    def kinds(self) -> pd.Series:
        return column_kinds(self.data)

    def relatives(self, names: Sequence[str]) -> np.ndarray:
        """A mask of the columns that share a source with these, and so give them away."""
        family = pd.Index(names)
        for children, parents in reversed(self.lineage):
            family = family.union(parents[children.isin(family)].unique())
        for children, parents in self.lineage:
            family = family.union(children[parents.isin(family)].unique())
        return self.data.columns.isin(family)
