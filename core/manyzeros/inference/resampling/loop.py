"""The one blocked loop that scores every candidate in every draw, and feeds the reducers.

Each task is a whole tile on one thread, so the elementwise work is shared as well as the products.
The tiles' shapes never depend on the number of workers, and so neither does any result.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from itertools import pairwise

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
        self.worth_sharing = self.plan.width * len(maximum.order) * draws.count >= _WORTH_SHARING

    def submit(self, pool: Executor) -> Iterator[tuple[list[Future[None]], float]]:
        """Start one tile of candidates at a time. Yields its tasks, and the share done after it."""
        covariates, n_draws = self._draws.scheme.covariates, self._draws.count
        width, tiles = self.plan.width, self._tiles()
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

    def _tiles(self) -> list[slice]:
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
