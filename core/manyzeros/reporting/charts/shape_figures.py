"""A fitted curve, a factor's sorted effects, and the path to a short list."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.analysis.shapes import curve_of, effects_by_chance, has_chance_line, level_effects
from manyzeros.inference.curves import Curve
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    FLAT,
    SAMPLE,
    Chart,
    Label,
    Rule,
    Series,
    one_line,
)
from manyzeros.reporting.charts.effect_figures import added_variable, by_flag, thinned
from manyzeros.reporting.text.shapes import FEW_LEVELS
from manyzeros.reporting.text.short_list import stated
from manyzeros.reporting.text.wording import number

_BINS = 12
_MOST_ROWS, _SWAMPED = 1000, 4  # more rows, or a wider scatter, would hide the curve


def curve(answer: Answer, candidate: str) -> Chart:
    if (found := curve_of(answer, candidate)) is None:
        return added_variable(answer, candidate)
    (column, level, fit), family = found, answer.analysis.family
    layers: list[Series | Rule] = [Rule("y", 0.0, BACKGROUND)]
    means = _binned(fit)
    swamping = np.ptp(fit.partial_residuals) > _SWAMPED * np.ptp([*means[1], *fit.heights])
    if family.linear and len(fit.rows) <= _MOST_ROWS and not swamping:
        hover = [f"Row {answer.design.row_name(row)}" for row in fit.rows]
        rows = Series("points", fit.x, fit.partial_residuals, BACKGROUND, "Rows", size=4)
        layers.append(replace(rows, hover=hover))
    layers.append(Series("points", *means, FLAT, "Means of bins", size=9))
    layers.append(Series("line", fit.grid, fit.heights, SAMPLE, "Fitted curve"))
    if fit.margins is not None:
        for sign, name in ((1, "95% band"), (-1, None)):
            edge = fit.heights + sign * fit.margins
            layers.append(Series("line", fit.grid, edge, SAMPLE, name, dashed=True))
    outcome = one_line(answer.outcome, 22) if level is None else f"Share in {one_line(level, 16)}"
    if family.ratio:
        outcome = f"Log {family.ratio.removesuffix(' ratio')}"
    held = ", centred" if fit.has_line else ", residual"
    return Chart(one_line(column, 50), outcome + held, layers)


def _binned(fit: Curve) -> tuple[np.ndarray, np.ndarray]:
    edges = np.unique(fit.x)
    if len(edges) > _BINS:
        edges = np.unique(np.quantile(fit.x, np.arange(1, _BINS) / _BINS))
    bins = np.unique(np.searchsorted(edges, fit.x), return_inverse=True)[1]
    totals = np.bincount(bins, fit.weights)
    x, y = (np.bincount(bins, fit.weights * each) for each in (fit.x, fit.partial_residuals))
    return x / totals, y / totals


def levels(answer: Answer) -> Chart:
    table, factor = level_effects(answer), str(answer.analysis.roles.factor)
    k, effects = len(table), table["estimate"].to_numpy()
    few, ranks = k <= FEW_LEVELS, np.arange(1.0, k + 1)
    shown = np.union1d(thinned(np.abs(effects)), np.flatnonzero(table["flagged"])[:1000])
    ends = table[["lower", "upper"]].to_numpy()
    ends = np.where(np.isfinite(ends).all(axis=1)[:, None], ends, effects[:, None])
    layers: list[Series | Rule] = [Rule("x" if few else "y", 0.0, BACKGROUND)]
    for which, colour, name in by_flag(answer, pd.Index(f"{factor}=" + table.index[shown])):
        which = shown[which]
        hover = [
            f"{one_line(table.index[i], 60)}: {number(effects[i])} (n = {table['n_obs'].iloc[i]:,})"
            for i in which.tolist()
        ]
        points = Series("points", ranks[which], effects[which], colour, name, size=5, hover=hover)
        if few:
            interval = ends[which, 0], ends[which, 1]
            points = replace(points, x=points.y, y=-ranks[which], size=9, x_interval=interval)
        layers.append(points)
    title = f"Effect on {one_line(answer.outcome, 28)}"
    if few:
        ticks = {-float(rank): one_line(name, 28) for rank, name in enumerate(table.index, 1)}
        return Chart(title, "", layers, None, (-k - 0.7, -0.3), y_ticks=ticks, height=150 + 20 * k)
    if has_chance_line(answer):
        chance = effects_by_chance(answer)[shown]
        layers.append(Series("line", ranks[shown], chance, SAMPLE, "By chance alone", dashed=True))
    return Chart(f"Levels of {one_line(factor, 28)}, from highest to lowest", title, layers)


def short_list(answer: Answer) -> Chart:
    """A row for each test, named by the control that it is the first to have."""
    found = answer.selection
    assert found is not None
    steps = found.tidy()
    names = ["At the start", *(f"+ {one_line(name, 28)}" for name in steps["candidate"])]
    tests = [*zip(steps["n_flagged"], steps["pvalue"], strict=True), found.last_step]
    counts, heights = np.array([count for count, _ in tests]), -np.arange(len(tests), dtype=float)
    reach = max(int(counts.max()), 1)
    layers: list[Series | Label] = [
        Series("line", counts, heights, SAMPLE),
        Series("points", counts, heights, SAMPLE, size=9),
    ]
    for (count, pvalue), height in zip(tests, heights.tolist(), strict=True):
        text = "none left" if np.isnan(pvalue) else f"{count:,} ({stated(answer, pvalue)})"
        layers.append(Label(text, count + 0.04 * reach, height))
    return Chart(
        "Candidates still flagged",
        "",
        layers,
        (-0.04 * reach, 1.6 * reach),
        (heights[-1] - 0.6, 0.6),
        x_ticks={
            float(tick): f"{tick:,}" for tick in np.linspace(0, reach, 5).astype(int).tolist()
        },
        y_ticks=dict(zip(heights.tolist(), names, strict=True)),
        height=110 + 30 * len(names),
    )
