"""Unadjusted p-values: each candidate's score, read against the draws of all the candidates."""

from collections.abc import Sequence
from threading import Lock

import numpy as np

from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.resampling.sample import Draws, Sample, term_scores
from manyzeros.inference.statistics.reducer import Reducer
from manyzeros.messages import Note

_BINS_PER_UNIT = 1024
_TOP = 64  # larger scores share the last bin
_ENOUGH_SCORES = 1_000_000
_FEWEST_DRAWS = 200
_STRIP_NUMBERS = 100_000

NOT_POOLED = Note.remark(
    "no_qvalues",
    "Unadjusted p-values and q-values need every candidate's statistic on one scale, which flat, "
    "standardised or given weights do not provide. Use inverse-s.e. weights to get them.",
)


def pooled_draws(draws: Draws) -> int:
    """How many draws are pooled. No q-value can fall below one over that, plus one."""
    if draws.enumerated:  # the first few sign patterns are no fair sample of them
        return draws.count
    wanted = max(_FEWEST_DRAWS, _ENOUGH_SCORES // draws.scheme.covariates.k, draws.count // 10)
    return min(wanted, draws.count)


def _bins(scores: np.ndarray) -> np.ndarray:
    clipped = np.minimum(scores, _TOP)
    clipped *= _BINS_PER_UNIT
    return clipped.astype(np.intp).ravel()


class Pooled(Reducer):
    def __init__(self, samples: Sequence[Sample], draws: Draws, order: np.ndarray) -> None:
        self.exact_draws, self._lock = pooled_draws(draws), Lock()
        covariates = draws.scheme.covariates
        # A candidate that varies only between clusters, or that has more pieces than the others,
        # has far wider draws than the pool's.
        present = np.sum([each.scheme.covariates.lengths > 0 for each in samples], axis=0)
        self._uneven = covariates.dependence.n_groups < covariates.n or np.ptp(present) > 0
        strengths = np.abs(term_scores(samples)) * draws.scheme.to_t_statistic()
        self._levels = strengths * (1 - TIE_TOLERANCE)
        # The sample counts as one more draw, so that p is never zero.
        self._counts = np.bincount(_bins(strengths), minlength=_TOP * _BINS_PER_UNIT + 1)
        self._order, self._own = order, np.full(covariates.k, int(draws.enumerated))

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        if draws.start >= self.exact_draws:
            return
        scores = scores[:, : self.exact_draws - draws.start]
        height = max(_STRIP_NUMBERS // scores.shape[1], 1)
        for start in range(0, len(scores), height):
            counts = np.bincount(_bins(scores[start : start + height]))
            with self._lock:
                self._counts[: len(counts)] += counts
        if self._uneven:
            which = self._order[places]
            reached = (scores >= self._levels[which, None].astype(np.float32)).sum(axis=1)
            with self._lock:
                self._own[which] += reached

    def pvalues(self) -> np.ndarray:
        at_or_above = np.cumsum(self._counts[::-1])[::-1]
        pooled = at_or_above[_bins(self._levels)] / at_or_above[0]
        if not self._uneven:
            return pooled
        return np.maximum(pooled, self._own / (self.exact_draws + 1))
