"""This module partials out the controls on available cases: the rows where a candidate is seen."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.controls.projection import Projection, normalised, unit_rows

_NO_SUPPORT = 1e-10  # of a control direction's squared length, left in a candidate's rows
_BATCH_CELLS = 2**18  # candidates × gaps × controls, worked on at once
_KEPT_CELLS = 2**24  # of a block's inverses; any more are worked out again at each use


class _Batch(NamedTuple):
    """A batch holds candidates with similar numbers of gaps. Equal patterns share the work."""

    candidates: np.ndarray
    patterns: np.ndarray  # for each of them, from 0
    examples: np.ndarray  # a candidate with each pattern


class _Inverses(NamedTuple):
    """Each pattern's inverse of the controls' cross-product is I + directions′·gains·directions."""

    directions: np.ndarray  # (patterns, r, controls), where r is the fewer of gaps and controls
    gains: np.ndarray  # (patterns, r)
    unsupported: np.ndarray  # how many directions its rows say nothing of

    @classmethod
    def of(cls, lost: np.ndarray) -> "_Inverses":
        """Invert the cross-products I − lost′·lost, where `lost` is (patterns, gaps, controls)."""
        across = lost.swapaxes(1, 2)
        downdating = lost.shape[1] < lost.shape[2]
        # Both products have the same eigenvalues, apart from zeros.
        shares, vectors = np.linalg.eigh(lost @ across if downdating else across @ lost)
        supported, directions = 1 - shares > _NO_SUPPORT, vectors.swapaxes(1, 2)
        gains = 1 / np.where(supported, 1 - shares, -shares)
        if downdating:  # each direction then has its share as its squared length
            return cls(directions @ lost, gains, np.sum(~supported, axis=1))
        return cls(directions, gains * shares, np.sum(~supported, axis=1))

    def times(self, scores: np.ndarray, patterns: np.ndarray) -> np.ndarray:
        if len(self.directions) == 1:
            directions = self.directions[0]
            return np.asarray(scores + (scores @ directions.T * self.gains) @ directions)
        directions = self.directions[patterns]
        along = np.einsum("irp,ip->ir", directions, scores) * self.gains[patterns]
        return np.asarray(scores + np.einsum("irp,ir->ip", directions, along))


class OwnRows:
    """This projects a block of b candidates, each on its available cases, with zeros elsewhere."""

    def __init__(self, projection: Projection, gaps: np.ndarray) -> None:
        assert not isinstance(projection.absorbed, TwoFactors)
        self._projection, self._absorbed, self.observed = projection, projection.absorbed, ~gaps
        self._absent_levels = np.zeros(len(gaps), dtype=int)
        if (absorbed := self._absorbed) is not None:
            sizes = (absorbed.dummies @ (self.observed * absorbed.entries).T).T
            self._inverse_sizes = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
            self._absent_levels = absorbed.rank - np.count_nonzero(sizes, axis=1)
        width = projection.basis.shape[1]
        self._batches = list(_batches(gaps, width)) if width else []
        self._kept: dict[int, _Inverses] = {}
        self._unsupported: dict[int, np.ndarray] = {}
        self._room = _KEPT_CELLS

    @cached_property
    def redundant_controls(self) -> np.ndarray:
        """Count the controls that are redundant on each candidate's rows."""
        idle = self._absent_levels.copy()
        for number, batch in enumerate(self._batches):
            if number not in self._unsupported:
                self._inverses(number)
            idle[batch.candidates] += self._unsupported[number][batch.patterns]
        return idle

    def _inverses(self, number: int) -> _Inverses:
        if number in self._kept:
            return self._kept[number]
        inverses = _Inverses.of(self._lost(self._batches[number].examples))
        self._unsupported[number] = inverses.unsupported
        if inverses.directions.size <= self._room:
            self._kept[number] = inverses
            self._room -= inverses.directions.size
        return inverses

    def _lost(self, candidates: np.ndarray) -> np.ndarray:
        """Return the rows of the controls that each candidate's gaps remove, padded with zeros."""
        gaps, absorbed = ~self.observed[candidates], self._absorbed
        (owners, rows), counts = np.nonzero(gaps), gaps.sum(axis=1)
        lost = self._projection.basis[rows]
        if absorbed is not None and len(rows):
            # A gap also moves its level's mean, which takes a little from the level's other rows.
            levels, entries = absorbed.codes[rows], absorbed.entries[rows]
            cells = np.unique(owners * absorbed.rank + levels, return_inverse=True)[1]
            totals = sparse.csr_array((entries, (cells, np.arange(len(rows))))) @ lost
            inverse_sizes = self._inverse_sizes[candidates[owners], levels]
            moved = entries * inverse_sizes / (1 + np.sqrt(inverse_sizes))
            lost += moved[:, None] * totals[cells]
        padded = np.zeros((len(candidates), counts.max(), lost.shape[1]))
        padded[np.arange(counts.max()) < counts[:, None]] = lost
        return padded

    def _demeaned(self, series: np.ndarray) -> np.ndarray:
        series, absorbed = series * self.observed, self._absorbed
        if absorbed is not None:
            means = (absorbed.dummies @ series.T).T * self._inverse_sizes
            series -= means.take(absorbed.codes, axis=1) * absorbed.entries * self.observed
        return series

    def residuals(self, series: np.ndarray) -> np.ndarray:
        """Return residuals (b, n) of one weighted series per candidate, or of one for them all."""
        series, basis = self._demeaned(series), self._projection.basis
        scores = series @ basis
        for number, (candidates, patterns, _) in enumerate(self._batches):
            scores[candidates] = self._inverses(number).times(scores[candidates], patterns)
        series -= self._demeaned(scores @ basis.T)
        return series

    def directions(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Do as `Projection.directions` on available cases. Gaps may hold any finite value."""
        scaled, centred_norms = unit_rows(series, self._projection.intercept)
        partialled, shares = normalised(self.residuals(self._projection.weigh(scaled)))
        return partialled, shares * centred_norms, centred_norms


def _batches(gaps: np.ndarray, width: int) -> Iterator[_Batch]:
    """Batch the candidates that have gaps. A very common pattern gets a batch to itself."""
    counts, packed = gaps.sum(axis=1), np.packbits(gaps, 1)
    sharing: dict[bytes, list[int]] = {}
    for candidate in np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :].tolist():
        sharing.setdefault(packed[candidate].tobytes(), []).append(candidate)
    batches: list[list[list[int]]] = []
    size = 0
    for twins in sharing.values():
        size += len(twins)
        if not batches or size * counts[twins[0]] * width > _BATCH_CELLS:
            batches.append([])
            size = len(twins)
        batches[-1].append(twins)
    for batch in batches:
        patterns = np.repeat(np.arange(len(batch)), [len(twins) for twins in batch])
        yield _Batch(np.concatenate(batch), patterns, np.array([twins[0] for twins in batch]))
