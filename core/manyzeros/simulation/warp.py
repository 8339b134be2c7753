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
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import fixed_gains
from manyzeros.threads import one_thread

_PARTS = 2
_CHUNK_NUMBERS = 4_000_000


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
        self._gains = gains = [fixed_gains(covariates, weights) for weights in weightings]
        self._paired = partial(paired_statistics, self._scheme, gains, statistic != "max")
        self._n_samples, self._seed, self._statistic = n_samples, seed, statistic
        self._chunk = max(_CHUNK_NUMBERS // covariates.n, 1)
        self._kept = list(self._randomness()) if n_samples <= self._chunk else None

    def _randomness(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        noises, draws = np.random.default_rng(self._seed).spawn(2)
        for first in range(0, self._n_samples, self._chunk):
            count = min(self._chunk, self._n_samples - first)
            noise = noises.standard_normal((count, self._covariates.n), dtype=np.float32)
            multipliers = self._scheme.multipliers(draws, count)
            projection = self._covariates.projection
            yield projection.residuals(projection.weigh(noise)), multipliers

    def pvalues(self, signal: np.ndarray) -> np.ndarray:
        """(weightings, samples) p-values against the pooled draws; `signal` is MXθ/σ."""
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
        """`pvalues` at any multiple of one signal."""
        return lambda scale: self.pvalues(scale * signal)

    def _against_draws(self, statistics: np.ndarray, draws: np.ndarray) -> np.ndarray:
        pvalues = _pooled(statistics, draws)
        patterns = self._scheme.enumerated(self._n_samples)
        # Pooling hides that a few clusters have few sign patterns, and so a floor on p.
        return pvalues if patterns is None else np.maximum(pvalues, 1 / (len(patterns) + 1))


def _pooled(statistics: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For each weighting, each statistic's p-value against all the draws."""
    below = [
        np.searchsorted(np.sort(pooled), observed * (1 - TIE_TOLERANCE))
        for observed, pooled in zip(statistics, draws, strict=True)
    ]
    return (1 + draws.shape[1] - np.array(below)) / (draws.shape[1] + 1)
