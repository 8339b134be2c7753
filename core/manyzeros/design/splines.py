"""A natural cubic spline in a column, as its line and two bends."""

import numpy as np

from manyzeros.design.projection import unit_rows

PIECES = ("line", "U-bend", "S-bend")
_KNOTS = np.array([0.05, 0.35, 0.65, 0.95])  # quantiles


def bends(columns: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """(2, b, n) for b complete columns, with knots from their `stored` values, which may have gaps.

    One bend curves the same way at both inner knots, and the other in opposite ways. So reversing
    a column's sign changes neither, but for its own sign.
    """
    knots = _knots(stored)
    origin, width = knots[:, :1], knots[:, 3:] - knots[:, :1]
    scaled, knots = (columns - origin) / width, ((knots - origin) / width).T[..., None]
    first, second = _bend(scaled, *knots[:3]), _bend(scaled, *knots[1:])
    return np.array([first + second, first - second])


def control_bends(columns: np.ndarray) -> dict[str, np.ndarray]:
    """What lets complete columns (b, n) bend as controls, by name.

    The spline is straight in the tails. On a normal column it leaves up to a tenth of a square's
    variance, enough to pass for a candidate's effect, so the square joins it.
    """
    pieces = dict(zip(PIECES[1:], bends(columns, columns), strict=True))
    return pieces | {"square": unit_rows(columns, True)[0] ** 2}


def _knots(stored: np.ndarray) -> np.ndarray:
    """(b, 4), strictly rising. Where values tie too much for that, each counts once."""
    ordered, counts = np.sort(stored, axis=1), np.count_nonzero(~np.isnan(stored), axis=1)
    places = _KNOTS * np.maximum(counts - 1, 0)[:, None]
    below, above = (
        np.take_along_axis(ordered, f(places).astype(int), 1) for f in (np.floor, np.ceil)
    )
    knots = below + (above - below) * (places % 1)
    for row in np.flatnonzero(~(np.diff(knots) > 0).all(axis=1)):
        distinct = np.unique(ordered[row, : counts[row]])
        spread = np.quantile(distinct, _KNOTS) if len(distinct) else np.zeros(4)
        knots[row] = spread if (np.diff(spread) > 0).all() else spread[0] + np.arange(4)
    return np.asarray(knots)


def _bend(x: np.ndarray, left: np.ndarray, peak: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The function whose second derivative is a triangle of height one over these three knots."""
    inside = np.clip(x, left, right)
    rising, falling = inside - left, np.maximum(inside - peak, 0)
    falling *= falling * falling
    cubic = (rising * rising * rising - falling) / (peak - left) - falling / (right - peak)
    return np.asarray(cubic / 6 + np.maximum(x - right, 0) * (right - left) / 2)
