"""The one blocked loop that scores every candidate in every draw, and feeds the reducers.

Each task is a whole tile on one thread, so the elementwise work is shared as well as the products.
The tiles' shapes never depend on the number of workers, and so neither does any result.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from itertools import pairwise

import numpy as np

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


def feed(
    maximum: Maximum,
    others: Sequence[Reducer],
    sample: Sample,
    draws: Draws,
    progress: Progress = None,
) -> None:
    """Give the reducers every absolute score once, visiting candidates in the maximum's order."""
    loop = _Loop(maximum, others, sample, draws)
    work = loop.plan.width * len(maximum.order) * draws.count
    count = worker_count() if work >= _WORTH_SHARING else 1
    with workers(count) as pool:
        # Enough tiles are under way to occupy every worker, and no more, to bound memory.
        under_way: deque[tuple[list[Future[None]], float]] = deque()
        for tasks, share in loop.submit(pool):
            under_way.append((tasks, share))
            while under_way and (share == 1 or len(under_way) * len(tasks) >= len(tasks) + count):
                oldest, done = under_way.popleft()
                for task in oldest:
                    task.result()
                report(progress, done)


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
        self._exact_draws = max(reducer.exact_draws for reducer in self._reducers)
        self.plan = draws.scheme.plan(sample.residuals, sample.studentised)

    def submit(self, pool: Executor) -> Iterator[tuple[list[Future[None]], float]]:
        """Start one tile of candidates at a time. Yields its tasks, and the share done after it."""
        covariates, n_draws, width = (
            self._draws.scheme.covariates,
            self._draws.count,
            self.plan.width,
        )
        per_tile = int(np.clip(_TILE_NUMBERS // max(width, covariates.n), 1, TILE_COLUMNS))
        tiles = _spans(0, covariates.k, per_tile)
        chunks = _spans(0, n_draws, max(_CHUNK_NUMBERS // width, 1))
        built: dict[int, Future[Side]] = {}
        for chunk in chunks:
            kept = 0 if chunk is chunks[-1] else _KEPT_NUMBERS // width
            blocks = _spans(chunk.start, chunk.stop, TILE_DRAWS)
            drawn: list[Future[Side]] = []
            earlier: Sequence[Future[None] | None] = [None] * len(blocks)
            for number, places in enumerate(tiles):
                for ahead in range(number, min(number + 2, len(tiles))):
                    if ahead not in built:
                        built[ahead] = pool.submit(self._columns, tiles[ahead])
                columns = built[number] if places.stop <= kept else built.pop(number)
                tasks = []
                for position, block in enumerate(blocks):
                    if not number:
                        multipliers = self._draws.multipliers(block.start, block.stop - block.start)
                        drawn.append(pool.submit(self._drawn, multipliers, block))
                    sides = columns, drawn[position]
                    tasks.append(pool.submit(self._tile, *sides, places, block, earlier[position]))
                earlier = tasks
                within = (chunk.stop - chunk.start) * places.stop / covariates.k
                yield tasks, (chunk.start + within) / n_draws

    def _columns(self, places: slice) -> Side:
        which = self._maximum.order[places]
        units = self._draws.scheme.covariates.units(which)
        numerator, variance = self.plan.columns(units, self._sample.weights[which])
        single = None if variance is None else np.ascontiguousarray(variance, np.float32)
        return Side(Operands(numerator.astype(np.float32, copy=False), single))

    def _drawn(self, multipliers: np.ndarray, block: slice) -> Side:
        operands = self.plan.draws(multipliers)
        for reducer in self._reducers:
            reducer.meet(operands, block)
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
            reducer.take(scores, places, block)
