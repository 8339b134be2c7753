"""Hill's max-test."""

from manyzeros.analysis.arrays import Names, answer, looked_over
from manyzeros.analysis.question import Settings
from manyzeros.design.build import make_design, options_from
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs.arrays import ArrayLike, Matrix, Numbers
from manyzeros.design.inputs.events import Censored
from manyzeros.design.options import Missing, Shape, rules_for
from manyzeros.inference.grouping import Groups
from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_resampling
from manyzeros.messages import raise_warnings
from manyzeros.progress import Progress, part
from manyzeros.specification.analysis import QuestionName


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
    censored: Censored = None,
    treatment: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    fixed_effects: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    crossed_clusters: ArrayLike | None = None,
    adjust_main_effects: bool | None = None,
    missing: Missing | None = None,
    shape: Shape = "linear",
    bend_controls: bool = False,
    time_series: bool = False,
    horizon: int = 1,
    products: bool = False,
    statistic: Statistic = "max",
    groups: Groups | None = None,
    independent_rows: bool = False,
    as_is: Names = (),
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
        The first two are Hill's, as published; "multiplier" over-rejects in small samples. The
        others are extensions. The default is "corrected", which holds its level best, and is the
        only one for classes, two-way clusters, a treatment, sampling weights, curves, a time series
        or a family other than the linear one.
    intercept : bool
        Whether a constant joins the controls.
    null : float or (k,) numbers
        The coefficients under the null.
    clusters : (n,) or (n, c) labels, or int, optional
        Each row's cluster, or the number of rows in each consecutive block. Several columns
        identify one cluster together, such as stratum and sampling unit. By default, fixed effects
        of 20 or more levels are the clusters, in two ways if two of them cross.
    family : "linear", "logistic", "poisson", "ordinal" or "cox"
        The outcome's model. For the last four, `tidy()` gives the leaders' odds, rate or hazard
        ratios. "ordinal" is the proportional-odds model, of numbers or an ordered categorical: a
        ratio above 1 means higher levels. In any family, a candidate that is an ordered
        categorical is one trend over its levels, and a control keeps its dummies.
    event : (n,) zeros and ones, optional
        For "cox": 1 where the time `y` ended in the event, 0 where it is censored.
    censored : value or values, optional
        Those of `event` that mean no event. Needed where its name or coding leaves doubt.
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
    adjust_main_effects : bool, optional
        With a treatment, the candidates with strong main effects become controls too, which raises
        power. False leaves them in. Every candidate must have been measured before the treatment.
    missing : "own_rows" or "drop_rows", optional
        Where a candidate has a gap, drop the row for that one alone, or for all candidates. The
        default is the first, wherever the design allows it.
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
    independent_rows : bool
        Fixed effects bring no clusters, and nothing is asked about dependence between rows.
    as_is : name or names
        Doubts to which the answer is that nothing should change. A refusal gives the name.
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
        If the input cannot be used, or raises a doubt that only you can settle. The message gives
        the argument for each answer. Rows and candidates that cannot be used are left out instead,
        and listed in the result's `notes`.

    Warns
    -----
    AnalysisWarning
        Once for each warning among those notes.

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
    options = options_from(locals())
    rules = rules_for(missing)
    design = make_design(
        y,
        candidates,
        controls,
        intercept=intercept,
        null=null,
        clusters=clusters,
        options=options,
        rules=rules,
        progress=part(progress, 0, 0.1),
    )
    question: QuestionName = "any" if treatment is None else "heterogeneity"
    design = looked_over(question, design, as_is, independent_rows, censored, rules)
    methods = [CORRECTED if method is None else method]
    settings = Settings(n_resamples, seed, methods, weights, statistic, groups)
    result = answer(question, design, settings, progress, 0.1)
    raise_warnings(result.remarks)
    return result
