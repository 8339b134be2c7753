"""An outcome of few values in a linear model, whose mean flattens towards the ends of its scale.

The controls' straight line leaves that bend behind. It is harmless unless candidates follow it.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import norm
from scipy.special import expit, ndtr, ndtri

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.design.design import Design
from manyzeros.design.families import FAMILIES, FamilyName
from manyzeros.design.families.likelihoods import maximise
from manyzeros.design.families.ordinal import OrdinalLikelihood
from manyzeros.design.options import clash
from manyzeros.messages import Note, quoted
from manyzeros.specification import edits

CODE = "short_scale"
_MOST_VALUES = 20  # as a proportional-odds model allows
_MOST_FITTED = 20_000
_LEVEL, _TOLERATED = 0.05, 0.1  # rates of false alarms


def short_scale_note(case: Case) -> Note | None:
    design, features = case.design, case.design.features
    if not (case.question.offers_families and features.family.linear):
        return None
    if features.time_series or features.shifted_null or features.classes:
        return None
    values = np.unique(design.outcome)
    if len(values) > _MOST_VALUES or not design.controls.shape[1]:
        return None
    bend, variances = _bend(design, values)
    if not norm(design.residuals - bend) < norm(design.residuals):
        return None  # the straight line fits at least as well
    chances = _false_flag_chances(design, bend, variances)
    if 1 - np.prod(1 - chances) <= _TOLERATED:
        return None
    leader, name = design.covariates.names[int(chances.argmax())], str(design.facts.outcome)
    text = (
        f"{quoted(name)} has only {len(values)} values, so its mean flattens towards an end of the "
        f"scale. The linear model misses that bend, and some {design.nouns.candidates} follow it, "
        f"such as {quoted(leader)}. They can be flagged though they do not matter."
    )
    return Note.warning(CODE, text, [name], "logistic" if len(values) == 2 else "ordinal")


def _bend(design: Design, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit proportional odds to the linear model's fitted values.

    Return what the controls leave of its means, and its variances, both as the rows are weighted.
    """
    projection = design.covariates.projection
    fitted = design.outcome - projection.unweigh(design.residuals)
    column = (fitted - fitted.mean()) / design.outcome.std()
    # A slope and a few thresholds need only some of a tall table's rows, with each value in them.
    firsts = np.unique(design.outcome, return_index=True)[1]
    some = np.random.default_rng(0).permutation(len(column))[:_MOST_FITTED]
    rows = np.union1d(some, firsts)
    weights = design.model.sample_weights
    likelihood = OrdinalLikelihood(design.outcome[rows], None if weights is None else weights[rows])
    best = maximise(likelihood, column[rows, None], likelihood.start())
    thresholds = likelihood.thresholds(best.predictor)[:, None]
    higher = np.nan_to_num(expit(best.coefficients * column - thresholds))
    means, squares = (np.diff((values - values[0]) ** power) @ higher for power in (1, 2))
    variances = projection.weigh(projection.weigh(squares - means**2))
    return projection.residuals(projection.weigh(means)), variances


def _false_flag_chances(design: Design, bend: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Each candidate's chance of passing Bonferroni's bar under that fit, in which none matters."""
    size, parts = norm(design.residuals), design.pieces or (design,)
    noise = norm(design.residuals - bend) / size
    bar = -ndtri(_LEVEL / 2 / design.covariates.k / len(parts))
    chances = np.zeros(design.covariates.k)
    for part in parts:
        for block in part.covariates.blocks():
            candidates = part.covariates.partialled(block)
            # The sample's own variance allows for clusters, but runs small where skew meets skew.
            robust = part.fits.robust_variances[block] * size**2
            errors = np.sqrt(np.maximum(candidates**2 @ (variances + bend**2), robust))
            shifts = candidates @ bend / np.where(errors > 0, errors, np.inf)
            chances[block] += ndtr((shifts - bar) / noise) + ndtr((-shifts - bar) / noise)
    return np.minimum(chances, 1)


def replies(note: Note, case: Case) -> list[Reply]:
    name: FamilyName = note.values[0]
    features, family, found = case.design.features, FAMILIES[name], []
    if not clash(replace(features, family=family)):
        ways = f"--family {name}", f"family={name!r}"
        found.append(Reply(f"Use {family.phrase}", edits.family(name), *ways))
    if not features.bends_controls and any(len(np.unique(z)) > 2 for z in case.design.controls.T):
        ways = "--bend-controls", "bend_controls=True"
        found.append(Reply("Use nonlinear controls", edits.options(bend_controls=True), *ways))
    return found
