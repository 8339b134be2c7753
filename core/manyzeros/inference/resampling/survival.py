"""The small-sample max-test for Cox's model. A sign for each row fails, as residuals are skewed."""

import numpy as np

from manyzeros.design.dependence.structures import ClusteredSurvival, SimilarRisks
from manyzeros.inference.resampling.clustered import ClusterSigns
from manyzeros.inference.resampling.scheme import (
    LEAST_VARIANCE,
    Operands,
    Plan,
    Scheme,
    unit_mean_square,
)


class RiskShuffle(Scheme):
    """Rows of similar risk trade their martingale residuals, each with its expected events."""

    dependence: SimilarRisks
    reweights = True

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.dependence.shuffles(rng, count)

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        shuffled = np.take_along_axis(np.atleast_2d(residuals), multipliers, axis=1)
        return unit_mean_square(self.covariates.projection.residuals(shuffled))

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        variances = partialled**2 @ self.dependence.variances[:, None]
        return 1 / np.sqrt(np.maximum(variances, LEAST_VARIANCE))

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        single = residuals.astype(np.float32)
        variances = self.dependence.variances.astype(np.float32)

        def columns(partialled: np.ndarray, _: np.ndarray) -> Operands:
            return Operands(partialled, partialled**2)

        def draws(donors: np.ndarray) -> Operands:
            return Operands(self.resample(single, donors), variances[donors])

        return Plan(columns, draws, 2 * len(single), LEAST_VARIANCE)


class ScoreFlips(ClusterSigns):
    """Each cluster's total score changes sign, which leaves the robust variance as it is.

    A sparse dummy whose rows happen to have no event has small totals, all of one sign. Its robust
    variance is then far too small, so none may fall below the model's own.
    """

    dependence: ClusteredSurvival

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return residuals * self.dependence.per_row(multipliers)

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        variances = self.dependence.robust_variances(partialled, residuals)
        return 1 / np.sqrt(np.maximum(variances, self.dependence.model_variance))

    def leverage_is_below(self, most: float) -> bool:
        return True  # these draws never meet the controls

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        return self.summed_plan(residuals)
