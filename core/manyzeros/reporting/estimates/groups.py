"""Unadjusted summaries of groups of rows: means, shares and Kaplan–Meier curves."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from manyzeros.data.kinds import as_category
from manyzeros.frames import cell_text

_Z = ndtri(0.975)


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float


def cut_near_median(values: np.ndarray) -> float:
    """The shortest number that parts the values as evenly as ties allow."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    place = int(np.abs(np.cumsum(counts)[:-1] - counts.sum() / 2).argmin())
    low, high = distinct[place : place + 2]
    roundings = (
        float(f"{end:.{digits}g}") for digits in range(3, 18) for end in (low, low / 2 + high / 2)
    )
    return next(each for each in roundings if low <= each < high)


def halves(column: pd.Series) -> pd.Series:
    cut = cut_near_median(column.to_numpy(dtype=float, na_value=np.nan))
    names = [f"{sign} {cell_text(cut)}" for sign in "≤>"]
    return as_category(pd.cut(column, [-np.inf, cut, np.inf], labels=names))


def _variance_of_mean(
    values: np.ndarray, weights: np.ndarray, clusters: np.ndarray
) -> tuple[float, int]:
    """By linearisation, with the number of clusters. Without any, each row is its own."""
    deviations = weights * (values - np.average(values, weights=weights)) / weights.sum()
    totals = np.bincount(np.unique(clusters, return_inverse=True)[1], deviations)
    count = len(totals)
    return (float(totals @ totals) * count / (count - 1) if count > 1 else np.nan), count


def mean(values: np.ndarray, weights: np.ndarray, clusters: np.ndarray) -> Estimate:
    centre = float(np.average(values, weights=weights))
    variance, count = _variance_of_mean(values, weights, clusters)
    margin = stdtrit(max(count - 1, 1), 0.975) * np.sqrt(variance)
    return Estimate(centre, centre - margin, centre + margin)


def share(holds: np.ndarray, weights: np.ndarray, clusters: np.ndarray) -> Estimate:
    """With Wilson's interval, on as many independent rows as would give the share's variance."""
    p = float(np.average(holds, weights=weights))
    variance, count = _variance_of_mean(holds.astype(float), weights, clusters)
    n = weights.sum() ** 2 / (weights @ weights)
    if count < len(holds):
        n = min(n, p * (1 - p) / variance) if variance > 0 else count
    centre = (p + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    margin = _Z * np.sqrt(p * (1 - p) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
    return Estimate(p, min(centre - margin, p), max(centre + margin, p))


def at_risk(
    moments: np.ndarray, times: np.ndarray, entries: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The weight of the rows that entered before each moment, and had not left before it."""

    def before(ends: np.ndarray) -> np.ndarray:
        order = np.argsort(ends)
        return np.append(0, weights[order].cumsum())[np.searchsorted(ends[order], moments)]

    return before(entries) - before(times)


def kaplan_meier(
    times: np.ndarray, events: np.ndarray, entries: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The times of events, and the share that is free of the event just after each."""
    moments, places = np.unique(times[events == 1], return_inverse=True)
    failing = np.bincount(places, weights[events == 1], len(moments))
    return moments, np.cumprod(1 - failing / at_risk(moments, times, entries, weights))
