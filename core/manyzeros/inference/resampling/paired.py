"""A scheme's statistics for many outcomes at once, each paired with a single draw.

An outcome is a mix of two series, such as noise and a signal. Whatever the mix, a score's numerator
and its draw's are linear in it, and their variances are quadratic. So one set of matrix products
serves every mix.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from manyzeros.inference.resampling.blend import ROBUST_SHARE
from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.statistics.sums import studentise

_TILE_PAIRS = 200_000  # of a candidate and an outcome, in one product
_STRIP_NUMBERS = 130_000  # of those pairs in every mix, to stay in the processor's cache
_DENSE_SHARE = 0.05  # past this share of a tile's pairs, mixing them all is quicker
_ROUNDING = 1e-3  # a bound is loosened by this share, for single precision


def _stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*parts))


def _expanded(form: Callable[[np.ndarray], np.ndarray], series: Sequence[np.ndarray]) -> np.ndarray:
    """A quadratic form at each of one or two series, and at the sum of two."""
    points = series if len(series) == 1 else [*series, series[0] + series[1]]
    if len(points[0]) != len(series[-1]):
        return _stacked([form(each) for each in points])
    together = form(np.vstack(points))  # one product is quicker, and needs no stacking
    return together.reshape(len(together), len(points), -1).swapaxes(0, 1)


def _mean_squares(series: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("jt,jt->j", series, series)[None] / series.shape[1])


def _mixed(mixes: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """From (mixes, terms) and (terms, b, outcomes) to (mixes, b, outcomes)."""
    if len(terms) == 1:
        return mixes[..., None] * terms
    return np.asarray(mixes @ terms.reshape(len(terms), -1)).reshape(len(mixes), *terms.shape[1:])


def _quadratic_mixes(mixes: np.ndarray) -> np.ndarray:
    """The coefficients for `_expanded`: Q(ax + by) = a(a − b)Q(x) + b(b − a)Q(y) + abQ(x + y)."""
    if mixes.shape[1] == 1:
        return mixes**2
    a, b = mixes.T
    return np.column_stack([a * (a - b), b * (b - a), a * b])


def paired_statistics(
    scheme: Scheme,
    weightings: Sequence[np.ndarray | None],
    with_sums: bool,
    mixes: np.ndarray,
    series: Sequence[np.ndarray],
    multipliers: np.ndarray,
) -> np.ndarray:
    """(maximum and sum, sample and draw, weightings, mixes, outcomes). Sums are zero if unwanted.

    `series` are one or two arrays of residuals, (outcomes, n) or (1, n), and each row of `mixes`
    holds their coefficients. A weighting is its gains, or None for inverse s.e.

    So that outcomes can be pooled, both maxima are divided by a soft maximum (the 8-norm) of the
    candidates' standard deviations in that outcome's draws, which leaves the real test unchanged.
    """
    outcomes, count = _Outcomes(scheme, mixes, series, multipliers), len(multipliers)
    relative = [g if g is None else ((g / g.max()) ** 2).astype(np.float32) for g in weightings]
    maxima, sums = np.zeros((2, 2, len(weightings), len(mixes), count), dtype=np.float32)
    spreads = np.zeros_like(maxima[0])
    blends = scheme.reweights and any(gains is None for gains in weightings)
    for tile in outcomes.tiles(blends):
        for position, gains in enumerate(relative):
            running, totals = maxima[:, position], sums[:, position] if with_sums else None
            if gains is None and blends:
                outcomes.add_blended(tile, running, totals)
                spreads[position] = 1
            else:
                spreads[position] += outcomes.add_weighted(tile, gains, running, totals)
    return np.array([np.sqrt(maxima) / np.maximum(spreads, 1e-30) ** (1 / 8), sums])


class _Tile(NamedTuple):
    """Some candidates against every outcome, in arrays of (terms, candidates, outcomes)."""

    candidates: slice
    numerators: list[np.ndarray]  # the sample's and the draws'
    variances: np.ndarray  # of those draws, expanded
    blends: list[np.ndarray]  # the sample's and the draws' blended variances, expanded


class _Outcomes:
    def __init__(
        self,
        scheme: Scheme,
        mixes: np.ndarray,
        series: Sequence[np.ndarray],
        multipliers: np.ndarray,
    ) -> None:
        self._scheme, self._mixes, self._multipliers = scheme, mixes, multipliers
        self._series, self._drawn = series, [scheme.unscaled(each, multipliers) for each in series]
        self._quadratic = partial(_mixed, _quadratic_mixes(mixes))
        self._sizes = [_expanded(_mean_squares, each) for each in (series, self._drawn)]
        self._to_unit, self._draws_to_unit = (1 / self._quadratic(each) for each in self._sizes)

    def tiles(self, blended: bool) -> Iterator[_Tile]:
        scheme, width = self._scheme, max(_TILE_PAIRS // len(self._multipliers), 16)
        for first in range(0, scheme.covariates.k, width):
            partialled = scheme.covariates.partialled(slice(first, first + width)).astype("f4")
            inner = [partialled @ each.T for each in self._series]
            pairs = zip(inner, self._drawn, strict=True)
            redrawn = [scheme.redraw(partialled, *each, self._multipliers) for each in pairs]
            robust = _expanded(partial(scheme.draw_variances, partialled), self._series)
            blends = self._blends(partialled, robust) if blended else []
            numerators = [_stacked(inner), _stacked(redrawn)]
            yield _Tile(slice(first, first + width), numerators, robust, blends)

    def _blends(self, partialled: np.ndarray, robust: np.ndarray) -> list[np.ndarray]:
        """The sample's and the draws', over the robust share, which pooling ignores."""
        scheme, blend = self._scheme, self._scheme.blend(partialled, self._scheme.dependence)
        stretched = partial(scheme.draw_variances, blend.stretched(partialled, scheme.dependence))
        if blend.weights is not None:
            robust = _expanded(stretched, self._series)
        classical = np.asarray(blend.classical / ROBUST_SHARE, np.float32)
        drawn = _expanded(stretched, self._drawn)
        drawn += classical * self._sizes[1]
        return [robust + classical * self._sizes[0], drawn]

    def _squares(self, numerators: np.ndarray) -> np.ndarray:
        mixed = _mixed(self._mixes, numerators)
        return np.square(mixed, out=mixed)

    def _blended(self, numerators: np.ndarray, variances: np.ndarray) -> np.ndarray:
        squares = self._squares(numerators)
        return np.divide(squares, self._quadratic(variances), out=squares)

    def add_blended(self, tile: _Tile, maxima: np.ndarray, sums: np.ndarray | None) -> None:
        """Add the squared scores of the sample and the draws, each over its own variance."""
        for side, terms in enumerate(zip(tile.numerators, tile.blends, strict=True)):
            running = maxima[side]
            if sums is None and (pairs := _few_pairs(terms, running)) is not None:
                candidates, outcomes = np.divmod(pairs, running.shape[1])
                few = self._blended(*(each[:, None, candidates, outcomes] for each in terms))
                for mix, scores in zip(running, few[:, 0], strict=True):
                    np.maximum.at(mix, outcomes, scores)
                continue
            for strip in _strips(terms, len(self._mixes)):
                scores = self._blended(*strip)
                np.maximum(running, scores.max(axis=1), out=running)
                if sums is not None:
                    sums[side] += scores.sum(axis=1)

    def add_weighted(
        self, tile: _Tile, gains: np.ndarray | None, maxima: np.ndarray, sums: np.ndarray | None
    ) -> np.ndarray:
        """The same under the sample's weights. Return a part of the soft maximum's eighth power."""
        scheme, to_unit = self._scheme, self._to_unit[:, 0]
        terms, spread = [*tile.numerators, tile.variances], np.zeros_like(maxima[0])
        if gains is not None:
            gains = gains[tile.candidates, None]
            terms = [terms[0] * np.sqrt(gains), terms[1] * np.sqrt(gains), terms[2] * gains]
        # What is the same for every candidate is applied once they have been reduced.
        units = to_unit, self._draws_to_unit[:, 0] if scheme.rescales else to_unit
        for numerators, drawn, expanded in _strips(terms, len(self._mixes)):
            scores, draws = self._squares(numerators), self._squares(drawn)
            variances = self._quadratic(expanded)
            if sums is not None and scheme.rescores_sums:
                sums[1] += self._rescored(draws, studentised=gains is None).sum(axis=1)
            if gains is None:
                weights = np.reciprocal(scheme.classical_variances(scores * self._to_unit))
                for each in (scores, draws, variances):
                    each *= weights
            for side, found in enumerate((scores, draws)):
                np.maximum(maxima[side], found.max(axis=1) * units[side], out=maxima[side])
                if sums is not None and not (side and scheme.rescores_sums):
                    sums[side] += found.sum(axis=1) * units[side]
            np.square(variances, out=variances)
            spread += np.einsum("sij,sij->sj", variances, variances)
        return np.asarray(spread * to_unit**4)

    @cached_property
    def _refitted_to_unit(self) -> np.ndarray:
        refitted = [self._scheme.covariates.projection.residuals(each) for each in self._drawn]
        return np.asarray(1 / self._quadratic(_expanded(_mean_squares, refitted)))

    def _rescored(self, squares: np.ndarray, studentised: bool) -> np.ndarray:
        """The draws' squared scores, each as if its residuals were the sample's."""
        scores = squares * self._refitted_to_unit
        return studentise(scores, self._scheme.covariates.n) if studentised else scores


def _strips(terms: Sequence[np.ndarray], copies: int) -> Iterator[list[np.ndarray]]:
    """Cut a tile's arrays into strips, of which so many copies fit in the processor's cache."""
    _, k, count = terms[0].shape
    height = max(_STRIP_NUMBERS // (count * copies), 1)
    return ([each[:, start : start + height] for each in terms] for start in range(0, k, height))


def _few_pairs(terms: Sequence[np.ndarray], maxima: np.ndarray) -> np.ndarray | None:
    """Return the pairs whose squared score might pass its maximum in some mix, if they are few.

    With numerators v and their covariance Q, no mix's exceeds v′Q⁻¹v, by Cauchy and Schwarz.
    """
    if len(terms[0]) == 1 or not maxima.any():
        return None
    lowest, passing = maxima.min(axis=0) * (1 - _ROUNDING), []
    for (x, y), (of_x, of_y, of_sum) in _strips(terms, 6):
        covariance = (of_sum - of_x - of_y) * 0.5
        slope = covariance / of_x
        passing.append((y - slope * x) ** 2 >= (lowest - x**2 / of_x) * (of_y - slope * covariance))
        if np.count_nonzero(passing[-1]) > _DENSE_SHARE * x.size:
            return None
    return np.flatnonzero(np.vstack(passing))
