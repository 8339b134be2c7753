"""Arithmetic on resampled p-values and rejection rates."""

import numpy as np
import scipy  # which loads its slow stats module on first use

from manyzeros.limits import check_probability

# Draws are single precision, so one this close to a statistic counts as reaching it.
TIE_TOLERANCE = 1e-5


def resampled_pvalue(statistic: float, draws: np.ndarray) -> float:
    return float(1 + np.count_nonzero(draws >= statistic * (1 - TIE_TOLERANCE))) / (len(draws) + 1)


def critical_value(draws: np.ndarray, alpha: float) -> float:
    """The draw that a statistic must exceed for (1 + draws at or above it)/(R + 1) ≤ alpha."""
    check_probability("alpha", alpha)
    rank = int(alpha * (len(draws) + 1) + 1e-9)
    return float(np.sort(draws)[-rank]) if rank else float("inf")


def monte_carlo_error(rate: float, count: int) -> float:
    return float(np.sqrt(rate * (1 - rate) / count))


def rejection_rate(pvalues: np.ndarray, alpha: float) -> dict[str, float]:
    """The share of p-values at or below alpha, with its exact 95% interval."""
    return exact_rate(int(np.sum(pvalues <= alpha)), len(pvalues))


def exact_rate(hits: int, count: int, confidence: float = 0.95) -> dict[str, float]:
    lower, upper = scipy.stats.binomtest(hits, count).proportion_ci(confidence)
    return {"rate": hits / count, "lower": float(lower), "upper": float(upper)}


def qvalues(pvalues: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's adjusted p-values."""
    return scipy.stats.false_discovery_control(pvalues)


def holm(pvalues: np.ndarray) -> np.ndarray:
    order = np.argsort(pvalues, kind="stable")
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)


def rank_pvalues(values: np.ndarray) -> np.ndarray:
    """The share of the values at or above each: its p, were it the sample and the rest draws."""
    below = np.searchsorted(np.sort(values), values * (1 - TIE_TOLERANCE))
    return (len(values) - below) / len(values)


def gumbel_density(statistic: np.ndarray, k: int) -> np.ndarray:
    """The limiting density of the largest of k independent |N(0, 1)| statistics."""
    slope = np.sqrt(2 * np.log(k))
    centre = slope - (np.log(np.log(k)) + np.log(np.pi)) / (2 * slope)
    reduced = slope * (statistic - centre)
    return slope * np.exp(-reduced - np.exp(-reduced))
