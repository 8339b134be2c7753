"""The small simulations behind the Learn page."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, stdtrit

from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import plain_covariates
from manyzeros.inference.methods import HILL
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.inference.weights import Weighting
from manyzeros.limits import MIN_RESAMPLES
from manyzeros.simulation.scenarios import correlated_columns

_FEW_ROWS, _MANY_ROWS, _SAMPLES = 100, 400, 2000
USUAL_CRITICAL_T = float(stdtrit(_FEW_ROWS - 2, 0.975))
# Candidates are numbered from 1, as on the page.
N_FITTED, THE_REAL_ONE = 30, 10
N_BOOTSTRAPPED = 500
N_WEIGHTED, THE_RESCALED_ONE = 20, 15
N_SHARING = 50


def best_t_statistics(k: int) -> np.ndarray:
    """In each of many samples of pure noise, the largest |t| among k candidates."""
    rng, n = np.random.default_rng(0), _FEW_ROWS
    covariates = plain_covariates(rng.standard_normal((n, k)), np.empty((n, 0)), True)
    outcomes, _, _ = covariates.projection.directions(rng.standard_normal((_SAMPLES, n)))
    correlations = np.abs(covariates.partialled(slice(None)) @ outcomes.T).max(axis=0)
    return correlations * np.sqrt((n - 2) / (1 - correlations**2))


def one_real_effect(correlation: float, effect: float) -> tuple[np.ndarray, MaxTestResult]:
    """The true coefficients, and the test that fits the candidates one at a time."""
    rng, truth = np.random.default_rng(0), np.zeros(N_FITTED)
    truth[THE_REAL_ONE - 1] = effect
    candidates = correlated_columns(_MANY_ROWS, N_FITTED, correlation, rng)
    outcome = candidates @ truth + rng.standard_normal(_MANY_ROWS)
    return truth, _hills_test(outcome, candidates, n_resamples=999)


def first_draws(count: int, correlation: float) -> np.ndarray:
    rng = np.random.default_rng(0)
    candidates = correlated_columns(_MANY_ROWS, N_BOOTSTRAPPED, correlation, rng)
    outcome = rng.standard_normal(_MANY_ROWS)
    result = _hills_test(outcome, candidates, n_resamples=max(count, MIN_RESAMPLES))
    return result.null_distribution[:count]


def rescaled_column(divisor: int) -> tuple[MaxTestResult, MaxTestResult]:
    """Max-t and the flat test, when only the first candidate matters and another is rescaled."""
    rng = np.random.default_rng(0)
    candidates = rng.standard_normal((_FEW_ROWS, N_WEIGHTED))
    outcome = 0.6 * candidates[:, 0] + rng.standard_normal(_FEW_ROWS)
    candidates[:, THE_RESCALED_ONE - 1] /= divisor
    return _hills_test(outcome, candidates), _hills_test(outcome, candidates, weights="flat")


def shared_effect_power(n_effects: int) -> pd.DataFrame:
    """Power of each statistic by total effect, in the large-sample limit of normal scores."""
    noise = np.random.default_rng(0).standard_normal((_SAMPLES, N_SHARING))
    direction = (np.arange(N_SHARING) < n_effects) / np.sqrt(n_effects)
    totals = np.linspace(0, 8, 33)
    scores = noise + totals[:, None, None] * direction
    # With independent normal scores, both p-values have closed forms.
    smallest = 2 * ndtr(-np.abs(scores).max(axis=2))
    pvalues = {
        "max": 1 - (1 - smallest) ** N_SHARING,
        "sum": chdtrc(N_SHARING, (scores**2).sum(axis=2)),
    }
    pvalues["adaptive"] = np.minimum(pvalues["max"], pvalues["sum"])
    powers = {}
    for test, values in pvalues.items():
        critical = np.quantile(values[0], 0.05)  # the first total is zero
        powers[test] = (values < critical).mean(axis=1)
    return pd.DataFrame(powers, index=totals)


def _hills_test(
    y: np.ndarray, x: np.ndarray, n_resamples: int = 9999, weights: Weighting = "inverse_se"
) -> MaxTestResult:
    return run_max_test(make_design(y, x), weights, HILL, n_resamples, 0)
