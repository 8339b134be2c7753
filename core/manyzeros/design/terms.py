"""Candidates with several pieces: one for each class of the outcome, arm, or part of a curve.

Every piece is an ordinary test of all the candidates. A candidate's statistic is the root of its
pieces' squared scores, summed. A plain design has a single piece.
"""

from dataclasses import dataclass, replace

import numpy as np

from manyzeros.design.covariates import Covariates, scan
from manyzeros.design.families.family import NullFit, Outcome
from manyzeros.design.fits import Fits, Fitter
from manyzeros.design.model import Model
from manyzeros.design.pipeline import Pipeline, Split
from manyzeros.design.splines import PIECES
from manyzeros.progress import Progress, part

Scans = dict[int, Covariates]  # by arm or bend


@dataclass(frozen=True, eq=False)
class Piece:
    level: int  # the code of its class; 0 if the outcome has none
    part: int  # the code of its arm, or its place in the spline
    observed: Outcome
    null_fit: NullFit
    residuals: np.ndarray
    covariates: Covariates  # with a length of zero for each candidate that lacks this piece
    fits: Fits

    @property
    def is_explained(self) -> bool:
        """Whether the controls leave nothing of its outcome."""
        return self.null_fit.is_negligible(self.residuals)

    def keep(self, mask: np.ndarray) -> "Piece":
        return replace(self, covariates=self.covariates.keep(mask), fits=self.fits.only(mask))


def pieces_of(
    model: Model, outcome: Outcome, scans: Scans | None = None, progress: Progress = None
) -> list[Piece]:
    """For every column of the source, usable or not. `scans` are reused, and added to."""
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
            Piece(level, number, responses[level], fit, fit.residuals, scans[number], fitter.fits)
            for (level, fit), fitter in zip(fits.items(), fitters, strict=True)
        ]
    return pieces


def lengths_of(pieces: list[Piece]) -> np.ndarray:
    """Each candidate's longest piece. It is zero if the controls absorb them all."""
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
