"""Warp-speed simulation: many outcomes, and a single bootstrap draw for each.

The method is that of Giacomini, Politis and White (2013). Unlike shifting normal scores against a
fixed critical value, it keeps the signal in the resampled residuals, as the real test does.
Pooling assumes that every outcome has the same critical value, which `paired_statistics` brings
closer.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from manyzeros.design.candidates.covariates import Covariates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.paired import paired_statistics
from manyzeros.inference.statistics.overall import Statistic, check_statistic
from manyzeros.inference.weights import score_weights
from manyzeros.progress import Progress, part
from manyzeros.threads import in_parallel

_CHUNK_NUMBERS = 4_000_000
_BATCH = 500  # outcomes in one task
# Of signal to noise. Beyond it the noise no longer matters, and single precision would fail.
_STRONGEST = 100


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
        shared: float = 0.0,
    ) -> None:
        check_statistic(statistic, method)
        self._covariates, self._scheme = covariates, make_scheme(method, covariates)
        gains = [score_weights(covariates, weights) for weights in weightings]
        self._paired = partial(paired_statistics, self._scheme, gains, statistic != "max")
        self.n_samples, self._seed, self._statistic = n_samples, seed, statistic
        self.shared = shared  # the part of the noise's variance that a cluster's rows share
        self._chunk = max(_CHUNK_NUMBERS // covariates.n, 1)
        self._kept = list(self._randomness()) if n_samples <= self._chunk else None

    def _randomness(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        noises, draws = np.random.default_rng(self._seed).spawn(2)
        for first in range(0, self.n_samples, self._chunk):
            count = min(self._chunk, self.n_samples - first)
            noise = noises.standard_normal((count, self._covariates.n), dtype=np.float32)
            noise = with_shared_part(noise, self._covariates, self.shared, noises)
            multipliers = self._scheme.multipliers(draws, count)
            projection = self._covariates.projection
            yield projection.residuals(projection.weigh(noise)), multipliers

    def pvalues(self, signal: np.ndarray) -> np.ndarray:
        """Return (weightings, samples) p-values against the pooled draws; `signal` is MXθ/σ."""
        return np.asarray(self.along(signal, [1.0])[0])

    def along(
        self, signal: np.ndarray, scales: Sequence[float], progress: Progress = None
    ) -> np.ndarray:
        """Return `pvalues` at each multiple of one signal, which is far quicker than in turn."""
        size = float(np.sqrt(np.mean(signal**2)))
        direction = (signal / (size or 1.0)).astype(np.float32)[None]

        def statistics(batch: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
            noise, multipliers = batch
            return self._paired(*mixed(noise, direction, size * np.array(scales)), multipliers)

        found: list[np.ndarray] = []
        for done, chunk in enumerate(self._kept or self._randomness()):
            count = min(max(-(-len(chunk[0]) // _BATCH), 2), len(chunk[0]))
            batches = zip(*(np.array_split(each, count) for each in chunk), strict=True)
            ends = np.minimum(np.array([done, done + 1]) * self._chunk / self.n_samples, 1)
            cells = len(chunk[0]) * self._covariates.k * len(scales)
            found += in_parallel(statistics, batches, cells, part(progress, *ends))
        by_scale = np.moveaxis(np.concatenate(found, axis=-1), -2, 0)
        return np.array([self._against_draws(*each) for each in by_scale])

    def _against_draws(self, maxima: np.ndarray, sums: np.ndarray) -> np.ndarray:
        pvalues = pooled_pvalues(maxima, sums, self._statistic)
        patterns = self._scheme.enumerated(self.n_samples)
        # Pooling hides that a few clusters have few sign patterns, and so a floor on p.
        return pvalues if patterns is None else np.maximum(pvalues, 1 / (len(patterns) + 1))


def with_shared_part(
    noise: np.ndarray, covariates: Covariates, share: float, rng: np.random.Generator
) -> np.ndarray:
    """Give standard normal series (m, n) this correlation within clusters."""
    if not share:
        return noise
    levels = covariates.dependence.per_row(covariates.dependence.normals(rng, len(noise)))
    return np.asarray((1 - share) ** 0.5 * noise + share**0.5 * levels)


def mixed(
    noise: np.ndarray, direction: np.ndarray, ratios: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the mixes and series that `paired_statistics` takes, for noise + ratio·direction."""
    angles = np.arctan(np.clip(ratios, -_STRONGEST, _STRONGEST))
    mixes = np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32)
    if len(mixes) > 1:
        return mixes, [noise, direction]
    return np.ones((1, 1), np.float32), [mixes[0, 0] * noise + mixes[0, 1] * direction]


def pooled_pvalues(maxima: np.ndarray, sums: np.ndarray, statistic: Statistic) -> np.ndarray:
    """Return (weightings, outcomes) p-values from what `paired_statistics` gives for one mix."""
    statistics, draws = sums if statistic == "sum" else maxima
    if statistic == "adaptive":
        statistics, draws = (
            1 / np.minimum(_pooled(maxima[side], maxima[1]), _pooled(sums[side], sums[1]))
            for side in (0, 1)
        )
    return _pooled(statistics, draws)


def _pooled(statistics: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Return each statistic's p-value against all the draws of its weighting."""
    below = [
        np.searchsorted(np.sort(pooled), observed * (1 - TIE_TOLERANCE))
        for observed, pooled in zip(statistics, draws, strict=True)
    ]
    return (1 + draws.shape[1] - np.array(below)) / (draws.shape[1] + 1)
