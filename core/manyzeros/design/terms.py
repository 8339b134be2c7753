"""This module fits each candidate, once for each class of the outcome, arm or spline term.

Every piece is an ordinary test of all the candidates. A candidate's statistic is the root of its
pieces' squared scores, summed. A plain design has a single piece.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, scan
from manyzeros.design.candidates.pipeline import Pipeline, Split
from manyzeros.design.candidates.splines import PIECES
from manyzeros.design.controls.projection import Projection
from manyzeros.design.dependence.structures import Dependence, Variance
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.model import Model
from manyzeros.progress import Progress, part


@dataclass(frozen=True, eq=False)
class Fits:
    """Each candidate has its own least-squares fit to the null residuals, at unit length."""

    correlations: np.ndarray  # uᵢ′e
    robust_variances: np.ndarray  # of uᵢ′e, from the candidate's own residuals
    main_correlations: np.ndarray  # of e with the candidate's main effect; zero without one
    has_main_effect: np.ndarray
    unexplained: np.ndarray  # the sum of squares of the candidate's own residuals
    gaps: np.ndarray  # rows that its own fit lacks
    redundant_controls: np.ndarray  # controls that are redundant without those rows

    def only(self, which: np.ndarray) -> "Fits":
        return Fits(*(values[which] for values in vars(self).values()))

    def freedom(self, projection: Projection) -> np.ndarray:
        """Return each fit's residual degrees of freedom."""
        rank = projection.rank - self.redundant_controls + 1 + self.has_main_effect
        return np.asarray(projection.n - self.gaps - rank)


class Fitter:
    """A fitter fills in `Fits`, as `scan` passes it each block of partialled candidates."""

    def __init__(self, residuals: np.ndarray, dependence: Dependence, k: int) -> None:
        self._outcome = residuals / (norm(residuals) or 1.0)
        self._variance = Variance.of(dependence)
        types = float, float, float, bool, float, int, int
        self.fits = Fits(*(np.zeros(k, dtype) for dtype in types))

    def __call__(self, block: slice, split: Split) -> None:
        fits, outcome, own_rows = self.fits, self._outcome, split.own_rows
        fits.correlations[block] = split.partialled @ outcome
        own_residuals = split.partialled * -fits.correlations[block, None]
        own_residuals += outcome if own_rows is None else own_rows.residuals(outcome)
        if split.main_effects is not None:
            fits.main_correlations[block] = split.main_effects @ outcome
            fits.has_main_effect[block] = split.main_effects.any(axis=1)
            own_residuals -= fits.main_correlations[block, None] * split.main_effects
        if own_rows is None:
            explained = fits.correlations[block], fits.main_correlations[block]
            fits.unexplained[block] = np.maximum(1 - explained[0] ** 2 - explained[1] ** 2, 0)
        else:
            fits.unexplained[block] = np.einsum("it,it->i", own_residuals, own_residuals)
            fits.gaps[block] = np.count_nonzero(~own_rows.observed, axis=1)
            fits.redundant_controls[block] = own_rows.redundant_controls
        own_residuals *= split.partialled
        fits.robust_variances[block] = self._variance.of_sums(own_residuals)


Scans = dict[int, Covariates]  # by arm or bend


@dataclass(frozen=True, eq=False)
class Contrast:
    level: int  # the code of its class; 0 if the outcome has none
    part: int  # the code of its arm, or its place in the spline
    observed: Outcome
    null_fit: NullFit
    residuals: np.ndarray
    covariates: Covariates  # with a length of zero for each candidate that lacks this piece
    fits: Fits

    @property
    def is_explained(self) -> bool:
        """Say whether the controls fit this outcome exactly."""
        return self.null_fit.is_negligible(self.residuals)

    def keep(self, mask: np.ndarray) -> "Contrast":
        return replace(self, covariates=self.covariates.keep(mask), fits=self.fits.only(mask))


def pieces_of(
    model: Model, outcome: Outcome, scans: Scans | None = None, progress: Progress = None
) -> list[Contrast]:
    """Fit every column, usable or not, for each class, arm or term. `scans` is a cache."""
    responses, scans = _responses(model, outcome), {} if scans is None else scans
    fits = {level: model.fit(response) for level, response in responses.items()}
    # Classes are linear outcomes, so their fits share one projection.
    first = next(iter(fits.values()))
    pipelines, dependence, pieces = _pipelines(model, first), model.dependence(first), []
    for done, (number, pipeline) in enumerate(pipelines.items()):
        fitters = [Fitter(fit.residuals, dependence, len(model.names)) for fit in fits.values()]

        def visit(block: slice, split: Split, fitters: list[Fitter] = fitters) -> None:
            for fitter in fitters:
                fitter(block, split)

        if number in scans:
            scans[number].revisit(visit)
        else:
            within = part(progress, done / len(pipelines), (done + 1) / len(pipelines))
            scans[number] = scan(pipeline, model.names, dependence, model.features, visit, within)
        pieces += [
            Contrast(
                level, number, responses[level], fit, fit.residuals, scans[number], fitter.fits
            )
            for (level, fit), fitter in zip(fits.items(), fitters, strict=True)
        ]
    return pieces


def lengths_of(pieces: list[Contrast]) -> np.ndarray:
    """Return each candidate's largest partialled length, which is zero if it is absorbed."""
    return np.asarray(np.max([each.covariates.lengths for each in pieces], axis=0))


def _dummies(codes: np.ndarray) -> dict[int, np.ndarray]:
    return {int(code): (codes == code).astype(float) for code in np.unique(codes)}


def _responses(model: Model, outcome: Outcome) -> dict[int, Outcome]:
    if not model.features.classes:
        return {0: outcome}
    return {level: Outcome(dummy) for level, dummy in _dummies(outcome.values).items()}


def _pipelines(model: Model, fit: NullFit) -> dict[int, Pipeline]:
    plain = model.pipeline(fit)
    if model.features.arms:
        return {arm: replace(plain, treatment=d) for arm, d in model.multipliers().items()}
    if model.features.curved:
        return {bend: replace(plain, bend=bend) for bend in range(len(PIECES))}
    return {0: plain}
