"""The real max-test, run on many simulated outcomes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from manyzeros.design.covariates import Covariates
from manyzeros.design.design import Design
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.main_effects import with_main_effects
from manyzeros.design.model import Model
from manyzeros.design.projection import ABSORBED, SPARE_ROWS
from manyzeros.design.terms import pieces_of
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import fixed_gains
from manyzeros.messages import InputError
from manyzeros.progress import Progress, report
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
    """One p-value per outcome. A seed gives the same outcomes under every method and weighting."""
    check_statistic(statistic, method)
    scheme, gains = make_scheme(method, covariates), fixed_gains(covariates, weights)
    outcomes, draws = np.random.default_rng(seed).spawn(2)
    pvalues = np.ones(n_samples)
    with one_thread_if_small(covariates.n * covariates.k * n_resamples):
        for sample in range(n_samples):
            simulated = outcome(outcomes)
            residuals = covariates.projection.residuals(simulated)
            # Resampling a rare 0/1 outcome can give a constant, on which no test would be run.
            if np.abs(residuals).max() > 1e-9 * np.abs(simulated).max():
                run = bootstrap(scheme, residuals, gains, n_resamples, draws, statistic=statistic)
                pvalues[sample] = run.pvalue
            report(progress, (sample + 1) / n_samples)
    return pvalues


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
    check_statistic(statistic, method)
    outcomes, draws = np.random.default_rng(seed).spawn(2)
    pvalues = []
    with one_thread_if_small(design.covariates.n * design.covariates.k * n_resamples):
        for sample in range(n_samples):
            if refitted := refit(design.unadjusted, outcome(outcomes), design.covariates.positions):
                covariates = refitted[0].covariates
                kept = np.searchsorted(design.covariates.positions, covariates.positions)
                gains = fixed_gains(
                    covariates, weights if isinstance(weights, str) else weights[kept]
                )
                pvalues.append(pvalue_of(refitted, method, gains, n_resamples, draws, statistic))
            report(progress, (sample + 1) / n_samples)
    return np.array(pvalues)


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
) -> float:
    first, *others = ((make_scheme(method, each.covariates), each.residuals) for each in pieces)
    run = bootstrap(*first, gains, n_resamples, rng, statistic=statistic, further_pieces=others)
    return run.pvalue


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
