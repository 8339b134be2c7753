"""The absolute scores of a tile of candidates in a block of draws.

A score is |numerator| / √variance, and each is a matrix product. Most scores cannot raise their
draw's running maximum, and a bound shows that without the second product. With m the mean of a
block's operands d, a variance c·d is at least c·m − ‖c‖‖d − m‖. Both vectors are centred first,
which tightens the bound, and their means are allowed for apart.
"""

from functools import cached_property

import numpy as np

from manyzeros.inference.resampling.scheme import Operands, Plan

_DENSE_SHARE = 0.04  # past this share of a tile, the whole product is quicker than its pairs
_ROUNDING = 1e-4  # the bound is lowered by this share, for single precision
_STRIP_NUMBERS = 100_000


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


class Side:
    """The operands of some candidates or some draws, with what the bound needs of them."""

    def __init__(self, operands: Operands) -> None:
        self.operands = operands

    @property
    def variance(self) -> np.ndarray:
        assert self.operands.variance is not None
        return self.operands.variance

    @cached_property
    def typical(self) -> np.ndarray:
        return self.variance.mean(axis=0)

    @cached_property
    def extent(self) -> np.ndarray:
        return _extent(self.variance)

    @cached_property
    def departure(self) -> np.ndarray:
        return _extent(self.variance - self.typical)


def _extent(rows: np.ndarray) -> np.ndarray:
    """The length of each row about its mean, and of that mean as a constant row: (rows, 2)."""
    means = rows.mean(axis=1)
    level = np.abs(means) * np.float32(np.sqrt(rows.shape[1]))
    return np.column_stack([_lengths(rows - means[:, None]), level])


def to_scores(
    products: np.ndarray, plan: Plan, columns: Side, draws: Side, running: np.ndarray | None
) -> np.ndarray:
    """Turn the numerators' product into scores, in place.

    Given the draws' `running` maxima, only the scores above them are sure to be true.
    """
    scores = np.abs(products, out=products)
    if columns.operands.variance is None or draws.operands.variance is None:
        return scores
    if running is not None and running.any() and _spare(scores, plan, columns, draws, running):
        return scores
    variances = plan.variances(columns.variance, draws.variance)
    height = max(_STRIP_NUMBERS // scores.shape[1], 1)
    for start in range(0, len(scores), height):
        strip = slice(start, start + height)
        scores[strip] /= _roots(variances[strip], plan)
    return scores


def _roots(variances: np.ndarray, plan: Plan) -> np.ndarray:
    np.maximum(variances, np.float32(plan.least_variance), out=variances)
    return np.sqrt(variances, out=variances)


def _spare(scores: np.ndarray, plan: Plan, columns: Side, draws: Side, running: np.ndarray) -> bool:
    """Score only the pairs that might pass `running`, and zero the rest, if they are few."""
    if plan.variances is not Plan.variances:
        return False
    least, keep = np.float32(plan.least_variance), np.float32(1 - _ROUNDING)
    centres = columns.variance @ draws.typical

    # First one bound for each draw, which holds for the whole tile, then one for each pair left.
    # Where a few candidates spoil the first, every pair takes its own at once.
    whole_tile = centres.min(keepdims=True), columns.extent.max(axis=0, keepdims=True)
    for centre, extent in (whole_tile, (centres, columns.extent)):
        bars = extent @ (draws.departure.T / -keep)
        bars += centre[:, None] * keep
        passing = scores > np.multiply(_roots(bars, plan), running * np.sqrt(keep), out=bars)
        if np.count_nonzero(passing) <= _DENSE_SHARE * scores.size:
            break
    else:
        return False
    pairs = np.flatnonzero(passing)
    column, draw = np.divmod(pairs, scores.shape[1])
    reach = np.einsum("ij,ij->i", columns.extent.take(column, 0), draws.departure.take(draw, 0))
    lowest = np.maximum(centres[column] * keep - reach / keep, least)
    numerators = scores.take(pairs)
    left = np.flatnonzero(numerators > running[draw] * np.sqrt(lowest * keep))
    column, draw, numerators = column[left], draw[left], numerators[left]

    variances = np.empty_like(numerators)
    count = max(_STRIP_NUMBERS // columns.variance.shape[1], 1)
    for start in range(0, len(left), count):
        batch = slice(start, start + count)
        sides = columns.variance.take(column[batch], 0), draws.variance.take(draw[batch], 0)
        variances[batch] = np.einsum("ij,ij->i", *sides)
    scores.fill(0)
    scores[column, draw] = numerators / _roots(variances, plan)
    return True
