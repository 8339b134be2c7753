"""This module absorbs one or two factors of any size, without a dense matrix of their dummies."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import connected_components

from manyzeros.design.dependence.structures import combined_codes
from manyzeros.messages import InputError
from manyzeros.progress import Progress, part, report

_BLOCK_NUMBERS = 2_000_000
_SWEPT_AT_ONCE = 96


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """This absorbs one factor by demeaning. Its dummies are scaled to be orthonormal."""

    codes: np.ndarray  # from 0, none unused
    row_scale: np.ndarray | None = None  # the square roots of the rows' weights

    @cached_property
    def entries(self) -> np.ndarray:
        """Return each row's value in its own level's scaled dummy."""
        scale = np.ones(len(self.codes)) if self.row_scale is None else self.row_scale
        lengths = np.sqrt(np.bincount(self.codes, scale**2))
        inverse = np.divide(1.0, lengths, out=np.zeros_like(lengths), where=lengths > 1e-300)
        return np.asarray(scale * inverse[self.codes])

    @cached_property
    def dummies(self) -> sparse.csr_array:
        """Return the scaled dummies as a sparse matrix (levels, rows)."""
        return sparse.csr_array((self.entries, (self.codes, np.arange(len(self.codes)))))

    @property
    def rank(self) -> int:
        return int(self.dummies.shape[0])

    @property
    def leverage(self) -> np.ndarray:
        return self.entries**2

    def weighted(self, row_scale: np.ndarray) -> "GroupMeans":
        return GroupMeans(self.codes, row_scale)

    def on_rows(self, rows: np.ndarray) -> "GroupMeans":
        """Return the factor on a subset of the rows, without any weights."""
        return GroupMeans(combined_codes([self.codes[rows]]))

    def totals(self, series: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((self.dummies @ series.T).T)

    def subtract_effects(self, series: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        fitted = coefficients.astype(series.dtype, copy=False).take(self.codes, axis=-1)
        fitted *= self.entries.astype(series.dtype, copy=False)
        return np.subtract(series, fitted, out=fitted)

    def demean(self, series: np.ndarray) -> np.ndarray:
        return self.subtract_effects(series, self.totals(series))


@dataclass(frozen=True, eq=False)
class TwoFactors:
    """This absorbs two factors: demean by the first, then regress on the demeaned second."""

    first: GroupMeans
    second: GroupMeans
    presolved: "TwoFactors | None" = None  # under the sampling weights, if that is already solved

    @property
    def codes(self) -> np.ndarray:
        return self.first.codes

    @cached_property
    def _overlap(self) -> sparse.csr_array:
        """Return the cross-product of the two sets of dummies (first's levels, second's levels)."""
        return sparse.csr_array(self.first.dummies @ self.second.dummies.T)

    @cached_property
    def _references(self) -> np.ndarray:
        """Return one level of the second factor in each connected set, to be its reference."""
        links = sparse.block_array([[None, self._overlap.T], [self._overlap, None]])
        sets = connected_components(links, directed=False)[1][: self.second.rank]
        return np.unique(sets, return_index=True)[1]

    def solved(self, weights: np.ndarray | None, progress: Progress) -> "TwoFactors":
        """Return a copy with its inverses computed now, while progress can be reported."""
        presolved, middle = None, 0.0 if weights is None else 0.5
        if weights is not None:
            presolved = self.weighted(np.sqrt(weights)).solved(None, part(progress, 0, middle))
        solved = replace(self, presolved=presolved)
        vars(solved)["_inverse"] = solved._inverted(part(progress, middle, 1))
        return solved

    @cached_property
    def _inverse(self) -> np.ndarray:
        return self._inverted(None)

    def _inverted(self, progress: Progress) -> np.ndarray:
        """Invert the demeaned second factor's cross-product, with zeros for the reference levels.

        The matrix can be large, so all the work is done in one array.
        """
        references = self._references
        product = (-self._overlap.T @ self._overlap).toarray(order="F")
        product[np.diag_indices_from(product)] += 1
        product[references], product[:, references], product[references, references] = 0, 0, 1
        product = _sweep(product, progress)
        product *= -1
        product[references, references] = 0
        for level in range(1, len(product)):
            product[:level, level] = product[level, :level]
        return np.asarray(product.T)

    @property
    def rank(self) -> int:
        return self.first.rank + self.second.rank - len(self._references)

    @property
    def leverage(self) -> np.ndarray:
        first, second, inverse = self.first, self.second, self._inverse
        own, shared = np.empty(first.rank), np.empty(len(first.codes))
        step = max(_BLOCK_NUMBERS // second.rank, 1)
        for start in range(0, first.rank, step):
            levels = slice(start, start + step)
            overlap, rows = self._overlap[levels], first.dummies[levels].indices
            solved = overlap @ inverse
            own[levels] = overlap.multiply(solved).sum(axis=1)
            shared[rows] = solved[first.codes[rows] - start, second.codes[rows]]
        return np.asarray(
            first.leverage * (1 + own[first.codes])
            - 2 * first.entries * second.entries * shared
            + second.leverage * np.diag(inverse)[second.codes]
        )

    def weighted(self, row_scale: np.ndarray) -> "TwoFactors":
        if self.presolved is not None and np.all(row_scale == self.presolved.first.row_scale):
            return self.presolved
        return TwoFactors(self.first.weighted(row_scale), self.second.weighted(row_scale))

    def on_rows(self, rows: np.ndarray) -> "TwoFactors":
        return TwoFactors(self.first.on_rows(rows), self.second.on_rows(rows))

    def demean(self, series: np.ndarray) -> np.ndarray:
        across = np.ascontiguousarray(series.T)  # the layout that the sparse products read
        totals = (self.first.dummies @ across).T
        second = ((self.second.dummies @ across).T - totals @ self._overlap) @ self._inverse
        first = np.ascontiguousarray(totals - second @ self._overlap.T)
        return self.second.subtract_effects(self.first.subtract_effects(series, first), second)


def _sweep(matrix: np.ndarray, progress: Progress) -> np.ndarray:
    """Return minus the inverse of a positive definite matrix, in place in its lower triangle.

    The sweep operator does the same work as LAPACK's Cholesky inverse, but can stop between blocks.
    """
    for start in range(0, len(matrix), _SWEPT_AT_ONCE):
        report(progress, start / len(matrix))
        block = slice(start, start + _SWEPT_AT_ONCE)
        root, failed = lapack.dpotrf(matrix[block, block], lower=True)
        if failed:
            raise InputError(
                "The two fixed effects are too nearly the same to be told apart. Keep one of them."
            )
        whitener = lapack.dtrtri(root, lower=True)[0]
        whitened = np.vstack([matrix[block, :start].T, matrix[start:, block]]) @ whitener.T
        matrix = blas.dsyrk(-1.0, whitened, 1.0, matrix, lower=True, overwrite_c=True)
        swept = whitened @ whitener
        swept[block] = -whitener.T @ whitener
        matrix[block, :start], matrix[start:, block] = swept[:start].T, swept[start:]
    return matrix


Absorbed = GroupMeans | TwoFactors
