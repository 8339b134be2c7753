"""This is the logistic likelihood given each group's number of events, free of group effects.

Let a group's rows have the event independently, and S be their total. P(S = s) is then the mean
of E[exp(iθ(S − s))] over N evenly spaced angles, exactly so if s ± N cannot occur. Each term is a
product over the rows, so moments given S = s are sums over the angles too. In a large group only
the first few angles matter, which keeps the cost linear in the rows whatever the groups' sizes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from manyzeros.design.controls.absorbing import GroupMeans
from manyzeros.design.families.likelihoods import LogisticLikelihood, at_latest

# With these, what is neglected in a large group is below 1e-10 of its probability.
_MOST_ANGLES = 16  # besides zero, and besides their mirror images
_SPREADS = 10  # N, in standard deviations of S
_MOST_SHIFTS, _NEAR_ENOUGH = 100, 0.01


class _Terms(NamedTuple):
    """These are the parts of the conditional likelihood at one value of the linear predictor."""

    log: float
    chances: np.ndarray  # of each row's event, given its group's total
    tilted: np.ndarray  # (angles, rows): the complex chance of the event at each angle
    shares: np.ndarray  # (angles, groups), of P(S = s); their real parts sum to one


class ConditionalLikelihood(LogisticLikelihood):
    """Every group has both outcomes, and one sampling weight for all its rows."""

    def __init__(
        self, outcomes: np.ndarray, weights: np.ndarray | None, groups: np.ndarray
    ) -> None:
        super().__init__(outcomes, weights, GroupMeans(groups))
        self._sizes, self._events = np.bincount(groups), np.bincount(groups, outcomes)
        self._group_weights = np.bincount(groups, self._weights) / self._sizes
        self._order = np.argsort(groups, kind="stable")
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._reach = np.maximum(self._events, self._sizes - self._events)  # of S from s
        self._angles = min(int(self._reach.max() + 1) // 2, _MOST_ANGLES)

    def _by_group(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        return np.asarray(operation.reduceat(values[self._order], self._starts))

    def _shifted(self, predictor: np.ndarray) -> np.ndarray:
        """Add an effect for each group that makes its total likely, and so precise to compute."""
        even, groups = logit(self._events / self._sizes), self._levels
        low, high = (even - self._by_group(end, predictor) for end in (np.maximum, np.minimum))
        effects = even - np.bincount(groups, predictor) / self._sizes
        for _ in range(_MOST_SHIFTS):
            chances = expit(predictor + effects[groups])
            excess = np.bincount(groups, chances) - self._events
            if not (far := np.abs(excess) > _NEAR_ENOUGH).any():
                break
            low, high = np.where(excess < 0, effects, low), np.where(excess > 0, effects, high)
            newton = effects - excess / (np.bincount(groups, chances * (1 - chances)) + 1e-12)
            inside = (low < newton) & (newton < high)
            effects = np.where(far, np.where(inside, newton, (low + high) / 2), effects)
        return np.asarray(predictor + effects[groups])

    @at_latest
    def _terms(self, predictor: np.ndarray) -> _Terms:
        shifted, groups, exact = self._shifted(predictor), self._levels, 2 * self._angles + 1
        yes, no = expit(shifted), expit(-shifted)
        # N is odd, so that no row's factor is ever zero.
        wide = 2 * np.ceil(_SPREADS * np.sqrt(np.bincount(groups, yes * no)) / 2) + 1
        counts = np.where(self._reach < exact, exact, np.maximum(wide, exact))
        tilted = np.empty((self._angles + 1, len(groups)), complex)
        shares = np.empty((self._angles + 1, len(counts)), complex)
        tilted[0], shares[0] = yes, 1.0
        for number in range(1, self._angles + 1):
            angles = 2j * np.pi * number / counts
            turned = yes * np.exp(angles)[groups]
            factors = no + turned
            tilted[number] = turned / factors
            shares[number] = (
                2 * self._by_group(np.multiply, factors) * np.exp(-angles * self._events)
            )
        totals = shares.real.sum(axis=0)
        shares /= totals
        chances = sum((own * share[groups]).real for own, share in zip(tilted, shares, strict=True))
        log = super().log(shifted) - float(self._group_weights @ np.log(totals / counts))
        return _Terms(log, np.asarray(chances), tilted, shares)

    def log(self, predictor: np.ndarray) -> float:
        return self._terms(predictor).log

    def residuals(self, predictor: np.ndarray) -> np.ndarray:
        return np.asarray(self._weights * (self.observed - self._terms(predictor).chances))

    def variances(self, predictor: np.ndarray) -> np.ndarray:
        chances = self._terms(predictor).chances
        return np.asarray(self._weights * np.maximum(chances * (1 - chances), 1e-200))

    def level_step(self, predictor: np.ndarray) -> float:
        return 0.0

    def information(self, predictor: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the conditional variance of the columns' totals, within and between angles."""
        terms, members = self._terms(predictor), self._members
        within, between = np.zeros(len(columns)), np.zeros((columns.shape[1],) * 2)
        for tilted, shares in zip(terms.tilted, terms.shares * self._group_weights, strict=True):
            within += (tilted * (1 - tilted) * shares[self._levels]).real
            departures = (tilted - terms.chances)[members.indices]
            totals = sparse.csr_array((departures, members.indices, members.indptr)) @ columns
            between += ((totals.T * shares) @ totals).real
        return np.asarray((columns.T * within) @ columns + between)
