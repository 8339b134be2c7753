"""Outcomes that look like a design's own, but on which no candidate has any effect."""

import numpy as np
from scipy.special import ndtr

from manyzeros.design.design import Design
from manyzeros.design.families.family import Errors, Outcome, Outcomes
from manyzeros.design.families.score_tests import AS_FITTED, ScoreTest, independent
from manyzeros.inference.diagnostics.serial import looks_serial, neighbour_correlation
from manyzeros.inference.resampling.scheme import unit_mean_square

SERIAL, IN_CLUSTERS = "serially correlated", "correlated in clusters"
_SERIAL_RANGE = (0.5, 0.95)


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
    if design.features.crossed:  # signs follow only one of the dimensions
        clustered = _clustered_normals(design)
        shapes[IN_CLUSTERS] = lambda rng: weigh(clustered(rng))
    if not design.features.time_series and (serial := _serial_normals(design)):
        shapes[SERIAL] = lambda rng: weigh(serial(rng))
    return shapes


def outcome_shapes(design: Design) -> dict[str, Outcomes]:
    """For a design whose null model must be fitted again to each outcome."""
    if design.features.time_series:
        return _series(design)
    if design.features.classes:
        return _classes(design)
    family, covariates, predictor = (
        design.features.family,
        design.covariates,
        design.null_fit.predictor,
    )
    if not isinstance(family, ScoreTest) or predictor is None:
        return _with_main_effects(design)
    # Dependent normals make dependent outcomes, whose means stay as fitted.
    dependent: dict[str, Errors] = {}
    if design.features.clustered:
        dependent[IN_CLUSTERS] = _clustered_normals(design)
    if serial := _serial_normals(design):
        dependent[SERIAL] = serial
    leader = covariates.unit_residuals(np.abs(design.fits.correlations).argmax(keepdims=True))[0]
    driver = np.clip(leader * np.sqrt(covariates.n), -3, 3)
    return family.simulators(predictor, design.observed, design.model, dependent, driver)


def _classes(design: Design) -> dict[str, Outcomes]:
    """Drawn from the chances that the controls give each row."""
    projection, codes = design.covariates.projection, design.outcome
    dummies = (codes == np.unique(codes)[:, None]).astype(float)
    fitted = dummies - projection.unweigh(projection.residuals(projection.weigh(dummies)))
    ceilings = np.cumsum(np.clip(fitted, 0, 1), axis=0)

    def drawn(latent: Errors) -> Outcomes:
        def draw(rng: np.random.Generator) -> Outcome:
            return Outcome(np.sum(ceilings < ndtr(latent(rng)) * ceilings[-1], axis=0, dtype=float))

        return draw

    latents = {AS_FITTED: independent(len(codes))}
    if design.features.clustered:
        latents[IN_CLUSTERS] = _clustered_normals(design)
    return {name: drawn(latent) for name, latent in latents.items()}


def _with_main_effects(design: Design) -> dict[str, Outcomes]:
    """The main effects stay in the outcomes, so that each test has to find them again."""
    unweigh, size = design.covariates.projection.unweigh, np.sqrt(np.mean(design.residuals**2))
    fitted = design.outcome - unweigh(design.residuals)

    def around_the_fit(errors: Errors) -> Outcomes:
        return lambda rng: Outcome(fitted + size * unweigh(errors(rng)))

    return {name: around_the_fit(errors) for name, errors in error_shapes(design).items()}


def _clustered_normals(design: Design) -> Errors:
    """A row's own part and each of its clusters' parts have equal variances."""
    n, dimensions = design.covariates.n, design.covariates.dependence.dimensions

    def draw(rng: np.random.Generator) -> np.ndarray:
        parts = [rng.standard_normal(n), *(rng.standard_normal(n)[d.groups] for d in dimensions)]
        return np.asarray(np.sum(parts, axis=0) / np.sqrt(len(parts)))

    return draw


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
