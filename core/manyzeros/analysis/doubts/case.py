"""What the evidence for a doubt is drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from manyzeros.analysis.question import Question, question_of
from manyzeros.design.design import Design
from manyzeros.preparation.ordering import likely_ordering
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Ordering
from manyzeros.specification.analysis import Analysis


@dataclass(frozen=True, eq=False)
class Case:
    analysis: Analysis
    prepared: Prepared  # the whole table, or the columns that the library was given
    design: Design

    @property
    def from_file(self) -> bool:
        return bool(self.analysis.files)

    @cached_property
    def question(self) -> Question:
        return question_of(self.analysis)

    @cached_property
    def rows(self) -> np.ndarray:
        """The places in the table of the design's rows."""
        if self.from_file:
            return self.prepared.data.index.get_indexer(self.design.row_labels)
        return np.flatnonzero(self.design.rows)[-self.design.covariates.n :]

    def column(self, name: str) -> pd.Series:
        return self.prepared.data[name].iloc[self.rows]

    def frame(self, names: pd.Index | Sequence[str]) -> pd.DataFrame:
        return self.prepared.data[pd.Index(names, dtype=str)].iloc[self.rows]

    @cached_property
    def ordering(self) -> Ordering:
        return likely_ordering(self.prepared)

    def unanswered(self, code: str, names: Sequence[str]) -> Sequence[str]:
        """Those that a doubt has yet to be asked of; all of them, once none is left."""
        return [name for name in names if not self.analysis.takes_as_is(code, [name])] or names
