"""Candidates, controls and clusters, ready for any outcome."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.design.dependence import Clustered, Dependence, dependence_of
from manyzeros.design.projection import Projection, project_off

_BLOCK_CELLS = 2**18
_CACHED_CELLS = 12_000_000


@dataclass(frozen=True, eq=False)
class Source:
    """The caller's matrix, read a few columns at a time so that it is never copied whole."""

    values: np.ndarray
    rows: np.ndarray | None = None  # positions of the rows in use; None for all
    fill_gaps: bool = False

    def read(self, positions: np.ndarray | slice) -> np.ndarray:
        """The columns at `positions`, one per row."""
        if self.values.flags.c_contiguous and not isinstance(positions, slice):
            block = self.values.take(positions, axis=1).T
        else:
            block = self.values.T[positions]
        block = np.ascontiguousarray(block if self.rows is None else block[:, self.rows], float)
        if self.fill_gaps:
            gaps = np.isnan(block)
            means = np.nansum(block, axis=1) / np.maximum((~gaps).sum(axis=1), 1)
            block = np.where(gaps, means[:, None], block)
        return block


@dataclass(frozen=True, eq=False)
class Covariates:
    """Everything on the right-hand side. Per-candidate arrays have length k."""

    source: Source
    projection: Projection
    names: pd.Index
    positions: np.ndarray  # columns of the source
    lengths: np.ndarray  # of each candidate once the controls are removed
    spreads: np.ndarray  # of each candidate about its mean (about zero with no intercept)
    rarities: np.ndarray  # rows at the rarer value of a 0/1 candidate; n for any other
    dependence: Dependence
    cache: np.ndarray | None  # unit residuals of all the source's columns, if they are few enough

    @property
    def n(self) -> int:
        return len(self.projection.basis)

    @property
    def k(self) -> int:
        return len(self.positions)

    @property
    def clusters(self) -> np.ndarray | None:
        """Each row's cluster, as codes from 0."""
        return self.dependence.codes if isinstance(self.dependence, Clustered) else None

    @property
    def n_clusters(self) -> int:
        return 0 if self.clusters is None else self.dependence.n_groups

    def raw(self, which: np.ndarray | slice) -> np.ndarray:
        return self.source.read(self.positions[which])

    def units(self, which: np.ndarray | slice) -> np.ndarray:
        """Candidates with the controls removed, at unit length: (len(which), n)."""
        if self.cache is None:
            return self.projection.directions(self.raw(which))[0]
        # With no column dropped, a slice is a view.
        return self.cache[which if self.k == len(self.cache) else self.positions[which]]

    def blocks(self) -> Iterator[slice]:
        return column_blocks(self.k, self.n)

    def inner(self, series: np.ndarray) -> np.ndarray:
        """Each unit candidate's inner product with a series of length n."""
        return np.concatenate([self.units(block) @ series for block in self.blocks()])

    def signal(self, theta: np.ndarray) -> np.ndarray:
        """Xθ with the controls removed."""
        active = np.flatnonzero(theta)
        total = np.zeros(self.n)
        for block in column_blocks(len(active), self.n):
            which = active[block]
            total += (theta[which] * self.lengths[which]) @ self.units(which)
        return total

    def keep(self, mask: np.ndarray) -> "Covariates":
        if mask.all():
            return self
        return replace(
            self,
            names=self.names[mask],
            positions=self.positions[mask],
            lengths=self.lengths[mask],
            spreads=self.spreads[mask],
            rarities=self.rarities[mask],
        )


def column_blocks(k: int, n: int) -> Iterator[slice]:
    # At least a cache line's worth of columns, or tall row-major data is read eight times over.
    width = max(_BLOCK_CELLS // n, 8)
    return (slice(start, start + width) for start in range(0, k, width))


def scan(
    source: Source, names: pd.Index, projection: Projection, clusters: np.ndarray | None = None
) -> Covariates:
    """Measure every column of the source. Unusable ones are left for the caller to drop."""
    n, k = len(projection.basis), len(names)
    positions = np.arange(k)
    lengths, spreads, rarities = np.empty(k), np.empty(k), np.full(k, n)
    cache = np.empty((k, n)) if n * k <= _CACHED_CELLS else None
    for block in column_blocks(k, n):
        raw = source.read(block)
        units, lengths[block], spreads[block] = projection.directions(raw)
        if cache is not None:
            cache[block] = units
        if np.isin(raw[:, 0], (0.0, 1.0)).any():
            ones, zeros = (raw == 1).sum(axis=1), (raw == 0).sum(axis=1)
            rarities[block] = np.where(ones + zeros == n, np.minimum(ones, zeros), n)
    if cache is not None:
        cache.flags.writeable = False
    return Covariates(
        source,
        projection,
        names,
        positions,
        lengths,
        spreads,
        rarities,
        dependence_of(n, clusters),
        cache,
    )


def plain_covariates(
    candidates: np.ndarray,
    controls: np.ndarray,
    intercept: bool,
    clusters: np.ndarray | None = None,
) -> Covariates:
    """Covariates from complete arrays that a simulation made, named by column position."""
    projection, _ = project_off(controls, intercept)
    names = pd.RangeIndex(candidates.shape[1])
    covariates = scan(Source(candidates), names, projection, clusters)
    return covariates.keep(covariates.lengths > 0)
