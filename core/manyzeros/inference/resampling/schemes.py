"""Hill's two bootstraps, permutation, and the corrected bootstrap for independent rows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from manyzeros.inference.resampling.blend import CLASSICAL_SHARE, ROBUST_SHARE
from manyzeros.inference.resampling.scheme import Operands, Plan, Scheme


class _NormalMultipliers(Scheme):
    """What Hill's two forms share: normal multipliers, and weights fixed at the sample's."""

    rescales, has_normal_scores = False, True

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.dependence.normals(rng, count)

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return residuals * self.dependence.per_row(multipliers)

    def to_t_statistic(self) -> float:
        covariates = self.covariates
        if self.dependence.n_groups < covariates.n:
            return 1.0
        # Hill's standard errors make no allowance for the controls.
        return float(np.sqrt(1 - (covariates.projection.rank + 1) / covariates.n))

    def classical_variances(self, squares: np.ndarray) -> np.ndarray:
        unexplained = squares * (-1 / self.covariates.n)
        unexplained += 1
        return np.maximum(unexplained, 1e-14, out=unexplained)


class Wild(_NormalMultipliers):
    """Hill's bootstrap, which multiplies the residuals of the controls alone."""

    rescores_sums = True

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        plan, projection = super().plan(residuals, studentised), self.covariates.projection
        if (columns := self.covariates.sparse_rows) is None:
            return plan

        def draws(multipliers: np.ndarray) -> Operands:
            # Removing the controls from the draws gives the same scores, and fills no column.
            drawn = projection.residuals(plan.draws(multipliers).numerator)
            return Operands(np.asfortranarray(drawn))

        return replace(plan, columns=columns, draws=draws)


class Multiplier(_NormalMultipliers):
    """Hill's second form, which multiplies each one-candidate model's own residuals."""

    @staticmethod
    def _less_own_fit(
        of_residuals: np.ndarray, of_units: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        """A linear function of the own residuals e − cᵢuᵢ, from its values at e and at uᵢ."""
        return of_residuals - numerators * of_units

    def redraw(
        self,
        partialled: np.ndarray,
        numerators: np.ndarray,
        resampled: np.ndarray,
        multipliers: np.ndarray,
    ) -> np.ndarray:
        of_units = partialled**2 @ self.dependence.per_row(multipliers).T
        return self._less_own_fit(partialled @ resampled.T, of_units, numerators)

    def summands(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        own = self._less_own_fit(residuals, partialled, (partialled @ residuals)[:, None])
        return self.dependence.totals(partialled * own)

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        return self.summed_plan(residuals)


class Permutation(Scheme):
    """Freedman–Lane: permute the residuals, then remove the controls again."""

    robust_share = 0.0

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        orders = np.tile(np.arange(self.covariates.n), (count, 1))
        return rng.permuted(orders, axis=1, out=orders)

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        permuted = np.take_along_axis(np.atleast_2d(residuals), multipliers, axis=1)
        return self.covariates.projection.residuals(permuted)

    def draw_variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        # A permutation's draws do not depend on where the large residuals sit.
        return np.tile(np.mean(residuals**2, axis=1), (len(partialled), 1))


class SignFlips(Scheme):
    """The corrected bootstrap: random signs, and a blended variance in every draw."""

    reweights = True
    robust_share = ROBUST_SHARE

    @property
    def least_variance(self) -> float:
        """With classes, the classical one.

        A sparse dummy that misses the smaller classes by chance has a tiny robust variance in
        each of them. Its pieces would count that one accident several times over.
        """
        return 1.0 if self.covariates.features.classes else self._least_classical

    @property
    def _least_classical(self) -> float:
        return CLASSICAL_SHARE

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.dependence.signs(rng, count)

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        signed = residuals * self.dependence.per_row(multipliers)
        return self.covariates.projection.residuals(signed)

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        blend = self.blend(partialled, self.dependence)
        robust = self.dependence.robust_variances(
            blend.stretched(partialled, self.dependence), residuals
        )
        return 1 / np.sqrt(np.maximum(blend.classical + ROBUST_SHARE * robust, self.least_variance))

    def fold_error(self) -> float:
        return self._leverage_met()


class Corrected(SignFlips):
    """For independent rows, whose residuals are first adjusted for their leverage."""

    @cached_property
    def _inflation(self) -> np.ndarray:
        room = 1 - self.covariates.projection.leverage
        return (1 / np.sqrt(np.where(room > 1e-8, room, np.inf))).astype(np.float32)

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        return super().unscaled(residuals * self._inflation, multipliers)

    def summands(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        # The inflation makes up, on average, for just what the controls absorb of a draw.
        return super().summands(partialled, residuals * self._inflation)

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        if not studentised:
            return super().plan(residuals, studentised)
        single = residuals.astype(np.float32)

        def draws(multipliers: np.ndarray) -> Operands:
            resampled = self.resample(single, multipliers)
            return Operands(resampled, resampled**2)

        def columns(partialled: np.ndarray, _: np.ndarray) -> Operands:
            # Each draw's squares sum to n, so the classical term rides in the same product.
            return Operands(
                partialled, ROBUST_SHARE * partialled**2 + CLASSICAL_SHARE / len(single)
            )

        return Plan(columns, draws, 2 * len(single), self.least_variance)
