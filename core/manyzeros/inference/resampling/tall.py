"""Draws for tall tables, which need far fewer multipliers than there are rows.

A candidate is orthogonal to the controls, so a draw's numerator is a fixed sum over the rows (or
clusters), with each summand times its multiplier. Where leverage is small, the draw's rescaling and
variance hardly move with the multipliers. They are then held fixed, and only that sum is random.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky

from manyzeros.design.candidates.covariates import TALL_ROWS
from manyzeros.inference.resampling.sample import Draws, Sample
from manyzeros.inference.resampling.scheme import Operands, Plan, Scheme
from manyzeros.inference.resampling.survival import RiskShuffle
from manyzeros.inference.resampling.tall_survival import FoldedShuffles, fills_the_buckets
from manyzeros.limits import MAX_CELLS
from manyzeros.progress import Progress, report
from manyzeros.threads import in_parallel

BUCKETS, FOLD_DRAWS = 1024, 500
_FEWEST_CLUSTERS = 500
_MOST_LEVERAGE = 0.02
# Over √k. A sum of k squares is so much steadier than a maximum that it feels a smaller error.
_MOST_LEVERAGE_IN_SUMS = 0.1
_MOST_DIMENSIONS = 2000
_ROWS_AT_ONCE = 2048
_RIDGE = 1e-9  # makes the correlations of collinear candidates positive definite
_SIGNS_OF_BITS = 1 - 2 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1).astype("f4")


def draws_for(
    schemes: Sequence[Scheme], n_resamples: int, rng: np.random.Generator, with_sums: bool
) -> Draws:
    """Choose the quickest draws that suit the design. The machine has no say in it."""
    scheme = schemes[0]
    n, k, groups = scheme.covariates.n, scheme.covariates.k, scheme.dependence.n_groups
    if n <= TALL_ROWS or groups < _FEWEST_CLUSTERS:
        return Draws(scheme, n_resamples, rng)
    # The covariance of the scores must cost less than the draws that it spares.
    few = k <= min(_MOST_DIMENSIONS, groups // 4, 2 * n_resamples) and groups * k <= MAX_CELLS
    if scheme.has_normal_scores and few and not with_sums:
        return NormalScores(scheme, n_resamples, rng)
    most = min(_MOST_LEVERAGE, _MOST_LEVERAGE_IN_SUMS / np.sqrt(k) if with_sums else 1)
    if all(each.fold_error() <= most for each in schemes):
        if not isinstance(scheme, RiskShuffle):
            return Folded(scheme, n_resamples, rng)
        if fills_the_buckets(scheme):
            return FoldedShuffles(scheme, n_resamples, rng)
    return Draws(scheme, n_resamples, rng)


def _random_signs(rng: np.random.Generator, count: int) -> np.ndarray:
    octets = np.frombuffer(rng.bytes(-(-count // 8)), np.uint8)
    return _SIGNS_OF_BITS.take(octets, axis=0).ravel()[:count]


class Folded(Draws):
    """Random signs, for the price of one sign a bucket.

    Each fold gives every row a random sign, deals the rows at random into buckets, and totals each
    bucket. Each of the fold's draws then gives every bucket a fresh sign. Any one draw has exactly
    the law of independent signs, however few rows a candidate rests on.
    """

    sampling = "folded"
    together = FOLD_DRAWS
    # Whether two draws of a fold reach a statistic has a correlation of at most 1/BUCKETS.
    error_factor = float(np.sqrt(1 + (FOLD_DRAWS - 1) / BUCKETS))

    def __init__(self, scheme: Scheme, n_resamples: int, rng: np.random.Generator) -> None:
        super().__init__(scheme, n_resamples, rng)
        self._key = int(rng.integers(2**63))

    def multipliers(self, first: int, count: int) -> np.ndarray:
        return _random_signs(self._rng, count * BUCKETS).reshape(count, BUCKETS)

    def plan(self, sample: Sample, progress: Progress) -> Plan:
        scheme = sample.scheme
        rescale = 1 / np.sqrt(1 - np.sum(scheme.lost_to_controls(sample.residuals) ** 2))
        return replace(scheme.summed_plan(sample.residuals * rescale), width=BUCKETS, order="F")

    def _deal(self, fold: int) -> sparse.csc_array:
        """Return each row's sign in its bucket, as (buckets, rows). A fold has its own stream."""
        rng, rows = np.random.default_rng([self._key, fold]), self.scheme.dependence.n_groups
        buckets = rng.integers(BUCKETS, size=rows, dtype=np.int32)
        starts = np.arange(rows + 1, dtype=np.int32)
        return sparse.csc_array((_random_signs(rng, rows), buckets, starts), (BUCKETS, rows))

    def numerators(self, columns: np.ndarray, drawn: np.ndarray, block: slice) -> np.ndarray:
        products = np.empty((len(columns), len(drawn)), np.float32)
        later_folds = range(FOLD_DRAWS - block.start % FOLD_DRAWS, len(drawn), FOLD_DRAWS)
        for start, stop in pairwise([0, *later_folds, len(drawn)]):
            totals = self._deal((block.start + start) // FOLD_DRAWS) @ columns.T
            np.matmul(totals.T, drawn[start:stop].T, out=products[:, start:stop])
        return products


class NormalScores(Draws):
    """Under normal multipliers the k scores are exactly normal, so k normals make a draw."""

    sampling = "normal_scores"

    def multipliers(self, first: int, count: int) -> np.ndarray:
        return self._rng.standard_normal((count, self.scheme.covariates.k), dtype=np.float32)

    def plan(self, sample: Sample, progress: Progress) -> Plan:
        # By strength and sign, so that neither the columns' order nor their coding changes a draw.
        order = np.argsort(-np.abs(sample.scores), kind="stable")
        signs = np.where(sample.scores < 0, -1.0, 1.0)
        covariance = (_covariance(sample, progress) * signs * signs[:, None])[np.ix_(order, order)]
        covariance[np.diag_indices_from(covariance)] *= 1 + _RIDGE
        covariance[np.diag_indices_from(covariance)] += np.finfo(np.float32).tiny
        root = cholesky(covariance, lower=True, check_finite=False)[np.argsort(order)]
        return Plan(root, Operands, len(root))


def _covariance(sample: Sample, progress: Progress) -> np.ndarray:
    """Return that of the draws' numerators. The summands are held in single precision."""
    scheme, covariates = sample.scheme, sample.scheme.covariates
    summands = np.empty((covariates.k, scheme.dependence.n_groups), np.float32)

    def fill(block: slice) -> None:
        summands[block] = scheme.summands(covariates.partialled(block), sample.residuals)

    in_parallel(fill, covariates.blocks(), covariates.n * covariates.k, progress)
    covariance = np.zeros((covariates.k, covariates.k))
    for start in range(0, summands.shape[1], _ROWS_AT_ONCE):
        report(progress, 1.0)
        part = summands[:, start : start + _ROWS_AT_ONCE].astype(float)
        covariance += part @ part.T
    return covariance
