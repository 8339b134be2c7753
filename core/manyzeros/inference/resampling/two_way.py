"""The corrected bootstrap with two-way clusters."""

from functools import cached_property

import numpy as np
from scipy import sparse

from manyzeros.design.dependence.structures import Clustered, Dependence, Independent, Variance
from manyzeros.inference.resampling.blend import Blend, pooled_robust
from manyzeros.inference.resampling.scheme import Operands, Plan
from manyzeros.inference.resampling.schemes import SignFlips

_SMALL_CLUSTER = 10  # rows, up to which a cluster's pairs of rows beat a product of its own
_PAIRS_AT_ONCE = 4096


class SquaredTotals:
    """Σ over clusters of (Σ u·r)², for every candidate u and every series r."""

    def __init__(self, partition: Dependence) -> None:
        clusters = Clustered(partition.groups)
        small = clusters.sizes <= _SMALL_CLUSTER
        paired, large = (clusters.members[np.flatnonzero(mask)] for mask in (small, ~small))
        self._first, self._second = sparse.triu(paired.T @ paired).nonzero()
        self._large = np.split(large.indices, large.indptr[1:])[:-1]

    def __call__(self, columns: np.ndarray, series: np.ndarray) -> np.ndarray:
        """From (n, b) and (n, m) to (b, m)."""
        total = np.zeros((columns.shape[1], series.shape[1]), np.result_type(columns, series))
        for rows in self._large:
            total += np.square(columns[rows].T @ series[rows])
        for start in range(0, len(self._first), _PAIRS_AT_ONCE):
            first, second = (
                rows[start : start + _PAIRS_AT_ONCE] for rows in (self._first, self._second)
            )
            pairs = columns[first] * columns[second]
            pairs[first != second] *= 2
            total += pairs.T @ (series[first] * series[second])
        return total


class TwoWay(SignFlips):
    """A row takes the majority of three signs: its two clusters', and that of their shared cell.

    With signs for one dimension alone, candidates that vary along the other would all move together
    in the draws. Each draw divides by the largest of its three robust variances and the classical.
    """

    robust_share = least_variance = 1.0

    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        groups = sum(each.n_groups for each in self._variance.partitions)
        return Independent(groups).signs(rng, count)

    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        first, second, cells = self._variance.partitions
        votes = first.per_row(multipliers)
        votes += second.per_row(multipliers[:, first.n_groups :])
        votes += cells.per_row(multipliers[:, -cells.n_groups :])
        return self.covariates.projection.residuals(residuals * np.sign(votes, out=votes))

    def fold_error(self) -> float:
        return np.inf  # one dimension's signs move the other's variance, whatever the leverage

    @cached_property
    def _variance(self) -> Variance:
        return Variance.of(self.dependence)

    @cached_property
    def _squared_totals(self) -> dict[Dependence, SquaredTotals]:
        return {partition: SquaredTotals(partition) for partition in self._variance.partitions}

    def blend(self, partialled: np.ndarray, partition: Dependence) -> Blend:
        return pooled_robust(partialled, partition)

    def _variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        series = np.ascontiguousarray(residuals.T)

        def within(partition: Dependence) -> np.ndarray:
            stretched = self.blend(partialled, partition).stretched(partialled, partition)
            return self._squared_totals[partition](np.ascontiguousarray(stretched.T), series)

        versions = self._variance.versions(within)
        return np.asarray(versions.max(axis=0))

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        return 1 / np.sqrt(np.maximum(self._variances(partialled, residuals), self.least_variance))

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        single = residuals.astype(np.float32)

        def draws(signs: np.ndarray) -> Operands:
            resampled = self.resample(single, signs)
            return Operands(resampled, resampled)

        return Plan(
            lambda partialled, _: Operands(partialled, partialled),
            draws,
            2 * len(single),
            self.least_variance,
            self._variances,
        )
