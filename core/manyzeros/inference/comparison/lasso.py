"""The de-biased Lasso max-tests that the paper compares the max-test with."""

import time
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.inputs.arrays import ArrayLike, Matrix, Numbers
from manyzeros.design.options import rules_for
from manyzeros.inference.comparison.lasso_fits import (
    FOLDS,
    PILOT_COLUMNS,
    cross_validated_penalty,
    descend,
    lasso,
    nodewise_residuals,
)
from manyzeros.inference.comparison.scope import design_obstacle
from manyzeros.inference.pvalues import monte_carlo_error, resampled_pvalue
from manyzeros.inference.resampling.schemes import Wild
from manyzeros.limits import check_choice, check_positive, check_resampling
from manyzeros.messages import InputError, raise_warnings, sentences
from manyzeros.progress import Progress, part, report
from manyzeros.threads import one_thread

MAX_CANDIDATES = 10_000
MAX_CELLS = 10_000_000
_FEWEST_ROWS = 15
_REHEARSED = 8  # fits of each kind
_WEIGHTINGS = ("inverse_se", "flat")


@dataclass(frozen=True, eq=False)
class DebiasedLassoResult:
    """The outcome of `debiased_lasso_test`.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        The largest |b/s.e.|, or |√n·b| for flat weights; its bootstrap p-value; and that value's
        Monte Carlo standard error.
    penalty, nodewise_penalty, sigma : float
        The two λ that were used, and the estimated error standard deviation.
    """

    statistic: float
    pvalue: float
    pvalue_error: float
    penalty: float
    nodewise_penalty: float
    sigma: float
    n_obs: int
    notes: tuple[str, ...] = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    def tidy(self) -> pd.DataFrame:
        """Each candidate's de-biased full-model coefficient, with a single-step adjusted p."""
        return self._table.copy()


def debiased_lasso_test(
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    weights: Literal["inverse_se", "flat"] = "inverse_se",
    penalty: float | None = None,
    nodewise_penalty: float | None = None,
    intercept: bool = True,
    null: float | Numbers = 0.0,
    n_resamples: int = 999,
    seed: int = 0,
    progress: Progress = None,
) -> DebiasedLassoResult:
    """Test whether any candidate matters given the controls and all the other candidates.

    Parameters
    ----------
    weights : "inverse_se" or "flat"
        The max-t test or the max test.
    penalty, nodewise_penalty : float, optional
        λ in RSS/2n + λ‖β‖₁ on columns of unit variance, for the outcome and for the node-wise
        fits. By default each is cross-validated once. λ stays fixed across the draws.

    The other parameters are those of `max_test`.

    Returns
    -------
    DebiasedLassoResult
        With `statistic`, `pvalue`, `notes`, and a row per candidate from `tidy()`.

    References
    ----------
    Zhang and Zhang (2014); Dezeure, Bühlmann and Zhang (2017).

    Examples
    --------
    >>> import numpy as np
    >>> import manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> candidates = rng.standard_normal((100, 30))
    >>> y = candidates[:, 7] + rng.standard_normal(100)
    >>> result = mz.debiased_lasso_test(y, candidates, n_resamples=199)
    >>> result.tidy().query("pvalue_adjusted <= 0.01").index.tolist()
    ['x8']
    """
    check_resampling(n_resamples, seed)
    check_choice("weights", weights, _WEIGHTINGS)
    for name, value in (("penalty", penalty), ("nodewise_penalty", nodewise_penalty)):
        if value is not None:
            check_positive(name, value)
    rules = rules_for("drop_rows")
    design = make_design(y, candidates, controls, intercept=intercept, null=null, rules=rules)
    raise_warnings(design.remarks)
    rng = np.random.default_rng(seed)
    covariates, base_levels = design.identified()
    debiaser = Debiaser(covariates, rng, nodewise_penalty, part(progress, 0, 0.7))
    notes = sentences((*design.remarks, *base_levels))
    results = debiaser.tests(
        design.residuals, n_resamples, rng, penalty, part(progress, 0.7, 1), notes
    )
    result, null_values = results[weights], pd.Series(design.null, design.covariates.names)
    table = result.tidy()
    table["estimate"] += null_values[table.index].to_numpy()
    return replace(result, _table=table)


def lasso_obstacle(n: int, k: int, rank: int, clustered: bool) -> str | None:
    """Why the test does not apply, if it does not."""
    if clustered:
        return "The de-biased Lasso here does not allow for clusters. Use the max-test."
    if k > MAX_CANDIDATES or n * k > MAX_CELLS:
        return (
            f"The de-biased Lasso fits one Lasso per candidate, and is limited to "
            f"{MAX_CANDIDATES:,} candidates and {MAX_CELLS:,} cells. Use the max-test."
        )
    if n - rank < _FEWEST_ROWS:
        return f"Cross-validating a Lasso needs {_FEWEST_ROWS} rows more than there are controls."
    return None


@one_thread()
def estimated_seconds(
    covariates: Covariates, n_resamples: int, outcome: np.ndarray | None = None
) -> float:
    """The running time, from a rehearsal of each stage on a small share of its work.

    The penalties are searched for too, since the time depends on little else.
    """
    columns, rng = (
        covariates.partialled(slice(None)) * np.sqrt(covariates.n),
        np.random.default_rng(0),
    )
    pilots = np.unique(np.linspace(0, covariates.k - 1, _REHEARSED).astype(int)).tolist()
    nodes: list[tuple[np.ndarray, int | None]] = [(columns[pilot], pilot) for pilot in pilots]
    outcome = rng.standard_normal(covariates.n) if outcome is None else outcome
    resampled = outcome * rng.standard_normal((_REHEARSED, covariates.n))
    draws = [(draw, None) for draw in covariates.projection.residuals(resampled)]
    descend(columns[:1], columns[0], 0.5, None, None, 1.0)  # so that no import is timed

    started = time.perf_counter()
    nodewise_penalty = cross_validated_penalty(columns, nodes, rng, folds=1)
    seconds = (time.perf_counter() - started) * FOLDS * (PILOT_COLUMNS + 1) / len(nodes)
    penalty = cross_validated_penalty(columns, [(outcome, None)], rng, folds=2)
    for targets, level, count in (
        (nodes, nodewise_penalty, covariates.k),
        (draws, penalty, n_resamples),
    ):
        started = time.perf_counter()
        for target, own in targets:
            lasso(columns, target, level, without=own)
        seconds += (time.perf_counter() - started) * count / len(targets)
    return seconds


class Debiaser:
    """The node-wise step, which depends on the candidates alone and so serves any outcome."""

    def __init__(
        self,
        covariates: Covariates,
        rng: np.random.Generator,
        penalty: float | None = None,
        progress: Progress = None,
    ) -> None:
        n, rank, features = covariates.n, covariates.projection.rank, covariates.features
        obstacle = design_obstacle("The de-biased Lasso", features)
        if obstacle := obstacle or lasso_obstacle(n, covariates.k, rank, features.clustered):
            raise InputError(obstacle)
        self._covariates = covariates
        self._columns = covariates.partialled(slice(None)) * np.sqrt(n)
        self._instruments, self._penalty = nodewise_residuals(self._columns, penalty, rng, progress)
        self._error_factors = np.linalg.norm(self._instruments, axis=1) / n
        self._to_units = np.sqrt(n) / covariates.lengths

    def _fit(self, outcome: np.ndarray, penalty: float) -> tuple[np.ndarray, float]:
        n = len(outcome)
        slopes, residuals = lasso(self._columns, outcome, penalty)
        freedom = max(n - np.count_nonzero(slopes) - self._covariates.projection.rank, 1)
        sigma = float(np.sqrt(residuals @ residuals / freedom))
        return slopes + self._instruments @ residuals / n, sigma

    def _statistics(self, debiased: np.ndarray, sigma: float) -> np.ndarray:
        """One row for each of `_WEIGHTINGS`."""
        flat = np.sqrt(self._covariates.n) * debiased * self._to_units
        return np.array([debiased / (sigma * self._error_factors), flat])

    @one_thread()
    def tests(
        self,
        outcome: np.ndarray,
        n_resamples: int,
        rng: np.random.Generator,
        penalty: float | None = None,
        progress: Progress = None,
        notes: tuple[str, ...] = (),
    ) -> dict[str, DebiasedLassoResult]:
        """Both tests, from the same draws. `outcome` has the controls removed."""
        covariates, scheme = self._covariates, Wild(self._covariates)
        if penalty is None:
            penalty = cross_validated_penalty(self._columns, [(outcome, None)], rng)
        debiased, sigma = self._fit(outcome, penalty)
        draws = np.empty((len(_WEIGHTINGS), n_resamples))
        for draw in range(n_resamples):
            resampled = scheme.resample(outcome, scheme.multipliers(rng, 1))[0]
            refitted = self._fit(covariates.projection.residuals(resampled), penalty)
            draws[:, draw] = np.abs(self._statistics(*refitted)).max(axis=1)
            report(progress, (draw + 1) / n_resamples)

        results = {}
        observed = self._statistics(debiased, sigma)
        for weights, statistics, maxima in zip(_WEIGHTINGS, observed, draws, strict=True):
            adjusted = [resampled_pvalue(abs(statistic), maxima) for statistic in statistics]
            table = {
                "estimate": debiased * self._to_units,
                "std_error": sigma * self._error_factors * self._to_units,
                "statistic": statistics,
                "pvalue_adjusted": adjusted,
            }
            results[weights] = DebiasedLassoResult(
                statistic=float(np.abs(statistics).max()),
                pvalue=min(adjusted),
                pvalue_error=monte_carlo_error(min(adjusted), n_resamples),
                penalty=penalty,
                nodewise_penalty=self._penalty,
                sigma=sigma,
                n_obs=covariates.n,
                notes=notes,
                _table=pd.DataFrame(table, index=covariates.names.rename("candidate")),
            )
        return results
