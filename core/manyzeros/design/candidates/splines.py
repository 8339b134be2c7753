"""This module builds natural cubic spline bases: a column's linear term and two nonlinear ones."""

import numpy as np

from manyzeros.design.controls.projection import unit_rows

PIECES = ("line", "U-bend", "S-bend")
_KNOTS = np.array([0.05, 0.35, 0.65, 0.95])  # quantiles
_FINER_KNOTS = np.linspace(0.05, 0.95, 7)  # those, and one between each pair
_FINER_VALUES, _FINER_ROWS = 20, 30  # distinct values of a control; rows for each such control


def spline_basis(columns: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """Return the two nonlinear spline terms (2, b, n) of b complete columns.

    The knots are quantiles of the `stored` values, which may be missing. One term curves the same
    way at both inner knots, and the other in opposite ways. So reversing a column's sign changes
    neither, but for its own sign.
    """
    scaled, knots = _scaled(columns, _knots(stored))
    first, second = _bend(scaled, *knots[:3]), _bend(scaled, *knots[1:])
    return np.array([first + second, first - second])


def control_spline_basis(columns: np.ndarray) -> dict[str, np.ndarray]:
    """Return the nonlinear terms of complete controls (b, n), by name.

    The spline is straight in the tails. On a normal column it leaves up to a tenth of a square's
    variance, enough to pass for a candidate's effect, so the square joins it.
    """
    pieces = dict(zip(PIECES[1:], spline_basis(columns, columns), strict=True))
    return pieces | {"square": unit_rows(columns, True)[0] ** 2}


def extra_knot_basis(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the controls with data for three more knots, and their terms (3, those, n).

    What a spline misses of a sharp bend passes for the effect of any candidate that shares it.
    """
    roomy = np.array([len(np.unique(column)) >= _FINER_VALUES for column in columns], dtype=bool)
    roomy &= columns.shape[1] >= _FINER_ROWS * len(columns)
    scaled, knots = _scaled(columns[roomy], _knots(columns[roomy], _FINER_KNOTS))
    return roomy, np.array([_bend(scaled, *knots[first : first + 3]) for first in (0, 2, 4)])


def _scaled(columns: np.ndarray, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rescale so that the outer knots are 0 and 1. The knots come back as (knots, b, 1)."""
    origin, width = knots[:, :1], knots[:, -1:] - knots[:, :1]
    return (columns - origin) / width, ((knots - origin) / width).T[..., None]


def _knots(stored: np.ndarray, shares: np.ndarray = _KNOTS) -> np.ndarray:
    """Return strictly rising knots (b, knots), from the distinct values if ties require it."""
    ordered, counts = np.sort(stored, axis=1), np.count_nonzero(~np.isnan(stored), axis=1)
    places = shares * np.maximum(counts - 1, 0)[:, None]
    below, above = (
        np.take_along_axis(ordered, f(places).astype(int), 1) for f in (np.floor, np.ceil)
    )
    knots = below + (above - below) * (places % 1)
    for row in np.flatnonzero(~(np.diff(knots) > 0).all(axis=1)):
        distinct = np.unique(ordered[row, : counts[row]])
        spread = np.quantile(distinct, shares) if len(distinct) else np.zeros(len(shares))
        knots[row] = spread if (np.diff(spread) > 0).all() else spread[0] + np.arange(len(shares))
    return np.asarray(knots)


def _bend(x: np.ndarray, left: np.ndarray, peak: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Evaluate the function whose second derivative is a unit triangle over these three knots."""
    inside = np.clip(x, left, right)
    rising, falling = inside - left, np.maximum(inside - peak, 0)
    falling *= falling * falling
    cubic = (rising * rising * rising - falling) / (peak - left) - falling / (right - peak)
    return np.asarray(cubic / 6 + np.maximum(x - right, 0) * (right - left) / 2)
