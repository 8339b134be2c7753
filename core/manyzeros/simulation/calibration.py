"""How often each method raises a false alarm on the user's own candidates."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from manyzeros.design.build import Design, make_design
from manyzeros.design.inputs import ArrayLike
from manyzeros.inference.methods import applicable_methods
from manyzeros.inference.pvalues import rejection_rate
from manyzeros.inference.resampling.scheme import unit_mean_square
from manyzeros.inference.weights import Weights
from manyzeros.limits import check_count, check_probability, check_resampling
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part
from manyzeros.simulation.repeats import MAX_SAMPLES, repeated_pvalues

Errors = Callable[[np.random.Generator], np.ndarray]


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """The outcome of `check_calibration`."""

    alpha: float
    n_samples: int
    notes: tuple[str, ...] = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    def tidy(self) -> pd.DataFrame:
        """A row per `method` and shape of `errors`: the `rate`, with a 95% `lower` and `upper`."""
        return self._table.copy()


def check_calibration(
    y: ArrayLike,
    candidates: ArrayLike,
    controls: ArrayLike | None = None,
    *,
    weights: Weights = "inverse_se",
    alpha: float = 0.05,
    intercept: bool = True,
    clusters: ArrayLike | int | None = None,
    n_samples: int = 1000,
    n_resamples: int = 199,
    seed: int = 0,
    progress: Progress = None,
) -> CalibrationResult:
    """Run every method on outcomes that look like `y` but for which the null is true.

    Sign-flipped errors favour a wild bootstrap by construction, and no shape holds dependence
    between rows beyond the clusters given.

    Parameters
    ----------
    alpha : float
        The nominal level.
    n_samples : int
        Simulated outcomes for each method and shape of errors.

    The other parameters are those of `max_test`.
    """
    design = make_design(y, candidates, controls, intercept=intercept, clusters=clusters)
    return run_calibration(
        design, design.weights(weights), alpha, n_samples, n_resamples, seed, progress
    )


def calibration_seconds(design: Design, n_samples: int, n_resamples: int) -> float:
    """A rough running time."""
    n, k = design.covariates.n, design.covariates.k
    return (
        16 * n_samples * (1.5e-4 + n * k * 4e-9 + n_resamples * (n * 8e-9 + (n + 50) * k * 2e-11))
    )


def error_shapes(design: Design) -> dict[str, Errors]:
    covariates, n = design.covariates, design.covariates.n
    residuals = unit_mean_square(design.residuals / np.abs(design.residuals).max())
    groups = covariates.dependence.groups

    # The spread follows the candidate that best explains the size of the residuals.
    sizes = np.abs(residuals)
    slopes = covariates.inner(sizes)
    driver = np.abs(slopes).argmax(keepdims=True)
    spread = np.maximum(sizes.mean() + slopes[driver] @ covariates.units(driver), sizes.mean() / 5)

    return {
        "normal": lambda rng: rng.standard_normal(n),
        "resampled": lambda rng: rng.choice(residuals, n),
        "sign-flipped": lambda rng: residuals * rng.choice([-1.0, 1.0], n)[groups],
        "heteroskedastic": lambda rng: spread * rng.standard_normal(n),
    }


def run_calibration(
    design: Design,
    weights: str | np.ndarray,
    alpha: float,
    n_samples: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> CalibrationResult:
    check_probability("alpha", alpha)
    check_resampling(n_resamples, seed)
    check_count("n_samples", n_samples, 20, MAX_SAMPLES)
    if alpha * (n_resamples + 1) < 1:
        raise InputError(f"{n_resamples} draws cannot reject at {alpha:g}. Use more draws.")
    covariates, shapes = design.covariates, error_shapes(design)
    methods = applicable_methods(covariates.clusters is not None)
    cells = [(method, shape) for method in methods for shape in shapes]
    rows = []
    for done, (method, shape) in enumerate(cells):
        within = part(progress, done / len(cells), (done + 1) / len(cells))
        pvalues = repeated_pvalues(
            covariates, shapes[shape], weights, method, n_samples, n_resamples, seed, within
        )
        rows.append({"method": method, "errors": shape, **rejection_rate(pvalues, alpha)})
    return CalibrationResult(alpha, n_samples, design.notes, pd.DataFrame(rows))
