"""The figures of a max-test result."""

from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    SAMPLE,
    Band,
    Chart,
    Label,
    Rule,
    Series,
    histogram,
    one_line,
)
from manyzeros.reporting.text.captions import statistic_name
from manyzeros.reporting.text.conclusion import whose
from manyzeros.reporting.text.wording import number, pvalue_text

FIGURES = ("null-distribution", "candidates", "added-variable")
MOST_POINTS = 5000
_ALWAYS_SHOWN = 500
_LEADERS = 5
# The room that a label needs in a plot of laptop size, as shares of its width and half-height.
_LETTER, _LINE = 0.016, 0.13


def null_distribution(answer: Answer) -> Chart:
    result = answer.shown
    draws, statistic = result.null_distribution, result.statistic
    critical = answer.verdict.shown.critical_value
    reachable = bool(np.isfinite(critical))
    bulk = max(float(np.quantile(draws, 0.999)), critical if reachable else 0.0, statistic * 1e-9)
    # A statistic far beyond the draws would squeeze them into a single bar.
    on_scale = statistic <= 2 * bulk
    low = min(float(draws.min()), statistic)
    high = max(bulk, statistic) if on_scale else bulk
    margin = 0.08 * ((high - low) or high or 1.0)
    low, high = max(low - margin, 0.0), high + margin
    centres, shares = histogram(draws, low, high, 60)
    top = 1.2 * shares.max()

    def upright(at: float, colour: str, name: str, dashed: bool) -> Series:
        return Series("line", [at, at], [0, top], colour, f"{name} {number(at)}", dashed)

    layers: list[Series | Band | Label] = [Series("bars", centres, shares, BACKGROUND)]
    if on_scale:
        layers.append(upright(statistic, SAMPLE, "Tₙ =", dashed=False))
    else:
        far = f"Tₙ = {number(statistic)} →"
        layers.append(Label(far, high, 0.9 * top, "right", SAMPLE))
    if reachable:
        layers += [Band("x", critical, high, ALARM), upright(critical, ALARM, "Reject above", True)]
    return Chart(
        f"Largest statistic by chance ({whose(answer.verdict.shown)})",
        "Share of draws",
        layers,
        x_range=(low, high),
        y_range=(0, top),
        percent_axis="y",
    )


def candidate_scan(answer: Answer) -> Chart:
    decision, table = answer.verdict.shown, answer.shown.tidy()
    values, names, k = table["statistic"].to_numpy(), table.index, len(table)
    pvalues = table["pvalue_adjusted"].to_numpy()
    critical = decision.critical_value
    reach = 1.4 * (max(np.abs(values).max(), critical if np.isfinite(critical) else 0.0) or 1.0)
    shown, flagged = _thinned(np.abs(values)), names.isin(decision.flagged)

    def points(which: np.ndarray, colour: str, name: str, size: float) -> Series:
        hover = [
            f"{one_line(names[i], 60)} {one_line(answer.labels.get(names[i], ''), 80)} | "
            f"statistic {number(values[i])} | adjusted p {pvalue_text(pvalues[i])}"
            for i in which.tolist()
        ]
        return Series("points", which + 1, values[which], colour, name, size=size, hover=hover)

    layers: list[Series | Rule | Band | Label] = [
        points(shown[~flagged[shown]], BACKGROUND, "Not flagged", 7 if k < 300 else 4)
    ]
    if flagged.any():
        name = f"Flagged by {whose(decision)}"
        layers.append(points(shown[flagged[shown]], ALARM, name, 8 if flagged.sum() < 50 else 5))
    if np.isfinite(critical):
        layers += [Band("y", critical, reach, ALARM), Rule("y", critical, ALARM)]
        layers += [Band("y", -reach, -critical, ALARM), Rule("y", -critical, ALARM)]

    # Beside flagged candidates, a label on an unflagged one would read as a finding too.
    leaders = answer.ranking.index[: min(int(flagged.sum()), _LEADERS) or 3]
    layers += _leader_labels(table["statistic"], leaders, shown, critical, reach)
    thinned = " (weak ones thinned)" if len(shown) < k else ""
    return Chart(
        f"Candidates in column order{thinned}",
        statistic_name(answer),
        layers,
        x_range=(0.5 - 0.02 * k, 0.5 + 1.02 * k),
        y_range=(-reach, reach),
    )


def _thinned(strengths: np.ndarray) -> np.ndarray:
    """The positions to draw: all the strongest, and an even sample of the rest."""
    if len(strengths) <= MOST_POINTS:
        return np.arange(len(strengths))
    even = np.linspace(0, len(strengths) - 1, MOST_POINTS - _ALWAYS_SHOWN).astype(int)
    return np.union1d(even, np.argsort(strengths)[-_ALWAYS_SHOWN:])


def _leader_labels(
    statistics: pd.Series, leaders: pd.Index, shown: np.ndarray, critical: float, reach: float
) -> list[Label]:
    """Each label takes the nearest clear place. Only the first is drawn where there is none."""
    values, names, k = statistics.to_numpy(), statistics.index, len(statistics)
    labels: list[Label] = []
    xs, ys = (shown + 1) / k, values[shown] / reach  # as shares of the axes
    taken: list[tuple[float, float, float]] = []
    for i in names.get_indexer(leaders).tolist():
        text, places = one_line(names[i], 28), []
        for side, lines in product((1, -1), np.arange(-2, 4, 0.5)):
            x = (i + 1) / k + 0.03 * side
            y = values[i] / reach + np.sign(values[i]) * lines * _LINE
            left, right = sorted((x, x + side * _LETTER * (len(text) + 1)))
            faults = np.sum((left < xs) & (xs < right) & (np.abs(ys - y) < 0.65 * _LINE))
            faults += 9 * sum(a < right and left < b and abs(y - h) < _LINE for a, b, h in taken)
            faults += 99 * (left < 0 or right > 1 or abs(y) > 1 - _LINE / 2)
            on_the_rule = abs(abs(y) - critical / reach) < _LINE / 2
            places.append((faults, abs(lines - 0.6) + 2 * on_the_rule, -side, x, y, left, right))
        faults, _, leftward, x, y, left, right = min(places)
        if not (faults and labels):
            taken.append((left, right, y))
            align: Literal["left", "right"] = "right" if leftward > 0 else "left"
            labels.append(Label(text, x * k, y * reach, align, points_to=(i + 1, values[i])))
    return labels


def added_variable(answer: Answer, candidate: str) -> Chart:
    design, covariates = answer.design, answer.design.covariates
    position = np.array([covariates.names.get_loc(candidate)])
    x = covariates.units(position)[0] * covariates.lengths[position]
    y = design.residuals + answer.analysis.options.null * x
    shown = _thinned(np.maximum(np.abs(x) / np.abs(x).max(), np.abs(y) / np.abs(y).max()))
    ends, slope = np.array([x.min(), x.max()]), answer.ranking["estimate"].loc[candidate]
    hover = [f"Row {design.row_name(row)}" for row in shown]
    given = " | controls" if design.controls.shape[1] else ""
    given = given or (" (centred)" if covariates.projection.intercept else "")
    rows = "Rows" if len(shown) == len(x) else f"{len(shown):,} of {len(x):,} rows"
    return Chart(
        one_line(candidate, 50) + given,
        one_line(answer.outcome, 28) + given,
        [
            Series("points", x[shown], y[shown], BACKGROUND, rows, size=6, hover=hover),
            Series("line", ends, slope * ends, SAMPLE, f"Slope {number(slope)}"),
        ],
    )


def result_figures(answer: Answer, candidate: str | None = None) -> dict[str, Chart]:
    """By file name. The added-variable plot is the leader's unless a candidate is named."""
    return {
        "null-distribution": null_distribution(answer),
        "candidates": candidate_scan(answer),
        "added-variable": added_variable(answer, candidate or answer.ranking.index[0]),
    }
