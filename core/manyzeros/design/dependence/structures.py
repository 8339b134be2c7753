"""This module says which rows share a bootstrap multiplier, and gives their robust variance."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Strata:
    """These are a survey's strata. A sampled unit with no row in use has a total of zero."""

    codes: np.ndarray  # each row's stratum
    units: np.ndarray  # how many were sampled in each stratum

    def on_rows(self, rows: np.ndarray) -> "Strata":
        return replace(self, codes=self.codes[rows])

    def of_units(self, clusters: np.ndarray) -> np.ndarray:
        """Return each sampling unit's stratum, given each row's unit."""
        strata = np.zeros(clusters.max() + 1, dtype=int)
        strata[clusters] = self.codes
        return strata

    def variances(self, totals: np.ndarray, clusters: np.ndarray) -> np.ndarray:
        """Return the stratified variance of the sum of each row of `totals` (m, units).

        That is the squares about each stratum's mean, times units/(units − 1). A unit that is alone
        in its stratum is compared with the mean of all, which is zero.
        """
        strata, units = self.of_units(clusters), self.units
        places = strata, np.arange(len(strata))
        members = sparse.csr_array((np.ones(len(strata)), places), (len(units), len(strata)))
        means = (members @ totals.T).T * ((units > 1) / units)
        factors = units / np.maximum(units - 1, 1)
        unused = units - np.bincount(strata, minlength=len(units))
        squares = (totals - means[:, strata]) ** 2 @ factors[strata]
        return np.asarray(squares + means**2 @ (unused * factors))

    def freedom(self, clusters: np.ndarray) -> int:
        """Return the degrees of freedom: the units in use, less one a stratum that has several."""
        used = np.unique(self.of_units(clusters), return_counts=True)[1]
        return int(np.maximum(used - 1, 1).sum())


_RUN_LENGTH = 10
_TIED_RISKS = 1e-9


class Dependence(ABC):
    """Rows fall in groups that are independent of each other. Each group has one multiplier."""

    strata: Strata | None = None  # a survey's, for standard errors; the draws ignore them

    @property
    @abstractmethod
    def groups(self) -> np.ndarray:
        """Return each row's group, as a code from 0."""

    @cached_property
    def n_groups(self) -> int:
        return int(self.groups.max()) + 1

    @property
    def dimensions(self) -> "tuple[Dependence, ...]":
        """Return the clustering dimensions: two for two-way clusters, and otherwise one."""
        return (self,)

    @abstractmethod
    def per_row(self, multipliers: np.ndarray) -> np.ndarray:
        """Expand multipliers from (draws, groups) to (draws, rows)."""

    @abstractmethod
    def totals(self, series: np.ndarray) -> np.ndarray:
        """Sum series within each group, from (m, rows) to (m, groups)."""

    def product_totals(self, partialled: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Sum partialled × series within each group, giving (b, groups)."""
        return self.totals(partialled * series)

    @abstractmethod
    def robust_variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Return the variance (b, m) of partialled @ residuals.T under the multipliers."""

    def normals(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.standard_normal((count, self.n_groups), dtype=np.float32)

    def signs(self, rng: np.random.Generator, count: int) -> np.ndarray:
        uniform = rng.random((count, self.n_groups), dtype=np.float32)
        uniform -= 0.5
        return np.copysign(np.float32(1), uniform, out=uniform)


@dataclass(frozen=True, eq=False)
class Independent(Dependence):
    n_rows: int

    @property
    def groups(self) -> np.ndarray:
        return np.arange(self.n_rows)

    def per_row(self, multipliers: np.ndarray) -> np.ndarray:
        return multipliers

    def totals(self, series: np.ndarray) -> np.ndarray:
        return series

    def robust_variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        return partialled**2 @ (residuals**2).T


@dataclass(frozen=True, eq=False)
class Clustered(Dependence):
    codes: np.ndarray
    strata: Strata | None = field(default=None, kw_only=True)

    @property
    def groups(self) -> np.ndarray:
        return self.codes

    @cached_property
    def members(self) -> sparse.csr_array:
        """Return the sparse indicator matrix (clusters, rows) of which cluster holds each row."""
        n = len(self.codes)
        return sparse.csr_array((np.ones(n), (self.codes, np.arange(n))))

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.members.indptr).astype(np.int64)

    def per_row(self, multipliers: np.ndarray) -> np.ndarray:
        return multipliers.take(self.codes, axis=1)

    def totals(self, series: np.ndarray) -> np.ndarray:
        return (self.members @ series.T).T

    def members_times(self, series: np.ndarray) -> sparse.csr_array:
        """Return `members` with each row's value of the series in place of its one."""
        members = self.members
        return sparse.csr_array((series[members.indices], members.indices, members.indptr))

    def product_totals(self, partialled: np.ndarray, series: np.ndarray) -> np.ndarray:
        return (self.members_times(series) @ partialled.T).T

    def robust_variances(self, partialled: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        # Loop over the series or over the clusters, whichever is cheaper.
        if len(residuals) < self.n_groups / 10 + 1:
            totals = (self.product_totals(partialled, series) for series in residuals)
            return np.column_stack([(total**2).sum(axis=1) for total in totals])
        variances = np.zeros(
            (len(partialled), len(residuals)), np.result_type(partialled, residuals)
        )
        for rows in np.split(self.members.indices, self.members.indptr[1:-1]):
            variances += (partialled[:, rows] @ residuals[:, rows].T) ** 2
        return variances


@dataclass(frozen=True, eq=False)
class Crossed(Clustered):
    """These are two-way clusters. `codes` is the dimension with more clusters."""

    other: np.ndarray

    @cached_property
    def dimensions(self) -> tuple[Clustered, Clustered]:
        return Clustered(self.codes), Clustered(self.other)


@dataclass(frozen=True, eq=False)
class ClusteredSurvival(Clustered):
    """These are clusters of survival times, whose total scores change sign as they are."""


@dataclass(frozen=True, eq=False)
class SimilarRisks(Independent):
    """These are independent survival times. Residuals are permuted among rows of similar risk."""

    order: np.ndarray  # the rows of each cell, from the lowest risk to the highest
    runs: np.ndarray  # for each place in that order, its run of similar rows
    variances: np.ndarray  # each row's expected events, over the residuals' mean square

    @classmethod
    def of(
        cls, risks: np.ndarray, residuals: np.ndarray, expected: np.ndarray, cells: np.ndarray
    ) -> "SimilarRisks":
        """Sort the rows by risk and cut them into runs, none of which spans two `cells`."""
        n, order = len(risks), np.lexsort((risks, cells))
        ends = np.cumsum(np.bincount(cells))[cells[order]].tolist()
        starts, last = np.zeros(n, dtype=int), 0
        rises = (np.diff(risks[order]) > _TIED_RISKS) | (np.diff(cells[order]) > 0)
        for place in (np.flatnonzero(rises) + 1).tolist():
            full = place - last >= _RUN_LENGTH and ends[place] - place >= _RUN_LENGTH // 2
            if full or place == ends[last]:
                starts[place], last = 1, place
        return cls(n, order, np.cumsum(starts), expected / (np.mean(residuals**2) or 1.0))


def dependence_of(
    n_rows: int,
    clusters: np.ndarray | None,
    crossed: np.ndarray | None = None,
    strata: Strata | None = None,
) -> Dependence:
    if clusters is None:
        return Independent(n_rows)
    if crossed is None:
        return Clustered(clusters, strata=strata)
    return Crossed(*sorted((clusters, crossed), key=lambda codes: -codes.max()))


def combined_codes(factors: Sequence[np.ndarray]) -> np.ndarray:
    """Return a code from 0 for each combination of the factors' levels that occurs."""
    codes = np.zeros(len(factors[0]), dtype=np.int64)
    for finer in factors:
        codes = np.unique(codes * (finer.max() + 1) + finer, return_inverse=True)[1]
    return codes


@dataclass(frozen=True, eq=False)
class Variance:
    """A sum's robust variance adds squared group totals, with signs, over partitions of rows."""

    partitions: tuple[Dependence, ...]  # one, or two dimensions and their intersection

    @classmethod
    def of(cls, dependence: Dependence) -> "Variance":
        dimensions = dependence.dimensions
        if len(dimensions) == 1:
            return cls(dimensions)
        return cls((*dimensions, Clustered(combined_codes([each.groups for each in dimensions]))))

    def versions(self, measure: Callable[[Dependence], np.ndarray]) -> np.ndarray:
        """Stack `measure` of each clustering dimension alone, and last their signed sum."""
        parts = np.array([measure(partition) for partition in self.partitions])
        if len(parts) > 1:
            parts[2] = parts[0] + parts[1] - parts[2]
        return parts

    def of_sums(self, terms: np.ndarray) -> np.ndarray:
        """Return the robust variance of the sum of each series (m, n), allowing for any strata.

        A signed sum can fall below zero. The larger one-way variance then stands in.
        """

        def squared_totals(partition: Dependence) -> np.ndarray:
            totals = partition.totals(terms)
            if partition.strata is not None:
                return partition.strata.variances(totals, partition.groups)
            return np.asarray(np.einsum("ig,ig->i", totals, totals))

        versions = self.versions(squared_totals)
        return np.where(versions[-1] > 0, versions[-1], versions.max(axis=0))
