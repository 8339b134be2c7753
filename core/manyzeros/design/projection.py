"""The projection off the controls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr

# Shares of a column's length. The second allows for files saved in single precision.
REDUNDANT_CONTROL = 1e-7
ABSORBED = 1e-6
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Projection:
    """An orthonormal basis (n, rank) of the controls and the intercept."""

    basis: np.ndarray
    intercept: bool

    @property
    def rank(self) -> int:
        return self.basis.shape[1]

    @cached_property
    def leverage(self) -> np.ndarray:
        return np.einsum("tj,tj->t", self.basis, self.basis)

    @cached_property
    def _single_basis(self) -> np.ndarray:
        return self.basis.astype(np.float32)

    def residuals(self, series: np.ndarray) -> np.ndarray:
        """What the controls leave of each series (..., n), in the precision it came in."""
        basis = self._single_basis if series.dtype == np.float32 else self.basis
        fitted = (series @ basis) @ basis.T
        return np.subtract(series, fitted, out=fitted)

    def directions(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Split each row of (m, n) into a unit residual, its length, and the length before.

        A row with no variation has both lengths zero; one the controls absorb has the first zero.
        """
        scaled, spreads = _unit_rows(series, self.intercept)
        residuals = self.residuals(scaled) if self.rank > self.intercept else scaled
        shares = _lengths(residuals)
        shares[shares < ABSORBED] = 0.0
        residuals *= _inverse(shares)[:, None]
        return residuals, shares * spreads, spreads


def project_off(controls: np.ndarray, intercept: bool) -> tuple[Projection, np.ndarray]:
    """The projection off the columns of (n, p), and a mask of those that add nothing."""
    n_rows, n_controls = controls.shape
    basis = np.full((n_rows, int(intercept)), n_rows**-0.5)
    redundant = np.ones(n_controls, dtype=bool)
    if n_controls:
        scaled, _ = _unit_rows(controls.T, intercept)
        # Tilting the lengths makes ties in pivoting fall the same way on every machine.
        scaled *= np.linspace(1.0, 0.99, n_controls)[:, None]
        q, r, pivots = qr(scaled.T, mode="economic", pivoting=True, check_finite=False)
        rank = int((np.abs(np.diag(r)) > REDUNDANT_CONTROL).sum())
        redundant[pivots[:rank]] = False
        kept = q[:, :rank]
        basis = np.hstack([basis, kept - kept.mean(axis=0) if intercept else kept])
    return Projection(basis, intercept), redundant


def _unit_rows(series: np.ndarray, centre: bool) -> tuple[np.ndarray, np.ndarray]:
    """Rows at unit length, whatever their units and offsets, and their original lengths."""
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
