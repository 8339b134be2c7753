"""Each candidate's own least-squares fit to the residuals, gathered as the columns go by."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.design.dependence import Dependence
from manyzeros.design.pipeline import Split
from manyzeros.design.variance import Variance


@dataclass(frozen=True, eq=False)
class Fits:
    """One value per candidate, for residuals scaled to unit length."""

    correlations: np.ndarray  # uᵢ′e
    robust_variances: np.ndarray  # of uᵢ′e, from the candidate's own residuals
    main_correlations: np.ndarray  # of e with the candidate's main effect; zero without one
    has_main_effect: np.ndarray

    def only(self, which: np.ndarray) -> "Fits":
        return Fits(
            self.correlations[which],
            self.robust_variances[which],
            self.main_correlations[which],
            self.has_main_effect[which],
        )


class Fitter:
    """A visitor for `scan`."""

    def __init__(self, residuals: np.ndarray, dependence: Dependence, k: int) -> None:
        self._outcome = residuals / (norm(residuals) or 1.0)
        self._variance = Variance.of(dependence)
        self.fits = Fits(np.zeros(k), np.zeros(k), np.zeros(k), np.zeros(k, dtype=bool))

    def __call__(self, block: slice, split: Split) -> None:
        fits, outcome = self.fits, self._outcome
        fits.correlations[block] = split.unit_residuals @ outcome
        own_residuals = split.unit_residuals * -fits.correlations[block, None]
        own_residuals += outcome
        if split.main_effects is not None:
            fits.main_correlations[block] = split.main_effects @ outcome
            fits.has_main_effect[block] = split.main_effects.any(axis=1)
            own_residuals -= fits.main_correlations[block, None] * split.main_effects
        own_residuals *= split.unit_residuals
        fits.robust_variances[block] = self._variance.of_sums(own_residuals)
