"""This module holds the right-hand side of the regressions, ready for any outcome."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from manyzeros.design.candidates.pipeline import Pipeline, Split
from manyzeros.design.candidates.sources import DenseSource, sparse_columns
from manyzeros.design.controls.projection import Projection, project_off
from manyzeros.design.dependence.leverage import group_leverage
from manyzeros.design.dependence.structures import Clustered, Dependence, dependence_of
from manyzeros.design.options import Features
from manyzeros.progress import Progress
from manyzeros.threads import in_parallel

TALL_ROWS = 4000  # past which a draw need not have a multiplier for every row
_BLOCK_CELLS = 2**18
_CACHED_CELLS = 12_000_000
_CACHED_IF_TALL = 4  # times as many, since partialling again would then cost more than the draws
_SPARSE_SHARE = 0.03  # of the cells, up to which the sparse product is the quicker
_MOST_CANCELLED = 10


@dataclass(frozen=True, eq=False)
class Covariates:
    """The candidates, controls and clusters of a design. Per-candidate arrays have length k."""

    pipeline: Pipeline
    dependence: Dependence
    features: Features
    names: pd.Index
    positions: np.ndarray  # columns of the source
    lengths: np.ndarray  # of each candidate once the controls are removed
    centred_norms: np.ndarray  # of each candidate about its mean (about zero with no intercept)
    minority_counts: np.ndarray  # rows at the rarer value of a 0/1 candidate; n for any other
    cache: np.ndarray | None  # unit residuals of all the source's columns, if they are few enough
    # (2, the source's columns), in a tall table. With each row or cluster weighted by its share of
    # a candidate's squares: their mean leverage (at least the plain mean), and their mean share.
    footprints: np.ndarray | None

    @property
    def projection(self) -> Projection:
        return self.pipeline.projection

    @property
    def n(self) -> int:
        return self.projection.n

    @property
    def k(self) -> int:
        return len(self.positions)

    @property
    def clusters(self) -> np.ndarray | None:
        """Return each row's cluster as a code from 0, or None without clusters."""
        return self.dependence.codes if isinstance(self.dependence, Clustered) else None

    @property
    def n_clusters(self) -> int:
        return 0 if self.clusters is None else self.dependence.n_groups

    def stored(self, which: np.ndarray | slice) -> np.ndarray:
        """Return candidates (len(which), rows) as they were given, missing values included."""
        return self.pipeline.source.read(self.positions[which])

    def raw(self, which: np.ndarray | slice) -> np.ndarray:
        """Return candidates (len(which), n) after mean imputation and any time-series filter."""
        return self.pipeline.prepare(self.stored(which))

    def partialled(self, which: np.ndarray | slice) -> np.ndarray:
        """Return candidates (len(which), n) with the controls partialled out, at unit length."""
        if self.cache is None:
            return self._recomputed(self.positions[which])
        # With no column dropped, a slice is a view.
        return self.cache[which if self.k == len(self.cache) else self.positions[which]]

    def _recomputed(self, positions: np.ndarray) -> np.ndarray:
        # Small blocks stay in the processor's cache, and neighbouring columns share its lines.
        partialled, order = np.empty((len(positions), self.n)), np.argsort(positions)
        for block in column_blocks(len(order), self.n):
            stored = self.pipeline.source.read(positions[order[block]])
            partialled[order[block]] = self.pipeline.split(stored).partialled
        return partialled

    @cached_property
    def sparse_rows(self) -> sparse.csr_array | None:
        """Return the scaled candidates as a sparse matrix, or None if that would not help.

        Residuals are orthogonal to the controls, so their products with these rows equal those
        with the partialled candidates.
        """
        pipeline = self.pipeline
        changes = pipeline.taps, pipeline.treatment, pipeline.projection.row_scale
        if pipeline.own_rows or pipeline.bend or any(each is not None for each in changes):
            return None
        if (columns := sparse_columns(pipeline.source)) is None:
            return None
        columns = columns[self.positions].astype(float)
        if columns.nnz > _SPARSE_SHARE * self.n * self.k or not np.isfinite(columns.data).all():
            return None
        columns.data /= np.repeat(self.lengths, np.diff(columns.indptr))
        # What the controls would have removed must not swamp the rest in single precision.
        return columns if columns.power(2).sum(axis=1).max() < _MOST_CANCELLED**2 else None

    def revisit(self, visit: Callable[[slice, Split], None]) -> None:
        """Call `visit` on each block of partialled candidates, from the cache where possible."""

        def show(block: slice) -> None:
            if self.cache is None or self.pipeline.treatment is not None or self.pipeline.own_rows:
                visit(block, self.pipeline.split(self.stored(block)))
            else:
                sizes = self.lengths[block], self.centred_norms[block]
                visit(block, Split(self.partialled(block), *sizes))

        in_parallel(show, self.blocks(), self.n * self.k)

    def blocks(self) -> Iterator[slice]:
        return column_blocks(self.k, self.n)

    def numerators(self, series: np.ndarray) -> np.ndarray:
        """Return each partialled candidate's inner product with a series of length n."""
        parts = in_parallel(
            lambda block: self.partialled(block) @ series, self.blocks(), self.n * self.k
        )
        return np.concatenate(parts)

    def signal(self, theta: np.ndarray) -> np.ndarray:
        """Return Xθ with the controls partialled out."""
        active = np.flatnonzero(theta)
        total = np.zeros(self.n)
        for block in column_blocks(len(active), self.n):
            which = active[block]
            total += (theta[which] * self.lengths[which]) @ self.partialled(which)
        return total

    def keep(self, mask: np.ndarray) -> "Covariates":
        if mask.all():
            return self
        return replace(
            self,
            names=self.names[mask],
            positions=self.positions[mask],
            lengths=self.lengths[mask],
            centred_norms=self.centred_norms[mask],
            minority_counts=self.minority_counts[mask],
        )


def column_blocks(k: int, n: int) -> Iterator[slice]:
    # Tall row-major data costs a trip to memory for each row of a block, so blocks stay wide.
    width = max(_BLOCK_CELLS // n, min(4 * _BLOCK_CELLS // n, 48), 8)
    return (slice(start, start + width) for start in range(0, k, width))


def scan(
    pipeline: Pipeline,
    names: pd.Index,
    dependence: Dependence,
    features: Features,
    visit: Callable[[slice, Split], None] | None = None,
    progress: Progress = None,
) -> Covariates:
    """Take every column through the pipeline once. Unusable ones are for the caller to drop."""
    n, k = pipeline.projection.n, len(names)
    lengths, centred_norms, minority_counts = np.empty(k), np.empty(k), np.empty(k, dtype=int)
    room = _CACHED_CELLS * (_CACHED_IF_TALL if n > TALL_ROWS else 1)
    cache = np.empty((k, n)) if n * k <= room else None
    leverage = group_leverage(pipeline.projection, dependence) if n > TALL_ROWS else None
    footprints = None if leverage is None else np.empty((2, k))

    def measure(block: slice) -> None:
        stored = pipeline.source.read(block)
        split = pipeline.split(stored)
        lengths[block], centred_norms[block] = split.lengths, split.centred_norms
        minority_counts[block] = _minority_counts(stored, n)
        if cache is not None:
            cache[block] = split.partialled
        if footprints is not None and leverage is not None:
            shares = dependence.totals(np.square(split.partialled))
            footprints[0, block] = np.maximum(shares @ leverage, leverage.mean())
            footprints[1, block] = np.einsum("ig,ig->i", shares, shares)
        if visit is not None:
            visit(block, split)

    in_parallel(measure, column_blocks(k, n), n * k, progress)
    if cache is not None:
        cache.flags.writeable = False
    positions = np.arange(k)
    return Covariates(
        pipeline,
        dependence,
        features,
        names,
        positions,
        lengths,
        centred_norms,
        minority_counts,
        cache,
        footprints,
    )


def _minority_counts(stored: np.ndarray, otherwise: int) -> np.ndarray | int:
    """Count the rows at each dummy's rarer value, before imputation makes it no dummy."""
    first = stored[:, 0]
    if not ((first == 0) | (first == 1) | np.isnan(first)).any():
        return otherwise
    ones, zeros = (stored == 1).sum(axis=1), (stored == 0).sum(axis=1)
    is_dummy = ones + zeros + np.isnan(stored).sum(axis=1) == stored.shape[1]
    return np.where(is_dummy, np.minimum(ones, zeros), otherwise)


def plain_covariates(
    candidates: np.ndarray,
    controls: np.ndarray,
    intercept: bool,
    clusters: np.ndarray | None = None,
) -> Covariates:
    """Build covariates from a simulation's complete arrays, named by column position."""
    pipeline = Pipeline(DenseSource(candidates), project_off(controls, intercept)[0])
    features = Features(clustered=clusters is not None, intercept=intercept)
    return _numbered(pipeline, candidates.shape[1], clusters, features)


def covariates_on_rows(
    covariates: Covariates, controls: np.ndarray, rows: np.ndarray, clusters: np.ndarray | None
) -> Covariates:
    """Rebuild a linear design on these rows, which may repeat, with their new `clusters`."""
    before, treatment = covariates.projection, covariates.pipeline.treatment
    factor = None if before.absorbed is None else before.absorbed.on_rows(rows)
    row_scale = None if before.row_scale is None else before.row_scale[rows]
    own_rows = covariates.pipeline.own_rows
    columns = covariates.stored(slice(None)) if own_rows else covariates.raw(slice(None))
    pipeline = Pipeline(
        DenseSource(columns.T[rows]),
        project_off(controls[rows], before.intercept, factor, row_scale)[0],
        treatment=None if treatment is None else treatment[rows],
        own_rows=own_rows,
    )
    return _numbered(pipeline, covariates.k, clusters, covariates.features)


def _numbered(
    pipeline: Pipeline, k: int, clusters: np.ndarray | None, features: Features
) -> Covariates:
    dependence = dependence_of(pipeline.projection.n, clusters)
    covariates = scan(pipeline, pd.RangeIndex(k), dependence, features)
    return covariates.keep(covariates.lengths > 0)
