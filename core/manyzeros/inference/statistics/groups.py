"""A statistic within each group of candidates, and p-values adjusted across the groups."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.statistics.overall import evidence
from manyzeros.inference.statistics.reducer import Reducer

# With fewer draws, the groups' own p-values are too coarse to step down on.
_DRAWS_PER_GROUP = 200
_BATCH_NUMBERS = 200_000


class WithinGroups(Reducer):
    """Each group's scores combined, by `np.maximum` or `np.add`, in the sample and every draw."""

    def __init__(
        self,
        combine: np.ufunc,
        members: sparse.csr_array,  # (groups, candidates)
        observed: np.ndarray,
        order: np.ndarray,
        n_draws: int,
    ) -> None:
        self.exact_draws, self._combine = n_draws, combine
        self._members = members.tocsc()[:, order]
        self._layouts: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
        self.observed = combine.reduceat(observed[members.indices], members.indptr[:-1])
        self.draws = np.zeros((len(self.observed), n_draws), dtype=np.float32)

    def _layout(self, places: slice) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Groups with equally many members in this tile, and those members' rows, as a block."""
        within = self._members[:, places].tocsr()
        sizes = np.diff(within.indptr)
        for size in np.unique(sizes[sizes > 0]):
            groups = np.flatnonzero(sizes == size)
            yield groups, within.indices[within.indptr[groups, None] + np.arange(size)]

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        if places.start not in self._layouts:
            self._layouts[places.start] = list(self._layout(places))
        running = self.draws[:, draws]
        for groups, rows in self._layouts[places.start]:
            count = max(_BATCH_NUMBERS // (rows.shape[1] * scores.shape[1]), 1)
            for start in range(0, len(groups), count):
                batch = slice(start, start + count)
                found = self._combine.reduce(scores.take(rows[batch], axis=0), axis=1)
                running[groups[batch]] = self._combine(found, running[groups[batch]], out=found)

    def values(self, group: int) -> np.ndarray:
        """The sample's, then each draw's. A draw that ties with the sample is made equal to it."""
        values = np.append(self.observed[group], self.draws[group])
        values[np.abs(values - values[0]) <= TIE_TOLERANCE * values[0]] = values[0]
        # Roots make a sum of squares about as skewed as a maximum.
        return np.sqrt(values) if self._combine is np.add else values


def _share_reaching(values: np.ndarray) -> float:
    return np.count_nonzero(values >= values[0]) / len(values)


def _standardised(*parts: np.ndarray) -> np.ndarray:
    return np.max([(part - part.mean()) / (part.std() or 1.0) for part in parts], axis=0)


def _by_smallest_p(*parts: np.ndarray) -> np.ndarray:
    strengths = evidence(*parts)
    # Every group has one value at the floor of p. How far each stands out settles that tie.
    at_floor = strengths > np.log10(len(strengths) / 1.5)
    return strengths + at_floor * _standardised(*parts)


def group_pvalues(parts: Sequence[WithinGroups]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each group, the smallest p of the parts, its own p, and its step-down adjusted p."""
    n_groups, n_draws = parts[0].draws.shape
    on_one_scale = _by_smallest_p if n_draws >= _DRAWS_PER_GROUP * (n_groups - 1) else _standardised
    smallest, own, reached = np.empty((3, n_groups))
    strengths = np.empty((n_groups, n_draws + 1), dtype=np.float32)
    for group in range(n_groups):
        values = [part.values(group) for part in parts]
        strengths[group] = on_one_scale(*values)
        smallest[group] = min(map(_share_reaching, values))
        own[group] = _share_reaching(strengths[group])

    weakest_first = np.argsort(strengths[:, 0], kind="stable")
    running = np.full(n_draws + 1, -np.inf, dtype=np.float32)
    for group in weakest_first:
        reached[group] = _share_reaching(np.maximum(running, strengths[group], out=running))
    adjusted = np.empty(n_groups)
    adjusted[weakest_first[::-1]] = np.maximum.accumulate(reached[weakest_first[::-1]])
    return smallest, own, adjusted
