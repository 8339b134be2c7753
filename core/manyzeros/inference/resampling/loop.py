"""Scoring every candidate in every draw, and feeding the reducers.

The scores form a matrix, candidates by draws, that is never held. It is cut three ways:

- a *chunk* is as many draws as fit in memory, and every candidate meets it before the next;
- a *block* is part of a chunk's draws, and a *strip* is part of the candidates;
- a *tile* is one strip in one block: one task, on one thread.

The shapes never depend on the number of workers, and so neither does any result.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from manyzeros.design.covariates import column_blocks
from manyzeros.inference.resampling.sample import Draws, Sample
from manyzeros.inference.resampling.scheme import Operands
from manyzeros.inference.resampling.tiles import Side, to_scores
from manyzeros.inference.statistics.maximum import Maximum
from manyzeros.inference.statistics.reducer import Reducer
from manyzeros.progress import Progress, report
from manyzeros.threads import worker_count, workers

# Tiles of scores suit the processor's caches; the rest bound memory, in numbers held.
TILE_COLUMNS = 1024
TILE_DRAWS = 1024
_TILE_NUMBERS = 4_000_000
_CHUNK_NUMBERS = 12_000_000
_KEPT_NUMBERS = 42_000_000
_WORTH_SHARING = 200_000_000  # multiplications
_FEWEST_TASKS = 8  # with fewer, workers stand idle at the end


def feed(
    maximum: Maximum,
    others: Sequence[Reducer],
    sample: Sample,
    draws: Draws,
    progress: Progress = None,
) -> None:
    """Give the reducers every absolute score once, visiting candidates in the maximum's order."""
    loop = _Loop(maximum, others, sample, draws)
    count = worker_count() if loop.worth_sharing else 1
    with workers(count) as pool:
        under_way: deque[_Strip] = deque()
        for strip in loop.submit(pool):
            under_way.append(strip)
            # Wait for the oldest once the others can occupy every worker. That bounds memory.
            while (len(under_way) - 1) * len(strip.tiles) >= count:
                under_way.popleft().finish(progress)
        for strip in under_way:
            strip.finish(progress)


class _Strip(NamedTuple):
    """Some candidates' tiles in every block of a chunk."""

    tiles: list[Future[None]]
    share_done: float  # of the whole run, once they finish

    def finish(self, progress: Progress) -> None:
        for tile in self.tiles:
            tile.result()
        report(progress, self.share_done)


def _spans(start: int, stop: int, most: int) -> list[slice]:
    """As few as will cover the range, and of equal length."""
    count = -(-(stop - start) // most)
    edges = [start + (stop - start) * number // max(count, 1) for number in range(count + 1)]
    return [slice(*ends) for ends in pairwise(edges)]


class _Loop:
    def __init__(
        self, maximum: Maximum, others: Sequence[Reducer], sample: Sample, draws: Draws
    ) -> None:
        self._maximum, self._reducers = maximum, (maximum, *others)
        self._sample, self._draws = sample, draws
        self._built: dict[int, Future[Side]] = {}  # by a strip's first place
        self._exact_draws = max(reducer.exact_draws for reducer in self._reducers)
        self.plan = draws.scheme.plan(sample.residuals, sample.studentised)
        self.worth_sharing = self.plan.width * len(maximum.order) * draws.count >= _WORTH_SHARING

    def submit(self, pool: Executor) -> Iterator[_Strip]:
        """Start one strip's tiles at a time."""
        n_draws, k = self._draws.count, len(self._maximum.order)
        chunks = _spans(0, n_draws, max(_CHUNK_NUMBERS // self.plan.width, 1))
        for chunk in chunks:
            blocks = _spans(chunk.start, chunk.stop, TILE_DRAWS)
            drawn: list[Future[Side]] = []
            earlier: Sequence[Future[None] | None] = [None] * len(blocks)
            for places, columns in self._strips(pool, needed_again=chunk is not chunks[-1]):
                tiles = []
                for position, block in enumerate(blocks):
                    if position == len(drawn):  # the first strip starts as each block is drawn
                        drawn.append(self._draw(pool, block))
                    sides = columns, drawn[position]
                    tiles.append(pool.submit(self._tile, *sides, places, block, earlier[position]))
                earlier = tiles
                draws_done = chunk.start + (chunk.stop - chunk.start) * places.stop / k
                yield _Strip(tiles, draws_done / n_draws)

    def _strips(self, pool: Executor, needed_again: bool) -> Iterator[tuple[slice, Future[Side]]]:
        """Each strip's operands, built one strip ahead. Those that fit wait for the next chunk."""
        strips = self._strip_places()
        kept = _KEPT_NUMBERS // self.plan.width if needed_again else 0
        for number, places in enumerate(strips):
            for wanted in strips[number : number + 2]:
                if wanted.start not in self._built:
                    self._built[wanted.start] = pool.submit(self._columns, wanted)
            columns = self._built[places.start]
            if places.stop > kept:
                del self._built[places.start]
            yield places, columns

    def _draw(self, pool: Executor, block: slice) -> Future[Side]:
        # The random numbers are taken here, in order. Only the work on them is shared.
        multipliers = self._draws.multipliers(block.start, block.stop - block.start)
        return pool.submit(self._drawn, multipliers, block)

    def _strip_places(self) -> list[slice]:
        covariates = self._draws.scheme.covariates
        most = min(_TILE_NUMBERS // max(self.plan.width, covariates.n), TILE_COLUMNS)
        if self.worth_sharing and self._draws.count <= TILE_DRAWS:
            most = min(most, -(-covariates.k // _FEWEST_TASKS))
        return _spans(0, covariates.k, max(most, 1))

    def _columns(self, places: slice) -> Side:
        """Built a few at a time, to stay in the cache, and read in the order they are stored."""
        which, covariates = self._maximum.order[places], self._draws.scheme.covariates
        stored_order = np.argsort(which)
        sides: list[np.ndarray] = []
        for block in column_blocks(len(which), max(self.plan.width, covariates.n)):
            rows = stored_order[block]
            unit_residuals, weights = (
                covariates.unit_residuals(which[rows]),
                self._sample.weights[which[rows]],
            )
            parts = [
                part for part in self.plan.columns(unit_residuals, weights) if part is not None
            ]
            sides = sides or [np.empty((len(which), part.shape[1]), np.float32) for part in parts]
            for side, part in zip(sides, parts, strict=True):
                side[rows] = part
        return Side(Operands(*sides))

    def _drawn(self, multipliers: np.ndarray, block: slice) -> Side:
        operands = self.plan.draws(multipliers)
        for reducer in self._reducers:
            reducer.on_draws(operands, block)
        return Side(operands)

    def _tile(
        self,
        built: Future[Side],
        drawn: Future[Side],
        places: slice,
        block: slice,
        earlier: Future[None] | None,
    ) -> None:
        columns, draws = built.result(), drawn.result()
        products = columns.operands.numerator @ draws.operands.numerator.T
        exact = block.start < self._exact_draws
        if exact:
            scores = to_scores(products, self.plan, columns, draws, None)
        # Each draw must meet the candidates in order.
        if earlier is not None:
            earlier.result()
        if not exact:
            scores = to_scores(products, self.plan, columns, draws, self._maximum.maxima[block])
        for reducer in self._reducers:
            reducer.update(scores, places, block)
