"""Dependence between neighbouring rows that the design does not allow for."""

from dataclasses import replace

import numpy as np
from scipy.linalg import norm

from manyzeros.design.design import Design
from manyzeros.design.options import clash
from manyzeros.inference.diagnostics.finding import Finding
from manyzeros.messages import Note, quoted

_FEWEST_UNITS = 8
_LONGEST_SUM = 120


def neighbour_correlation(design: Design) -> float:
    """Of the residuals in row order, before a time series' filter."""
    if design.features.time_series:
        return design.null_fit.serial_correlation
    outcome = design.residuals / norm(design.residuals)
    return float(outcome[1:] @ outcome[:-1])


def looks_serial(design: Design) -> bool:
    """Whether neighbouring rows move together, other than by sorting or by sharing a cluster."""
    if design.facts.cluster_columns or _sorted_by_outcome(design):
        return False
    return neighbour_correlation(design) >= _notable(design)


def _notable(design: Design) -> float:
    return max(0.2, 3.3 / np.sqrt(design.covariates.n))


def _sorted_by_outcome(design: Design) -> bool:
    steps = np.diff(design.residuals / norm(design.residuals))
    if (steps > -1e-12).all() or (steps < 1e-12).all():
        return True
    # Cases before controls, or survival times in order, whatever the controls make of them.
    steps = np.diff(design.outcome)
    two_valued = len(np.unique(design.outcome)) == 2
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    return ordered and (two_valued or design.features.family.censored)


def serial_correlation(design: Design) -> Finding | None:
    features, blocks = design.features, design.facts.block_length is not None
    if features.time_series or design.facts.cluster_columns or _sorted_by_outcome(design):
        return None
    if panel := _correlation_within_units(design):
        return panel
    if not looks_serial(design):
        return None
    opening = f"Neighbouring rows have correlated residuals ({neighbour_correlation(design):.2f})."
    sorting = "If they are only sorted by the outcome, ignore this."
    filterable = not clash(replace(features, time_series=True, clustered=False))
    if blocks:
        text = f"{opening} Blocks allow for too little of that, so p is likely too small."
        if filterable:
            text += " If the rows are in time order, treat them as a time series."
        return Finding(_note(text), "time_series" if filterable else None)
    if filterable:
        text = (
            f"{opening} If the rows are in time order or grouped, p is too small: treat them as "
            f"a time series, or cluster by group. {sorting}"
        )
        return Finding(_note(text), "time_series")
    if clash(replace(features, clustered=True)):
        text = f"{opening} This model needs independent rows, or p is too small. {sorting}"
        return Finding(_note(text), None)
    text = (
        f"{opening} If the rows are in time order or grouped, p is too small: cluster by group, "
        f"or by consecutive blocks. {sorting}"
    )
    return Finding(_note(text), "blocks", max(2, design.covariates.n // 25))


def _note(text: str) -> Note:
    return Note.warning("serial_correlation", text)


def _correlation_within_units(design: Design) -> Finding | None:
    """A panel's rows may be sorted by unit or by period, so each factor's own rows are compared."""
    if clash(replace(design.features, clustered=True)):
        return None
    outcome, correlations = design.residuals / norm(design.residuals), {}
    for name, codes in design.model.controls.categories.items():
        levels, order = int(codes.max()) + 1, np.argsort(codes, kind="stable")
        if levels >= _FEWEST_UNITS:
            same_unit = np.diff(codes[order]) == 0
            products = (outcome[order][1:] * outcome[order][:-1])[same_unit]
            # Removing a unit's mean from T independent rows leaves a correlation of −1/T.
            repeated = np.bincount(codes)[codes] > 1
            bias = len(np.unique(codes[repeated])) / max(repeated.sum(), 1)
            correlations[name] = float(products.sum()) + bias
    if not correlations:
        return None
    unit = max(correlations, key=correlations.__getitem__)
    # Seasonal dummies in one long series are no units: neighbours are closer than seasons are.
    if correlations[unit] < max(_notable(design), neighbour_correlation(design) - 0.05):
        return None
    text = (
        f"Successive rows of the same {quoted(unit)} have correlated residuals (about "
        f"{min(correlations[unit], 1):.2f}). Fixed effects do not remove that, so p is too small. "
        f"Cluster by {quoted(unit)}."
    )
    return Finding(Note.warning("correlated_within_units", text, [unit]), "cluster", unit)


def overlapping_sum(design: Design) -> Finding | None:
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
        f"The outcome {quoted(design.facts.outcome)} looks like an overlapping sum or change over "
        f"{length} periods. Then p can be far too small, with blocks or as a time series too. Use "
        f"the one-period outcome, as a time series with a horizon of {length}."
    )
    note = Note.warning("overlapping_sum", text, [str(design.facts.outcome)])
    return Finding(note, "one_period_outcome", length)


def _jumps_only(steps: np.ndarray, length: int) -> bool:
    """Whether the dip comes from one place in each run of rows, as between a panel's units."""
    places = np.arange(len(steps)) % length
    others = np.where(places == np.bincount(places, steps**2).argmax(), 0.0, steps)
    return bool(others[length:] @ others[:-length] >= -0.25 * (others @ others))
