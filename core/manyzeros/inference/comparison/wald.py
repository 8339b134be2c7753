"""The Wald test that the paper compares the max-test with."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.linalg import norm
from scipy.special import chdtrc, ndtr

from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.controls.projection import ABSORBED, project_off
from manyzeros.design.inputs.arrays import ArrayLike, Matrix, Numbers
from manyzeros.design.options import rules_for
from manyzeros.inference.comparison.scope import design_obstacle
from manyzeros.inference.pvalues import monte_carlo_error, resampled_pvalue
from manyzeros.inference.resampling.schemes import Wild
from manyzeros.limits import check_choice, check_resampling
from manyzeros.messages import InputError, counted, listed, raise_warnings
from manyzeros.progress import Progress, report

_CHUNK_NUMBERS = 2_000_000
_MAX_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class WaldResult:
    """The outcome of `wald_test`.

    Attributes
    ----------
    statistic, df : float, int
        W, which is `df` times the usual F statistic, and the number of restrictions.
    pvalue, pvalue_error : float
        From the wild bootstrap, with its Monte Carlo standard error.
    pvalue_asymptotic : float
        From the χ² distribution.
    statistic_normalised, pvalue_normalised : float
        (W − df)/√(2·df), against the normal upper tail.
    """

    statistic: float
    df: int
    pvalue: float
    pvalue_error: float
    pvalue_asymptotic: float
    statistic_normalised: float
    pvalue_normalised: float
    n_obs: int
    notes: tuple[str, ...] = field(repr=False)


def wald_test(
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    variance: Literal["reestimated", "fixed"] = "reestimated",
    intercept: bool = True,
    null: float | Numbers = 0.0,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> WaldResult:
    """Test all candidates at once in the full regression, which needs more rows than variables.

    Parameters
    ----------
    variance : "reestimated" or "fixed"
        Whether each draw estimates its own error variance. "fixed" reproduces the very low
        rejection rates that the paper prints.

    The other parameters are those of `max_test`.

    Returns
    -------
    WaldResult
        With `statistic`, `df`, the bootstrap's `pvalue`, two large-sample p-values, and `notes`.

    Examples
    --------
    >>> import numpy as np
    >>> import manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> candidates = rng.standard_normal((100, 10))
    >>> y = candidates[:, 7] + rng.standard_normal(100)
    >>> result = mz.wald_test(y, candidates, n_resamples=999)
    >>> result.df, result.pvalue
    (10, 0.001)
    """
    check_resampling(n_resamples, seed)
    check_choice("variance", variance, ("reestimated", "fixed"))
    rules = rules_for("drop_rows")
    design = make_design(y, candidates, controls, intercept=intercept, null=null, rules=rules)
    raise_warnings(design.remarks)
    rng = np.random.default_rng(seed)
    covariates, _ = design.identified()
    result = run_wald(covariates, design.residuals, variance, n_resamples, rng, progress)
    return replace(result, notes=(*design.notes, *result.notes))


def wald_obstacle(n: int, k: int, rank: int, clustered: bool) -> str | None:
    """Why the test does not apply, if it does not."""
    if clustered:
        return "The Wald test here does not allow for clusters. Use the max-test."
    if rank + k >= n:
        return (
            f"The Wald test fits all {counted(k, 'candidate')} at once, which needs more than "
            f"{rank + k:,} rows; there are {n:,}. Use the max-test, or fewer candidates."
        )
    if n * k > _MAX_CELLS:
        return f"The Wald test is limited to {_MAX_CELLS:,} cells. Use the max-test."
    return None


def run_wald(
    covariates: Covariates,
    residuals: np.ndarray,
    variance: str,
    n_resamples: int,
    rng: np.random.Generator,
    progress: Progress = None,
) -> WaldResult:
    n, rank = covariates.n, covariates.projection.rank
    obstacle = design_obstacle("The Wald test", covariates.features)
    if obstacle := obstacle or wald_obstacle(n, covariates.k, rank, covariates.features.clustered):
        raise InputError(obstacle)
    span, redundant = project_off(covariates.partialled(slice(None)).T, intercept=False)
    freedom = n - rank - span.rank
    residuals = residuals / norm(residuals)
    unexplained = float(np.sum(span.residuals(residuals) ** 2))
    if unexplained < ABSORBED**2:
        raise InputError(
            "Together the candidates fit the outcome exactly, so the Wald statistic is infinite. "
            "Leave out those that the outcome was computed from."
        )
    statistic = float(np.sum((residuals @ span.basis) ** 2)) / unexplained * freedom

    scheme, draws = Wild(covariates), np.empty(n_resamples)
    chunk = max(_CHUNK_NUMBERS // n, 1)
    for first in range(0, n_resamples, chunk):
        count = min(chunk, n_resamples - first)
        resampled = scheme.resample(residuals, scheme.multipliers(rng, count))
        explained = np.sum((resampled @ span.basis) ** 2, axis=1)
        left = np.sum(covariates.projection.residuals(resampled) ** 2, axis=1) - explained
        noise = unexplained if variance == "fixed" else np.maximum(left, 1e-30)
        draws[first : first + count] = explained / noise * freedom
        report(progress, (first + count) / n_resamples)

    pvalue = resampled_pvalue(statistic, draws)
    normalised = (statistic - span.rank) / float(np.sqrt(2 * span.rank))
    implied = listed(covariates.names[redundant], None)
    return WaldResult(
        statistic=statistic,
        df=span.rank,
        pvalue=pvalue,
        pvalue_error=monte_carlo_error(pvalue, n_resamples),
        pvalue_asymptotic=float(chdtrc(span.rank, statistic)),
        statistic_normalised=normalised,
        pvalue_normalised=float(ndtr(-normalised)),
        n_obs=n,
        notes=(f"Left out as implied by the other candidates: {implied}.",) if implied else (),
    )
