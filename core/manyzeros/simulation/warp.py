"""Warp-speed simulation: many outcomes, and a single bootstrap draw for each.

The method is that of Giacomini, Politis and White (2013). Unlike shifting normal scores against a
fixed critical value, it keeps the signal in the resampled residuals, as the real test does.
Pooling assumes that every outcome has the same critical value, which `paired_statistics` brings
closer.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.paired import paired_statistics
from manyzeros.inference.resampling.scheme import unit_mean_square
from manyzeros.inference.resampling.schemes import Wild
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import score_weights
from manyzeros.threads import in_parallel, one_thread

_PARTS = 2
_CHUNK_NUMBERS = 4_000_000
_MOST_CELLS = 5_000_000  # candidates × outcomes; five arrays of that size are held for a moment
_TILE_NUMBERS = 40_000
_LEAST_SQUARES = 1e-2  # left unexplained; the noise has a variance of one in each row


class WarpSpeed:
    """Normal noise and multipliers that stay the same for every signal, so curves are smooth."""

    def __init__(
        self,
        covariates: Covariates,
        weightings: Sequence[str | np.ndarray],
        method: str,
        n_samples: int,
        seed: int,
        statistic: Statistic = "max",
    ) -> None:
        check_statistic(statistic, method)
        self._covariates, self._scheme = covariates, make_scheme(method, covariates)
        self._gains = gains = [score_weights(covariates, weights) for weights in weightings]
        self._paired = partial(paired_statistics, self._scheme, gains, statistic != "max")
        self.n_samples, self._seed, self._statistic = n_samples, seed, statistic
        self._chunk = max(_CHUNK_NUMBERS // covariates.n, 1)
        self._kept = list(self._randomness()) if n_samples <= self._chunk else None

    def _randomness(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        noises, draws = np.random.default_rng(self._seed).spawn(2)
        for first in range(0, self.n_samples, self._chunk):
            count = min(self._chunk, self.n_samples - first)
            noise = noises.standard_normal((count, self._covariates.n), dtype=np.float32)
            multipliers = self._scheme.multipliers(draws, count)
            projection = self._covariates.projection
            yield projection.residuals(projection.weigh(noise)), multipliers

    def pvalues(self, signal: np.ndarray) -> np.ndarray:
        """Return (weightings, samples) p-values against the pooled draws; `signal` is MXθ/σ."""
        # Beyond this the noise no longer matters, and single precision would overflow.
        excess = np.sqrt(np.mean(signal**2)) / 100
        shift = (signal / max(excess, 1.0)).astype(np.float32)
        found: list[np.ndarray] = []
        # Most of the work is elementwise, which BLAS threads cannot share, so outcomes are split.
        with one_thread(), ThreadPoolExecutor(_PARTS) as pool:
            for noise, multipliers in self._kept or self._randomness():
                outcomes, parts = unit_mean_square(noise + shift), min(_PARTS, len(noise))
                split = (np.array_split(each, parts) for each in (outcomes, multipliers))
                found += pool.map(self._paired, *split)
        maxima, sums = np.concatenate(found, axis=-1)
        statistics, draws = sums if self._statistic == "sum" else maxima
        if self._statistic == "adaptive":
            statistics, draws = (
                1 / np.minimum(_pooled(maxima[side], maxima[1]), _pooled(sums[side], sums[1]))
                for side in (0, 1)
            )
        return self._against_draws(statistics, draws)

    def along(self, signal: np.ndarray) -> Callable[[float], np.ndarray]:
        """Return a function that gives `pvalues` at any multiple of one signal."""
        return lambda scale: self.pvalues(scale * signal)

    def _against_draws(self, statistics: np.ndarray, draws: np.ndarray) -> np.ndarray:
        pvalues = _pooled(statistics, draws)
        patterns = self._scheme.enumerated(self.n_samples)
        # Pooling hides that a few clusters have few sign patterns, and so a floor on p.
        return pvalues if patterns is None else np.maximum(pvalues, 1 / (len(patterns) + 1))


def _pooled(statistics: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return each statistic's p-value against all the draws of its weighting."""
    below = [
        np.searchsorted(np.sort(pooled), observed * (1 - TIE_TOLERANCE))
        for observed, pooled in zip(statistics, draws, strict=True)
    ]
    return (1 + draws.shape[1] - np.array(below)) / (draws.shape[1] + 1)


class ExpandedWarp(WarpSpeed):
    """A faster way along a whole curve for Hill's test: five matrix products, not three a point.

    An outcome is noise + scale·signal, so a score's numerator and its draw's are linear in the
    scale, and its variance is quadratic. The statistics are those of `paired_statistics` but for
    rounding, so only the app uses this: `local_power` keeps its numbers to the last digit.
    """

    def along(self, signal: np.ndarray) -> Callable[[float], np.ndarray]:
        covariates = self._covariates
        plain = isinstance(self._scheme, Wild) and covariates.clusters is None
        cells = covariates.k * self.n_samples
        if not (plain and self._statistic == "max" and self._kept and cells <= _MOST_CELLS):
            return super().along(signal)
        ((noise, multipliers),), size = self._kept, float(np.sqrt(np.mean(signal**2)))
        partialled = covariates.partialled(slice(None)).astype(np.float32)
        expand = partial(_Expansion, partialled, (signal / size).astype(np.float32))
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
        """Return each maximum over its spread, as (sample or draw, weightings, outcomes)."""
        scale, n = float(scale), self._n
        total = self._total[0] + scale * self._total[1] + scale**2 * self._total[2]
        relative = [g if g is None else ((g / g.max()) ** 2).astype(np.float32) for g in weightings]
        found = np.zeros((3, len(weightings), len(total)), dtype=np.float32)
        height = max(_TILE_NUMBERS // len(total), 16)
        for start in range(0, len(self._inner[0]), height):
            block = slice(start, start + height)
            numerators = self._inner[0][block] + scale * self._inner[1][block]
            drawn = scale * self._drawn[1][block]
            drawn += self._drawn[0][block]
            variances = scale * self._variances[1][block]
            variances += self._variances[0][block]
            variances += scale**2 * self._variances[2][block]
            numerators *= numerators
            drawn *= drawn
            for (scores, draws, spreads), gains in zip(found.swapaxes(0, 1), relative, strict=True):
                if gains is None:
                    weights = total - numerators
                    np.divide(n, np.maximum(weights, _LEAST_SQUARES, out=weights), out=weights)
                else:
                    weights = gains[block, None]
                work = numerators * weights
                np.maximum(scores, work.max(axis=0), out=scores)
                np.maximum(draws, np.multiply(drawn, weights, out=work).max(axis=0), out=draws)
                np.square(np.multiply(variances, weights, out=work), out=work)
                spreads += np.einsum("ij,ij->j", work, work)
        return np.sqrt(found[:2]) / np.maximum(found[2], 1e-30) ** (1 / 8)
