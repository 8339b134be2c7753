"""Dependence between neighbouring rows that the design does not allow for."""

import numpy as np
from scipy.linalg import norm

from manyzeros.design.controls.projection import unit_rows
from manyzeros.design.design import Design
from manyzeros.messages import Note, quoted

_LONGEST_SUM = 120


def unit_residuals(design: Design) -> np.ndarray:
    """Centred, since without an intercept their mean would pass for a correlation."""
    return np.asarray(unit_rows(design.residuals[None], centre=True)[0][0])


def neighbour_correlation(design: Design) -> float:
    """Of the residuals in row order, before a time series' filter."""
    if design.features.time_series:
        return design.null_fit.serial_correlation
    outcome = unit_residuals(design)
    return float(outcome[1:] @ outcome[:-1])


def looks_serial(design: Design) -> bool:
    """Whether neighbouring rows move together, other than by sorting or by sharing a cluster."""
    if design.facts.cluster_columns or sorted_by_outcome(design):
        return False
    return bool(neighbour_correlation(design) >= max(0.2, 3.3 / np.sqrt(design.covariates.n)))


def sorted_by_outcome(design: Design) -> bool:
    steps = np.diff(unit_residuals(design))
    if (steps > -1e-12).all() or (steps < 1e-12).all():
        return True
    # The outcome's own order, whatever the controls make of it.
    steps = np.diff(design.outcome)
    return bool((steps >= 0).all() or (steps <= 0).all())


def overlapping_sum(design: Design) -> Note | None:
    """The first difference of a sum over h periods has an autocorrelation near −0.5 at lag h."""
    values = design.observed.values
    n = len(values)
    if not design.features.family.linear or design.facts.cluster_columns or n < 30:
        return None
    centred, steps = values - values.mean(), np.diff(values) - np.diff(values).mean()
    if not steps.any():
        return None
    centred, steps = centred / norm(centred), steps / norm(steps)
    lags = np.arange(2, min(_LONGEST_SUM, n // 4) + 1)
    correlations = np.array([steps[lag:] @ steps[:-lag] for lag in lags])
    length = int(lags[correlations.argmin()])
    deep = correlations.min() < -max(0.3, 4 / np.sqrt(n))
    persistent = centred[1:] @ centred[:-1] > 0.75 - 1 / length
    # A seasonal cycle dips too, but comes back up as far again.
    cyclical = steps[2 * length :] @ steps[: -2 * length] > 0.3
    if not (deep and persistent) or cyclical or _jumps_only(steps, length):
        return None
    text = (
        f"The {design.nouns.outcome} {quoted(design.facts.outcome)} looks like an overlapping sum "
        f"or change over {length} periods. Then p can be far too small, with blocks or as a time "
        "series too."
    )
    return Note.warning("overlapping_sum", text, [str(design.facts.outcome)], length)


def _jumps_only(steps: np.ndarray, length: int) -> bool:
    """Whether the dip comes from one place in each run of rows, as between a panel's units."""
    places = np.arange(len(steps)) % length
    others = np.where(places == np.bincount(places, steps**2).argmax(), 0.0, steps)
    return bool(others[length:] @ others[:-length] >= -0.25 * (others @ others))
