"""This step sets a random share of the rows aside, to confirm the hits in later."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_texts
from manyzeros.data.selection import require
from manyzeros.limits import check_count
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column
from manyzeros.preparation.steps.rows import row_numbers

LEAST_PERCENT, MOST_PERCENT = 10, 90


@dataclass(frozen=True)
class HoldOut(BaseStep):
    """The draw is among the rows before any filter, so that a change of filter moves no row."""

    percent: int = 50
    by: tuple[Column, ...] = ()  # the columns that name a cluster, which stays whole
    kind: Literal["hold_out"] = "hold_out"

    @property
    def units(self) -> str:
        return f"the clusters by {listed(self.by)}" if self.by else "the rows"

    def describe(self) -> str:
        return f"Set {self.percent}% of {self.units} aside, to confirm the hits in"

    def apply(self, before: Prepared) -> Prepared:
        check_count("The percentage set aside", self.percent, LEAST_PERCENT, MOST_PERCENT)
        require(self.by, before.data.columns)
        units = row_numbers(before).to_series()
        if self.by:
            labels = pd.concat([as_texts(before.unfiltered(name)) for name in self.by], axis=1)
            units = labels.dropna().groupby(list(self.by)).ngroup()
        distinct = np.unique(units)
        # RandomState's stream is frozen, so a new NumPy cannot change which rows were unseen.
        drawn = np.random.RandomState(0).permutation(distinct)
        drawn = drawn[: round(len(distinct) * self.percent / 100)]
        held = units.reindex(before.data.index).isin(drawn)
        if held.all() or not held.any():
            raise InputError(f"There are too few of {self.units} to set any aside.")
        rows = counted(int(held.sum()), "row")
        account = f"We set aside a random {self.percent}% of {self.units} ({rows})."
        after = before.keep_rows(held if before.is_second_sample else ~held)
        return after.reporting(account, Note.remark("held_out", f"Set {rows} aside."))
