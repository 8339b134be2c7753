"""The corrected test's variance of a score, which blends a robust term with a classical one.

Where a skewed candidate meets skewed errors, a robust variance is too small in one tail and a
classical one in the other. In a blend the two faults cancel, provided that both terms are of the
same size. With clusters the residuals' mean square can be far too small for that. So a candidate
that is much larger in some clusters than in others takes its classical term from the clusters'
own scores, pooled as if it were equally large in all of them.
"""

from typing import NamedTuple

import numpy as np

from manyzeros.design.dependence.structures import Dependence

ROBUST_SHARE = 0.4
CLASSICAL_SHARE = 1 - ROBUST_SHARE
_TOO_FEW_TO_POOL = 20  # clusters
_ABSENT = 1e-6  # of a cluster's fair share of a candidate, below which it shows no pattern


class Blend(NamedTuple):
    """A variance is the robust share × Σ weight × (a group's score)² + classical × mean square."""

    classical: np.ndarray | float = CLASSICAL_SHARE  # (candidates, 1)
    weights: np.ndarray | None = None  # (candidates, clusters), or None if they are all 1

    def weighted(self, totals: np.ndarray) -> np.ndarray:
        """Scale the groups' scores (candidates, groups), so that their squares have the weights."""
        return totals if self.weights is None else totals * np.sqrt(self.weights)

    def stretched(self, partialled: np.ndarray, dependence: Dependence) -> np.ndarray:
        """Scale the candidates, so that their plain robust variances have the weights."""
        if self.weights is None:
            return partialled
        return np.asarray(partialled * dependence.per_row(np.sqrt(self.weights)), partialled.dtype)


def pooled_share(clusters: Dependence) -> float:
    """The most of the classical term that may be pooled, which grows with the clusters."""
    return max(1 - _TOO_FEW_TO_POOL / clusters.n_groups, 0.0)


def pooled_blend(partialled: np.ndarray, clusters: Dependence) -> Blend:
    """Pool each candidate's classical term as far as the candidate is uneven across clusters."""
    if not (pooled := pooled_share(clusters)):
        return Blend()
    fair = np.bincount(clusters.groups) / len(clusters.groups)
    mass = clusters.totals(np.square(partialled))
    relative = mass / fair
    evenness = 1 / np.maximum(np.einsum("ig,ig->i", mass, relative), 1)[:, None]
    relative += _ABSENT
    # The pooled variance already holds a share `evenness` of the robust one, which is taken off.
    weights = np.reciprocal(relative, out=relative)
    weights -= evenness
    weights *= CLASSICAL_SHARE / ROBUST_SHARE * pooled * (1 - evenness)
    # Independent errors of one variance then give a blend of 1, on average.
    classical = CLASSICAL_SHARE - ROBUST_SHARE * np.einsum("ig,ig->i", mass, weights)[:, None]
    weights += 1
    return Blend(classical, weights)


def pooled_robust(partialled: np.ndarray, clusters: Dependence) -> Blend:
    """The same without the mean square, for tests whose variance must be robust in full."""
    classical, weights = pooled_blend(partialled, clusters)
    return Blend(0.0, None if weights is None else weights * (ROBUST_SHARE / (1 - classical)))
