"""Simultaneous confidence intervals, found by inverting the max-test.

A coefficient that departs from the estimate by d, along a unit candidate, has the score
|d| / √(at_estimate + 2·slope·d + curvature·d²). An interval keeps those within the critical value.
Where a score takes the largest of several variances, so does its interval.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manyzeros.design.dependence.structures import Dependence, Variance
from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.sample import Sample
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.progress import Progress
from manyzeros.threads import in_parallel


@dataclass(frozen=True, eq=False)
class Inversion:
    """The few numbers per candidate that give its interval at any level, without the data."""

    numerators: np.ndarray  # this and the next two are the sample's
    scores: np.ndarray
    scale: float
    to_units: np.ndarray  # from d to the coefficient
    at_estimate: np.ndarray  # (variances, candidates), as are the next two
    slope: np.ndarray | float = 0.0
    curvature: np.ndarray | float = 0.0

    @classmethod
    def of(cls, sample: Sample, to_units: np.ndarray, *terms: np.ndarray) -> "Inversion":
        return cls(sample.numerators, sample.scores, sample.scale, to_units, *terms)

    def margins(self, critical_value: float) -> tuple[np.ndarray, np.ndarray]:
        """Return how far each interval reaches below and above the estimate."""
        # A statistic must pass the critical value by more than a tie to be rejected.
        limit = max(critical_value / (1 - TIE_TOLERANCE) / self.scale, 1e-100)
        opening = limit**-2 - self.curvature
        discriminant = self.slope**2 + opening * self.at_estimate
        root = np.sqrt(np.maximum(discriminant, 0))
        below, above = np.full((2, *root.shape), np.inf)
        for margin, divisor in ((below, root + self.slope), (above, root - self.slope)):
            np.divide(self.at_estimate, divisor, margin, where=(discriminant > 0) & (divisor > 0))

        below, above = below.max(axis=0), above.max(axis=0)
        # A quadratic that opens outwards accepts a second piece, and the null may lie in it.
        to_null = -self.numerators
        missed = (np.abs(self.scores) <= limit) & ((to_null < -below) | (to_null > above))
        below[missed] = above[missed] = np.inf
        return below * self.to_units, above * self.to_units


def invert(scheme: Scheme, sample: Sample, progress: Progress = None) -> Inversion:
    """Invert the test of each candidate's coefficient."""
    covariates, numerators = scheme.covariates, sample.numerators
    to_units = sample.size / covariates.lengths
    if not sample.studentised or scheme.robust_share is None:
        return Inversion.of(sample, to_units, sample.weights[None] ** -2)
    unexplained = np.maximum(1 - numerators**2 / covariates.n, 0)
    terms = BlendTerms(scheme)

    def measure(block: slice) -> None:
        partialled = covariates.partialled(block)

        def totals(partition: Dependence) -> tuple[np.ndarray, np.ndarray]:
            moving = partition.totals(np.square(partialled))
            own = partition.totals(partialled * sample.residuals)
            return own - numerators[block, None] * moving, moving

        terms.measure(block, partialled, totals)

    if scheme.robust_share:
        in_parallel(measure, covariates.blocks(), covariates.n * covariates.k, progress)
    return Inversion.of(sample, to_units, *terms.blended(unexplained, covariates.n))


class BlendTerms:
    """Each candidate's variance under the scheme, as a quadratic a + 2bd + cd² in d."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme, self._variance = scheme, Variance.of(scheme.dependence)
        self._robust = np.zeros((len(self._variance.partitions), 3, scheme.covariates.k))
        self._classical_shares = np.ones(scheme.covariates.k)

    def measure(
        self,
        block: slice,
        partialled: np.ndarray,
        totals: Callable[[Dependence], tuple[np.ndarray, np.ndarray]],
    ) -> None:
        """`totals` gives the groups' scores at the estimate, and how fast they fall with d."""

        def within(partition: Dependence) -> np.ndarray:
            blend = self._scheme.blend(partialled, partition)
            self._classical_shares[block] = np.ravel(blend.classical)
            own, moving = map(blend.weighted, totals(partition))
            pairs = (own, own), (own, -moving), (moving, moving)
            return np.array([np.einsum("ig,ig->i", *np.broadcast_arrays(*pair)) for pair in pairs])

        self._robust[..., block] = self._variance.versions(within)

    def blended(self, unexplained: np.ndarray, squares: np.ndarray | int) -> np.ndarray:
        """Return (3, variances, candidates). The mean square is `unexplained` + d²/`squares`."""
        classical, robust = np.zeros((3, 1, len(unexplained))), self._robust
        classical[0], classical[2] = unexplained, 1 / squares
        # A two-way variance that is negative at the estimate accepts nothing, so one way stands in.
        last = np.where(robust[-1, 0] > 0, robust[-1], robust[0])
        robust = np.stack([*robust[:-1], last], axis=1)
        if (share := self._scheme.robust_share or 0) == 1:  # the classical one is then the floor
            return np.concatenate([robust, classical], axis=1)
        return np.asarray(self._classical_shares * classical + share * robust)
