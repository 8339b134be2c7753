"""The max-test on residuals: the loop, with the maximum as its reducer."""

from dataclasses import dataclass

import numpy as np

from manyzeros.inference.pvalues import resampled_pvalue
from manyzeros.inference.resampling.loop import Draws, feed, observe
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.statistics.maximum import Maximum, StepDown
from manyzeros.progress import Progress


@dataclass(frozen=True, eq=False)
class Bootstrap:
    inner: np.ndarray  # uᵢ′e for every candidate
    statistics: np.ndarray  # signed and weighted
    maxima: np.ndarray  # one per draw
    exact: bool  # the draws are every possible one
    pvalues_adjusted: np.ndarray | None

    @property
    def statistic(self) -> float:
        return float(np.abs(self.statistics).max())

    @property
    def pvalue(self) -> float:
        if self.pvalues_adjusted is not None:
            return float(self.pvalues_adjusted.min())
        return resampled_pvalue(self.statistic, self.maxima)


def bootstrap(
    scheme: Scheme,
    residuals: np.ndarray,
    gains: np.ndarray | None,
    n_resamples: int,
    rng: np.random.Generator,
    *,
    step_down: bool = False,
    inner: np.ndarray | None = None,
    progress: Progress = None,
) -> Bootstrap:
    """Score every candidate in the sample and in each draw, keeping only running maxima."""
    sample, draws = observe(scheme, residuals, gains, inner), Draws(scheme, n_resamples, rng)
    if step_down:
        stepping = StepDown(draws.count, sample.scores)
        feed([stepping], sample, draws, stepping.order, progress)
        maxima, adjusted = stepping.maxima, stepping.pvalues()
    else:
        maximum = Maximum(draws.count)
        feed([maximum], sample, draws, np.arange(scheme.covariates.k), progress)
        maxima, adjusted = maximum.maxima, None
    return Bootstrap(
        inner=sample.inner * sample.size,
        statistics=sample.scores * sample.scale,
        maxima=maxima.astype(float) * sample.scale,
        exact=draws.enumerated,
        pvalues_adjusted=adjusted,
    )
