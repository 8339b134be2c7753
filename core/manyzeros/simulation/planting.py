"""Outcomes like a design's own, with an effect planted in the candidates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, column_blocks
from manyzeros.design.controls.projection import ABSORBED
from manyzeros.design.dependence.structures import Dependence
from manyzeros.design.design import Design
from manyzeros.design.families.family import Errors, Outcome, Outcomes
from manyzeros.design.families.score_tests import ScoreTest
from manyzeros.design.options import PHRASES
from manyzeros.design.terms import Fitter
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part, report
from manyzeros.simulation.repeats import on_informative_rows, refit

_LARGEST_LINEAR = 10.0  # the signal's s.d., in error s.d.
_LARGEST_LOG_SPREAD, _LARGEST_LOG_RATIO = 3.0, 30.0  # the signal's s.d., and its value in any row
_TRIAL_SHARE, _MOST_SHARED = 0.5, 0.95
_TRIALS = 60


def check_effect(covariates: Covariates, effect: np.ndarray) -> None:
    for setting in ("classes", "arms"):
        if setting in covariates.features.used:
            raise InputError(
                f"With {PHRASES[setting]}, a candidate has no one effect to simulate. To plan for "
                "a comparison of two of them, keep only their rows."
            )
    if norm(covariates.signal(effect)) <= 1e-9 * np.abs(effect * covariates.lengths).max():
        raise InputError(
            "This effect does not move the outcome once the controls are removed. "
            "Give a non-zero effect to a candidate that is in the test."
        )


def error_sd(design: Design) -> float:
    """Estimate the s.d. of a linear outcome's errors, or of a time series' innovations."""
    projection = design.covariates.projection
    errors = projection.unweigh(design.residuals)
    return float(norm(errors) / np.sqrt(projection.n - projection.rank))


@dataclass(frozen=True, eq=False)
class Planting:
    """The fitted null model, plus scale × X·effect in its linear predictor."""

    design: Design
    effect: np.ndarray
    shares: tuple[float, ...] = ()  # of the noise's variance, that each dimension's clusters share

    def __post_init__(self) -> None:
        check_effect(self.design.covariates, self.effect)

    @cached_property
    def sigma(self) -> float:
        return error_sd(self.design)

    @cached_property
    def _signal(self) -> np.ndarray:
        # Removing the controls changes only their coefficients, and leaves their fit as it was.
        return self.design.covariates.signal(self.effect)

    @cached_property
    def unit_scale(self) -> float:
        """The scale at which the signal's s.d. is that of a linear outcome's errors, or else 1."""
        noise = self.sigma if self.design.features.family.linear else 1.0
        return noise / float(np.sqrt(np.mean(self._signal**2)))

    @cached_property
    def largest_scale(self) -> float:
        if self.design.features.family.linear:
            return _LARGEST_LINEAR * self.unit_scale
        extreme = float(np.abs(self._shift).max())
        return min(_LARGEST_LOG_SPREAD * self.unit_scale, _LARGEST_LOG_RATIO / extreme)

    @cached_property
    def _shift(self) -> np.ndarray:
        covariates = self.design.covariates
        if not self.design.features.time_series:
            return covariates.projection.unweigh(self._signal)
        # Summed over the horizon, but not filtered: each test finds its own filter.
        sums = np.ones(self.design.features.horizon)
        summed = replace(covariates, pipeline=replace(covariates.pipeline, taps=sums))
        active = np.flatnonzero(self.effect)
        blocks = (active[block] for block in column_blocks(len(active), covariates.n))
        total = np.sum([self.effect[which] @ summed.raw(which) for which in blocks], axis=0)
        return np.append(np.zeros(len(sums) - 1), total - total.mean())

    def outcomes(self, scale: float) -> Outcomes:
        design, shift = self.design, scale * self._shift
        family = design.features.family
        if isinstance(family, ScoreTest):
            return family.planted(
                design.null_fit, shift, design.observed, design.model, self._noise
            )
        if design.features.adjusts_main_effects:  # each test has to find them again
            shift = shift + design.outcome - design.covariates.projection.unweigh(design.residuals)
        errors = (
            _autoregressive_errors(design, self._noise)
            if design.features.time_series
            else self._noise
        )
        return lambda rng: Outcome(shift + self.sigma * errors(rng))

    def _noise(self, rng: np.random.Generator) -> np.ndarray:
        """Draw standard normals, of which the rows of a cluster share a part."""
        n = len(self.design.observed.values)
        noise = np.sqrt(1 - sum(self.shares)) * rng.standard_normal(n)
        for share, dimension in zip(self.shares, _dimensions(self.design), strict=False):
            noise += np.sqrt(share) * rng.standard_normal(dimension.n_groups)[dimension.groups]
        return np.asarray(noise)

    def with_measured_shares(self, seed: int, progress: Progress = None) -> "Planting":
        """Give the noise the same correlation within clusters as the design's residuals.

        Each share is matched by simulation, since fitting a model and cutting normals into
        yes/no outcomes both weaken a correlation.
        """
        dimensions = _dimensions(self.design)
        shares = np.zeros(len(dimensions))
        for number, dimension in enumerate(dimensions):
            if _absorbed(self.design.covariates, dimension):
                continue
            within = part(progress, number / len(shares), (number + 1) / len(shares))
            trial = np.eye(len(shares))[number] * _TRIAL_SHARE
            apart, alike = (
                replace(self, shares=tuple(trial * on))._mean_design_effect(
                    dimension, seed, part(within, on / 2, (on + 1) / 2)
                )
                for on in (0, 1)
            )
            if alike > apart:
                excess = max(_design_effect(dimension, self.design.residuals) - apart, 0.0)
                shares[number] = _TRIAL_SHARE * excess / (alike - apart)
        shares /= max(shares.sum() / _MOST_SHARED, 1.0)
        return replace(self, shares=tuple(shares.tolist()))

    def _mean_design_effect(self, dimension: Dependence, seed: int, progress: Progress) -> float:
        draw, rng, found = self.outcomes(0.0), np.random.default_rng(seed), []
        for trial in range(_TRIALS):
            report(progress, trial / _TRIALS)
            try:
                rows, model, outcome = on_informative_rows(self.design.model, draw(rng))
                fit = model.fit(outcome)
            except InputError:  # the test would refuse this outcome
                continue
            if not fit.is_negligible(fit.residuals):
                residuals = np.zeros(len(rows))
                residuals[rows] = fit.residuals
                found.append(_design_effect(dimension, residuals))
        return float(np.mean(found)) if found else np.nan

    @property
    def lead(self) -> int:
        """The candidate that carries most of the effect."""
        return int(np.abs(self.effect * self.design.covariates.lengths).argmax())

    def error_ratios(self, seed: int, progress: Progress = None) -> np.ndarray:
        """Divide the lead's robust standard error on the real outcome by its simulated ones."""
        design, draw, rng = self.design, self.outcomes(0.0), np.random.default_rng(seed)
        position, errors = design.covariates.positions[self.lead], []
        for trial in range(_TRIALS):
            report(progress, trial / _TRIALS)
            if refitted := refit(design.unadjusted, draw(rng), design.covariates.positions):
                errors += _robust_errors(*refitted[0], position)
        (own,) = _robust_errors(design.covariates, design.residuals, position)
        return own / np.array([each for each in errors if each > 0])


def _dimensions(design: Design) -> Sequence[Dependence]:
    return design.covariates.dependence.dimensions if design.features.clustered else ()


def _absorbed(covariates: Covariates, dimension: Dependence) -> bool:
    """Say whether the controls remove everything that a cluster's rows share."""
    levels = np.random.default_rng(0).standard_normal(dimension.n_groups)
    shared = covariates.projection.weigh(levels[dimension.groups])
    return bool(norm(covariates.projection.residuals(shared)) < ABSORBED * norm(shared))


def _design_effect(dimension: Dependence, residuals: np.ndarray) -> float:
    """Return the design effect: near 1 for independent rows, a cluster's size for equal ones."""
    return float(np.sum(dimension.totals(residuals[None]) ** 2) / (residuals @ residuals))


def _robust_errors(covariates: Covariates, residuals: np.ndarray, position: int) -> list[float]:
    """Return that column's robust standard error, or nothing if it is no longer a candidate."""
    which = np.flatnonzero(covariates.positions == position)
    if not len(which):
        return []
    fitter = Fitter(residuals, covariates.dependence, 1)
    fitter(slice(0, 1), covariates.pipeline.split(covariates.stored(which)))
    errors = np.sqrt(fitter.fits.robust_variances) * norm(residuals) / covariates.lengths[which]
    return [float(errors[0])]


def _autoregressive_errors(design: Design, innovations: Errors) -> Errors:
    """Pass the innovations through the autoregression that the test found in the real outcome."""
    from scipy.signal import deconvolve, lfilter  # slow to import, and rarely needed

    assert design.null_fit.taps is not None
    whitening = deconvolve(design.null_fit.taps, np.ones(design.features.horizon))[0]
    return lambda rng: np.asarray(lfilter([1.0], whitening, innovations(rng)))
