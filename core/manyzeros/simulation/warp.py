"""Warp-speed simulation: many outcomes, and a single bootstrap draw for each.

The method is that of Giacomini, Politis and White (2013). Unlike shifting normal scores against a
fixed critical value, it keeps the signal in the resampled residuals, as the real test does.
Pooling assumes that every outcome has the same critical value, which `paired_maxima` brings closer.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from manyzeros.design.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.paired import paired_maxima
from manyzeros.inference.resampling.scheme import unit_mean_square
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
    ) -> None:
        self._covariates, self._scheme = covariates, make_scheme(method, covariates)
        gains = [fixed_gains(covariates, weights) for weights in weightings]
        self._maxima = partial(paired_maxima, self._scheme, gains)
        self._n_samples, self._seed = n_samples, seed
        self._chunk = max(_CHUNK_NUMBERS // covariates.n, 1)
        self._kept = list(self._randomness()) if n_samples <= self._chunk else None

    def _randomness(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        noises, draws = np.random.default_rng(self._seed).spawn(2)
        for first in range(0, self._n_samples, self._chunk):
            count = min(self._chunk, self._n_samples - first)
            noise = noises.standard_normal((count, self._covariates.n), dtype=np.float32)
            multipliers = self._scheme.multipliers(draws, count)
            yield self._covariates.projection.residuals(noise), multipliers

    def pvalues(self, signal: np.ndarray) -> np.ndarray:
        """(weightings, samples) p-values against the pooled draws; `signal` is MXθ/σ."""
        # Beyond this the noise no longer matters, and single precision would overflow.
        excess = np.sqrt(np.mean(signal**2)) / 100
        shift = (signal / max(excess, 1.0)).astype(np.float32)
        maxima: list[np.ndarray] = []
        # Most of the work is elementwise, which BLAS threads cannot share, so outcomes are split.
        with one_thread(), ThreadPoolExecutor(_PARTS) as pool:
            for noise, multipliers in self._kept or self._randomness():
                outcomes, parts = unit_mean_square(noise + shift), min(_PARTS, len(noise))
                split = (np.array_split(each, parts) for each in (outcomes, multipliers))
                maxima += pool.map(self._maxima, *split)
        statistics, draws = np.concatenate(maxima, axis=-1)
        below = [
            np.searchsorted(np.sort(pooled), observed * (1 - TIE_TOLERANCE))
            for observed, pooled in zip(statistics, draws, strict=True)
        ]
        pvalues = (1 + self._n_samples - np.array(below)) / (self._n_samples + 1)
        patterns = self._scheme.enumerated(self._n_samples)
        # Pooling hides that a few clusters have few sign patterns, and so a floor on p.
        return pvalues if patterns is None else np.maximum(pvalues, 1 / (len(patterns) + 1))
