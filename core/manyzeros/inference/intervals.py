"""Simultaneous confidence intervals, found by inverting the max-test.

A coefficient that departs from the estimate by d, along a unit candidate, has the score
|d| / √(at_estimate + 2·slope·d + curvature·d²). An interval keeps those within the critical value.
"""

from dataclasses import dataclass

import numpy as np

from manyzeros.design.covariates import Covariates
from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.sample import Sample
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.resampling.schemes import ROBUST_SHARE, Permutation
from manyzeros.threads import in_parallel


@dataclass(frozen=True, eq=False)
class Inversion:
    """A few numbers for each candidate: enough for any level, without the data."""

    sample: Sample
    to_units: np.ndarray  # from d to the coefficient
    at_estimate: np.ndarray
    slope: np.ndarray | float = 0.0
    curvature: np.ndarray | float = 0.0

    def margins(self, critical_value: float) -> tuple[np.ndarray, np.ndarray]:
        """How far each interval reaches below and above the estimate."""
        # A statistic must pass the critical value by more than a tie to be rejected.
        limit = max(critical_value / (1 - TIE_TOLERANCE) / self.sample.scale, 1e-100)
        opening = limit**-2 - self.curvature
        discriminant = self.slope**2 + opening * self.at_estimate
        root = np.sqrt(np.maximum(discriminant, 0))
        below, above = np.full((2, len(root)), np.inf)
        for margin, divisor in ((below, root + self.slope), (above, root - self.slope)):
            np.divide(self.at_estimate, divisor, margin, where=(discriminant > 0) & (divisor > 0))

        # A quadratic that opens outwards accepts a second piece, and the null may lie in it.
        to_null = -self.sample.inner
        missed = (np.abs(self.sample.scores) <= limit) & ((to_null < -below) | (to_null > above))
        below[missed] = above[missed] = np.inf
        return below * self.to_units, above * self.to_units


def invert(scheme: Scheme, sample: Sample) -> Inversion:
    covariates, inner = scheme.covariates, sample.inner
    to_units = sample.size / covariates.lengths
    if not (sample.studentised and (scheme.reweights or isinstance(scheme, Permutation))):
        return Inversion(sample, to_units, sample.weights**-2)
    # The classical variance is the mean square of the residuals at that coefficient.
    terms = np.zeros((3, covariates.k))
    terms[0], terms[2] = np.maximum(1 - inner**2 / covariates.n, 0), 1 / covariates.n
    if scheme.reweights:
        terms += ROBUST_SHARE * (_robust_terms(covariates, sample) - terms)
    return Inversion(sample, to_units, *terms)


def _robust_terms(covariates: Covariates, sample: Sample) -> np.ndarray:
    terms, totals = np.empty((3, covariates.k)), covariates.dependence.totals

    def measure(block: slice) -> None:
        unit_residuals = covariates.unit_residuals(block)
        moving = totals(np.square(unit_residuals))
        own = totals(unit_residuals * sample.residuals) - sample.inner[block, None] * moving
        pairs = (own, own), (own, -moving), (moving, moving)
        terms[:, block] = [np.einsum("ig,ig->i", *pair) for pair in pairs]

    in_parallel(measure, covariates.blocks(), covariates.n * covariates.k)
    return terms
