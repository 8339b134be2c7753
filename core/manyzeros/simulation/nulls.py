"""Outcomes that look like a design's own, but on which no candidate has any effect."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr

from manyzeros.design.columns import Outcome
from manyzeros.design.design import Design
from manyzeros.inference.diagnostics.serial import looks_serial, neighbour_correlation
from manyzeros.inference.resampling.scheme import unit_mean_square

Errors = Callable[[np.random.Generator], np.ndarray]
Outcomes = Callable[[np.random.Generator], Outcome]

SERIAL = "serially correlated"
_SERIAL_RANGE = (0.5, 0.95)
_EXTRA_SPREAD = 0.7  # of a log mean, or of a log rate of censoring


def error_shapes(design: Design) -> dict[str, Errors]:
    """For a linear design: errors as its regression sees them, after any weights."""
    covariates, n = design.covariates, design.covariates.n
    weigh, unweigh = covariates.projection.weigh, covariates.projection.unweigh
    residuals = unit_mean_square(design.residuals / np.abs(design.residuals).max())
    errors, groups = unweigh(residuals), covariates.dependence.groups

    # The spread follows the candidate that best explains the size of the residuals.
    sizes = np.abs(errors)
    slopes = covariates.inner(weigh(sizes))
    driver = np.abs(slopes).argmax(keepdims=True)
    fitted = unweigh(slopes[driver] @ covariates.unit_residuals(driver))
    spread = np.maximum(sizes.mean() + fitted, sizes.mean() / 5)

    shapes: dict[str, Errors] = {
        "normal": lambda rng: weigh(rng.standard_normal(n)),
        "resampled": lambda rng: weigh(rng.choice(errors, n)),
        "sign-flipped": lambda rng: residuals * rng.choice([-1.0, 1.0], n)[groups],
        "heteroskedastic": lambda rng: weigh(spread * rng.standard_normal(n)),
    }
    if not design.features.time_series and (serial := _serial_normals(design)):
        shapes[SERIAL] = lambda rng: weigh(serial(rng))
    return shapes


def outcome_shapes(design: Design) -> dict[str, Outcomes]:
    """For a design whose null model must be fitted again to each outcome."""
    if design.features.time_series:
        return _series(design)
    n, groups = design.covariates.n, design.covariates.dependence.groups
    predictor = design.null_fit.predictor
    assert predictor is not None

    def independent(rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal(n)

    def in_clusters(rng: np.random.Generator) -> np.ndarray:
        return (rng.standard_normal(n) + rng.standard_normal(n)[groups]) / np.sqrt(2)

    # Dependent normals make dependent outcomes, whose means stay as fitted.
    dependent: dict[str, Errors] = {}
    if design.features.clustered:
        dependent["correlated in clusters"] = in_clusters
    if serial := _serial_normals(design):
        dependent[SERIAL] = serial
    latents = {"as fitted": independent, **dependent}
    if design.features.family == "logistic":
        return {name: _binary(expit(predictor), latent) for name, latent in latents.items()}
    if design.features.family == "poisson":
        mixed = {"overdispersed": independent, **dependent}
        shapes = {name: _counts(np.exp(predictor), latent) for name, latent in mixed.items()}
        return {"as fitted": _counts(np.exp(predictor), None), **shapes}
    risks = np.exp(predictor - predictor.mean())
    censoring = _censoring_rate(risks, (design.facts.n_events or n) / n)
    shapes = {name: _survival(risks, censoring, latent) for name, latent in latents.items()}
    if censoring:
        leader = np.abs(design.fits.correlations).argmax(keepdims=True)
        scores = np.clip(design.covariates.unit_residuals(leader)[0] * np.sqrt(n), -3, 3)
        uneven = censoring * np.exp(_EXTRA_SPREAD * scores)
        shapes["censoring follows a candidate"] = _survival(risks, uneven, independent)
    return shapes


def autoregressive(innovations: np.ndarray, correlation: float) -> np.ndarray:
    """A stationary AR(1) along the first axis, with the variance of its innovations."""
    from scipy.signal import lfilter  # slow to import, and rarely needed

    scaled = innovations * np.sqrt(1 - correlation**2)
    scaled[0] = innovations[0]
    return np.asarray(lfilter([1.0], [1.0, -correlation], scaled, axis=0))


def _serial_normals(design: Design) -> Errors | None:
    """None if nothing suggests that the rows are in time order."""
    in_time = design.features.time_series or design.facts.block_length is not None
    if not (in_time or looks_serial(design)):
        return None
    n = len(design.observed.values)
    correlation = float(np.clip(neighbour_correlation(design), *_SERIAL_RANGE))
    return lambda rng: autoregressive(rng.standard_normal(n), correlation)


def _series(design: Design) -> dict[str, Outcomes]:
    lost = len(design.observed.values) - design.covariates.n

    def from_the_start(errors: Errors) -> Outcomes:
        return lambda rng: Outcome(np.append(rng.standard_normal(lost), errors(rng)))

    shapes = {name: from_the_start(errors) for name, errors in error_shapes(design).items()}
    if serial := _serial_normals(design):
        shapes[SERIAL] = lambda rng: Outcome(serial(rng))
    return shapes


def _binary(chances: np.ndarray, latent: Errors) -> Outcomes:
    return lambda rng: Outcome((ndtr(latent(rng)) < chances).astype(float))


def _counts(means: np.ndarray, latent: Errors | None) -> Outcomes:
    def draw(rng: np.random.Generator) -> Outcome:
        factor = np.ones(len(means))
        if latent is not None:
            factor = np.exp(_EXTRA_SPREAD * latent(rng) - _EXTRA_SPREAD**2 / 2)
        return Outcome(rng.poisson(np.minimum(means * factor, 1e18)).astype(float))

    return draw


def _survival(risks: np.ndarray, censoring: np.ndarray | float, latent: Errors) -> Outcomes:
    """Exponential times, since only their order matters to the test."""

    def draw(rng: np.random.Generator) -> Outcome:
        times = -np.log(ndtr(latent(rng))) / risks
        ends = rng.exponential(size=len(risks)) / np.maximum(censoring, 1e-200)
        return Outcome(np.minimum(times, ends), (times <= ends).astype(float))

    return draw


def _censoring_rate(risks: np.ndarray, event_share: float) -> float:
    """The rate at which this share of rows is expected to have the event."""
    if event_share == 1:
        return 0.0
    rates = np.geomspace(1e-6, 1e6, 241)
    shares = np.array([np.mean(risks / (risks + rate)) for rate in rates])
    return float(rates[np.abs(shares - event_share).argmin()])
