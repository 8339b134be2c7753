"""The small-sample max-test of y − βd for every β at once, with the same signs for all.

With two orthonormal series that span the residuals of y and d, each β is an angle. A score's
numerator is then linear in the angle's cosine and sine, and its variance is quadratic. So five
numbers give one instrument's score in one draw at any angle. They are kept for the instruments
that win each draw at a few fixed angles, and between two of those the draw's maximum is one of
its two winners'. A third could win only narrowly.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from manyzeros.design.candidates.covariates import Covariates, column_blocks
from manyzeros.inference.methods import CORRECTED, make_scheme
from manyzeros.inference.pvalues import resampled_pvalue
from manyzeros.inference.resampling.blend import ROBUST_SHARE
from manyzeros.inference.resampling.schemes import SignFlips
from manyzeros.inference.resampling.tall import Folded, draws_for
from manyzeros.inference.resampling.two_way import SquaredTotals
from manyzeros.progress import Progress, report
from manyzeros.threads import in_parallel, worker_count

_FIXED_ANGLES = 16
_TILE_PAIRS, _DRAWN_NUMBERS, _MOST_DRAWN = 32_000, 2_000_000, 128
_GRID, _FINE_GRID, _HALVINGS = 240, 60, 30
_HALF_TURN = np.pi / 2
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class EffectCurve:
    centre: float  # the least-squares effect, at the angle 0
    scale: float  # an effect is centre + scale × tan(angle)
    sample: np.ndarray  # (5, instruments)
    winners: np.ndarray  # (fixed angles, 5, draws)
    lost: np.ndarray  # (2, 2): a quadratic form, for the rescaling that folded draws leave out

    def _pvalues(self, angles: np.ndarray) -> np.ndarray:
        pvalues = np.empty(len(angles))
        places = ((angles + _HALF_TURN) / np.pi * _FIXED_ANGLES).astype(int)
        for place in np.unique(places):
            here = angles[places == place]
            either = (self.winners[each % _FIXED_ANGLES] for each in (place, place + 1))
            maxima = np.sqrt(np.maximum(*(_squared_scores(each, here) for each in either)))
            directions = np.array([np.cos(here), -np.sin(here)])
            kept = 1 - np.sum(directions * (self.lost @ directions), axis=0)
            statistics = np.sqrt(self._squared_statistics(here) * kept)
            pvalues[places == place] = list(map(resampled_pvalue, statistics, maxima))
        return pvalues

    def _squared_statistics(self, angles: np.ndarray) -> np.ndarray:
        blocks = column_blocks(len(angles), self.sample.shape[1])
        return np.hstack([_squared_scores(self.sample, angles[b]).max(axis=1) for b in blocks])

    def pvalues(self, effects: np.ndarray) -> np.ndarray:
        return self._pvalues(np.arctan((effects - self.centre) / self.scale))

    def accepted(self, alpha: float) -> list[tuple[float, float]]:
        """The effects with p above alpha, as intervals."""
        angles, step = np.linspace(-_HALF_TURN, _HALF_TURN, _GRID, retstep=True)
        # Strong instruments accept less than one step, around the smallest statistic.
        best = angles[self._squared_statistics(angles).argmin()]
        fine = best + np.linspace(-step, step, _FINE_GRID)
        angles = np.union1d(angles, fine[np.abs(fine) < _HALF_TURN])

        def accepts(*tried: float) -> np.ndarray:
            return self._pvalues(np.array(tried)) > alpha * (1 + _ROUNDING)

        inside = accepts(*angles[:-1])
        inside = np.append(inside, inside[0])  # both tails are the first stage's test
        edges = [_edge(accepts, *angles[[i, i + 1]]) for i in np.flatnonzero(np.diff(inside))]
        ends = [float(self.centre + self.scale * np.tan(angle)) for angle in edges]
        ends = [-np.inf, *ends, np.inf] if inside[0] else ends
        return list(zip(ends[::2], ends[1::2], strict=True))


def _edge(accepts: Callable[[float], np.ndarray], left: float, right: float) -> float:
    on_the_left = accepts(left)
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        left, right = (middle, right) if accepts(middle) == on_the_left else (left, middle)
    return (left + right) / 2


def _squared_scores(terms: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """(angles, m), from two numerators and three variances (5, m)."""
    cos, sin = np.cos(angles), -np.sin(angles)
    linear = np.array([cos, sin], terms.dtype).T
    quadratic = np.array([cos * cos, 2 * cos * sin, sin * sin], terms.dtype).T
    scores, variances = np.square(linear @ terms[:2]), quadratic @ terms[2:]
    scores /= np.maximum(variances, _ROUNDING, out=variances)
    return np.asarray(scores)


class _Terms:
    """The five numbers, for pairs of series (m, n) and any instruments."""

    def __init__(self, scheme: SignFlips) -> None:
        self._scheme, clustered = scheme, scheme.covariates.clusters is not None
        self._robust = SquaredTotals(scheme.dependence) if clustered else None

    def of(self, first: np.ndarray, second: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        count, robust = len(first), self._robust
        linear = np.vstack([first, second]).T
        products = np.vstack([first * first, first * second, second * second]).T
        classical = products.mean(axis=0)
        # The cross term of a clustered variance is a difference of three squared ones.
        squared = None if robust is None else np.vstack([first, first + second, second]).T.copy()

        def terms(partialled: np.ndarray) -> np.ndarray:
            """(5, m, instruments)"""
            blend = self._scheme.blend(partialled, self._scheme.dependence)
            if robust is None or squared is None:
                variances = partialled**2 @ products
            else:
                stretched = blend.stretched(partialled, self._scheme.dependence)
                variances = robust(np.ascontiguousarray(stretched.T), squared)
                own, both, other = np.split(variances, 3, axis=1)
                both[:] = (both - own - other) / 2
            variances *= ROBUST_SHARE
            variances += blend.classical * classical
            stacked = np.hstack([partialled @ linear, variances])
            return stacked.T.reshape(5, count, -1)

        return terms


# From a block of draws and their signs to the five numbers (5, draws, instruments), in strips.
_Tiles = Callable[[slice, np.ndarray], Iterator[np.ndarray]]


def _redrawn(scheme: SignFlips, series: list[np.ndarray], terms: _Terms, size: int) -> _Tiles:
    covariates = scheme.covariates

    def tiles(_: slice, signs: np.ndarray) -> Iterator[np.ndarray]:
        drawn = terms.of(*(scheme.unscaled(each.astype(np.float32), signs) for each in series))
        for block in column_blocks(covariates.k, max(covariates.n, 2**18 * size // _TILE_PAIRS)):
            yield drawn(covariates.partialled(block).astype(np.float32))

    return tiles


def _folded(draws: Folded, series: list[np.ndarray], sample: np.ndarray) -> _Tiles:
    """Only the numerators are drawn. The variances stay the sample's."""
    scheme, strips = draws.scheme, []
    for block in column_blocks(scheme.covariates.k, 2**18 * draws.together // _TILE_PAIRS):
        partialled = scheme.covariates.partialled(block)
        summands = np.vstack([scheme.summands(partialled, each) for each in series], dtype="f4")
        strips.append((np.asfortranarray(summands), sample[2:, None, block]))

    def tiles(block: slice, signs: np.ndarray) -> Iterator[np.ndarray]:
        for summands, variances in strips:
            tile = np.empty((5, len(signs), len(summands) // 2), np.float32)
            tile[:2] = np.split(draws.numerators(summands, signs, block).T, 2, axis=1)
            tile[2:] = variances
            yield tile

    return tiles


def effect_curve(
    covariates: Covariates,
    outcome: np.ndarray,
    endogenous: np.ndarray,
    n_resamples: int,
    seed: int,
    progress: Progress = None,
) -> EffectCurve:
    """From the residuals of y and d, neither of them a multiple of the other."""
    n, centre = covariates.n, float(outcome @ endogenous / (endogenous @ endogenous))
    rest = outcome - centre * endogenous
    series = [each * np.sqrt(n) / norm(each) for each in (rest, endogenous)]
    scheme = make_scheme(CORRECTED, covariates)
    assert isinstance(scheme, SignFlips)
    terms = _Terms(scheme)
    observed = terms.of(*(each[None] for each in series))
    sample = np.hstack([observed(covariates.partialled(b))[:, 0] for b in covariates.blocks()])

    draws = draws_for([scheme], n_resamples, np.random.default_rng(seed), with_sums=False)
    angles = np.linspace(-_HALF_TURN, _HALF_TURN, _FIXED_ANGLES, endpoint=False)
    winners = np.zeros((_FIXED_ANGLES, 5, draws.count), np.float32)
    if isinstance(draws, Folded):
        size, tiles = draws.together, _folded(draws, series, sample)
        lost = np.array([scheme.lost_to_controls(each) for each in series])
    else:
        size, lost = max(min(_DRAWN_NUMBERS // n, _MOST_DRAWN), 1), np.empty((2, 0))
        tiles = _redrawn(scheme, series, terms, size)

    def keep_winners(batch: tuple[int, np.ndarray]) -> None:
        start, signs = batch
        best = np.zeros((_FIXED_ANGLES, len(signs)), np.float32)
        for tile in tiles(slice(start, start + len(signs)), signs):
            scores = _squared_scores(tile.reshape(5, -1), angles).reshape(*best.shape, -1)
            leaders = scores.argmax(axis=2)
            highest = np.take_along_axis(scores, leaders[..., None], axis=2)[..., 0]
            angle, draw = np.nonzero(highest > best)
            best[angle, draw] = highest[angle, draw]
            winners[angle, :, start + draw] = tile[:, draw, leaders[angle, draw]].T

    step = size * worker_count()
    for first in range(0, draws.count, step):
        report(progress, first / draws.count)
        starts = range(first, min(first + step, draws.count), size)
        batches = [(at, draws.multipliers(at, min(size, draws.count - at))) for at in starts]
        in_parallel(keep_winners, batches, step * covariates.k * _FIXED_ANGLES)
    scale = float(norm(rest) / norm(endogenous))
    return EffectCurve(centre, scale, sample, winners, lost @ lost.T)
