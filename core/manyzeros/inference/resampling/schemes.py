"""The resampling schemes: how each draws new residuals, and how it scores a candidate.

Throughout, `units` (b, n) are candidates with the controls removed, at unit length, and
`residuals` are scaled to a mean square of one, which keeps single precision safe.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from manyzeros.design.covariates import Covariates

# Purely classical and purely robust variances both over-reject when skew meets skew.
ROBUST_SHARE = 0.4
CLASSICAL_SHARE = 1 - ROBUST_SHARE


class Operands(NamedTuple):
    """One side of the products that give a draw's score: numerator / √variance."""

    numerator: np.ndarray
    variance: np.ndarray | None = None


@dataclass(frozen=True)
class Plan:
    """A scheme bound to one outcome, as two sides of a matrix product."""

    columns: Callable[[np.ndarray, np.ndarray], Operands]  # from units and their fixed weights
    draws: Callable[[np.ndarray], Operands]  # from multipliers
    width: int  # numbers held per column or per draw


def unit_mean_square(residuals: np.ndarray) -> np.ndarray:
    mean_squares = np.einsum("...t,...t->...", residuals, residuals) / residuals.shape[-1]
    # A draw that the controls absorb entirely is rounding noise: score it as zero.
    return residuals / np.sqrt(np.where(mean_squares > 1e-10, mean_squares, np.inf))[..., None]


class Wild:
    """Hill's bootstrap: residuals times normal multipliers, weights fixed at the sample's."""

    reweights = False  # whether inverse-s.e. weights are recomputed in every draw

    def __init__(self, covariates: Covariates) -> None:
        self.covariates = covariates
        self.n_multipliers = covariates.n_clusters or covariates.n

    def enumerated(self, n_resamples: int) -> np.ndarray | None:
        """Every possible row of multipliers, if there are no more than `n_resamples`."""
        return None

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.standard_normal((count, self.n_multipliers), dtype=np.float32)

    def per_row(self, multipliers: np.ndarray) -> np.ndarray:
        clusters = self.covariates.clusters
        return multipliers if clusters is None else multipliers.take(clusters, axis=1)

    @cached_property
    def members(self) -> sparse.csr_array:
        """Ones where a cluster (row) holds an observation (column)."""
        n = self.covariates.n
        return sparse.csr_array((np.ones(n), (self.covariates.clusters, np.arange(n))))

    def cluster_totals(self, units: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Sums of units × series within each cluster: (b, clusters)."""
        members = self.members
        weighted = sparse.csr_array((series[members.indices], members.indices, members.indptr))
        return (weighted @ units.T).T

    def robust_variances(self, units: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """The variance (b, m) of units @ residuals.T under independent multipliers."""
        if self.covariates.clusters is None:
            return units**2 @ (residuals**2).T
        if len(residuals) < self.n_multipliers / 10 + 1:
            totals = (self.cluster_totals(units, series) for series in residuals)
            return np.column_stack([(total**2).sum(axis=1) for total in totals])
        groups = np.split(self.members.indices, self.members.indptr[1:-1])
        return reduce(np.add, ((units[:, rows] @ residuals[:, rows].T) ** 2 for rows in groups))

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """New residuals (count, n), from one series or from one series per row of multipliers."""
        return residuals * self.per_row(multipliers)

    def inverse_se(self, units: np.ndarray, residuals: np.ndarray, inner: np.ndarray) -> np.ndarray:
        """The weights (b, m) that turn `inner` = units @ residuals.T into t-statistics."""
        unexplained = np.square(inner)
        unexplained *= -1 / self.covariates.n
        unexplained += 1
        np.maximum(unexplained, 1e-14, out=unexplained)
        return np.reciprocal(np.sqrt(unexplained, out=unexplained), out=unexplained)

    def redraw(
        self, units: np.ndarray, inner: np.ndarray, resampled: np.ndarray, multipliers: np.ndarray
    ) -> np.ndarray:
        """The counterpart of `inner` in one draw per series."""
        return units @ resampled.T

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        single = residuals.astype(np.float32)

        def columns(units: np.ndarray, weights: np.ndarray) -> Operands:
            return Operands(np.multiply(units, weights[:, None], np.empty_like(units, np.float32)))

        return Plan(columns, lambda eta: Operands(self.resample(single, eta)), self.covariates.n)


class Multiplier(Wild):
    """Hill's second form, which multiplies each one-candidate model's own residuals."""

    def redraw(
        self, units: np.ndarray, inner: np.ndarray, resampled: np.ndarray, multipliers: np.ndarray
    ) -> np.ndarray:
        return units @ resampled.T - inner * (units**2 @ self.per_row(multipliers).T)

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        def columns(units: np.ndarray, weights: np.ndarray) -> Operands:
            own_residuals = residuals - (units @ residuals)[:, None] * units
            return Operands(units * own_residuals * weights[:, None])

        return Plan(columns, lambda draws: Operands(self.per_row(draws)), self.covariates.n)


class Permutation(Wild):
    """Freedman–Lane: permute the residuals, then remove the controls again."""

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        orders = np.tile(np.arange(self.covariates.n), (count, 1))
        return rng.permuted(orders, axis=1, out=orders)

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        permuted = np.take_along_axis(np.atleast_2d(residuals), multipliers, axis=1)
        return unit_mean_square(self.covariates.projection.residuals(permuted))

    def inverse_se(self, units: np.ndarray, residuals: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return np.ones_like(inner)


class Corrected(Wild):
    """Random signs on leverage-adjusted residuals, with a blended variance in every draw."""

    reweights = True

    @cached_property
    def _inflation(self) -> np.ndarray:
        room = 1 - self.covariates.projection.leverage
        return (1 / np.sqrt(np.where(room > 1e-8, room, np.inf))).astype(np.float32)

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        uniform = rng.random((count, self.n_multipliers), dtype=np.float32)
        uniform -= 0.5
        return np.copysign(np.float32(1), uniform, out=uniform)

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        flipped = super().resample(residuals * self._inflation, multipliers)
        return unit_mean_square(self.covariates.projection.residuals(flipped))

    def inverse_se(self, units: np.ndarray, residuals: np.ndarray, inner: np.ndarray) -> np.ndarray:
        return 1 / np.sqrt(CLASSICAL_SHARE + ROBUST_SHARE * self.robust_variances(units, residuals))

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        if not studentised:
            return super().plan(residuals, studentised)
        single = residuals.astype(np.float32)

        def draws(multipliers: np.ndarray) -> Operands:
            resampled = self.resample(single, multipliers)
            return Operands(resampled, resampled**2)

        def columns(units: np.ndarray, _: np.ndarray) -> Operands:
            # Each draw's squares sum to n, so the classical term rides in the same product.
            return Operands(units, ROBUST_SHARE * units**2 + CLASSICAL_SHARE / len(single))

        return Plan(columns, draws, 2 * len(single))
