"""The figures of the Learn page."""

from functools import partial

import numpy as np
import pandas as pd

from manyzeros.inference.pvalues import gumbel_density
from manyzeros.inference.result import MaxTestResult
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    RIVAL,
    SAMPLE,
    TRUTH,
    Chart,
    Rule,
    Series,
    histogram,
)
from manyzeros.reporting.charts.power import CURVES
from manyzeros.simulation.demonstrations import N_BOOTSTRAPPED, USUAL_CRITICAL_T

# Lettered for a projector.
_slide = partial(Chart, height=400, text_size=18)


def best_of_many(best: np.ndarray) -> Chart:
    centres, shares = histogram(best, 0, 6, 60)
    beyond = centres > USUAL_CRITICAL_T
    layers: list[Series | Rule] = [
        Series("bars", centres[~beyond], shares[~beyond], BACKGROUND, "Not “significant”"),
        Series("bars", centres[beyond], shares[beyond], ALARM, "“Significant” by a t-test"),
        Rule("x", USUAL_CRITICAL_T, ALARM),
    ]
    title = "Best |t| when the outcome is pure noise"
    return _slide(title, "Share of samples", layers, (0, 6), percent_axis="y")


def one_at_a_time(truth: np.ndarray, result: MaxTestResult) -> Chart:
    positions, estimates = np.arange(1, len(truth) + 1), result.tidy()["estimate"].to_numpy()
    layers = [
        Series("points", positions, truth, TRUTH, "True coefficient", size=12),
        Series("points", positions, estimates, SAMPLE, "Estimate, fitted alone", size=8),
    ]
    return _slide("Candidate", "Coefficient", layers, y_range=(-0.3, 1.2))


def building_the_bootstrap(maxima: np.ndarray) -> Chart:
    start, stop, bins = 0.5, 5.5, 50
    centres, shares = histogram(maxima, start, stop, bins)
    grid = np.linspace(start, stop, 200)
    limit = gumbel_density(grid, N_BOOTSTRAPPED) * (stop - start) / bins
    layers = [
        Series("bars", centres, shares, BACKGROUND, "Bootstrap draws"),
        Series("line", grid, limit, RIVAL, "Gumbel limit"),
    ]
    title = f"Largest of {N_BOOTSTRAPPED} statistics in a draw"
    return _slide(title, "Share of draws", layers, (start, stop), percent_axis="y")


def units_matter(max_t: MaxTestResult, flat: MaxTestResult) -> Chart:
    layers: list[Series | Rule] = [Rule("y", 1, ALARM)]
    positions = np.arange(1, flat.n_candidates + 1)
    for result, (name, colour), shift in (
        (max_t, CURVES["inverse_se"], -0.12),
        (flat, CURVES["flat"], 0.12),
    ):
        heights = result.tidy()["statistic"].abs().to_numpy() / result.critical_value()
        layers.append(Series("points", positions + shift, heights, colour, name, size=11))
    return _slide("Candidate", "Statistic ÷ critical value", layers, y_range=(0, 3))


def max_against_wald(powers: pd.DataFrame) -> Chart:
    totals = powers.index.to_numpy()
    layers = [
        Series("line", totals, powers["max"].to_numpy(), SAMPLE, "Max"),
        Series("line", totals, powers["sum"].to_numpy(), RIVAL, "Wald, sum"),
        Series("line", totals, powers["adaptive"].to_numpy(), TRUTH, "Adaptive", dashed=True),
    ]
    title = "Total effect, in standard errors"
    return _slide(title, "Power", layers, y_range=(0, 1.03), percent_axis="y")
