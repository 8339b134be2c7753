"""The figures of the Learn page."""

from functools import partial

import numpy as np
import pandas as pd

from manyzeros.hill import HillTest
from manyzeros.inference.methods import CORRECTED, HILL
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
from manyzeros.reporting.text.lessons import leader
from manyzeros.simulation.demonstrations import TOTAL_EFFECT, USUAL_CRITICAL_T

# Lettered for a projector.
HEIGHT, TEXT_SIZE = 370, 18
_slide = partial(Chart, height=HEIGHT, text_size=TEXT_SIZE)
_MOST_BARS, _BINS = 100, 40


def _numbers(values: np.ndarray) -> np.ndarray:
    return np.arange(1, len(values) + 1)


def one_regression(test: HillTest, i: int, name: str) -> Chart:
    x = test.partialled[:, i]
    ends = np.array([x.min(), x.max()])
    layers = [
        Series("points", x, test.residuals, SAMPLE, size=12 if len(x) < 100 else 6),
        Series("line", ends, test.theta[i] * ends, ALARM),
    ]
    return _slide(f"{name}, less the controls", "Outcome, less the controls", layers)


def estimates(theta: np.ndarray, truth: np.ndarray | None) -> Chart:
    size = 10 if len(theta) < _MOST_BARS else 5
    layers: list[Series | Rule] = [Rule("y", 0, BACKGROUND)]
    if truth is not None:
        layers.append(Series("points", _numbers(truth), truth, TRUTH, "True coefficient", size=15))
    layers.append(Series("points", _numbers(theta), theta, SAMPLE, "Fitted alone", size=size))
    return _slide("Candidate i", "Coefficient", layers)


def weighted_estimates(test: HillTest, leader_name: str) -> Chart:
    heights, i = np.abs(test.weighted), leader(test)
    numbers, others = _numbers(heights), np.arange(len(heights)) != i
    mark = partial(Series, "bars") if len(heights) < _MOST_BARS else partial(Series, "points")
    layers = [
        mark(numbers[others], heights[others], SAMPLE, size=5),
        mark([i + 1], [heights[i]], ALARM, f"The maximum: {leader_name}", size=13),
    ]
    return _slide("Candidate i", "Weighted estimate", layers, y_range=(0, None))


def draws(test: HillTest, with_tail: bool) -> Chart:
    """Draw the maxima so far. Either the latest stands out, or those that beat the sample."""
    maxima, statistic = test.null_distribution, test.statistic
    width = min(max(1.6 * statistic, maxima.max()), 3 * maxima.max()) / _BINS
    if statistic > width:  # two bins meet there
        width = statistic / round(statistic / width)
    bins = (maxima // width).astype(int)
    counts = np.bincount(bins)
    centres = (np.arange(len(counts)) + 0.5) * width
    marked = np.bincount(bins[maxima > statistic] if with_tail else bins[-1:], None, len(counts))
    name = "Draws above the sample" if with_tail else "Latest"
    layers: list[Series | Rule] = [
        Series("bars", centres, counts, BACKGROUND, "Draws"),
        Series("bars", centres, marked, ALARM, name),
    ]
    top = max(1.15 * counts.max(), 5)
    layers.append(Series("line", [statistic] * 2, [0, top], SAMPLE, "Sample"))
    right = max(1.6 * statistic, centres[-1] + width)
    return _slide("Maximum in a draw", "Draws", layers, (0, right), (0, top))


def false_alarms(rates: pd.DataFrame) -> Chart:
    layers: list[Series | Rule] = [Rule("y", 0.05, BACKGROUND)]
    for method, name, colour in ((HILL, "Published", ALARM), (CORRECTED, "Default", SAMPLE)):
        own = rates[rates["method"] == method]
        x, y, *interval = (own[each].to_numpy() for each in ("controls", "rate", "lower", "upper"))
        layers.append(Series("line", x, y, colour, name))
        layers.append(
            Series("points", x, y, colour, size=10, y_interval=(interval[0], interval[1]))
        )
    return _slide("Controls", "False alarms at 5%", layers, y_range=(0, None), percent_axis="y")


def best_of_many(best: np.ndarray) -> Chart:
    centres, shares = histogram(best, 0, 3 * USUAL_CRITICAL_T, 60)
    beyond = centres > USUAL_CRITICAL_T
    layers: list[Series | Rule] = [
        Series("bars", centres[~beyond], shares[~beyond], BACKGROUND, "Not “significant”"),
        Series("bars", centres[beyond], shares[beyond], ALARM, "“Significant” by a t-test"),
        Rule("x", USUAL_CRITICAL_T, ALARM),
    ]
    title = "Best |t| when the outcome is pure noise"
    return _slide(title, "Share of samples", layers, (0, 6), percent_axis="y")


def against_gumbel(result: MaxTestResult) -> Chart:
    start, stop, bins = 0.5, 5.5, 50
    centres, shares = histogram(result.null_distribution, start, stop, bins)
    grid = np.linspace(start, stop, 200)
    limit = gumbel_density(grid, result.n_candidates) * (stop - start) / bins
    layers: list[Series | Rule] = [
        Series("bars", centres, shares, BACKGROUND, "Bootstrap draws"),
        Series("line", grid, limit, RIVAL, "Gumbel limit, if independent"),
        Rule("x", result.critical_value(), ALARM),
    ]
    title = f"Largest of {result.n_candidates} statistics in a draw"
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
    return _slide("Candidate", "Statistic ÷ critical value", layers, y_range=(0, None))


def max_against_wald(powers: pd.DataFrame) -> Chart:
    totals = powers.index.to_numpy()
    layers: list[Series | Rule] = [
        Rule("x", TOTAL_EFFECT, BACKGROUND),
        Series("line", totals, powers["max"].to_numpy(), SAMPLE, "Max"),
        Series("line", totals, powers["sum"].to_numpy(), RIVAL, "Wald, sum"),
        Series("line", totals, powers["adaptive"].to_numpy(), TRUTH, "Adaptive", dashed=True),
    ]
    title = "Total effect, in standard errors"
    return _slide(title, "Power", layers, y_range=(0, 1.03), percent_axis="y")


def t_statistics(result: MaxTestResult) -> np.ndarray:
    table = result.tidy()
    return (table["estimate"] / table["std_error"]).abs().to_numpy()


def mystery(result: MaxTestResult, truth: np.ndarray | None) -> Chart:
    """Draw each candidate's ordinary |t|. With the `truth`, those that matter stand out."""
    heights = t_statistics(result)
    numbers, ends = _numbers(heights), [0, len(heights) + 1]
    layers = [
        Series("points", numbers, heights, SAMPLE, size=8, hover=list(result.tidy().index)),
        Series("line", ends, [USUAL_CRITICAL_T] * 2, BACKGROUND, "A t-test at 5%", dashed=True),
    ]
    if truth is not None:
        real = truth != 0
        layers.insert(0, Series("points", numbers[real], heights[real], TRUTH, "Matters", size=20))
    return _slide("Candidate", "|t|, fitted alone", layers, y_range=(0, 1.12 * max(heights)))
