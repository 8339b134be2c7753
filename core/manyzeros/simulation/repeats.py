"""The real max-test, run on many simulated outcomes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.design.controls.projection import ABSORBED, SPARE_ROWS
from manyzeros.design.design import Design
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.main_effects import with_main_effects
from manyzeros.design.model import Model
from manyzeros.design.terms import pieces_of
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import fixed_gains
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part, report
from manyzeros.threads import one_thread_if_small

MAX_SAMPLES = 100_000
MAX_HOURS = 6  # of estimated running time


def seconds_per_test(design: Design, n_resamples: int, refitted: bool) -> float:
    """A rough running time."""
    n, k = design.covariates.n, design.covariates.k
    seconds = 1.5e-4 + n * k * 4e-9 + n_resamples * (n * 8e-9 + (n + 50) * k * 2e-11)
    if not refitted:
        return seconds
    features = design.features
    fits = 2 + len(design.facts.main_effects) if features.adjusts_main_effects else 1
    one_fit = 1e-3 + n * k * 1e-8
    if not features.family.linear:  # Newton's steps, each with a pass over the controls
        one_fit += 1e-3 + n * (1e-6 + design.controls.shape[1] * 1e-7)
    if features.family.censored:  # risk sets in each step, and a sort in each draw
        one_fit += n * 3e-6
        seconds += n_resamples * n * 1e-8
    return 2 * seconds * max(len(design.pieces), 1) + fits * one_fit


def check_affordable(seconds: float) -> None:
    if (hours := seconds / 3600) > MAX_HOURS:
        raise InputError(
            f"This simulation would take about {hours:,.0f} hours, and the limit is {MAX_HOURS}. "
            "Use fewer samples, draws or candidates."
        )


class Streams(NamedTuple):
    """A seed gives the same outcomes under every method and weighting."""

    outcomes: np.random.Generator
    draws: np.random.Generator

    @classmethod
    def of(cls, seed: int) -> "Streams":
        return cls(*np.random.default_rng(seed).spawn(2))


# The p of the streams' next outcome, or None if that outcome would be refused.
Trial = Callable[[Streams, Progress], float | None]


def plain_trial(
    covariates: Covariates,
    outcome: Callable[[np.random.Generator], np.ndarray],
    weights: str | np.ndarray,
    method: str,
    n_resamples: int,
    statistic: Statistic,
) -> Trial:
    check_statistic(statistic, method)
    scheme, gains = make_scheme(method, covariates), fixed_gains(covariates, weights)

    def trial(streams: Streams, progress: Progress) -> float:
        simulated = outcome(streams.outcomes)
        residuals = covariates.projection.residuals(simulated)
        # Resampling a rare 0/1 outcome can give a constant, on which no test would be run.
        if not np.abs(residuals).max() > 1e-9 * np.abs(simulated).max():
            return 1.0
        test = scheme, residuals, gains, n_resamples, streams.draws
        return bootstrap(*test, statistic=statistic, progress=progress).pvalue

    return trial


def refitting_trial(
    design: Design,
    outcome: Callable[[np.random.Generator], Outcome],
    weights: str | np.ndarray,
    method: str,
    n_resamples: int,
    statistic: Statistic,
) -> Trial:
    """With the null model fitted anew."""
    check_statistic(statistic, method)
    positions = design.covariates.positions

    def trial(streams: Streams, progress: Progress) -> float | None:
        if not (refitted := refit(design.unadjusted, outcome(streams.outcomes), positions)):
            return None
        report(progress, 0.0)
        covariates = refitted[0].covariates
        kept = np.searchsorted(positions, covariates.positions)
        gains = fixed_gains(covariates, weights if isinstance(weights, str) else weights[kept])
        return pvalue_of(refitted, method, gains, n_resamples, streams.draws, statistic, progress)

    return trial


def next_pvalues(
    trial: Trial, streams: Streams, n_samples: int, multiplications: int, progress: Progress
) -> np.ndarray:
    """Of as many further outcomes, less any that are refused."""
    pvalues = []
    with one_thread_if_small(multiplications):
        for sample in range(n_samples):
            within = part(progress, sample / n_samples, (sample + 1) / n_samples)
            if (pvalue := trial(streams, within)) is not None:
                pvalues.append(pvalue)
            report(progress, (sample + 1) / n_samples)
    return np.array(pvalues)


def repeated_pvalues(
    covariates: Covariates,
    outcome: Callable[[np.random.Generator], np.ndarray],
    weights: str | np.ndarray,
    method: str,
    n_samples: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
    statistic: Statistic = "max",
) -> np.ndarray:
    """One p-value per outcome."""
    trial = plain_trial(covariates, outcome, weights, method, n_resamples, statistic)
    size = covariates.n * covariates.k * n_resamples
    return next_pvalues(trial, Streams.of(seed), n_samples, size, progress)


def refitted_pvalues(
    design: Design,
    outcome: Callable[[np.random.Generator], Outcome],
    weights: str | np.ndarray,
    method: str,
    n_samples: int,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
    statistic: Statistic = "max",
) -> np.ndarray:
    """The same, with the null model fitted anew. An outcome that would be refused gives no p."""
    trial = refitting_trial(design, outcome, weights, method, n_resamples, statistic)
    size = design.covariates.n * design.covariates.k * n_resamples
    return next_pvalues(trial, Streams.of(seed), n_samples, size, progress)


class Refitted(NamedTuple):
    covariates: Covariates
    residuals: np.ndarray


def pvalue_of(
    pieces: list[Refitted],
    method: str,
    gains: np.ndarray | None,
    n_resamples: int,
    rng: np.random.Generator,
    statistic: Statistic = "max",
    progress: Progress = None,
) -> float:
    first, *others = ((make_scheme(method, each.covariates), each.residuals) for each in pieces)
    test = *first, gains, n_resamples, rng
    return bootstrap(*test, statistic=statistic, further_pieces=others, progress=progress).pvalue


def refit(model: Model, outcome: Outcome, positions: np.ndarray) -> list[Refitted]:
    """Each piece of the usable candidates among `positions`; none if there is no test."""
    if (fitted := null_model(model, outcome, positions)) is None:
        return []
    rows, model, fit = fitted
    if model.features.has_terms:
        terms = [each for each in pieces_of(model, outcome.on_rows(rows)) if not each.is_explained]
        pieces = [Refitted(each.covariates, each.residuals) for each in terms]
    else:
        pieces = [Refitted(model.covariates(fit), fit.residuals)]
    usable = np.any([each.covariates.lengths > 0 for each in pieces], axis=0)
    usable = usable & np.isin(np.arange(len(model.names)), positions)
    if not usable.any():
        return []
    return [Refitted(each.covariates.keep(usable), each.residuals) for each in pieces]


def null_model(
    model: Model, outcome: Outcome, positions: np.ndarray | None = None
) -> tuple[np.ndarray, Model, NullFit] | None:
    """The informative rows, the model on them, and its fit; None if it would be refused.

    Any main effects are chosen among `positions`.
    """
    rows = model.features.family.informative(outcome, model.controls.effects.factors)
    if rows.sum() <= SPARE_ROWS:
        return None
    if not rows.all():
        model, outcome = model.on_rows(rows), outcome.on_rows(rows)
    try:
        if model.features.adjusts_main_effects and positions is not None:
            model, _ = with_main_effects(model, outcome, positions)
        fit = model.fit(outcome)
    except InputError:
        return None
    return (rows, model, fit) if norm(fit.residuals) > ABSORBED * fit.outcome_scale else None
