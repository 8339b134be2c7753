"""What fixed effects cost a robust standard error, counted as fixest and reghdfe count it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manyzeros.design.dependence import Dependence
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

    def counted(self, codes: np.ndarray) -> np.ndarray:
        """The codes of the rows that count."""
        return codes[self.informative] if self.factors else codes

    def small_sample_factor(
        self, dependence: Dependence, rank: int, tested: np.ndarray | int
    ) -> np.ndarray | float:
        """What makes a robust variance CR1, which is HC1 when every row is its own group.

        `rank` is that of all the controls, and `tested` the columns that a candidate adds.
        """
        groups = self.counted(dependence.groups)
        rows, count = len(groups), len(np.unique(groups))
        spent = rank - (len(dependence.groups) - rows)
        factors = [self.counted(codes) for codes in self.factors]
        crossing = [codes for codes in factors if not determines(codes, groups)]
        if len(crossing) < len(factors):
            # Effects nested in the clusters are already paid for by counting clusters.
            spent = rank - self.rank + 1 + sum(len(np.unique(codes)) - 1 for codes in crossing)
        return count / (count - 1) * (rows - 1) / np.maximum(rows - spent - tested, 1)
