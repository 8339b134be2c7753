"""A scheme's statistics for many outcomes at once, each paired with a single draw."""

from collections.abc import Sequence

import numpy as np

from manyzeros.inference.resampling.scheme import Scheme
from manyzeros.inference.statistics.sums import inverse_mean_squares, studentise

_TILE_NUMBERS = 200_000


def paired_statistics(
    scheme: Scheme,
    weightings: Sequence[np.ndarray | None],
    with_sums: bool,
    residuals: np.ndarray,
    multipliers: np.ndarray,
) -> np.ndarray:
    """(maximum and sum, sample and draw, weightings, outcomes). The sums are zero unless asked for.

    A weighting is its gains, or None for inverse s.e. So that outcomes can be pooled, both maxima
    are divided by a soft maximum (the 8-norm) of the candidates' standard deviations in that
    outcome's draws, which leaves the real test unchanged.
    """
    covariates = scheme.covariates
    resampled = scheme.resample(residuals, multipliers)
    relative_gains = [_relative(gains) for gains in weightings]
    maxima, sums = np.zeros((2, 2, len(weightings), len(residuals)), dtype=np.float32)
    spreads = np.zeros_like(maxima[0])
    rescored = with_sums and scheme.rescores_sums
    rescale = inverse_mean_squares(covariates.projection, resampled) if rescored else 1.0
    width = max(_TILE_NUMBERS // len(residuals), 16)
    for start in range(0, covariates.k, width):
        block = slice(start, start + width)
        partialled = covariates.partialled(block).astype(np.float32)
        numerators = partialled @ residuals.T
        redrawn = np.abs(scheme.redraw(partialled, numerators, resampled, multipliers))
        np.abs(numerators, out=numerators)
        variances = scheme.draw_variances(partialled, residuals)
        for position, gains in enumerate(relative_gains):
            if gains is not None:
                weights = draw_weights = gains[block, None]
                spreads[position] += _fourth_power(gains[block] ** 2) @ _fourth_power(variances)
            elif scheme.reweights:
                weights = scheme.inverse_se(partialled, residuals, numerators)
                draw_weights = scheme.inverse_se(partialled, resampled, redrawn)
                spreads[position] = 1
            else:
                weights = draw_weights = scheme.inverse_se(partialled, residuals, numerators)
                spreads[position] += _fourth_power(weights**2 * variances).sum(axis=0)
            scores, draws = numerators * weights, redrawn * draw_weights
            found = [scores.max(axis=0), draws.max(axis=0)]
            np.maximum(maxima[:, position], found, out=maxima[:, position])
            if with_sums:
                squares = draws**2 * rescale
                if rescored and gains is None:
                    squares = studentise(redrawn**2 * rescale, covariates.n)
                sums[:, position] += [(scores**2).sum(axis=0), squares.sum(axis=0)]
    return np.array([maxima / np.maximum(spreads, 1e-30) ** (1 / 8), sums])


def _relative(gains: np.ndarray | None) -> np.ndarray | None:
    return None if gains is None else (gains / gains.max()).astype(np.float32)


def _fourth_power(values: np.ndarray) -> np.ndarray:
    squares = np.square(values)
    return np.square(squares, out=squares)
