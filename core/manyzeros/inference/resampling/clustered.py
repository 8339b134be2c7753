"""The corrected bootstrap with clusters."""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from manyzeros.design.dependence.leverage import crossing_dummies
from manyzeros.design.dependence.structures import Clustered, Dependence
from manyzeros.inference.resampling.blend import (
    CLASSICAL_SHARE,
    ROBUST_SHARE,
    Blend,
    pooled_blend,
    pooled_share,
)
from manyzeros.inference.resampling.scheme import Operands, Plan
from manyzeros.inference.resampling.schemes import SignFlips

_WIDEST_EXPANSION = 16  # numbers per row
_LARGEST_SVD = 1e9  # multiplications


class _Moving(NamedTuple):
    """The part of the controls that a draw's signs can bring back into the residuals."""

    loadings: np.ndarray  # (rank, clusters)
    directions: Callable[[], np.ndarray]  # (rank, n), which may be too large to build


class ClusterSigns(SignFlips):
    """One sign per cluster."""

    dependence: Clustered

    def enumerated(self, n_resamples: int) -> np.ndarray | None:
        # Flipping every sign changes nothing, and the sample itself is the 1 that p adds.
        count = 2 ** (self.dependence.n_groups - 1) - 1
        if count > n_resamples:
            return None
        patterns = np.arange(1, count + 1)[:, None]
        bits = (patterns >> np.arange(self.dependence.n_groups)) & 1
        return (1 - 2 * bits).astype(np.float32)


class ClusterCorrected(ClusterSigns):
    """With a cluster-robust term in the blended variance."""

    def blend(self, partialled: np.ndarray, partition: Dependence) -> Blend:
        return pooled_blend(partialled, partition)

    @property
    def _least_classical(self) -> float:
        return CLASSICAL_SHARE * (1 - pooled_share(self.dependence))

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        """Expand the robust term, so that all draws are again one matrix product.

        There are two exact expansions. The narrower one is used, unless both are too wide.
        """
        n, count, sizes = len(residuals), self.dependence.n_groups, self.dependence.sizes
        moving = self._moving_controls(residuals)
        rank = count if moving is None else len(moving.loadings)
        signs_width = count + 2 + rank * (count + rank)
        pairs_width = n + (sizes * (sizes + 1) // 2).sum()
        if not studentised:
            if moving is None:
                return super().plan(residuals, studentised)
            return self._plan_by_signs(residuals, np.empty((0, n)), moving.loadings, studentised)
        if moving is not None and signs_width <= min(pairs_width, _WIDEST_EXPANSION * n):
            return self._plan_by_signs(residuals, moving.directions(), moving.loadings, studentised)
        if pairs_width <= _WIDEST_EXPANSION * n:
            return self._plan_by_row_pairs(residuals)
        return self._plan_by_cluster(residuals)

    @cached_property
    def _crossing(self) -> sparse.csr_array | None:
        return crossing_dummies(self.covariates.projection, self.dependence)

    def _control_totals(self, residuals: np.ndarray) -> np.ndarray:
        """Each cluster's total of the residuals times each control that can enter a draw."""
        basis, dependence = self.covariates.projection.basis, self.dependence
        crossing = self._crossing @ dependence.members_times(residuals).T
        return np.vstack([dependence.product_totals(basis.T, residuals), crossing.toarray()])

    def lost_to_controls(self, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(self._control_totals(residuals).ravel() / np.sqrt(len(residuals)))

    def _moving_controls(self, residuals: np.ndarray) -> _Moving | None:
        """None if they are too many to work out."""
        projection, count = self.covariates.projection, self.dependence.n_groups
        if (crossing := self._crossing) is None:
            return None
        height = projection.basis.shape[1] + crossing.shape[0]
        if height * count * min(height, count) > _LARGEST_SVD:
            return None
        left, singular, right = np.linalg.svd(self._control_totals(residuals), full_matrices=False)
        moves = singular > 1e-8
        dense, absorbed = np.split(left[:, moves], [projection.basis.shape[1]])
        return _Moving(
            singular[moves, None] * right[moves],
            lambda: (projection.basis @ dense + crossing.T @ absorbed).T,
        )

    def _plan_by_cluster(self, residuals: np.ndarray) -> Plan:
        """With no expansion: a small product for each cluster."""
        members, single = self.dependence.members, residuals.astype(np.float32)

        def columns(partialled: np.ndarray, _: np.ndarray) -> Operands:
            blend = self.blend(partialled, self.dependence)
            by_cluster = blend.stretched(partialled, self.dependence).take(members.indices, axis=1)
            classical = np.broadcast_to(blend.classical, (len(partialled), 1))
            return Operands(partialled, np.hstack([by_cluster, classical]))

        def draws(signs: np.ndarray) -> Operands:
            resampled = self.resample(single, signs)
            return Operands(resampled, resampled.take(members.indices, axis=1))

        def variances(stretched: np.ndarray, resampled: np.ndarray) -> np.ndarray:
            robust = np.zeros((len(stretched), len(resampled)), dtype=np.float32)
            for start, stop in pairwise(members.indptr):
                robust += (stretched[:, start:stop] @ resampled[:, start:stop].T) ** 2
            return np.asarray(stretched[:, -1:] + ROBUST_SHARE * robust)

        return Plan(
            columns,
            draws,
            2 * len(residuals),
            self.least_variance,
            variances,
        )

    def _plan_by_row_pairs(self, residuals: np.ndarray) -> Plan:
        """For small clusters: a squared cluster total is a sum over its pairs of rows."""
        members = self.dependence.members
        first, second = sparse.triu(members.T @ members).nonzero()
        multiplicity = ROBUST_SHARE * np.where(first == second, 1.0, 2.0)
        mean_square = (first == second) / len(residuals)
        single = residuals.astype(np.float32)

        def pairs(series: np.ndarray) -> np.ndarray:
            return series.take(first, axis=1) * series.take(second, axis=1)

        def draws(signs: np.ndarray) -> Operands:
            resampled = self.resample(single, signs)
            return Operands(resampled, pairs(resampled))

        def columns(partialled: np.ndarray, _: np.ndarray) -> Operands:
            blend = self.blend(partialled, self.dependence)
            robust = multiplicity * pairs(blend.stretched(partialled, self.dependence))
            return Operands(partialled, robust + blend.classical * mean_square)

        return Plan(columns, draws, len(residuals) + len(first), self.least_variance)

    def _plan_by_signs(
        self, residuals: np.ndarray, directions: np.ndarray, loadings: np.ndarray, studentised: bool
    ) -> Plan:
        """For large clusters: work with the signs η, and never form a draw's residuals.

        A draw is r = e∘η − Qv with v = Hη (Q is `directions`, H is `loadings`), so cluster g's
        score is a_g η_g − B_g·v, where a and B are the cluster totals of u∘e and u∘Q. The sum of
        its squares is linear in η⊗v and v⊗v. The two leading terms hardly vary between draws, so
        a factor n moves to that side, which keeps the tiles' bound on the variance tight.
        """
        rank, n = directions.shape

        def columns(partialled: np.ndarray, weights: np.ndarray) -> Operands:
            partialled = np.asfortranarray(partialled)  # the layout that the sparse products read
            own = self.dependence.product_totals(partialled, residuals)
            if not studentised:
                return Operands(own * weights[:, None])
            blend = self.blend(partialled, self.dependence)
            shared = np.empty((len(partialled), rank, self.dependence.n_groups))
            for position, direction in enumerate(directions):
                totals = self.dependence.product_totals(partialled, direction)
                shared[:, position] = blend.weighted(totals)
            weighted = blend.weighted(own)
            terms = [
                np.full((len(partialled), 1), blend.classical / ROBUST_SHARE / n),
                (weighted**2).sum(axis=1, keepdims=True) / n,
                (-2 * shared * weighted[:, None, :]).reshape(len(partialled), -1),
                (shared @ shared.transpose(0, 2, 1)).reshape(len(partialled), -1),
            ]
            return Operands(own, ROBUST_SHARE * np.hstack(terms))

        def draws(signs: np.ndarray) -> Operands:
            fitted = signs @ loadings.T
            remaining = 1 - (fitted**2).sum(axis=1, keepdims=True) / n
            rescale = 1 / np.sqrt(np.where(remaining > 1e-8, remaining, np.inf))
            signs, fitted = (np.asarray(part * rescale, np.float32) for part in (signs, fitted))
            if not studentised:
                return Operands(signs)
            terms = [
                np.full((len(signs), 1), n, dtype=np.float32),
                (n * rescale**2).astype(np.float32),
                (fitted[:, :, None] * signs[:, None, :]).reshape(len(signs), -1),
                (fitted[:, :, None] * fitted[:, None, :]).reshape(len(signs), -1),
            ]
            return Operands(signs, np.hstack(terms))

        variance_width = 2 + rank * (self.dependence.n_groups + rank)
        width = self.dependence.n_groups + studentised * variance_width
        return Plan(columns, draws, width, self.least_variance)
