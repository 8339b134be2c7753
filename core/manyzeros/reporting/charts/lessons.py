"""The live demonstrations of the Learn page. Each returns a chart and the figure it shows."""

import numpy as np
from scipy.special import stdtrit

from manyzeros.design.covariates import plain_covariates
from manyzeros.inference.max_test import max_test
from manyzeros.inference.pvalues import gumbel_density
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    FLAT,
    RIVAL,
    SAMPLE,
    TRUTH,
    Chart,
    Rule,
    Series,
    histogram,
)
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.simulation.scenarios import correlated_columns

Lesson = tuple[Chart, str]
_ROWS = 100
_HEIGHT = 380


def best_of_many(k: int) -> Lesson:
    rng, samples = np.random.default_rng(0), 2000
    covariates = plain_covariates(rng.standard_normal((_ROWS, k)), np.empty((_ROWS, 0)), True)
    outcomes, _, _ = covariates.projection.directions(rng.standard_normal((samples, _ROWS)))
    best = np.abs(covariates.units(slice(None)) @ outcomes.T).max(axis=0)
    best_t = best * np.sqrt((_ROWS - 2) / (1 - best**2))
    usual = float(stdtrit(_ROWS - 2, 0.975))
    centres, shares = histogram(best_t, 0, 6, 60)
    beyond = centres > usual
    layers: list[Series | Rule] = [
        Series("bars", centres[~beyond], shares[~beyond], BACKGROUND, "Not “significant”"),
        Series("bars", centres[beyond], shares[beyond], ALARM, "“Significant” by the usual t-test"),
        Rule("x", usual, ALARM),
    ]
    title = "Best |t| when the outcome is pure noise"
    chart = Chart(title, "Share of samples", layers, (0, 6), percent_axis="y", height=_HEIGHT)
    return (
        chart,
        f"The best of {k:,} looks significant in {np.mean(best_t > usual):.0%} of samples.",
    )


def one_at_a_time(correlation: float, effect: float) -> Lesson:
    rng, k = np.random.default_rng(0), 30
    candidates = correlated_columns(4 * _ROWS, k, correlation, rng)
    truth, positions = effect * (np.arange(k) == 9), np.arange(1, k + 1)
    result = max_test(
        candidates @ truth + rng.standard_normal(4 * _ROWS), candidates, n_resamples=999
    )
    estimates = result.tidy()["estimate"].to_numpy()
    layers = [
        Series("points", positions, truth, TRUTH, "True coefficient", size=12),
        Series("points", positions, estimates, SAMPLE, "One-at-a-time estimate", size=8),
    ]
    chart = Chart("Candidate", "Coefficient", layers, y_range=(-0.3, 1.2), height=_HEIGHT)
    others = np.delete(estimates, 9).mean()
    return chart, (
        f"The 29 candidates with no effect get estimates of {others:.2f} on average. "
        f"The max-test gives p = {pvalue_text(result.pvalue)}."
    )


def building_the_bootstrap(draws: int, correlation: float) -> Lesson:
    rng, k, bins = np.random.default_rng(0), 500, 50
    candidates = correlated_columns(4 * _ROWS, k, correlation, rng)
    result = max_test(rng.standard_normal(4 * _ROWS), candidates, n_resamples=max(draws, 19))
    maxima = result.null_distribution[:draws]
    centres, shares = histogram(maxima, 0.5, 5.5, bins)
    grid = np.linspace(0.5, 5.5, 200)
    layers = [
        Series("bars", centres, shares, BACKGROUND, "Bootstrap draws"),
        Series(
            "line", grid, gumbel_density(grid, k) * 5 / bins, RIVAL, "Gumbel limit (independent)"
        ),
    ]
    title = "Largest of 500 statistics in a draw"
    chart = Chart(title, "Share of draws", layers, (0.5, 5.5), percent_axis="y", height=_HEIGHT)
    return chart, f"95% of these draws lie below {np.quantile(maxima, 0.95):.2f}."


def units_matter(divisor: int) -> Lesson:
    rng, k = np.random.default_rng(0), 20
    candidates = rng.standard_normal((_ROWS, k))
    outcome = 0.6 * candidates[:, 0] + rng.standard_normal(_ROWS)
    candidates[:, 14] /= divisor
    flat, max_t = (max_test(outcome, candidates, weights=w) for w in ("flat", "inverse_se"))
    layers: list[Series | Rule] = [Rule("y", 1, ALARM)]
    positions = np.arange(1, k + 1)
    for result, name, colour, shift in (
        (max_t, "Inverse s.e. (max-t)", SAMPLE, -0.12),
        (flat, "Flat weights", FLAT, 0.12),
    ):
        heights = result.tidy()["statistic"].abs().to_numpy() / result.critical_value()
        layers.append(Series("points", positions + shift, heights, colour, name, size=11))
    title = "Candidate"
    chart = Chart(title, "Statistic ÷ critical value", layers, y_range=(0, 3), height=_HEIGHT)
    return chart, (
        f"Flat weights give p = {pvalue_text(flat.pvalue)}. "
        f"Inverse-s.e. weights give p = {pvalue_text(max_t.pvalue)}."
    )


def max_against_wald(n_effects: int) -> Lesson:
    """The large-sample limit, where the scores are normal and both tests have exact size."""
    k = 50
    scores = np.random.default_rng(0).standard_normal((2000, k))
    sizes = np.linspace(0, 8, 33)
    shifted = scores + sizes[:, None, None] * (np.arange(k) < n_effects) / np.sqrt(n_effects)
    layers, at_five = [], []
    for statistics, name, colour in (
        (np.abs(shifted).max(axis=2), "Max-test", SAMPLE),
        ((shifted**2).sum(axis=2), "Wald test", RIVAL),
    ):
        powers = (statistics > np.quantile(statistics[0], 0.95)).mean(axis=1)
        layers.append(Series("line", sizes, powers, colour, name))
        at_five.append(powers[sizes == 5][0])
    title = "Total effect, in standard errors"
    chart = Chart(title, "Power", layers, y_range=(0, 1.03), percent_axis="y", height=_HEIGHT)
    return (
        chart,
        f"At a total effect of 5, power is {at_five[0]:.0%} for max and {at_five[1]:.0%} for Wald.",
    )
