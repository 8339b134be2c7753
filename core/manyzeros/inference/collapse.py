"""The one rule for leaving a robust standard error blank.

A robust error is read from the residuals of the rows that decide the estimate. Where those rows or
clusters are few, the fit passes close to them, and the error collapses towards zero.
"""

from collections.abc import Sequence

import numpy as np

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.controls.absorbing import GroupMeans, TwoFactors
from manyzeros.design.controls.projection import Projection
from manyzeros.design.dependence.structures import Clustered, Dependence, Variance, combined_codes

COLLAPSED = "few rows or clusters decide the estimate, so a robust error would be far too small"
NO_ERROR = f"No robust standard error: {COLLAPSED}."
_LEAST_SEEN = 0.6  # of the variance; a dummy of m rows or clusters sees about 1 − 1/m


class Collapse:
    """This finds the collapsed errors of fits that hold the controls of `projection`."""

    def __init__(self, projection: Projection, dependence: Dependence) -> None:
        self._basis, self._variance = projection.basis.T, Variance.of(dependence)
        absorbed = projection.absorbed
        factors = [absorbed] if isinstance(absorbed, GroupMeans) else []
        if isinstance(absorbed, TwoFactors):
            factors = [absorbed.first, absorbed.second]  # taken as orthogonal, as in a full panel
        self._cells = {
            each: [(Clustered(combined_codes([each.groups, f.codes])), f.entries) for f in factors]
            for each in self._variance.partitions
        }

    def found(
        self,
        directions: np.ndarray,
        own: Sequence[np.ndarray],
        corrections: np.ndarray,
        robust: np.ndarray,
        classical: np.ndarray,
    ) -> np.ndarray:
        """Mask the estimates whose robust errors have collapsed.

        `directions` (m, n) are each estimate's weights on the rows, at unit length. `own` holds the
        orthonormal columns (m, n) that its fit adds to the controls. `corrections` are the
        small-sample factors, and `robust` and `classical` the two standard errors.

        An error collapses by design if, under equal and independent errors, the corrected robust
        variance would average under 60% of the truth. It collapses by chance if the m effective
        rows or clusters behind it happen to agree, as a few often do on a 0/1 outcome, so that it
        falls below the classical error over √m.
        """

        def absorbed(groups: Dependence) -> np.ndarray:
            """Return the share of the variance that the fit absorbs: Σ u′Hu, within each group."""
            share = np.zeros(len(directions))
            if len(self._basis):
                share += groups.robust_variances(directions, self._basis).sum(axis=1)
            for partition, column in (*self._cells[groups], *((groups, each) for each in own)):
                share += np.square(partition.totals(directions * column)).sum(axis=1)
            return share

        seen = (1 - self._variance.versions(absorbed)[-1]) * corrections
        # Each group's share of the weights, squared, sums to 1/m.
        squares = np.square(directions)
        bars = [np.linalg.norm(each.totals(squares), axis=1) for each in self._variance.partitions]
        return np.asarray((seen < _LEAST_SEEN) | (robust < classical * np.max(bars, axis=0)))


def may_collapse(covariates: Covariates, robust: np.ndarray, classical: np.ndarray) -> np.ndarray:
    """Mask the candidates that `Collapse` must look at. A tall table's footprints clear most."""
    if covariates.footprints is None or covariates.features.crossed:
        return np.ones(covariates.k, dtype=bool)
    leverage, concentration = covariates.footprints[:, covariates.positions]
    bar = np.sqrt(concentration)  # also the most that each of a fit's own two columns absorbs
    return np.asarray((1 - leverage - 2 * bar < _LEAST_SEEN) | (robust < classical * bar))
