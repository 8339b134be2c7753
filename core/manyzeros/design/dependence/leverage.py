"""This module measures how far removing the controls can move a draw of random signs."""

import numpy as np
from scipy import sparse

from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.controls.projection import Projection
from manyzeros.design.dependence.structures import Clustered, Dependence


def crossing_dummies(projection: Projection, clusters: Clustered) -> sparse.csr_array | None:
    """Return the absorbed dummies that span clusters, or None if two factors are absorbed.

    Those nested in the clusters, such as their own fixed effects, never enter a draw.
    """
    absorbed = projection.absorbed
    if isinstance(absorbed, TwoFactors):
        return None
    if absorbed is None:
        return sparse.csr_array((0, projection.n))
    return absorbed.dummies[np.diff((absorbed.dummies @ clusters.members.T).indptr) > 1]


def group_leverage(projection: Projection, dependence: Dependence) -> np.ndarray | None:
    """Return each row's or cluster's leverage in the controls that can enter a draw, if known."""
    if not isinstance(dependence, Clustered):
        return projection.leverage
    if (crossing := crossing_dummies(projection, dependence)) is None:
        return None
    dense = np.einsum("tj,tj->t", projection.basis, projection.basis)
    return dependence.totals(dense + crossing.power(2).sum(axis=0))
