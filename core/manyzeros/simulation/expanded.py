"""Hill's test along a whole power curve, from five matrix products in place of three a point.

An outcome is noise + scale·signal, so a score's numerator and its draw's are linear in the scale,
and its variance is quadratic. The statistics are those of `paired_statistics` but for rounding,
so only the app's explorer comes this way: `local_power` keeps its numbers to the last digit.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from manyzeros.inference.resampling.schemes import Wild
from manyzeros.simulation.warp import WarpSpeed
from manyzeros.threads import in_parallel, one_thread

_MOST_CELLS = 5_000_000  # candidates × outcomes; five arrays of that size are held for a moment
_TILE_NUMBERS = 40_000
_LEAST_SQUARES = 1e-2  # left unexplained; the noise has a variance of one in each row


class ExpandedWarp(WarpSpeed):
    def along(self, signal: np.ndarray) -> Callable[[float], np.ndarray]:
        covariates = self._covariates
        plain = isinstance(self._scheme, Wild) and covariates.clusters is None
        cells = covariates.k * self._n_samples
        if not (plain and self._statistic == "max" and self._kept and cells <= _MOST_CELLS):
            return super().along(signal)
        ((noise, multipliers),), size = self._kept, float(np.sqrt(np.mean(signal**2)))
        unit_residuals = covariates.unit_residuals(slice(None)).astype(np.float32)
        expand = partial(_Expansion, unit_residuals, (signal / size).astype(np.float32))
        halves = zip(np.array_split(noise, 2), np.array_split(multipliers, 2), strict=True)
        parts = in_parallel(lambda half: expand(*half), halves, cells)

        def pvalues(scale: float) -> np.ndarray:
            found = in_parallel(lambda part: part.at(scale * size, self._gains), parts, cells)
            return self._against_draws(*np.concatenate(found, axis=-1))

        return pvalues


class _Expansion:
    """Coefficients of the powers of the scale, by candidate and outcome."""

    def __init__(
        self, units: np.ndarray, signal: np.ndarray, noise: np.ndarray, multipliers: np.ndarray
    ) -> None:
        squares, self._n = units**2, len(signal)
        with one_thread():
            self._inner = units @ noise.T, (units @ signal)[:, None]
            self._drawn = units @ (noise * multipliers).T, units @ (signal * multipliers).T
            self._variances = (
                squares @ (noise**2).T,
                squares @ (2 * noise * signal).T,
                (squares @ signal**2)[:, None],
            )
            self._total = np.einsum("jt,jt->j", noise, noise), 2 * noise @ signal, signal @ signal

    def at(self, scale: float, weightings: Sequence[np.ndarray | None]) -> np.ndarray:
        """(sample and draw, weightings, outcomes): each maximum over its soft maximum."""
        scale, n = float(scale), self._n
        total = self._total[0] + scale * self._total[1] + scale**2 * self._total[2]
        relative = [g if g is None else ((g / g.max()) ** 2).astype(np.float32) for g in weightings]
        found = np.zeros((3, len(weightings), len(total)), dtype=np.float32)
        height = max(_TILE_NUMBERS // len(total), 16)
        for start in range(0, len(self._inner[0]), height):
            block = slice(start, start + height)
            inner = self._inner[0][block] + scale * self._inner[1][block]
            drawn = scale * self._drawn[1][block]
            drawn += self._drawn[0][block]
            variances = scale * self._variances[1][block]
            variances += self._variances[0][block]
            variances += scale**2 * self._variances[2][block]
            inner *= inner
            drawn *= drawn
            for (scores, draws, spreads), gains in zip(found.swapaxes(0, 1), relative, strict=True):
                if gains is None:
                    weights = total - inner
                    np.divide(n, np.maximum(weights, _LEAST_SQUARES, out=weights), out=weights)
                else:
                    weights = gains[block, None]
                work = inner * weights
                np.maximum(scores, work.max(axis=0), out=scores)
                np.maximum(draws, np.multiply(drawn, weights, out=work).max(axis=0), out=draws)
                np.square(np.multiply(variances, weights, out=work), out=work)
                spreads += np.einsum("ij,ij->j", work, work)
        return np.sqrt(found[:2]) / np.maximum(found[2], 1e-30) ** (1 / 8)
