"""Sums of squared scores, which gather many small effects."""

from collections.abc import Sequence

import numpy as np

from manyzeros.inference.resampling.sample import Sample
from manyzeros.inference.resampling.scheme import Operands, Scheme
from manyzeros.inference.statistics.reducer import Reducer


class Total(Reducer):
    def __init__(self, n_draws: int) -> None:
        self.exact_draws = n_draws
        self.totals = np.zeros(n_draws)

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        self.totals[draws] += scores.sum(axis=0)


class Squares(Reducer):
    """Hands the squares of the scores on to other reducers."""

    def __init__(self, reducers: Sequence[Reducer]) -> None:
        self._reducers = reducers
        self.exact_draws = max(reducer.exact_draws for reducer in reducers)

    def _squares(self, scores: np.ndarray, places: slice, draws: slice) -> np.ndarray:
        return np.square(scores)

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        squares = self._squares(scores, places, draws)
        for reducer in self._reducers:
            reducer.update(squares, places, draws)


class RescoredSquares(Squares):
    """For Hill's wild draws, each scored afresh as if its residuals were the sample's.

    His draws vary in length and keep the sample's weights. A maximum hardly notices, but in a sum
    over k candidates that swamps everything else, and the test would almost never reject.
    """

    def __init__(
        self, reducers: Sequence[Reducer], scheme: Scheme, sample: Sample, order: np.ndarray
    ) -> None:
        super().__init__(reducers)
        self._covariates, self._studentised = scheme.covariates, sample.studentised
        weights = sample.weights if sample.studentised else np.ones(len(order))
        self._unweight = (weights[order, None] ** -2).astype(np.float32)
        self._rescale = np.empty(self.exact_draws, dtype=np.float32)

    def on_draws(self, drawn: Operands, draws: slice) -> None:
        mean_squares = np.mean(self._covariates.projection.residuals(drawn.numerator) ** 2, axis=1)
        self._rescale[draws] = 1 / np.where(mean_squares > 1e-10, mean_squares, np.inf)

    def _squares(self, scores: np.ndarray, places: slice, draws: slice) -> np.ndarray:
        squares = np.square(scores)
        squares *= self._rescale[draws]
        if not self._studentised:
            return squares
        squares *= self._unweight[places]
        return studentise(squares, self._covariates.n)


def studentise(squares: np.ndarray, n: int) -> np.ndarray:
    """From (uᵢ′r)², with r at a mean square of one, to Hill's squared statistic, in place."""
    unexplained = squares * np.float32(-1 / n)
    unexplained += 1
    squares /= np.maximum(unexplained, 1e-7, out=unexplained)
    return squares


def squared(
    reducers: Sequence[Reducer], scheme: Scheme, sample: Sample, order: np.ndarray
) -> Reducer:
    if scheme.rescores_sums:
        return RescoredSquares(reducers, scheme, sample, order)
    return Squares(reducers)
