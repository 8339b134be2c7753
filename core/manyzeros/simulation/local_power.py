"""The library's entry to power, by the quick curve or by the real test."""

from manyzeros.design.build import make_design, options_from
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs.arrays import ArrayLike, Matrix, Numbers
from manyzeros.design.inputs.events import Censored
from manyzeros.design.options import PHRASES, Features, Missing, Shape, or_own_clusters, rules_for
from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_count, check_seed
from manyzeros.messages import InputError, raise_warnings
from manyzeros.progress import Progress
from manyzeros.simulation.planting import check_effect
from manyzeros.simulation.power import PowerCurve, needs_real_test, power_curves, power_notes
from manyzeros.simulation.repeats import MAX_SAMPLES
from manyzeros.simulation.simulated_power import SAMPLES, PowerTest, simulate_power
from manyzeros.simulation.warp import WarpSpeed

_QUICK_SAMPLES = 4000


def local_power(
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    effect: Numbers,
    y: ArrayLike | None = None,
    sigma: float | None = None,
    alpha: float = 0.05,
    weights: Weights = "inverse_se",
    method: Method | None = None,
    intercept: bool = True,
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
    independent_rows: bool = False,
    adjust_main_effects: bool | None = None,
    missing: Missing | None = None,
    shape: Shape = "linear",
    bend_controls: bool = False,
    time_series: bool = False,
    horizon: int = 1,
    products: bool = False,
    statistic: Statistic = "max",
    n_samples: int | None = None,
    seed: int = 0,
    progress: Progress = None,
) -> PowerCurve:
    """The max-test's power on these candidates.

    Without `y`, a quick curve for a linear model with independent normal errors. With `y`, any
    design: effects are planted in outcomes drawn from the model fitted to `y` on the controls, and
    the whole test is run on each.

    Parameters
    ----------
    effect : (k,) numbers
        The direction of θ, in the candidates' units. A Series may name each dummy of a category.
        In a logistic, Poisson or Cox model, θ is the log of a ratio. With a treatment, it is the
        product's coefficient.
    y : (n,) values, optional
        The real outcome, or a pilot's, which sets the baseline and the noise.
    sigma : float, optional
        The errors' standard deviation, 1 by default. Only without `y`.
    alpha : float
        The level of the test.
    n_samples : int, optional
        Simulated outcomes per effect size: 4,000 by default, or 400 with `y`.

    The other parameters are those of `max_test`. A time series, a family other than the linear
    one, two-way clusters, curves and adjusting for prognostic covariates need `y`. Without it,
    main effects are taken to be among the controls.

    Returns
    -------
    PowerCurve
        With `power(scale)`, `detectable(power)`, and the whole curve from `tidy()`. With `y`, the
        curve has Monte Carlo intervals, and there is `detectable_interval(power)`.

    Warns
    -----
    AnalysisWarning
        Once for each warning among the result's `notes`.

    Examples
    --------
    >>> import numpy as np
    >>> import manyzeros as mz
    >>> candidates = np.random.default_rng(0).standard_normal((100, 20))
    >>> curve = mz.local_power(candidates, effect=np.eye(20)[0], n_samples=1000)
    >>> round(curve.detectable(0.8), 1)  # the smallest coefficient on x1 with 80% power
    0.4
    """
    if n_samples is None:
        n_samples = _QUICK_SAMPLES if y is None else SAMPLES
    check_count("n_samples", n_samples, 100, MAX_SAMPLES)
    check_seed(seed)
    if y is None and adjust_main_effects is None:
        adjust_main_effects = False  # with no outcome, there are no main effects to find
    options = options_from(locals())
    features = options.features(clusters is not None, False, intercept)
    if y is None and needs_real_test(features):
        raise InputError(_needs_outcome(features))
    if y is not None and sigma is not None:
        raise InputError("With y, the noise is estimated from it. Leave out sigma, or leave out y.")
    design = make_design(
        y,
        candidates,
        controls,
        intercept=intercept,
        clusters=clusters,
        options=options,
        rules=rules_for(missing),
        needs_outcome=False,
    )
    features, method = design.features, CORRECTED if method is None else method
    theta, effect_notes = design.effect(effect)
    check_effect(design.covariates, theta)  # first, since no outcome would mend this
    if y is None and needs_real_test(features):  # with the clusters that fixed effects bring
        raise InputError(_needs_outcome(features) + or_own_clusters(features))
    remarks, weighting = (*design.remarks, *effect_notes), design.weights(weights)
    if y is None:
        warp = WarpSpeed(design.covariates, [weighting], method, n_samples, seed, statistic)
        sigma, remarks = 1.0 if sigma is None else sigma, (*remarks, *power_notes(features))
        (curve,) = power_curves(
            design.covariates, design.controls, theta, sigma, alpha, warp, remarks, progress
        )
    else:
        test = PowerTest(weighting, method, statistic, alpha, seed)
        curve = simulate_power(design, theta, test, n_samples, progress, remarks)
    raise_warnings(curve.remarks)
    return curve


def _needs_outcome(features: Features) -> str:
    causes = (features.family.name, "time_series", "main_effects", "crossed_clusters", "curves")
    cause = next(setting for setting in features.in_use if setting in causes)
    return (
        f"Power cannot be worked out for {PHRASES[cause]} without an outcome, which sets the "
        "baseline and the noise. Pass yours, or a pilot study's, as y."
    )
