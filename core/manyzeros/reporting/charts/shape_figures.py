"""A fitted curve, and the path to a short list."""

from dataclasses import replace

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.inference.curves import Curve, fit_curve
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
from manyzeros.reporting.charts.effect_figures import added_variable
from manyzeros.reporting.estimates.descriptives import recorded
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.short_list import stated

_BINS = 12
_MOST_ROWS, _SWAMPED = 1000, 4  # more rows, or a wider scatter, would hide the curve


def curve_of(answer: Answer, candidate: str) -> tuple[str, str | None, Curve] | None:
    """The column, the class if the outcome has them, and the curve. None if there is no curve."""
    design, column = answer.design, candidate
    if design.features.curved:
        stored = design.covariates.stored(np.array([design.covariates.names.get_loc(column)]))[0]
    elif (control := report_of(answer.analysis).curved_column(answer, candidate)) is None:
        return None
    else:
        column, stored = control, recorded(answer, [control])[control].to_numpy(float)
    if not design.features.classes:
        return column, None, fit_curve(design, stored)
    fits = {}
    for piece in design.pieces:
        if not piece.part:
            fits[design.facts.classes[piece.level]] = fit_curve(design.alone(piece), stored)
    widest = max(fits, key=lambda name: float(np.ptp(fits[name].heights)))
    return column, widest, fits[widest]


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
    outcome = (
        answer.label(answer.outcome, 28) if level is None else f"Share in {one_line(level, 16)}"
    )
    if family.ratio:
        outcome = f"Log {family.ratio.removesuffix(' ratio')}"
        outcome += " of a higher level" * family.ordered
    held = ", centred" if fit.has_line else ", residual"
    order = answer.label.levels(column, answer.design.facts.trends.get(column, ()))
    ticks = {float(score): one_line(name, 14) for score, name in enumerate(order, 1)}
    return Chart(answer.label(column, 50), outcome + held, layers, x_ticks=ticks or None)


def _binned(fit: Curve) -> tuple[np.ndarray, np.ndarray]:
    edges = np.unique(fit.x)
    if len(edges) > _BINS:
        edges = np.unique(np.quantile(fit.x, np.arange(1, _BINS) / _BINS))
    bins = np.unique(np.searchsorted(edges, fit.x), return_inverse=True)[1]
    totals = np.bincount(bins, fit.weights)
    x, y = (np.bincount(bins, fit.weights * each) for each in (fit.x, fit.partial_residuals))
    return x / totals, y / totals


def short_list(answer: Answer) -> Chart:
    """A row for each test, named by the control that it is the first to have."""
    found = answer.selection
    assert found is not None
    steps = found.tidy()
    names = ["At the start", *(f"+ {answer.label(name, 32)}" for name in steps["candidate"])]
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
