"""Each draw's largest score, and the step-down p-values that come with it."""

import numpy as np

from manyzeros.inference.pvalues import TIE_TOLERANCE


class Maximum:
    def __init__(self, n_draws: int) -> None:
        self.maxima = np.zeros(n_draws, dtype=np.float32)

    def take(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        running = self.maxima[draws]
        np.maximum(running, scores.max(axis=0), out=running)


class StepDown(Maximum):
    """Westfall and Young's adjusted p-values. Candidates must be visited in its `order`."""

    def __init__(self, n_draws: int, observed: np.ndarray) -> None:
        super().__init__(n_draws)
        strengths = np.abs(observed)
        self.order = np.argsort(strengths, kind="stable")
        self._levels = (strengths[self.order] * (1 - TIE_TOLERANCE)).astype(np.float32)
        self._reached = np.zeros(len(observed), dtype=np.int64)

    def take(self, scores: np.ndarray, places: slice, draws: slice) -> None:
        before = self.maxima[draws].copy()
        super().take(scores, places, draws)
        self._reached[places] += _reaching(scores, before, self.maxima[draws], self._levels[places])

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
