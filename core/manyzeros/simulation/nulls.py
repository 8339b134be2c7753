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
    """Return each shape of errors for a linear design, after any sampling weights."""
    covariates, n = design.covariates, design.covariates.n
    weigh, unweigh = covariates.projection.weigh, covariates.projection.unweigh
    residuals = unit_mean_square(design.residuals / np.abs(design.residuals).max())
    errors, groups = unweigh(residuals), covariates.dependence.groups

    # The spread follows the candidate that best explains the size of the residuals.
    sizes = np.abs(errors)
    slopes = covariates.numerators(weigh(sizes))
    driver = np.abs(slopes).argmax(keepdims=True)
    fitted = unweigh(slopes[driver] @ covariates.partialled(driver))
    spread = np.maximum(sizes.mean() + fitted, sizes.mean() / 5)

    shapes: dict[str, Errors] = {
        "normal": lambda rng: weigh(rng.standard_normal(n)),
        "resampled": lambda rng: weigh(rng.choice(errors, n)),
        "sign-flipped": lambda rng: residuals * rng.choice([-1.0, 1.0], n)[groups],
        "heteroskedastic": lambda rng: weigh(spread * rng.standard_normal(n)),
    }
    if design.features.crossed:  # the sign-flipped errors keep only one dimension's correlation
        clustered = _clustered_normals(design)
        shapes[IN_CLUSTERS] = lambda rng: weigh(clustered(rng))
    if not design.features.time_series and (serial := _serial_normals(design)):
        shapes[SERIAL] = lambda rng: weigh(serial(rng))
    return shapes


def outcome_shapes(design: Design) -> dict[str, Outcomes]:
    """Return each shape of outcome for a design whose null model is refitted every time."""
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
    leader = covariates.partialled(np.abs(design.fits.correlations).argmax(keepdims=True))[0]
    driver = np.clip(leader * np.sqrt(covariates.n), -3, 3)
    return family.simulators(predictor, design.observed, design.model, dependent, driver)


def _classes(design: Design) -> dict[str, Outcomes]:
    """Draw each row's class from the probabilities that the controls give it."""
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
    """Add errors to the fitted values, so that each test has to find the main effects again."""
    unweigh, size = design.covariates.projection.unweigh, np.sqrt(np.mean(design.residuals**2))
    fitted = design.outcome - unweigh(design.residuals)

    def around_the_fit(errors: Errors) -> Outcomes:
        return lambda rng: Outcome(fitted + size * unweigh(errors(rng)))

    return {name: around_the_fit(errors) for name, errors in error_shapes(design).items()}


def _clustered_normals(design: Design) -> Errors:
    """Draw normals in which a row's own part and each cluster's part have equal variances."""
    n, dimensions = design.covariates.n, design.covariates.dependence.dimensions

    def draw(rng: np.random.Generator) -> np.ndarray:
        parts = [rng.standard_normal(n), *(rng.standard_normal(n)[d.groups] for d in dimensions)]
        return np.asarray(np.sum(parts, axis=0) / np.sqrt(len(parts)))

    return draw


def autoregressive(innovations: np.ndarray, correlation: float) -> np.ndarray:
    """Return a stationary AR(1) along the first axis, with the variance of its innovations."""
    from scipy.signal import lfilter  # slow to import, and rarely needed

    scaled = innovations * np.sqrt(1 - correlation**2)
    scaled[0] = innovations[0]
    return np.asarray(lfilter([1.0], [1.0, -correlation], scaled, axis=0))


def _serial_normals(design: Design) -> Errors | None:
    """Draw AR(1) normals, or return None if nothing suggests that the rows are in time order."""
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
