"""Cox's shuffles on a tall table, for the price of one shuffle in four.

Runs of similar risk are shuffled independently, and a score's numerator and variance are both sums
over the runs. So the runs are dealt into buckets, and each fold shuffles the whole table a few
times. Each of the fold's draws then takes every bucket's totals from a shuffle chosen at random.
"""

from itertools import pairwise

import numpy as np

from manyzeros.inference.resampling.sample import Draws, Sample
from manyzeros.inference.resampling.scheme import LEAST_VARIANCE, Operands, Plan
from manyzeros.inference.resampling.survival import RiskShuffle
from manyzeros.progress import Progress

_BUCKETS, _SHUFFLES, _FOLD_DRAWS = 32, 32, 125


def fills_the_buckets(scheme: RiskShuffle) -> bool:
    """Whether no run, as of many rows with the same controls, is larger than a bucket."""
    return bool(np.bincount(scheme.dependence.runs).max() * _BUCKETS <= scheme.covariates.n)


class FoldedShuffles(Draws):
    scheme: RiskShuffle
    sampling = "folded_shuffles"
    together = _FOLD_DRAWS
    # Whether two draws of a fold reach a statistic has a correlation of at most 1/_SHUFFLES.
    error_factor = float(np.sqrt(1 + (_FOLD_DRAWS - 1) / _SHUFFLES))

    def __init__(self, scheme: RiskShuffle, n_resamples: int, rng: np.random.Generator) -> None:
        super().__init__(scheme, n_resamples, rng)
        buckets = scheme.dependence.runs % _BUCKETS
        self._rows = scheme.dependence.order[np.argsort(buckets, kind="stable")]
        self._buckets = [slice(*ends) for ends in pairwise([0, *np.bincount(buckets).cumsum()])]

    def multipliers(self, first: int, count: int) -> np.ndarray:
        """Return a seed for each fold. A block of draws always starts with a fold."""
        return self._rng.integers(2**63, size=-(-count // _FOLD_DRAWS))

    def plan(self, sample: Sample, progress: Progress) -> Plan:
        scheme, n = sample.scheme, len(self._rows)
        shuffled = scheme.plan(sample.residuals, studentised=True).draws
        shapes = [("shuffles", "f4", (2, _SHUFFLES, n)), ("picks", "u1", (_FOLD_DRAWS, _BUCKETS))]

        def draws(seeds: np.ndarray) -> Operands:
            folds = np.empty(len(seeds), shapes)
            for fold, rng in zip(folds, map(np.random.default_rng, seeds), strict=True):
                residuals_and_variances = np.array(shuffled(scheme.multipliers(rng, _SHUFFLES)))
                fold["shuffles"] = residuals_and_variances.take(self._rows, axis=2)
                fold["picks"] = rng.integers(_SHUFFLES, size=(_FOLD_DRAWS, _BUCKETS))
            return Operands(folds)

        width = 2 * n * _SHUFFLES // _FOLD_DRAWS
        return Plan(lambda partialled, _: Operands(partialled.take(self._rows, 1)), draws, width)

    def numerators(self, columns: np.ndarray, drawn: np.ndarray, block: slice) -> np.ndarray:
        """Return the scores themselves, since their variances come from the same picks."""
        folds, shuffles = len(drawn), drawn["shuffles"]
        totals = np.empty((folds, 2, len(columns), _BUCKETS * _SHUFFLES), np.float32)
        for rows, place in zip(self._buckets, np.split(totals, _BUCKETS, axis=3), strict=True):
            for power, side in enumerate((columns[:, rows], np.square(columns[:, rows]))):
                np.matmul(side, shuffles[:, power, :, rows].swapaxes(1, 2), out=place[:, power])
        picked = np.eye(_SHUFFLES, dtype=np.float32)[drawn["picks"]]
        by_fold = totals @ picked.reshape(folds, 1, _FOLD_DRAWS, -1).swapaxes(2, 3)
        sums, variances = np.concatenate(by_fold, axis=2)[..., : block.stop - block.start]
        return np.asarray(sums / np.sqrt(np.maximum(variances, LEAST_VARIANCE)))
