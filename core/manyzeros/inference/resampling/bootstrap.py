"""The one blocked loop that every resampling scheme runs through."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.inference.resampling.schemes import CLASSICAL_SHARE, Operands, Plan, Wild
from manyzeros.progress import Progress, report

# Draws are single precision, so one this close to a statistic counts as reaching it.
TIE_TOLERANCE = 1e-5

# Tiles and strips of scores suit the processor's caches; the rest bound memory, in numbers held.
TILE_COLUMNS = 1024
TILE_DRAWS = 2048
_STRIP_NUMBERS = 100_000
_TILE_NUMBERS = 4_000_000
_CHUNK_NUMBERS = 12_000_000
_KEPT_NUMBERS = 42_000_000


@dataclass(frozen=True, eq=False)
class Bootstrap:
    inner: np.ndarray  # uᵢ′e for every candidate
    statistics: np.ndarray  # signed and weighted
    maxima: np.ndarray  # one per draw
    exact: bool  # the draws are every possible one
    pvalues_adjusted: np.ndarray | None

    @property
    def statistic(self) -> float:
        return float(np.abs(self.statistics).max())

    @property
    def pvalue(self) -> float:
        if self.pvalues_adjusted is not None:
            return float(self.pvalues_adjusted.min())
        return resampled_pvalue(self.statistic, self.maxima)


def resampled_pvalue(statistic: float, draws: np.ndarray) -> float:
    return float(1 + np.sum(draws >= statistic * (1 - TIE_TOLERANCE))) / (len(draws) + 1)


def bootstrap(
    scheme: Wild,
    residuals: np.ndarray,
    gains: np.ndarray | None,
    n_resamples: int,
    rng: np.random.Generator,
    *,
    step_down: bool = False,
    progress: Progress = None,
) -> Bootstrap:
    """Score every candidate in the sample and in each draw, keeping only running maxima."""
    covariates = scheme.covariates
    size = norm(residuals, check_finite=False) / np.sqrt(covariates.n)
    residuals = residuals / size
    inner, weights = _observe(scheme, residuals, gains)
    scale = 1.0 if gains is None else gains.max() * size
    strengths = np.abs(inner * weights)
    order = np.argsort(strengths, kind="stable") if step_down else np.arange(covariates.k)
    thresholds = (strengths[order] * (1 - TIE_TOLERANCE)).astype(np.float32)

    plan = scheme.plan(residuals, studentised=gains is None)
    patterns = scheme.enumerated(n_resamples)
    total = n_resamples if patterns is None else len(patterns)
    chunk = int(np.clip(_CHUNK_NUMBERS // plan.width, 1, total))
    tiles = _Tiles(scheme, plan, order, weights, reused=chunk < total)
    maxima = np.zeros(total, dtype=np.float32)
    reached = np.zeros(covariates.k, dtype=np.int64)
    for first in range(0, total, chunk):
        count = min(chunk, total - first)
        # Multipliers come from one stream in draw order, so no block size can change them.
        draws = plan.draws(
            scheme.multipliers(rng, count) if patterns is None else patterns[first : first + count]
        )
        for span, columns in tiles:
            for start in range(0, count, TILE_DRAWS):
                stop = min(start + TILE_DRAWS, count)
                running = maxima[first + start : first + stop]
                for strip, scores in _score_strips(columns, draws, slice(start, stop)):
                    updated = np.maximum(running, scores.max(axis=0))
                    if step_down:
                        levels = thresholds[span][strip]
                        reached[span][strip] += _reaching(scores, running, updated, levels)
                    running[:] = updated
            report(progress, (first + count * span.stop / covariates.k) / total)
        del draws

    adjusted = None
    if step_down:
        adjusted = np.empty(covariates.k)
        adjusted[order[::-1]] = np.maximum.accumulate((1 + reached[::-1]) / (total + 1))
    statistics = inner * weights * scale
    return Bootstrap(
        inner * size, statistics, maxima.astype(float) * scale, patterns is not None, adjusted
    )


def _observe(
    scheme: Wild, residuals: np.ndarray, gains: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    covariates = scheme.covariates
    if gains is not None:
        return covariates.inner(residuals), gains / gains.max()
    inner, weights = np.empty((covariates.k, 1)), np.empty((covariates.k, 1))
    for block in covariates.blocks():
        units = covariates.units(block)
        inner[block] = units @ residuals[:, None]
        weights[block] = scheme.inverse_se(units, residuals[None], inner[block])
    return inner[:, 0], weights[:, 0]


class _Tiles:
    """Column operands in visiting order, kept between chunks of draws as far as memory allows."""

    def __init__(
        self, scheme: Wild, plan: Plan, order: np.ndarray, weights: np.ndarray, reused: bool
    ) -> None:
        self._covariates, self._plan = scheme.covariates, plan
        self._order, self._weights = order, weights
        widest = max(plan.width, self._covariates.n)
        self._columns = int(np.clip(_TILE_NUMBERS // widest, 1, TILE_COLUMNS))
        self._kept_columns = _KEPT_NUMBERS // plan.width if reused else 0
        self._kept: dict[int, Operands] = {}

    def __iter__(self) -> Iterator[tuple[slice, Operands]]:
        for start in range(0, len(self._order), self._columns):
            span = slice(start, min(start + self._columns, len(self._order)))
            operands = self._kept.get(start) or self._build(self._order[span])
            if span.stop <= self._kept_columns:
                self._kept[start] = operands
            yield span, operands

    def _build(self, which: np.ndarray) -> Operands:
        numerator, variance = self._plan.columns(
            self._covariates.units(which), self._weights[which]
        )
        single = None if variance is None else variance.astype(np.float32)
        return Operands(numerator.astype(np.float32, copy=False), single)


def _score_strips(
    columns: Operands, draws: Operands, which: slice
) -> Iterator[tuple[slice, np.ndarray]]:
    """A tile's absolute scores, a few columns at a time, so that each is worked on in the cache."""
    products, variances = columns.numerator @ draws.numerator[which].T, None
    if columns.variance is not None and draws.variance is not None:
        variances = columns.variance @ draws.variance[which].T
    width = max(_STRIP_NUMBERS // products.shape[1], 1)
    for start in range(0, len(products), width):
        strip = slice(start, start + width)
        scores = np.abs(products[strip], out=products[strip])
        if variances is not None:
            spreads = np.maximum(
                variances[strip], np.float32(CLASSICAL_SHARE), out=variances[strip]
            )
            scores /= np.sqrt(spreads, out=spreads)
        yield strip, scores


def _reaching(
    scores: np.ndarray, before: np.ndarray, after: np.ndarray, levels: np.ndarray
) -> np.ndarray | int:
    """For each column of a strip, the draws whose running maximum has reached its level."""
    # Most draws are above the whole strip already, or stay below all of it.
    above = before >= levels[-1]
    undecided = np.flatnonzero(~above & (after >= levels[0]))
    if not len(undecided):
        return int(np.count_nonzero(above))
    path = np.maximum.accumulate(scores.T[undecided], axis=1)
    np.maximum(path, before[undecided, None], out=path)
    return np.count_nonzero(above) + (path >= levels).sum(axis=0)
