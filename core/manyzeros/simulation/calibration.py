"""How often each method raises a false alarm on the user's own candidates."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from time import perf_counter

import numpy as np
import pandas as pd

from manyzeros.design.build import make_design, options_from
from manyzeros.design.design import Design
from manyzeros.design.families import FamilyName
from manyzeros.design.inputs.arrays import ArrayLike, Matrix
from manyzeros.design.inputs.events import Censored
from manyzeros.design.options import Missing, Shape, rules_for
from manyzeros.inference.methods import CORRECTED, Method, applicable_methods
from manyzeros.inference.statistics.overall import Statistic, statistic_obstacle
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import InputError, Note, raise_warnings, sentences
from manyzeros.progress import Progress, part
from manyzeros.simulation.false_alarms import Cell, FalseAlarms
from manyzeros.simulation.nulls import error_shapes, outcome_shapes
from manyzeros.simulation.repeats import (
    MAX_SAMPLES,
    Experiment,
    RealTest,
    Streams,
    check_affordable,
    seconds_per_test,
)


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """The outcome of `check_calibration`."""

    alpha: float
    n_samples: int
    remarks: tuple[Note, ...] = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return sentences(self.remarks)

    def tidy(self) -> pd.DataFrame:
        """A row per `method` and shape of `errors`: the `rate`, with a 95% `lower` and `upper`."""
        return self._table.copy()


def check_calibration(
    y: ArrayLike,
    candidates: Matrix,
    controls: ArrayLike | None = None,
    *,
    weights: Weights = "inverse_se",
    alpha: float = 0.05,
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
    n_samples: int = 1000,
    n_resamples: int = 199,
    seed: int = 0,
    progress: Progress = None,
) -> CalibrationResult:
    """Run each method that applies on outcomes that look like `y`, but where the null is true.

    Sign-flipped errors favour a wild bootstrap by construction. Serially correlated errors are
    added for a time series, for blocks, and where the residuals look so. No other shape holds
    dependence between rows beyond the clusters given. A check that would take more than about six
    hours is refused, with its estimate.

    Parameters
    ----------
    alpha : float
        The nominal level.
    n_samples : int
        Simulated outcomes for each method and shape of errors.

    The other parameters are those of `max_test`.

    Returns
    -------
    CalibrationResult
        Whose `tidy()` has the false-alarm rate of each method under each shape of errors.

    Examples
    --------
    >>> import numpy as np
    >>> import manyzeros as mz
    >>> rng = np.random.default_rng(0)
    >>> y, candidates = rng.standard_normal(50), rng.standard_normal((50, 10))
    >>> rates = mz.check_calibration(y, candidates, n_samples=50, n_resamples=39).tidy()
    >>> rates.query("method == 'corrected'")["errors"].tolist()
    ['normal', 'resampled', 'sign-flipped', 'heteroskedastic']
    """
    options = options_from(locals())
    design = make_design(
        y,
        candidates,
        controls,
        intercept=intercept,
        clusters=clusters,
        options=options,
        rules=rules_for(missing),
    )
    result = run_calibration(
        design, design.weights(weights), alpha, n_samples, n_resamples, seed, progress, statistic
    )
    raise_warnings(result.remarks)
    return result


def calibration_seconds(design: Design, n_samples: float, n_resamples: int) -> float:
    """Estimate the running time of the whole check."""
    features = design.features
    one_test = seconds_per_test(design, n_resamples, features.refits_rows or features.has_terms)
    shapes = 4 + features.time_series if features.family.linear else 2
    return len(applicable_methods(features)) * shapes * n_samples * one_test


def run_calibration(
    design: Design,
    weights: str | np.ndarray,
    alpha: float,
    n_samples: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
    statistic: Statistic = "max",
) -> CalibrationResult:
    start = FalseAlarms(alpha, n_resamples, seed)
    *_, last = calibration_stages(design, weights, statistic, CORRECTED, start, n_samples, progress)
    return CalibrationResult(alpha, n_samples, (*design.remarks, *last.remarks), last.rates())


def calibration_stages(
    design: Design,
    weights: str | np.ndarray,
    statistic: Statistic,
    first: Method,
    start: FalseAlarms,
    n_samples: int,
    progress: Progress = None,
    stage_seconds: float = 0.4,
) -> Iterator[FalseAlarms]:
    """Yield the counts as they grow from `start`, a method at a time, beginning with `first`."""
    alpha, n_resamples = start.alpha, start.n_resamples
    check_probability("alpha", alpha)
    check_resampling(n_resamples, start.seed)
    check_count("n_samples", n_samples, 20, MAX_SAMPLES)
    if alpha * (n_resamples + 1) < 1:
        raise InputError(f"{n_resamples} draws cannot reject at {alpha:g}. Use more draws.")
    work = start.short_of(n_samples)
    check_affordable(calibration_seconds(design, work, n_resamples))
    experiments = _experiments(design, weights, n_resamples, statistic, alpha)
    cells = start.cells or {name: Cell(Streams.of(start.seed)) for name in experiments}
    counts = replace(start, planned=n_samples, cells=cells)
    if start.cells:  # the next outcome can take many seconds
        yield counts
    for method in sorted(counts.drawn, key=lambda each: each != first):
        own, step = {name: each for name, each in experiments.items() if name[0] == method}, 1
        while (left := n_samples - counts.drawn[method]) > 0:
            step, began = min(step, left), perf_counter()
            done = 1 - counts.short_of(n_samples) / work
            within = part(progress, done, min(done + step / len(counts.drawn) / work, 1))
            counts = counts.extended(own, step, within)
            if all(counts.cells[name].tested for name in own):
                yield counts
            elif step == left:
                raise InputError(
                    "The model could be fitted to none of the simulated outcomes. "
                    "Use fewer controls."
                )
            pace = max(perf_counter() - began, 1e-6) / step
            step = max(int(min(stage_seconds / pace, 4 * step)), 1)


def _experiments(
    design: Design, weights: str | np.ndarray, n_resamples: int, statistic: Statistic, alpha: float
) -> dict[tuple[Method, str], Experiment]:
    """Pair each method that applies with each shape of outcome."""
    tests = {
        method: RealTest(weights, method, n_resamples, statistic, alpha)
        for method in applicable_methods(design.features)
        if not statistic_obstacle(statistic, method)
    }
    if design.features.refits_rows or design.features.has_terms:
        return {
            (method, shape): test.refitting(design, draw)
            for (method, test), (shape, draw) in product(
                tests.items(), outcome_shapes(design).items()
            )
        }
    return {
        (method, shape): test.projecting(design.covariates, draw)
        for (method, test), (shape, draw) in product(tests.items(), error_shapes(design).items())
    }
