"""Hill's max-test."""

from manyzeros.design.build import make_design
from manyzeros.design.inputs import ArrayLike, Numbers
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.methods import Method
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_resampling
from manyzeros.progress import Progress

__all__ = ["MaxTestResult", "max_test", "run_max_test"]


def max_test(
    y: ArrayLike,
    candidates: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    weights: Weights = "inverse_se",
    method: Method = "wild",
    intercept: bool = True,
    null: float | Numbers = 0.0,
    clusters: ArrayLike | int | None = None,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether any of many candidates matters for `y`, beyond the controls.

    Parameters
    ----------
    y : (n,) array or Series
        The outcome: numbers, or two levels.
    candidates : (n, k) array or DataFrame
        k may far exceed n. Text columns become dummies.
    controls : (n, p) array or DataFrame, optional
        Variables that are in every model.
    weights : "inverse_se", "flat", "standardised" or (k,) positive numbers
        Flat weights depend on the candidates' units. "standardised" is flat weights on
        candidates scaled to unit standard deviation.
    method : "wild", "multiplier", "corrected" or "permutation"
        The first two are Hill's; "multiplier" over-rejects in small samples. The others are
        extensions, and "corrected" holds its level best.
    intercept : bool
        Whether a constant joins the controls.
    null : float or (k,) numbers
        The coefficients under the null.
    clusters : (n,) labels or int, optional
        Each row's cluster, or the number of rows in each consecutive block.
    n_resamples, seed : int
        The number of draws, and the seed that fixes them.
    progress : callable, optional
        Called with the share done. An exception that it raises cancels the test.

    Raises
    ------
    InputError
        If the input cannot be used. Incomplete rows and unusable candidates are left out
        instead, and listed in the result's `notes`.

    References
    ----------
    J. B. Hill, "Testing Many Zero Restrictions in a High Dimensional Linear Regression
    Setting", arXiv:2301.09172.
    """
    check_resampling(n_resamples, seed)
    design = make_design(y, candidates, controls, intercept=intercept, null=null, clusters=clusters)
    result = run_max_test(design, weights, method, n_resamples, seed, progress)
    findings = diagnose(design, result.tidy(), weights, method)
    return result.with_remarks((*result.remarks, *(found.note for found in findings)))
