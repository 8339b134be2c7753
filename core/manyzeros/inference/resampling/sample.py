"""What a run compares: the sample's scores, and its draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import norm

from manyzeros.inference.resampling.scheme import Plan, Scheme
from manyzeros.progress import Progress
from manyzeros.threads import in_parallel

# A multiplier for each row or cluster; signs or shuffles through buckets; or the scores from their
# covariance.
Sampling = Literal["direct", "folded", "folded_shuffles", "normal_scores"]


@dataclass(frozen=True, eq=False)
class Sample:
    """The observed scores, in the units that the draws' scores have too."""

    scheme: Scheme
    residuals: np.ndarray  # at a mean square of one
    numerators: np.ndarray  # uᵢ′e for those residuals
    weights: np.ndarray  # a score is numerators × weight
    studentised: bool  # the weights are inverse standard errors
    size: float  # the residuals' root mean square, as given
    scale: float  # from a score to a statistic

    @property
    def scores(self) -> np.ndarray:
        return self.numerators * self.weights


def observe(
    scheme: Scheme,
    residuals: np.ndarray,
    gains: np.ndarray | None,
    numerators: np.ndarray | None = None,
    progress: Progress = None,
) -> Sample:
    """Score the sample. Known `numerators`, uᵢ′e, can spare a pass over the candidates."""
    covariates = scheme.covariates
    size = norm(residuals, check_finite=False) / np.sqrt(covariates.n)
    residuals = residuals / size
    if gains is None and scheme.reweights:
        products, weights = np.empty((2, covariates.k))

        def score(block: slice) -> None:
            partialled = covariates.partialled(block)
            products[block] = partialled @ residuals
            weights[block] = scheme.inverse_se(partialled, residuals[None], products[block, None])[
                :, 0
            ]

        in_parallel(score, covariates.blocks(), covariates.n * covariates.k, progress)
        return Sample(scheme, residuals, products, weights, True, size, 1.0)
    numerators = covariates.numerators(residuals) if numerators is None else numerators / size
    if gains is None:
        weights = scheme.classical_variances(numerators**2) ** -0.5
        return Sample(scheme, residuals, numerators, weights, True, size, 1.0)
    return Sample(
        scheme, residuals, numerators, gains / gains.max(), False, size, gains.max() * size
    )


def term_scores(samples: Sequence[Sample]) -> np.ndarray:
    """Each candidate's signed score, or if it has several pieces, the root of their squares."""
    if len(samples) == 1:
        return samples[0].scores
    return np.asarray(np.sqrt(sum(each.scores**2 for each in samples)))


class Draws:
    """The draws of one run: random ones, or every possible one if those are no more."""

    sampling: Sampling = "direct"
    together = 1  # consecutive draws that share work, and are best scored in one block
    error_factor = 1.0  # bounds the Monte Carlo error of p, over that of independent draws

    def __init__(self, scheme: Scheme, n_resamples: int, rng: np.random.Generator) -> None:
        self.scheme, self._rng = scheme, rng
        self._patterns = scheme.enumerated(n_resamples)
        self.enumerated = self._patterns is not None
        self.count = n_resamples if self._patterns is None else len(self._patterns)

    def multipliers(self, first: int, count: int) -> np.ndarray:
        # They come from one stream in draw order, so no block size can change them.
        if self._patterns is None:
            return self.scheme.multipliers(self._rng, count)
        return self._patterns[first : first + count]

    def plan(self, sample: Sample, progress: Progress) -> Plan:
        return sample.scheme.plan(sample.residuals, sample.studentised)

    def numerators(self, columns: np.ndarray, drawn: np.ndarray, block: slice) -> np.ndarray:
        """Multiply some candidates' side of the plan by that of the draws in `block`."""
        return np.asarray(columns @ drawn.T)
