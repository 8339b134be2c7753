"""Each candidate's own least-squares fit to the residuals, gathered as the columns go by."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.design.dependence import Dependence
from manyzeros.design.pipeline import Split
from manyzeros.design.projection import Projection
from manyzeros.design.variance import Variance


@dataclass(frozen=True, eq=False)
class Fits:
    """One value per candidate, for residuals scaled to unit length."""

    correlations: np.ndarray  # uᵢ′e
    robust_variances: np.ndarray  # of uᵢ′e, from the candidate's own residuals
    main_correlations: np.ndarray  # of e with the candidate's main effect; zero without one
    has_main_effect: np.ndarray
    unexplained: np.ndarray  # the sum of squares of the candidate's own residuals
    gaps: np.ndarray  # rows that its own fit lacks
    idle_controls: np.ndarray  # controls that are redundant without those rows

    def only(self, which: np.ndarray) -> "Fits":
        return Fits(*(values[which] for values in vars(self).values()))

    def freedom(self, projection: Projection) -> np.ndarray:
        """Each fit's residual degrees of freedom."""
        rank = projection.rank - self.idle_controls + 1 + self.has_main_effect
        return np.asarray(projection.n - self.gaps - rank)


class Fitter:
    """A visitor for `scan`."""

    def __init__(self, residuals: np.ndarray, dependence: Dependence, k: int) -> None:
        self._outcome = residuals / (norm(residuals) or 1.0)
        self._variance = Variance.of(dependence)
        types = float, float, float, bool, float, int, int
        self.fits = Fits(*(np.zeros(k, dtype) for dtype in types))

    def __call__(self, block: slice, split: Split) -> None:
        fits, outcome, own_rows = self.fits, self._outcome, split.own_rows
        fits.correlations[block] = split.unit_residuals @ outcome
        own_residuals = split.unit_residuals * -fits.correlations[block, None]
        own_residuals += outcome if own_rows is None else own_rows.residuals(outcome)
        if split.main_effects is not None:
            fits.main_correlations[block] = split.main_effects @ outcome
            fits.has_main_effect[block] = split.main_effects.any(axis=1)
            own_residuals -= fits.main_correlations[block, None] * split.main_effects
        if own_rows is None:
            explained = fits.correlations[block], fits.main_correlations[block]
            fits.unexplained[block] = np.maximum(1 - explained[0] ** 2 - explained[1] ** 2, 0)
        else:
            fits.unexplained[block] = np.einsum("it,it->i", own_residuals, own_residuals)
            fits.gaps[block] = np.count_nonzero(~own_rows.observed, axis=1)
            fits.idle_controls[block] = own_rows.idle_controls
        own_residuals *= split.unit_residuals
        fits.robust_variances[block] = self._variance.of_sums(own_residuals)
