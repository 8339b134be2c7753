"""What a resampling scheme is: how it draws new residuals, and how it scores a candidate.

Throughout, `partialled` (b, n) are candidates with the controls removed, at unit length, and
`residuals` are scaled to a mean square of one, which keeps single precision safe.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.dependence.structures import Dependence
from manyzeros.inference.resampling.blend import Blend

LEAST_VARIANCE = 1e-10  # of a score with no classical part to keep it from zero
_HANDFUL = 7.5  # rows or clusters


class Operands(NamedTuple):
    """One side of the products that give a draw's score: numerator / √variance."""

    numerator: np.ndarray
    variance: np.ndarray | None = None


def _product(columns: np.ndarray, draws: np.ndarray) -> np.ndarray:
    return columns @ draws.T


@dataclass(frozen=True)
class Plan:
    """A scheme bound to one outcome, as two sides of a matrix product."""

    # From partialled and their fixed weights; or every candidate's side, before its weight.
    columns: Callable[[np.ndarray, np.ndarray], Operands] | sparse.csr_array | np.ndarray
    draws: Callable[[np.ndarray], Operands]  # from multipliers
    width: int  # numbers held per column or per draw
    least_variance: float = 0.0  # below this, a variance is rounding error
    variances: Callable[[np.ndarray, np.ndarray], np.ndarray] = _product  # from the two sides
    order: Literal["C", "F"] = "C"  # the layout of the candidates' side that the product reads


def unit_mean_square(residuals: np.ndarray) -> np.ndarray:
    mean_squares = np.einsum("...t,...t->...", residuals, residuals) / residuals.shape[-1]
    # A draw that the controls absorb entirely is rounding noise: score it as zero.
    return residuals / np.sqrt(np.where(mean_squares > 1e-10, mean_squares, np.inf))[..., None]


class Scheme(ABC):
    """By default a draw's score is partialled @ resampled, under the sample's own weights."""

    rescales = True  # whether each draw is brought to a mean square of one
    reweights = False  # whether inverse-s.e. weights depend on the rows, and change in every draw
    # The robust part of a score's variance, if that variance moves with the hypothesis tested.
    robust_share: float | None = None
    rescores_sums = False  # whether a sum must score each draw afresh, as if it were the sample
    has_normal_scores = False  # whether a draw is `summands` times normal multipliers

    def __init__(self, covariates: Covariates) -> None:
        self.covariates = covariates
        self.dependence = covariates.dependence

    @abstractmethod
    def multipliers(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """The randomness of `count` draws, one row each."""

    @abstractmethod
    def unscaled(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """The draws before any rescaling, which are linear in the residuals."""

    def resample(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """New residuals (count, n), from one series or from one series per row of multipliers."""
        drawn = self.unscaled(residuals, multipliers)
        return unit_mean_square(drawn) if self.rescales else drawn

    def enumerated(self, n_resamples: int) -> np.ndarray | None:
        """Every possible row of multipliers, if there are no more than `n_resamples`."""
        return None

    def to_t_statistic(self) -> float:
        """What puts the sample's studentised scores on the scale of the draws' own."""
        return 1.0

    def classical_variances(self, squares: np.ndarray) -> np.ndarray:
        """The scores' variances from their squared numerators, if the scheme does not reweight."""
        return np.ones_like(squares)

    def blend(self, partialled: np.ndarray, partition: Dependence) -> Blend:
        """How the candidates' variances weigh the groups of one partition, and the mean square."""
        return Blend(1 - (self.robust_share or 0))

    def inverse_se(
        self, partialled: np.ndarray, residuals: np.ndarray, numerators: np.ndarray
    ) -> np.ndarray:
        """The weights (b, m) that turn the scores' numerators into t-statistics."""
        return self.classical_variances(numerators**2) ** -0.5

    def redraw(
        self,
        partialled: np.ndarray,
        numerators: np.ndarray,
        resampled: np.ndarray,
        multipliers: np.ndarray,
    ) -> np.ndarray:
        """The counterpart of `numerators` (b, m) in one draw for each of m series."""
        return partialled @ resampled.T

    def draw_variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Roughly the variance (b, m) of `redraw` over the draws."""
        return self.dependence.robust_variances(partialled, residuals)

    def summands(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """What the multipliers multiply (b, groups), to make numerators before any rescaling."""
        return self.dependence.product_totals(partialled, residuals)

    def fold_error(self) -> float:
        """Roughly the relative error in folding the draws, which then never meet the controls."""
        return np.inf

    def _leverage_met(self) -> float:
        """The most leverage that any candidate meets.

        It is infinite if most candidates rest on a handful of rows. Their scores have few values,
        and the slightest error would move a p-value by a whole value's chance.
        """
        covariates = self.covariates
        if covariates.footprints is None:
            return np.inf
        leverage, concentration = covariates.footprints[:, covariates.positions]
        if np.mean(concentration > 1 / _HANDFUL) >= 0.5:
            return np.inf
        return float(leverage.max())

    def lost_to_controls(self, residuals: np.ndarray) -> np.ndarray:
        """A linear function, whose squares sum to the mean share of a draw that controls absorb."""
        return np.empty(0)

    def summed_plan(self, residuals: np.ndarray) -> Plan:
        """Many draws for one series, each of which is `summands` times its multipliers."""

        def columns(partialled: np.ndarray, weights: np.ndarray) -> Operands:
            summands = self.summands(partialled, residuals)
            return Operands(np.multiply(summands, weights[:, None], dtype=np.float32))

        return Plan(columns, Operands, self.dependence.n_groups)

    def plan(self, residuals: np.ndarray, studentised: bool) -> Plan:
        """Many draws for one series."""
        single = residuals.astype(np.float32)

        def columns(partialled: np.ndarray, weights: np.ndarray) -> Operands:
            weighted = np.empty_like(partialled, np.float32)
            return Operands(np.multiply(partialled, weights[:, None], out=weighted))

        def draws(multipliers: np.ndarray) -> Operands:
            return Operands(self.resample(single, multipliers))

        return Plan(columns, draws, self.covariates.n)
