"""This module adjusts for prognostic covariates before a treatment's interactions are tested.

The choice sees main effects only, never products, so it leaves the test's level alone.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import column_blocks
from manyzeros.design.controls.projection import ABSORBED, SPARE_ROWS
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.model import Model
from manyzeros.messages import InputError
from manyzeros.progress import Progress, report
from manyzeros.threads import in_parallel

MOST_MAIN_EFFECTS = 100
_SHORTLIST = 200  # the candidates that compete between two passes over them all


def with_main_effects(
    model: Model, outcome: Outcome, positions: np.ndarray, progress: Progress = None
) -> tuple[Model, list[str]]:
    """Make the strongest candidate a control too, while its classical score passes √(2 ln k)."""
    n, rank = model.controls.projection.n, model.controls.projection.rank
    most = min(n // 10, MOST_MAIN_EFFECTS, n - rank - SPARE_ROWS - 1)
    bar = np.sqrt(2 * np.log(len(positions)))
    trial = replace(model, clusters=None, crossed_clusters=None)
    fit, untried, shortlist = trial.fit(outcome), positions, positions[:0]
    chosen: list[str] = []
    for _ in range(2 * most):  # some cannot be fitted
        report(progress, len(chosen) / most)
        scores = _scores(trial, fit, shortlist)
        if not (scores > bar).any():
            scores = _scores(trial, fit, untried)
            leading = np.argsort(-scores, kind="stable")[:_SHORTLIST]
            shortlist, scores = untried[leading], scores[leading]
        if len(chosen) == most or not (scores > bar).any():
            break
        best = shortlist[scores.argmax()]
        untried, shortlist = untried[untried != best], shortlist[shortlist != best]
        column = _columns(trial, fit, np.array([best]))[0]
        larger = replace(trial, controls=trial.controls.with_column(column, model.names[best]))
        try:
            better = larger.fit(outcome)
        except InputError:  # separation
            continue
        if norm(better.residuals) > ABSORBED * better.outcome_scale:
            trial, fit = larger, better
            chosen.append(model.names[best])
    return replace(model, controls=trial.controls), chosen


def _columns(model: Model, fit: NullFit, positions: np.ndarray) -> np.ndarray:
    pipeline = model.pipeline(fit)
    return pipeline.prepare(model.source.read(positions))


def _scores(model: Model, fit: NullFit, positions: np.ndarray) -> np.ndarray:
    projection, scores = fit.projection, np.empty(len(positions))
    residuals = fit.residuals * np.sqrt(projection.n - projection.rank) / norm(fit.residuals)

    def score(block: slice) -> None:
        scores[block] = projection.directions(_columns(model, fit, positions[block]))[0] @ residuals

    in_parallel(score, column_blocks(len(positions), projection.n), len(positions) * projection.n)
    return np.abs(scores)
