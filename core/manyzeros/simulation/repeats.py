"""The real max-test, run on many simulated outcomes."""

from collections.abc import Callable

import numpy as np

from manyzeros.design.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.weights import fixed_gains
from manyzeros.progress import Progress, report
from manyzeros.threads import one_thread_if_small

MAX_SAMPLES = 100_000


def repeated_pvalues(
    covariates: Covariates,
    outcome: Callable[[np.random.Generator], np.ndarray],
    weights: str | np.ndarray,
    method: str,
    n_samples: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> np.ndarray:
    """One p-value per outcome. A seed gives the same outcomes under every method and weighting."""
    scheme, gains = make_scheme(method, covariates), fixed_gains(covariates, weights)
    outcomes, draws = np.random.default_rng(seed).spawn(2)
    pvalues = np.ones(n_samples)
    with one_thread_if_small(covariates.n * covariates.k * n_resamples):
        for sample in range(n_samples):
            simulated = outcome(outcomes)
            residuals = covariates.projection.residuals(simulated)
            # Resampling a rare 0/1 outcome can give a constant, on which no test would be run.
            if np.abs(residuals).max() > 1e-9 * np.abs(simulated).max():
                pvalues[sample] = bootstrap(scheme, residuals, gains, n_resamples, draws).pvalue
            report(progress, (sample + 1) / n_samples)
    return pvalues
