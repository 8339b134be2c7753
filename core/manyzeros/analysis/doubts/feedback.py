"""Persistent candidates that respond to past outcomes, as a dividend yield does to returns.

Their slopes are biased by δ(1 + 3ρ)/√(n(1 − ρ²)) standard errors (Stambaugh's bias), with ρ the
autocorrelation and δ the correlation of a candidate's shock with the previous row's error.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from manyzeros.analysis.doubts.case import Case
from manyzeros.analysis.doubts.doubt import Reply, flag
from manyzeros.analysis.doubts.remedies import transformed
from manyzeros.design.controls.projection import normalised
from manyzeros.messages import Note, counted, listed
from manyzeros.preparation.steps import Ordering
from manyzeros.specification import edits

_LEVEL, _TOLERATED = 0.05, 0.07
_BY_CHANCE = 3.09  # standard errors of δ


def feedback_note(case: Case) -> Note | None:
    design, covariates = case.design, case.design.covariates
    if not design.features.time_series:
        return None
    blocks = map(covariates.partialled, covariates.blocks())
    biases = np.concatenate([_biases(block, design.residuals) for block in blocks])
    # Each candidate's chance of a false alarm, as if their scores were independent normals.
    critical = -ndtri(_LEVEL / 2 / covariates.k)
    chances = ndtr(biases - critical) + ndtr(-biases - critical)
    if chances.sum() <= _TOLERATED:
        return None
    order = np.argsort(-chances, kind="stable")[: np.sum(chances > _TOLERATED / covariates.k)]
    names = design.source_columns[order].unique()
    filtered = " after the filter for serial correlation" * bool(design.facts.ar_order)
    text = (
        f"{counted(len(names), 'candidate')} {'are' if len(names) > 1 else 'is'} "
        f"persistent{filtered}, and moved by past outcomes: {listed(names, 3)}. In "
        f"{covariates.n:,} periods that biases a slope enough to pass for an effect."
    )
    return Note.warning("feedback", text, names)


def _biases(columns: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """In standard errors; zero where δ is within chance."""
    n, earlier, later = len(residuals), columns[:, :-1], columns[:, 1:]
    slopes = np.einsum("it,it->i", earlier, later)
    slopes /= np.maximum(np.einsum("it,it->i", earlier, earlier), 1e-12)
    shocks = normalised(later - slopes[:, None] * earlier)[0]
    errors = residuals[:-1] / np.abs(residuals).max()
    covariances = shocks @ errors
    # A shared outlier or a volatile spell is no feedback, so chance is judged robustly.
    clear = covariances**2 > _BY_CHANCE**2 * (shocks**2 @ errors**2)
    correlations = np.where(clear, covariances, 0) / max(float(np.linalg.norm(errors)), 1e-12)
    persistence = np.clip(slopes, 0, 1 - 1 / n)
    return np.asarray(correlations * (1 + 3 * persistence) / np.sqrt(n * (1 - persistence**2)))


def replies(note: Note, case: Case) -> list[Reply]:
    names, ordering = note.columns, Ordering(time=case.analysis.roles.time)
    changes = transformed(names, "diff", ordering)
    return [
        Reply("Test their changes", changes, "give their differences", "pass their differences"),
        Reply(
            "Leave them out", edits.exclude(names), flag("--exclude", *names), "do not pass them"
        ),
    ]
