"""The small data sets and simulations behind the Learn page. Each follows the lesson's seed."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, stdtrit

from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import plain_covariates
from manyzeros.design.design import Design
from manyzeros.design.options import PHRASES, Features
from manyzeros.hill import HillTest, hill_test
from manyzeros.inference.methods import CORRECTED, HILL
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.inference.weights import Weighting
from manyzeros.messages import InputError
from manyzeros.progress import Progress, report
from manyzeros.simulation.scenarios import Effect, Scenario, correlated_columns
from manyzeros.simulation.study import Study, run_study

FEW_ROWS, MANY_ROWS, _SAMPLES = 100, 400, 2000
USUAL_CRITICAL_T = float(stdtrit(FEW_ROWS - 2, 0.975))
# Candidates are numbered from 1, as on the page.
TABLE_ROWS, TABLE_CANDIDATES, THE_REAL_ONE, REAL_EFFECT = 15, 16, 3, 2.0
N_FITTED, BORROWED_EFFECT = 30, 0.8
N_BOOTSTRAPPED = 500
N_WEIGHTED, THE_RESCALED_ONE = 20, 15
N_SHARING, TOTAL_EFFECT = 50, 5
CROWDED, CROWDING_CONTROLS, CROWDED_SAMPLES = Scenario(50, 200), (0, 5, 10, 20), 400
MOST_DRAWS = 3000
# `hill_test` keeps every draw of every row and candidate.
_MOST_VARIABLES, _MOST_CELLS = 5000, 1_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The arrays that the lesson takes through the paper's test."""

    y: np.ndarray
    X: np.ndarray
    controls: np.ndarray
    intercept: bool
    names: list[str]  # of the candidates
    other_names: list[str]  # of the outcome, then of the controls
    truth: np.ndarray | None = None  # θ₀, if the data is simulated

    @property
    def Z(self) -> np.ndarray:
        """The controls, scaled, since least squares loses one whose units the others dwarf."""
        controls = self.controls - self.intercept * self.controls.mean(axis=0)
        controls = controls / np.sqrt((controls**2).mean(axis=0))
        return np.column_stack([np.ones((len(self.y), int(self.intercept))), controls])

    def test(self, flat: bool = False, draws: int = 1, seed: int = 0) -> HillTest:
        return hill_test(self.y, self.X, self.Z, flat, draws, seed)

    def joint_fit(self, count: int) -> tuple[float, int]:
        """Fit the first candidates together, and return the partial R² and the freedom left."""
        regressors = np.column_stack([self.Z, self.X[:, :count]])
        regressors = regressors / np.linalg.norm(regressors, axis=0)
        residuals = self.test().residuals
        coefficients, _, rank, _ = np.linalg.lstsq(regressors, residuals, rcond=None)
        fitted = regressors @ coefficients
        return float(fitted @ fitted / (residuals @ residuals)), len(self.y) - int(rank)


def small_table(seed: int) -> Sample:
    """Draw a table with one real candidate, rounded so that the page shows it exactly."""
    rng, truth = np.random.default_rng([1, seed]), np.zeros(TABLE_CANDIDATES)
    truth[THE_REAL_ONE - 1] = REAL_EFFECT
    columns = correlated_columns(TABLE_ROWS, TABLE_CANDIDATES + 1, 0.2, rng).round(1)
    control, candidates = columns[:, :1], columns[:, 1:]
    y = (control[:, 0] + candidates @ truth + rng.standard_normal(TABLE_ROWS)).round(1)
    names = [f"x{number}" for number in range(1, TABLE_CANDIDATES + 1)]
    return Sample(y, candidates, control, True, names, ["y", "z"], truth)


def check_teachable(features: Features, ignoring: tuple[str, ...] = ()) -> None:
    if beyond := [setting for setting in features.in_use if setting not in ignoring]:
        raise InputError(f"The steps follow the paper, which does not have {PHRASES[beyond[0]]}.")


def own_sample(design: Design) -> Sample:
    check_teachable(design.features)
    covariates, controls = design.covariates, design.unadjusted.controls
    columns = covariates.k + covariates.projection.rank
    if covariates.n + covariates.k > _MOST_VARIABLES or covariates.n * columns > _MOST_CELLS:
        raise InputError(
            f"The steps take at most {_MOST_VARIABLES:,} rows and candidates together, and "
            f"{_MOST_CELLS:,} cells."
        )
    values, others = controls.values, [design.facts.outcome, *controls.names]
    if (codes := controls.factor) is not None:  # the engine absorbs a control with many levels
        levels = np.unique(codes)[1:]
        values = np.column_stack([values, codes[:, None] == levels])
        others += [f"{controls.factor_name} {level}" for level in levels]
    arrays = design.outcome, covariates.raw(slice(None)).T, values
    names, intercept = list(map(str, covariates.names)), covariates.projection.intercept
    return Sample(*arrays, intercept, names, list(map(str, others)))


def false_alarms(seed: int, progress: Progress = None) -> pd.DataFrame:
    """Run the published test and the default on pure noise, with ever more controls."""
    rates = []
    for controls in CROWDING_CONTROLS:
        rates.append(_false_alarms(controls, seed))
        report(progress, len(rates) / len(CROWDING_CONTROLS))
    return pd.concat(rates, ignore_index=True)


@lru_cache(maxsize=64)
def _false_alarms(controls: int, seed: int) -> pd.DataFrame:
    scenario = Scenario(CROWDED.n, CROWDED.k, controls, dependence="independent")
    study = Study(scenario, (Effect(),), ("max-t",), (HILL, CORRECTED), CROWDED_SAMPLES, 199, seed)
    rates = run_study(study, workers=1).rates((0.05,))
    return rates.assign(controls=controls, method=study.methods)


def best_t_statistics(k: int, seed: int) -> np.ndarray:
    """In each of many samples of pure noise, the largest |t| among k candidates."""
    rng, n = np.random.default_rng(seed), FEW_ROWS
    covariates = plain_covariates(rng.standard_normal((n, k)), np.empty((n, 0)), True)
    outcomes, _, _ = covariates.projection.directions(rng.standard_normal((_SAMPLES, n)))
    correlations = np.abs(covariates.partialled(slice(None)) @ outcomes.T).max(axis=0)
    return correlations * np.sqrt((n - 2) / (1 - correlations**2))


def one_real_effect(correlation: float, seed: int) -> tuple[np.ndarray, MaxTestResult]:
    """The true coefficients, and the test that fits the candidates one at a time."""
    rng, truth = np.random.default_rng(seed), np.zeros(N_FITTED)
    truth[THE_REAL_ONE - 1] = BORROWED_EFFECT
    candidates = correlated_columns(MANY_ROWS, N_FITTED, correlation, rng)
    outcome = candidates @ truth + rng.standard_normal(MANY_ROWS)
    return truth, _hills_test(outcome, candidates, n_resamples=999)


def pure_noise(correlation: float, seed: int) -> MaxTestResult:
    """The test when none of many equally correlated candidates matters."""
    rng = np.random.default_rng(seed)
    candidates = correlated_columns(MANY_ROWS, N_BOOTSTRAPPED, correlation, rng)
    outcome = rng.standard_normal(MANY_ROWS)
    return _hills_test(outcome, candidates)


def rescaled_column(divisor: int, seed: int) -> tuple[MaxTestResult, MaxTestResult]:
    """Max-t and the flat test, when only the first candidate matters and another is rescaled."""
    rng = np.random.default_rng(seed)
    candidates = rng.standard_normal((FEW_ROWS, N_WEIGHTED))
    outcome = 0.6 * candidates[:, 0] + rng.standard_normal(FEW_ROWS)
    candidates[:, THE_RESCALED_ONE - 1] /= divisor
    return _hills_test(outcome, candidates), _hills_test(outcome, candidates, weights="flat")


def shared_effect_power(n_effects: int, seed: int = 0) -> pd.DataFrame:
    """Power of each statistic by total effect, in the large-sample limit of normal scores."""
    noise = np.random.default_rng(seed).standard_normal((_SAMPLES, N_SHARING))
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


@lru_cache(maxsize=16)
def mystery(seed: int) -> tuple[pd.DataFrame, np.ndarray, MaxTestResult]:
    """A table in which up to three candidates matter, its truth, and the default test of it."""
    rng, truth = np.random.default_rng([2, seed]), np.zeros(FEW_ROWS)
    real = rng.choice(len(truth), rng.integers(4), replace=False)
    truth[real] = rng.choice([-1, 1], len(real)) * rng.uniform(0.3, 0.7, len(real)).round(2)
    names = [f"x{number}" for number in range(1, len(truth) + 1)]
    candidates = pd.DataFrame(rng.standard_normal((FEW_ROWS, len(truth))), columns=names).round(4)
    y = (candidates @ truth + rng.standard_normal(FEW_ROWS)).round(4).rename("y")
    result = run_max_test(make_design(y, candidates), "inverse_se", CORRECTED, 9999, 0)
    return pd.concat([y, candidates], axis="columns"), truth, result


def _hills_test(
    y: np.ndarray, x: np.ndarray, n_resamples: int = 9999, weights: Weighting = "inverse_se"
) -> MaxTestResult:
    return run_max_test(make_design(y, x), weights, HILL, n_resamples, 0)
