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
from scipy import sparse

from manyzeros.design.candidates.covariates import column_blocks
from manyzeros.inference.resampling.sample import Draws, Sample
from manyzeros.inference.resampling.scheme import Operands, Plan
from manyzeros.inference.resampling.tiles import Side, to_scores
from manyzeros.inference.statistics.maximum import Maximum
from manyzeros.inference.statistics.reducer import Reducer
from manyzeros.progress import Progress, part, report
from manyzeros.threads import worker_count, workers

# Tiles of scores suit the processor's caches; the rest bound memory, in numbers held.
TILE_COLUMNS = 1024
TILE_DRAWS = 1024
_TILE_NUMBERS = 4_000_000
_CHUNK_NUMBERS = 12_000_000
_KEPT_NUMBERS = 42_000_000
_FEWEST_COLUMNS = 8  # in a strip, however long they are
_WORTH_SHARING = 200_000_000  # multiplications
_FEWEST_TASKS = 8  # with fewer, workers stand idle at the end

Sides = list[Side]  # one for each of the candidates' pieces


def feed(
    maximum: Maximum,
    others: Sequence[Reducer],
    samples: Sequence[Sample],
    draws: Draws,
    progress: Progress = None,
) -> None:
    """Give the reducers every absolute score once, visiting candidates in the maximum's order."""
    plans = [draws.plan(each, part(progress, 0, 0)) for each in samples]
    loop = _Loop(maximum, others, samples, plans, draws)
    count = worker_count() if loop.worth_sharing else 1
    with workers(count) as pool:
        under_way: deque[_Strip] = deque()
        for strip in loop.submit(pool):
            under_way.append(strip)
            # Wait for the oldest once the others can occupy every worker. That bounds memory.
            # A lone worker has finished it already.
            while under_way and (count == 1 or (len(under_way) - 1) * len(strip.tiles) >= count):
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


def _spans(start: int, stop: int, most: int, unit: int = 1) -> list[slice]:
    """As few as will cover the range, and of equal length in whole units."""
    units = -(-(stop - start) // unit)
    count = -(-units // max(most // unit, 1))
    edges = [start + units * number // count * unit for number in range(count)]
    return [slice(*ends) for ends in pairwise([*edges, stop])]


class _Loop:
    def __init__(
        self,
        maximum: Maximum,
        others: Sequence[Reducer],
        samples: Sequence[Sample],
        plans: Sequence[Plan],
        draws: Draws,
    ) -> None:
        self._maximum, self._reducers = maximum, (maximum, *others)
        self._samples, self._plans, self._draws = samples, plans, draws
        self._built: dict[int, Future[Sides]] = {}  # by a strip's first place
        self._exact_draws = max(reducer.exact_draws for reducer in self._reducers)
        self._width = sum(plan.width for plan in self._plans)
        self._column_width = max(self._width, draws.scheme.covariates.n)
        self.worth_sharing = self._width * len(maximum.order) * draws.count >= _WORTH_SHARING

    def submit(self, pool: Executor) -> Iterator[_Strip]:
        """Start one strip's tiles at a time."""
        n_draws, k = self._draws.count, len(self._maximum.order)
        chunks = _spans(0, n_draws, _CHUNK_NUMBERS // self._width, self._draws.together)
        for chunk in chunks:
            blocks = _spans(chunk.start, chunk.stop, TILE_DRAWS, self._draws.together)
            drawn: list[Future[Sides]] = []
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

    def _strips(self, pool: Executor, needed_again: bool) -> Iterator[tuple[slice, Future[Sides]]]:
        """Each strip's operands, built one strip ahead. Those that fit wait for the next chunk."""
        strips = self._strip_places()
        kept = _KEPT_NUMBERS // self._column_width if needed_again else 0
        for number, places in enumerate(strips):
            for wanted in strips[number : number + 2]:
                if wanted.start not in self._built:
                    self._built[wanted.start] = pool.submit(self._columns, wanted)
            columns = self._built[places.start]
            if places.stop > kept:
                del self._built[places.start]
            yield places, columns

    def _draw(self, pool: Executor, block: slice) -> Future[Sides]:
        # The random numbers are taken here, in order. Only the work on them is shared.
        multipliers = self._draws.multipliers(block.start, block.stop - block.start)
        return pool.submit(self._drawn, multipliers, block)

    def _strip_places(self) -> list[slice]:
        k = len(self._maximum.order)
        most = min(max(_TILE_NUMBERS // self._column_width, _FEWEST_COLUMNS), TILE_COLUMNS)
        if self.worth_sharing and self._draws.count <= TILE_DRAWS:
            most = min(most, -(-k // _FEWEST_TASKS))
        return _spans(0, k, most)

    def _columns(self, places: slice) -> Sides:
        which = self._maximum.order[places]
        return [_side(*each, which) for each in zip(self._samples, self._plans, strict=True)]

    def _drawn(self, multipliers: np.ndarray, block: slice) -> Sides:
        operands = [plan.draws(multipliers) for plan in self._plans]
        for reducer in self._reducers:
            reducer.on_draws(operands[0], block)
        return list(map(Side, operands))

    def _tile(
        self,
        built: Future[Sides],
        drawn: Future[Sides],
        places: slice,
        block: slice,
        earlier: Future[None] | None,
    ) -> None:
        first, *others = zip(self._plans, built.result(), drawn.result(), strict=True)
        scores = self._numerators(*first[1:], block)
        # Only the whole of a sum over pieces can tell whether a piece's score matters.
        exact = bool(others) or block.start < self._exact_draws
        if exact:
            scores = to_scores(scores, *first, None)
        if others:
            np.square(scores, out=scores)
            for piece in others:
                further = to_scores(self._numerators(*piece[1:], block), *piece, None)
                scores += np.square(further, out=further)
            np.sqrt(scores, out=scores)
        # Each draw must meet the candidates in order.
        if earlier is not None:
            earlier.result()
        if not exact:
            scores = to_scores(scores, *first, self._maximum.maxima[block])
        for reducer in self._reducers:
            reducer.update(scores, places, block)

    def _numerators(self, columns: Side, draws: Side, block: slice) -> np.ndarray:
        return self._draws.numerators(columns.operands.numerator, draws.operands.numerator, block)


def _side(sample: Sample, plan: Plan, which: np.ndarray) -> Side:
    """Built a few at a time, to stay in the cache, and read in the order they are stored."""
    if not callable(plan.columns):
        weighted = sparse.diags_array(sample.weights[which]) @ plan.columns[which]
        return Side(Operands(weighted.astype(np.float32)))
    covariates, stored_order = sample.scheme.covariates, np.argsort(which)
    sides: list[np.ndarray] = []
    for block in column_blocks(len(which), max(plan.width, covariates.n)):
        rows = stored_order[block]
        operands = plan.columns(covariates.partialled(which[rows]), sample.weights[which[rows]])
        parts = [each for each in operands if each is not None]
        sides = sides or [np.empty((len(which), each.shape[1]), np.float32) for each in parts]
        for side, values in zip(sides, parts, strict=True):
            side[rows] = values
    return Side(Operands(*(np.asarray(side, order=plan.order) for side in sides)))
