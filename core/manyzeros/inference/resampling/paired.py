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


def _stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*parts))


def _expanded(form: Callable[[np.ndarray], np.ndarray], series: Sequence[np.ndarray]) -> np.ndarray:
    """A quadratic form at each of one or two series, and at the sum of two."""
    points = series if len(series) == 1 else [*series, series[0] + series[1]]
    return _stacked([form(each) for each in points])


def _mean_squares(series: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("jt,jt->j", series, series)[None] / series.shape[1])


def _mixed(mixes: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """From (mixes, terms) and (terms, b, outcomes) to (mixes, b, outcomes)."""
    if len(terms) == 1:
        return mixes[..., None] * terms
    return np.asarray(mixes @ terms.reshape(len(terms), -1)).reshape(-1, *terms.shape[1:])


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
    for strip in outcomes.strips(blends):
        for position, gains in enumerate(relative):
            scores, draws, spread = outcomes.squared_scores(strip, gains)
            spreads[position] += spread
            for running, found in zip(maxima[:, position], (scores, draws), strict=True):
                np.maximum(running, found.max(axis=1), out=running)
            if with_sums:
                if scheme.rescores_sums:
                    draws = outcomes.rescored(strip, draws, studentised=gains is None)
                sums[:, position] += [scores.sum(axis=1), draws.sum(axis=1)]
    return np.array([np.sqrt(maxima) / np.maximum(spreads, 1e-30) ** (1 / 8), sums])


class _Strip(NamedTuple):
    """A few candidates, against every outcome."""

    candidates: slice
    squares: np.ndarray  # of the numerators, (mixes, candidates, outcomes), as is the next
    drawn_squares: np.ndarray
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

    def strips(self, blended: bool) -> Iterator[_Strip]:
        scheme, count = self._scheme, len(self._multipliers)
        width = max(_TILE_PAIRS // count, 16)
        height = max(_STRIP_NUMBERS // (count * len(self._mixes)), 1)
        for first in range(0, scheme.covariates.k, width):
            partialled = scheme.covariates.partialled(slice(first, first + width)).astype("f4")
            inner = [partialled @ each.T for each in self._series]
            pairs = zip(inner, self._drawn, strict=True)
            redrawn = [scheme.redraw(partialled, *each, self._multipliers) for each in pairs]
            robust = _expanded(partial(scheme.draw_variances, partialled), self._series)
            terms = [*map(_stacked, (inner, redrawn)), robust]
            if blended:
                terms += self._blends(partialled, robust)
            for start in range(0, len(partialled), height):
                *sides_here, variances = (each[:, start : start + height] for each in terms[:3])
                sample, draws = (_mixed(self._mixes, each) for each in sides_here)
                yield _Strip(
                    slice(first + start, first + start + variances.shape[1]),
                    np.square(sample, out=sample),
                    np.square(draws, out=draws),
                    variances,
                    [each[:, start : start + height] for each in terms[3:]],
                )

    def _blends(self, partialled: np.ndarray, robust: np.ndarray) -> list[np.ndarray]:
        """The sample's and the draws', over the robust share, which pooling ignores."""
        scheme, blend = self._scheme, self._scheme.blend(partialled, self._scheme.dependence)
        stretched = partial(scheme.draw_variances, blend.stretched(partialled, scheme.dependence))
        if blend.weights is not None:
            robust = _expanded(stretched, self._series)
        classical = np.asarray(blend.classical / ROBUST_SHARE, np.float32)
        sides = zip((robust, _expanded(stretched, self._drawn)), self._sizes, strict=True)
        return [each + classical * size for each, size in sides]

    def squared_scores(
        self, strip: _Strip, gains: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
        """The sample's and the draws', and the strip's part of the soft maximum's eighth power."""
        if gains is None and strip.blends:
            scores, draws = map(self._quadratic, strip.blends)
            np.divide(strip.squares, scores, out=scores)
            return scores, np.divide(strip.drawn_squares, draws, out=draws), 1.0
        if gains is None:
            weights = self._scheme.classical_variances(strip.squares * self._to_unit)
            np.divide(self._to_unit, weights, out=weights)
        else:
            weights = self._to_unit * gains[strip.candidates, None]
        scores, draws = strip.squares * weights, strip.drawn_squares * weights
        if self._scheme.rescales:
            draws *= self._draws_to_unit / self._to_unit
        weights *= self._quadratic(strip.variances)
        np.square(weights, out=weights)
        return scores, draws, np.einsum("sij,sij->sj", weights, weights)

    @cached_property
    def _refitted_to_unit(self) -> np.ndarray:
        refitted = [self._scheme.covariates.projection.residuals(each) for each in self._drawn]
        return np.asarray(1 / self._quadratic(_expanded(_mean_squares, refitted)))

    def rescored(self, strip: _Strip, draws: np.ndarray, studentised: bool) -> np.ndarray:
        """The draws' squared scores, each as if its residuals were the sample's."""
        if studentised:
            return studentise(
                strip.drawn_squares * self._refitted_to_unit, self._scheme.covariates.n
            )
        return np.asarray(draws * (self._refitted_to_unit / self._to_unit))
