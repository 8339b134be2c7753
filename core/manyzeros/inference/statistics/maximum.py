"""Each draw's largest score, and the step-down p-values that come with it."""

from threading import Lock

import numpy as np

from manyzeros.inference.pvalues import TIE_TOLERANCE
from manyzeros.inference.statistics.reducer import Reducer

_STRIP = 64  # candidates


class Maximum(Reducer):
    exact_draws = 0

    def __init__(self, n_draws: int, n_candidates: int) -> None:
        self.maxima = np.zeros(n_draws, dtype=np.float32)
        self.order = np.arange(n_candidates)  # in which the candidates are to be visited

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        running = self.maxima[draws]
        np.maximum(running, scores.max(axis=0), out=running)


class StepDown(Maximum):
    """Westfall and Young's adjusted p-values, from visiting the weakest candidates first."""

    def __init__(self, n_draws: int, observed: np.ndarray) -> None:
        super().__init__(n_draws, len(observed))
        strengths = np.abs(observed)
        self.order = np.argsort(strengths, kind="stable")
        self._levels = (strengths[self.order] * (1 - TIE_TOLERANCE)).astype(np.float32)
        self._reached, self._lock = np.zeros(len(observed), dtype=np.int64), Lock()

    def update(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        levels, running = self._levels[places], self.maxima[draws]
        reached = np.full(len(scores), len(running))
        for start in range(0, len(scores), _STRIP):
            if running.min() >= levels[-1]:
                super().update(scores[start:], places, draws)
                break
            strip, before = slice(start, start + _STRIP), running.copy()
            super().update(scores[strip], places, draws)
            reached[strip] = _reaching(scores[strip], before, running, levels[strip])
        with self._lock:
            self._reached[places] += reached

    def pvalues(self) -> np.ndarray:
        """In the candidates' own order."""
        strongest_first = (1 + self._reached[::-1]) / (len(self.maxima) + 1)
        adjusted = np.empty(len(self.order))
        adjusted[self.order[::-1]] = np.maximum.accumulate(strongest_first)
        return adjusted


def _reaching(
    scores: np.ndarray, before: np.ndarray, after: np.ndarray, levels: np.ndarray
) -> np.ndarray | int:
    """For each column of a strip, the draws whose running maximum has reached its level."""
    # Most draws are above the whole strip already, or stay below all of it.
    above = before >= levels[-1]
    undecided = np.flatnonzero(~above & (after >= levels[0]))
    if not len(undecided):
        return int(np.count_nonzero(above))
    path = np.maximum.accumulate(scores.T[undecided], axis=1)
    np.maximum(path, before[undecided, None], out=path)
    return np.count_nonzero(above) + (path >= levels).sum(axis=0)
