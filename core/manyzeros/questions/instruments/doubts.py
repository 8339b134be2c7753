"""This module finds instruments that derive from the endogenous variable, or are codes."""

import numpy as np
import pandas as pd
from scipy.linalg import norm
from scipy.special import fdtrc

from manyzeros.design.controls.projection import ABSORBED
from manyzeros.design.design import Design
from manyzeros.messages import InputError, Note, listed, quoted

# Partial correlations with the endogenous variable.
_COPY, _NEAR_COPY, _SUSPECT = 0.9999, 0.99, 0.5
_MOST_EXAMINED = 50  # instruments
_MOST_WORK = 2e8  # rows × instruments², for their joint fit
_BY_CHANCE = 0.003  # for all the instruments together


def instrument_notes(design: Design) -> list[Note]:
    """Return the doubts about the instruments, and refuse a copy of the endogenous variable."""
    projection, endogenous = design.covariates.projection, design.model.endogenous
    assert endogenous is not None
    weighted = projection.weigh(endogenous)
    residuals = projection.residuals(weighted)
    if norm(residuals) <= ABSORBED * norm(weighted):
        return []  # the test refuses this, and names the controls
    residuals = residuals / norm(residuals)
    found = _derived_note(design, endogenous, residuals), _coded_note(design, residuals)
    return [note for note in found if note]


def _derived_note(design: Design, endogenous: np.ndarray, residuals: np.ndarray) -> Note | None:
    covariates, name = design.covariates, quoted(design.facts.endogenous)
    correlations = np.abs(covariates.numerators(residuals))
    if len(copies := covariates.names[correlations >= _COPY]):
        raise InputError(
            f"Given the controls, {quoted(copies[0])} is {name} in other units, so the result "
            "would be that of least squares, with its bias. Leave it out of the instruments. If "
            f"{name} was itself assigned at random, it needs no instrument."
        )
    derived = correlations >= _NEAR_COPY
    for place in np.argsort(-correlations)[: min((correlations >= _SUSPECT).sum(), _MOST_EXAMINED)]:
        derived[place] |= _is_monotone_in(covariates.raw(np.array([place]))[0], endogenous)
    spare_rows = covariates.n - covariates.projection.rank
    affordable = covariates.n * covariates.k**2 <= _MOST_WORK
    if affordable and 2 * covariates.k <= spare_rows and not derived.any():
        instruments = covariates.partialled(slice(None)).T
        slopes = np.linalg.lstsq(instruments, residuals, rcond=ABSORBED)[0]
        if norm(instruments @ slopes) >= _COPY:  # as its parts, or the dummies of its levels, do
            derived = np.abs(slopes) > 0.01 * np.abs(slopes).max()
    if not derived.any():
        return None
    names = design.source_columns[derived].unique()
    text = (
        f"{listed(names, 3)} {'follow' if len(names) > 1 else 'follows'} {name} as closely as a "
        "column computed from it would. Such a column is no instrument, and brings back the bias "
        "of least squares."
    )
    return Note.warning("derived_instrument", text, names)


def _is_monotone_in(values: np.ndarray, argument: np.ndarray) -> bool:
    """Say whether the values are a rising or a falling function, such as a log or a threshold."""
    order = np.argsort(argument)
    steps, is_tie = np.diff(values[order]), np.diff(argument[order]) == 0
    return not steps[is_tie].any() and bool((steps >= 0).all() or (steps <= 0).all())


def _coded_note(design: Design, residuals: np.ndarray) -> Note | None:
    """Find whole numbers, such as a judge's, whose levels explain far more than their slope."""
    covariates, names = design.covariates, []
    if covariates.k > _MOST_EXAMINED:
        return None
    spare_rows = covariates.n - covariates.projection.rank
    columns = covariates.names, covariates.raw(slice(None)), covariates.partialled(slice(None))
    for name, values, direction in zip(*columns, strict=True):
        if (values != np.rint(values)).any():
            continue
        codes, levels = pd.factorize(values)
        if not 3 <= len(levels) <= spare_rows / 3:
            continue
        slope = direction @ residuals
        left = residuals - slope * direction
        between = (np.bincount(codes, left) ** 2 / np.bincount(codes)).sum()
        freedom = len(levels) - 1, spare_rows - len(levels)
        ratio = between / max(left @ left - between, ABSORBED) * freedom[1] / freedom[0]
        if between > slope**2 and fdtrc(*freedom, ratio) < _BY_CHANCE / covariates.k:
            names.append(name)
    if not names:
        return None
    text = (
        f"The whole numbers in {listed(names)} predict {quoted(design.facts.endogenous)} far "
        "better as categories than along a straight line. With one slope, most of an instrument's "
        "strength is lost."
    )
    return Note.warning("coded_instrument", text, names)
