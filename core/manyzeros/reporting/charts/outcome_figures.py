"""Figures of many outcomes of one predictor."""

from dataclasses import replace

import numpy as np

from manyzeros.analysis.effects import leading_rows
from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import BACKGROUND, SAMPLE, Chart, Rule, Series, one_line
from manyzeros.reporting.charts.effect_figures import by_flag, own_residuals, thinned
from manyzeros.reporting.text.captions import FOREST_ROWS
from manyzeros.reporting.text.wording import cell_formatter, number


def forest(answer: Answer) -> Chart:
    table = leading_rows(answer, FOREST_ROWS)
    values = table[["estimate", "lower", "upper"]].div(table["std_dev"], axis="index").to_numpy()
    finite = np.append(values[np.isfinite(values)], 0.0)
    margin = 0.06 * (np.ptp(finite) or 1.0)
    span = (finite.min() - margin, finite.max() + margin)
    centres, lower, upper = np.clip(values, *span).T
    heights, text = -np.arange(len(table), dtype=float), cell_formatter("estimate")
    layers: list[Series | Rule] = [Rule("x", 0.0, BACKGROUND)]
    for which, colour, name in by_flag(answer, table.index):
        hover = ["{} ({} to {})".format(*map(text, row)) for row in values[which]]
        points = Series("points", centres[which], heights[which], colour, name, size=9, hover=hover)
        layers.append(replace(points, x_interval=(lower[which], upper[which])))
    labels = [
        one_line(name, 28) + " (unbounded)" * (not bounded)
        for name, bounded in zip(table.index, np.isfinite(values).all(axis=1), strict=True)
    ]
    return Chart(
        f"Effect of {one_line(answer.outcome, 24)}, in s.d. of the outcome",
        "",
        layers,
        x_range=span,
        y_range=(heights[-1] - 0.7, 0.7),
        y_ticks=dict(zip(heights.tolist(), labels, strict=True)),
        height=150 + 20 * len(table),
    )


def against_predictor(answer: Answer, outcome: str) -> Chart:
    """The added-variable plot, the natural way round."""
    design = answer.design
    rows, y, x = own_residuals(design, outcome)
    shown = thinned(np.maximum(np.abs(x) / np.abs(x).max(), np.abs(y) / np.abs(y).max()))
    hover = [f"Row {design.row_name(row)}" for row in rows[shown]]
    ends, slope = np.array([x.min(), x.max()]), answer.ranking["estimate"].loc[outcome]
    layers = [
        Series("points", x[shown], y[shown], BACKGROUND, "Rows", size=6, hover=hover),
        Series("line", ends, slope * ends, SAMPLE, f"Slope {number(slope)}"),
    ]
    given = " | controls" if design.covariates.projection.rank > 1 else " (centred)"
    cut = f" ({len(shown):,} of {len(x):,} rows)" if len(shown) < len(x) else ""
    return Chart(one_line(answer.outcome, 40) + given + cut, one_line(outcome, 28) + given, layers)
