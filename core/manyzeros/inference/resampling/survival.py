"""The small-sample max-test for Cox's model. A sign for each row fails, as residuals are skewed."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from manyzeros.design.candidates.covariates import column_blocks
from manyzeros.design.dependence.structures import ClusteredSurvival, SimilarRisks
from manyzeros.inference.resampling.clustered import ClusterCorrected
from manyzeros.inference.resampling.scheme import (
    LEAST_VARIANCE,
    Operands,
    Plan,
    Scheme,
    unit_mean_square,
)

_STRETCH = 120  # places that are sorted at once


class _Shuffler:
    """Sorts each run of similar risks by its places' lots, which are 64 random bits each.

    A key holds a place's run, its lot and its offset in the run, since `sort` is far quicker than
    `argsort`. It is quicker again on floats, and on short stretches.
    """

    def __init__(self, risks: SimilarRisks) -> None:
        self._starts, self._places = (
            np.searchsorted(risks.runs, risks.runs),
            np.argsort(risks.order),
        )
        offsets = (np.arange(risks.n_rows) - self._starts).astype(np.uint64)
        self._offset_mask = np.uint64(2 ** int(offsets.max()).bit_length() - 1)
        self._leading_bits = int(risks.runs.max()).bit_length() + 3
        runs = risks.runs.astype(np.uint64) << (64 - self._leading_bits)
        self._frame = np.uint64(2**61) | runs | offsets  # 001 begins an ordinary positive float
        self._stretches = list(pairwise([*np.unique(self._starts[::_STRETCH]), risks.n_rows]))

    def donors(self, lots: np.ndarray) -> np.ndarray:
        """For each draw and row, the place in the order of risks whose residual it takes."""
        keys = lots >> self._leading_bits
        keys &= ~self._offset_mask
        keys |= self._frame
        floats = keys.view(float)
        for start, stop in self._stretches:
            floats[:, start:stop].sort()
        keys &= self._offset_mask
        donors = keys.view(np.int64)
        donors += self._starts
        return donors.take(self._places, axis=1)


class RiskShuffle(Scheme):
    """Rows of similar risk trade their martingale residuals, each with its expected events."""

    dependence: SimilarRisks
    reweights = True

    @cached_property
    def _shuffler(self) -> _Shuffler:
        return _Shuffler(self.dependence)

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return np.asarray(rng.bit_generator.random_raw((count, self.covariates.n)))

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        by_place = np.atleast_2d(residuals)[:, self.dependence.order]
        shuffled = np.take_along_axis(by_place, self._shuffler.donors(multipliers), axis=1)
        return self.covariates.projection.residuals(shuffled)

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        variances = partialled**2 @ self.dependence.variances[:, None]
        return 1 / np.sqrt(np.maximum(variances, LEAST_VARIANCE))

    def fold_error(self) -> float:
        return self._leverage_met()

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        n, dependence, projection = len(residuals), self.dependence, self.covariates.projection
        single, variances = (
            each[dependence.order].astype(np.float32) for each in (residuals, dependence.variances)
        )

        def columns(partialled: np.ndarray, _: np.ndarray) -> Operands:
            return Operands(partialled, partialled**2)

        def draws(lots: np.ndarray) -> Operands:
            resampled, expected = np.empty((2, *lots.shape), np.float32)
            for few in column_blocks(len(lots), n):  # to stay in the processor's cache
                donors = self._shuffler.donors(lots[few])
                resampled[few] = unit_mean_square(projection.residuals(single.take(donors)))
                expected[few] = variances.take(donors)
            return Operands(resampled, expected)

        return Plan(columns, draws, 2 * n, LEAST_VARIANCE)


class ScoreFlips(ClusterCorrected):
    """Each cluster's total score changes sign, which leaves the blended variance as it is.

    The blend is of the martingale residuals, and not of the working regression's rows. Those divide
    by each row's expected events, which depend on its own time, so that the skew would not cancel.
    """

    dependence: ClusteredSurvival
    rescales = False

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return residuals * self.dependence.per_row(multipliers)

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        projection = self.covariates.projection
        columns, martingales = projection.unweigh(partialled), projection.weigh(residuals)
        lengths = np.linalg.norm(columns, axis=1, keepdims=True)
        lengths[lengths == 0] = 1  # an empty piece, such as a dummy's bend, scores zero
        sizes = np.sqrt(np.mean(martingales**2, axis=1, keepdims=True))
        scales = lengths * sizes.T
        return (
            super().inverse_se(columns / lengths, martingales / sizes, numerators / scales) / scales
        )

    def fold_error(self) -> float:
        return 0.0  # these draws never meet the controls

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        return self.summed_plan(residuals)
