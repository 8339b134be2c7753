"""Warp-speed simulation: many outcomes, and a single bootstrap draw for each.

The method is that of Giacomini, Politis and White (2013). Unlike shifting normal scores against a
fixed critical value, it keeps the signal in the resampled residuals, as the real test does.

Pooling assumes that every outcome has the same critical value. To bring that closer, Tₙ and T* are
both divided by a soft maximum (the 8-norm) of the candidates' standard deviations in that outcome's
draws, which leaves the real test unchanged.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from manyzeros.design.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import TIE_TOLERANCE
from manyzeros.inference.resampling.schemes import Permutation, unit_mean_square
from manyzeros.inference.weights import fixed_gains
from manyzeros.threads import one_thread

_PARTS = 2
_TILE_NUMBERS = 200_000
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
        gains = (fixed_gains(covariates, weights) for weights in weightings)
        self._gains = [None if g is None else (g / g.max()).astype(np.float32) for g in gains]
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

    def _maxima(self, residuals: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """Tₙ and T*, as (2, weightings, outcomes), each in units of its outcome's own spread."""
        scheme = self._scheme
        resampled = scheme.resample(residuals, multipliers)
        maxima = np.zeros((2, len(self._gains), len(residuals)), dtype=np.float32)
        spreads = np.zeros_like(maxima[0])
        width = max(_TILE_NUMBERS // len(residuals), 16)
        for start in range(0, self._covariates.k, width):
            block = slice(start, start + width)
            units = self._covariates.units(block).astype(np.float32)
            inner = units @ residuals.T
            redrawn = np.abs(scheme.redraw(units, inner, resampled, multipliers))
            np.abs(inner, out=inner)
            # A permutation's draws do not depend on where the large residuals sit.
            uneven = not isinstance(scheme, Permutation)
            variances = scheme.robust_variances(units, residuals) if uneven else np.ones_like(inner)
            for position, gains in enumerate(self._gains):
                if gains is not None:
                    weights = new_weights = gains[block, None]
                    spreads[position] += _fourth_power(gains[block] ** 2) @ _fourth_power(variances)
                elif scheme.reweights:
                    weights = scheme.inverse_se(units, residuals, inner)
                    new_weights, spreads[position] = scheme.inverse_se(units, resampled, redrawn), 1
                else:
                    weights = new_weights = scheme.inverse_se(units, residuals, inner)
                    spreads[position] += _fourth_power(weights**2 * variances).sum(axis=0)
                found = [(inner * weights).max(axis=0), (redrawn * new_weights).max(axis=0)]
                np.maximum(maxima[:, position], found, out=maxima[:, position])
        return maxima / np.maximum(spreads, 1e-30) ** (1 / 8)


def _fourth_power(values: np.ndarray) -> np.ndarray:
    squares = np.square(values)
    return np.square(squares, out=squares)
