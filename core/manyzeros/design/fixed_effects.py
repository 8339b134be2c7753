"""What fixed effects cost a robust standard error, counted as fixest and reghdfe count it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manyzeros.design.dependence import Dependence, combined_codes
from manyzeros.frames import determines


@dataclass(frozen=True, eq=False)
class FixedEffects:
    factors: Sequence[np.ndarray] = ()  # each one's codes
    rank: int = 0  # of all their dummies together

    @cached_property
    def informative(self) -> np.ndarray:
        """A mask of the rows that are not singletons. Setting one aside can make another."""
        kept = np.ones(len(self.factors[0]), dtype=bool)
        while True:
            alone = [np.bincount(codes, kept)[codes] == 1 for codes in self.factors]
            if not (singletons := kept & np.any(alone, axis=0)).any():
                return kept
            kept &= ~singletons

    def on_rows(self, rows: np.ndarray) -> "FixedEffects":
        factors = [combined_codes([codes[rows]]) for codes in self.factors]
        lost = sum(old.max() - new.max() for old, new in zip(self.factors, factors, strict=True))
        return FixedEffects(factors, self.rank - int(lost))

    def counted(self, codes: np.ndarray) -> np.ndarray:
        """The codes of the rows that count."""
        return codes[self.informative] if self.factors else codes

    def small_sample_factor(
        self, dependence: Dependence, rank: int, tested: np.ndarray | int
    ) -> np.ndarray | float:
        """What makes a robust variance CR1, which is HC1 when every row is its own group.

        `rank` is that of all the controls, and `tested` the columns that a candidate adds.
        """
        dimensions = [self.counted(each.groups) for each in dependence.dimensions]
        rows, count = len(dimensions[0]), min(len(np.unique(groups)) for groups in dimensions)
        spent = rank - (len(dependence.groups) - rows)
        factors = [self.counted(codes) for codes in self.factors]
        crossing = [
            codes
            for codes in factors
            if not any(determines(codes, groups) for groups in dimensions)
        ]
        if len(crossing) < len(factors):
            # Effects nested in the clusters are already paid for by counting clusters.
            spent = rank - self.rank + 1 + sum(len(np.unique(codes)) - 1 for codes in crossing)
        return count / (count - 1) * (rows - 1) / np.maximum(rows - spent - tested, 1)
