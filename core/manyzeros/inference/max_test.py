"""Hill's max-test."""

from manyzeros.design.build import make_design
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs import ArrayLike, Matrix, Numbers
from manyzeros.design.options import DesignOptions, Missing, Shape, rules_for
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.grouping import Groups
from manyzeros.inference.methods import Method, default_method
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.run import run_max_test
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_resampling
from manyzeros.progress import Progress, part

__all__ = ["MaxTestResult", "max_test", "run_max_test"]


def max_test(
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    weights: Weights = "inverse_se",
    method: Method | None = None,
    intercept: bool = True,
    null: float | Numbers = 0.0,
    clusters: ArrayLike | int | None = None,
    family: FamilyName = "linear",
    event: ArrayLike | None = None,
    treatment: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    crossed_clusters: ArrayLike | None = None,
    adjust_main_effects: bool = False,
    missing: Missing = "drop_rows",
    shape: Shape = "linear",
    bend_controls: bool = False,
    time_series: bool = False,
    horizon: int = 1,
    products: bool = False,
    statistic: Statistic = "max",
    groups: Groups | None = None,
    n_resamples: int = 9999,
    seed: int = 0,
    progress: Progress = None,
) -> MaxTestResult:
    """Test whether any of many candidates matters for `y`, beyond the controls.

    Parameters
    ----------
    y : (n,) array or Series
        The outcome: numbers, or the names of two or more classes.
    candidates : (n, k) array, memory map, SciPy sparse matrix or DataFrame
        k may far exceed n. A text column becomes a dummy for every level, or one for two levels.
    controls : (n, p) array or DataFrame, optional
        Variables that are in every model.
    weights : "inverse_se", "flat", "standardised" or (k,) positive numbers
        Flat weights depend on the candidates' units. "standardised" is flat weights on
        candidates scaled to unit standard deviation.
    method : "wild", "multiplier", "corrected" or "permutation"
        The first two are Hill's; "multiplier" over-rejects in small samples. The others are
        extensions, and "corrected" holds its level best. The default is "wild", or "corrected"
        for classes or any option from `family` to `horizon`. Of those, only `fixed_effects` and
        `bend_controls` allow another method.
    intercept : bool
        Whether a constant joins the controls.
    null : float or (k,) numbers
        The coefficients under the null.
    clusters : (n,) or (n, c) labels, or int, optional
        Each row's cluster, or the number of rows in each consecutive block. Several columns
        identify one cluster together, such as stratum and sampling unit.
    family : "linear", "logistic", "poisson" or "cox"
        The outcome's model. For the last three, `tidy()` gives the leaders' odds, rate or hazard
        ratios.
    event : (n,) zeros and ones, optional
        For "cox": 1 where the time `y` ended in the event, 0 where it is censored.
    treatment : (n,) numbers, or the names of two or more arms, optional
        Test treatment × candidate, beside both main effects.
    sample_weight : (n,) positive numbers, optional
        The rows' sampling weights.
    fixed_effects : (n,) or (n, f) labels, optional
        One of these factors may have any number of levels. For "cox", their combinations are
        strata. Logistic and Poisson models leave out levels whose outcome tells nothing.
    exposure : (n,) positive numbers, optional
        For "poisson": what each count is a rate of, such as person-years. Its log is the offset.
    entry : (n,) numbers, optional
        For "cox": a row is at risk from just after this time until `y`. For (start, stop] rows,
        give the subject as `clusters` too.
    crossed_clusters : (n,) labels, optional
        A second dimension of clusters, such as the year beside the firm.
    adjust_main_effects : bool
        With a treatment: make the candidates with strong main effects controls too, which raises
        power. Every candidate must have been measured before the treatment.
    missing : "drop_rows" or "own_rows"
        Where a candidate has a gap, drop the row for all candidates, or for that one alone.
    shape : "linear" or "curved"
        Test each candidate as a straight line, or as a natural cubic spline with four knots.
    bend_controls : bool
        Let each control with three or more values enter as such a spline, and its square.
    time_series : bool
        The rows are consecutive periods, and serial correlation is filtered out.
    horizon : int
        For a time series: sum the candidates over this many rows, up to each row. Controls enter
        both as they are and summed. `y` stays the one-period outcome.
    products : bool
        Also test the product of every pair of candidates, named "a:b". The factors are centred,
        unless both are 0/1. Products are never stored. There may be 2,000,000 candidates in all.
    statistic : "max", "sum" or "adaptive"
        Hill's maximum finds a few large effects, and the sum of squares many small ones. The
        adaptive test tries both. The last two are extensions, and do not allow "multiplier".
    groups : mapping, optional
        Each group's candidates, for `by_group()`: names, or patterns with * and ?. A text column's
        name stands for all its dummies, and groups may overlap. By default, each text column with
        several dummies is a group.
    n_resamples, seed : int
        The number of draws, and the seed that fixes them.
    progress : callable, optional
        Called with the share done. An exception that it raises cancels the test.

    Returns
    -------
    MaxTestResult
        With `statistic`, `pvalue`, `notes`, `tidy()`, `conf_int(alpha)` and `by_group()`.

    Raises
    ------
    InputError
        If the input cannot be used. Incomplete rows and unusable candidates are left out
        instead, and listed in the result's `notes`.

    References
    ----------
    J. B. Hill, "Testing Many Zero Restrictions in a High Dimensional Linear Regression
    Setting", arXiv:2301.09172.

    Examples
    --------
    >>> import numpy as np
    >>> import manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> candidates = rng.standard_normal((100, 500))
    >>> y = candidates[:, 7] + rng.standard_normal(100)
    >>> result = mz.max_test(y, candidates, n_resamples=999)
    >>> result.pvalue
    0.001
    >>> result.tidy().query("pvalue_adjusted <= 0.05").index.tolist()
    ['x8']
    """
    check_resampling(n_resamples, seed)
    options = DesignOptions(
        family,
        event,
        treatment,
        sample_weight,
        fixed_effects,
        time_series,
        horizon,
        products=products,
        exposure=exposure,
        entry=entry,
        crossed_clusters=crossed_clusters,
        adjust_main_effects=adjust_main_effects,
        shape=shape,
        bend_controls=bend_controls,
    )
    design = make_design(
        y,
        candidates,
        controls,
        intercept=intercept,
        null=null,
        clusters=clusters,
        options=options,
        rules=rules_for(missing),
        progress=part(progress, 0, 0.1),
    )
    method = default_method(design.features) if method is None else method
    drawing = part(progress, 0.1, 1)
    result = run_max_test(
        design, weights, method, n_resamples, seed, drawing, statistic=statistic, groups=groups
    )
    findings = diagnose(design, result.tidy(), weights, method)
    return result.with_remarks((*result.remarks, *(found.note for found in findings)))
