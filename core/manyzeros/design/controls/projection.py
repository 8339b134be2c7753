"""This module partials the controls out of any series, by an orthogonal projection."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from manyzeros.design.controls.absorbing import Absorbed, GroupMeans
from manyzeros.threads import one_thread_if_small

# Shares of a column's length. The second allows for files saved in single precision.
REDUNDANT_CONTROL = 1e-7
ABSORBED = 1e-6
SPARE_ROWS = 3  # that a test needs beyond the controls
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Projection:
    """This partials out the controls, intercept and absorbed factors. Rows may be weighted."""

    basis: np.ndarray  # (n, dense rank): orthonormal, and orthogonal to the absorbed factor
    intercept: bool
    absorbed: Absorbed | None = None  # stands in for the intercept too
    row_scale: np.ndarray | None = None  # the square roots of the rows' weights

    @property
    def n(self) -> int:
        return len(self.basis)

    @property
    def rank(self) -> int:
        levels = 0 if self.absorbed is None else self.absorbed.rank
        return self.basis.shape[1] + levels

    @cached_property
    def leverage(self) -> np.ndarray:
        dense = np.einsum("tj,tj->t", self.basis, self.basis)
        return dense if self.absorbed is None else dense + self.absorbed.leverage

    @cached_property
    def _single_basis(self) -> np.ndarray:
        return self.basis.astype(np.float32)

    def weigh(self, series: np.ndarray) -> np.ndarray:
        """Multiply series (..., n) by the square roots of the rows' weights."""
        if self.row_scale is None:
            return series
        return series * self.row_scale.astype(series.dtype, copy=False)

    def unweigh(self, series: np.ndarray) -> np.ndarray:
        return series if self.row_scale is None else series * _inverse(self.row_scale)

    def residuals(self, series: np.ndarray) -> np.ndarray:
        """Return the residuals of weighted series (..., n), in the precision that they came in."""
        if self.absorbed is not None:
            series = self.absorbed.demean(series)
        basis = self._single_basis if series.dtype == np.float32 else self.basis
        fitted = (series @ basis) @ basis.T
        return np.subtract(series, fitted, out=fitted)

    def directions(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each row of (m, n) as a unit residual, its length, and its length beforehand.

        The rows come unweighted. One with no variation has both lengths zero; one that the
        controls absorb has the first zero.
        """
        scaled, centred_norms = unit_rows(series, self.intercept)
        only_centring = self.rank == self.intercept and self.row_scale is None
        partialled, shares = normalised(
            scaled if only_centring else self.residuals(self.weigh(scaled))
        )
        return partialled, shares * centred_norms, centred_norms


def normalised(remainders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rescale residuals of unit-length rows to unit length in place, or to zero if negligible."""
    shares = _lengths(remainders)
    shares[shares < ABSORBED] = 0.0
    remainders *= _inverse(shares)[:, None]
    return remainders, shares


def project_off(
    controls: np.ndarray,
    intercept: bool,
    factor: np.ndarray | Absorbed | None = None,
    row_scale: np.ndarray | None = None,
) -> tuple[Projection, np.ndarray]:
    """Return the projection off the columns of (n, p), and a mask of the redundant ones.

    `factor` is removed too. It is unweighted, or holds codes from 0 with none unused.
    """
    n_rows, n_controls = controls.shape
    if factor is None:
        ones = np.ones(n_rows) if row_scale is None else row_scale
        constant = (ones / np.sqrt(ones @ ones))[:, None]
        first = Projection(constant[:, : int(intercept)], intercept, None, row_scale)
    else:
        absorbed = GroupMeans(factor) if isinstance(factor, np.ndarray) else factor
        absorbed = absorbed if row_scale is None else absorbed.weighted(row_scale)
        first = Projection(np.empty((n_rows, 0)), True, absorbed, row_scale)
    redundant = np.ones(n_controls, dtype=bool)
    if not n_controls:
        return first, redundant
    scaled = first.residuals(first.weigh(unit_rows(controls.T, first.intercept)[0]))
    # Tilting the lengths makes ties in pivoting fall the same way on every machine.
    scaled *= np.linspace(1.0, 0.99, n_controls)[:, None]
    with one_thread_if_small(n_rows * n_controls**2):
        q, r, pivots = qr(scaled.T, mode="economic", pivoting=True, check_finite=False)
    rank = int((np.abs(np.diag(r)) > REDUNDANT_CONTROL).sum())
    redundant[pivots[:rank]] = False
    # Rounding in a nearly redundant control brings back a little of what was removed first.
    kept = first.residuals(q[:, :rank].T).T
    return replace(first, basis=np.hstack([first.basis, kept])), redundant


def varies(values: np.ndarray, centre: bool) -> bool:
    return bool(unit_rows(values[None], centre)[1][0])


def unit_rows(series: np.ndarray, centre: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return rows at unit length, whatever their units and offsets, and their original lengths."""
    scaled = np.array(series, dtype=float, order="C")
    highest, lowest = scaled.max(axis=1), scaled.min(axis=1)
    size = np.maximum(np.abs(highest), np.abs(lowest))
    if centre:
        # Removing the midpoint first is exact for large offsets, where the mean is not.
        scaled -= (highest / 2 + lowest / 2)[:, None]
        half_range = highest / 2 - lowest / 2
        size = np.where(half_range > _ROUNDING * size, half_range, 0.0)
    scaled *= _inverse(size)[:, None]
    if centre:
        scaled -= scaled.mean(axis=1, keepdims=True)
    lengths = _lengths(scaled)
    scaled *= _inverse(lengths)[:, None]
    return scaled, lengths * size


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("it,it->i", rows, rows))


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1.0, values, out=np.zeros_like(values), where=values > 1e-300)
