"""The one blocked loop that scores every candidate in every draw, and feeds the reducers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.inference.resampling.scheme import Operands, Plan, Scheme
from manyzeros.inference.statistics.reducer import Reducer
from manyzeros.progress import Progress, report

# Tiles and strips of scores suit the processor's caches; the rest bound memory, in numbers held.
TILE_COLUMNS = 1024
TILE_DRAWS = 2048
_STRIP_NUMBERS = 100_000
_TILE_NUMBERS = 4_000_000
_CHUNK_NUMBERS = 12_000_000
_KEPT_NUMBERS = 42_000_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The observed scores, in the units that the draws' scores have too."""

    residuals: np.ndarray  # at a mean square of one
    inner: np.ndarray  # uᵢ′e for those residuals
    weights: np.ndarray  # a score is inner × weight
    studentised: bool  # the weights are inverse standard errors
    size: float  # the residuals' root mean square, as given
    scale: float  # from a score to a statistic

    @property
    def scores(self) -> np.ndarray:
        return self.inner * self.weights


def observe(
    scheme: Scheme, residuals: np.ndarray, gains: np.ndarray | None, inner: np.ndarray | None = None
) -> Sample:
    """Score the sample. A known `inner`, uᵢ′e, can spare a pass over the candidates."""
    covariates = scheme.covariates
    size = norm(residuals, check_finite=False) / np.sqrt(covariates.n)
    residuals = residuals / size
    if gains is None and scheme.reweights:
        inner, weights = np.empty(covariates.k), np.empty(covariates.k)
        for block in covariates.blocks():
            units = covariates.units(block)
            inner[block] = units @ residuals
            weights[block] = scheme.inverse_se(units, residuals[None], inner[block, None])[:, 0]
        return Sample(residuals, inner, weights, True, size, 1.0)
    inner = covariates.inner(residuals) if inner is None else inner / size
    if gains is None:
        return Sample(residuals, inner, scheme.classical_inverse_se(inner), True, size, 1.0)
    return Sample(residuals, inner, gains / gains.max(), False, size, gains.max() * size)


class Draws:
    """The draws of one run: random ones, or every possible one if those are no more."""

    def __init__(self, scheme: Scheme, n_resamples: int, rng: np.random.Generator) -> None:
        self.scheme, self._rng = scheme, rng
        self._patterns = scheme.enumerated(n_resamples)
        self.enumerated = self._patterns is not None
        self.count = n_resamples if self._patterns is None else len(self._patterns)

    def multipliers(self, first: int, count: int) -> np.ndarray:
        # They come from one stream in draw order, so no block size can change them.
        if self._patterns is None:
            return self.scheme.multipliers(self._rng, count)
        return self._patterns[first : first + count]


def feed(
    reducers: Sequence[Reducer],
    sample: Sample,
    draws: Draws,
    order: np.ndarray,
    progress: Progress = None,
) -> None:
    """Give the reducers every absolute score once. Each draw meets the candidates in `order`."""
    plan = draws.scheme.plan(sample.residuals, sample.studentised)
    chunk = int(np.clip(_CHUNK_NUMBERS // plan.width, 1, draws.count))
    tiles = _Tiles(draws.scheme, plan, order, sample.weights, reused=chunk < draws.count)
    for first in range(0, draws.count, chunk):
        count = min(chunk, draws.count - first)
        drawn = plan.draws(draws.multipliers(first, count))
        for span, columns in tiles:
            for start in range(0, count, TILE_DRAWS):
                stop = min(start + TILE_DRAWS, count)
                for offset, scores in _score_strips(plan, columns, drawn, slice(start, stop)):
                    places = slice(span.start + offset, span.start + offset + len(scores))
                    for reducer in reducers:
                        reducer.take(scores, places, slice(first + start, first + stop))
            report(progress, (first + count * span.stop / len(order)) / draws.count)
        del drawn


class _Tiles:
    """Column operands in visiting order, kept between chunks of draws as far as memory allows."""

    def __init__(
        self, scheme: Scheme, plan: Plan, order: np.ndarray, weights: np.ndarray, reused: bool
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
    plan: Plan, columns: Operands, draws: Operands, which: slice
) -> Iterator[tuple[int, np.ndarray]]:
    """A tile's absolute scores, a few columns at a time, so that each is worked on in the cache."""
    products, variances = columns.numerator @ draws.numerator[which].T, None
    if columns.variance is not None and draws.variance is not None:
        variances = plan.variances(columns.variance, draws.variance[which])
    least = np.float32(plan.least_variance)
    width = max(_STRIP_NUMBERS // products.shape[1], 1)
    for start in range(0, len(products), width):
        strip = slice(start, start + width)
        scores = np.abs(products[strip], out=products[strip])
        if variances is not None:
            spreads = np.maximum(variances[strip], least, out=variances[strip])
            scores /= np.sqrt(spreads, out=spreads)
        yield start, scores
