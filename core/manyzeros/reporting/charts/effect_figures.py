"""Figures of how large the effects are."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.design.controls.own_rows import OwnRows
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    FLAT,
    MOST_POINTS,
    SAMPLE,
    Chart,
    Rule,
    Series,
    one_line,
)
from manyzeros.reporting.estimates.contrasts import contrasts, has_levels
from manyzeros.reporting.estimates.effects import (
    describe_candidates,
    leading_rows,
    outcome_classes,
    without_errors,
)
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.captions import PLOTTED_ROWS, flag_legends
from manyzeros.reporting.text.model import ratio_name
from manyzeros.reporting.text.wording import capitalised, cell_formatter, number, pvalue_text

_SIMILAR_SCALES = 3
_ALWAYS_SHOWN = 500
_MOST_ROWS, _MOST_LEADERS = 20, 6


def thinned(strengths: np.ndarray) -> np.ndarray:
    """The positions to draw: all the strongest, and an even sample of the rest."""
    if len(strengths) <= MOST_POINTS:
        return np.arange(len(strengths))
    even = np.linspace(0, len(strengths) - 1, MOST_POINTS - _ALWAYS_SHOWN).astype(int)
    return np.union1d(even, np.argsort(strengths)[-_ALWAYS_SHOWN:])


def by_flag(answer: Answer, names: pd.Index) -> list[tuple[np.ndarray, str, str]]:
    """The positions, colour and legend of the unflagged candidates, and of the flagged."""
    flagged = among(names, answer.decision.flagged)
    parts = zip(
        (~flagged, flagged), (BACKGROUND, ALARM), flag_legends(answer.decision), strict=True
    )
    return [(np.flatnonzero(mask), colour, name) for mask, colour, name in parts if mask.any()]


def interval_points(
    answer: Answer,
    names: pd.Index,
    values: np.ndarray,
    heights: np.ndarray,
    text: Callable[[float], str],
    span: tuple[float, float] = (-np.inf, np.inf),
) -> list[Series]:
    """The rows of a forest plot, by flag. Each is an estimate and its ends, cut to the `span`."""
    layers = []
    for which, colour, name in by_flag(answer, names):
        which = which[~np.isnan(values[which, 0])]
        centres, lower, upper = np.clip(values[which], *span).T
        hover = ["{} ({} to {})".format(*map(text, row)) for row in values[which]]
        points = Series("points", centres, heights[which], colour, name, size=9, hover=hover)
        layers.append(replace(points, x_interval=(lower, upper), keys=names[which].tolist()))
    return layers


def padded_span(values: np.ndarray, reference: float) -> tuple[float, float]:
    finite = np.append(values[np.isfinite(values)], reference)
    margin = 0.06 * (np.ptp(finite) or 1.0)
    return finite.min() - margin, finite.max() + margin


def forest_chart(
    title: str, layers: Sequence[Series | Rule], heights: np.ndarray, labels: Sequence[str]
) -> Chart:
    """A row for each label, downwards."""
    rows, ticks = (
        (heights.min(initial=0) - 0.7, 0.7),
        dict(zip(heights.tolist(), labels, strict=True)),
    )
    return Chart(title, "", layers, None, rows, y_ticks=ticks, height=150 + 20 * len(labels))


def _effect_name(answer: Answer) -> str:
    if answer.analysis.family.ratio:
        return capitalised(ratio_name(answer.analysis))
    return report_of(answer.analysis).estimate_title


def coefficients(answer: Answer) -> Chart:
    """The leaders, or all the candidates in their own order if they are few."""
    options, table = answer.analysis.options, leading_rows(answer, PLOTTED_ROWS)
    linear = not answer.analysis.family.ratio
    deviations = describe_candidates(answer.design, table.index)["std_dev"].to_numpy()
    similar = deviations.max() <= _SIMILAR_SCALES * deviations.min()
    # A ratio per unit of a large or tiny scale is all but 1, or enormous.
    covariates = answer.design.covariates
    dummies = (covariates.minority_counts[covariates.names.isin(table.index)] < covariates.n).all()
    per_unit = bool(options.null or dummies) or (
        similar and (linear or 0.1 < deviations.mean() < 10)
    )
    scales = np.ones(len(table)) if per_unit else deviations
    lacks_error = among(table.index, pd.Index(without_errors(answer.shown)))
    if linear:
        values = table[["estimate", "lower", "upper"]].to_numpy() * scales[:, None]
    else:
        with np.errstate(over="ignore"):
            values = table[["ratio", "ratio_lower", "ratio_upper"]].to_numpy() ** scales[:, None]
        usable = np.isfinite(values) & (values > 0)
        values[~usable.all(axis=1), 1:] = np.nan
        values[~(usable.all(axis=1) | (usable[:, 0] & lacks_error)), 0] = np.nan
    reference = options.null if linear else 1.0
    span = padded_span(values, reference) if linear else (0, np.inf)
    heights, text = -np.arange(len(table)), cell_formatter("estimate" if linear else "ratio")
    points = interval_points(answer, table.index, values, heights, text, span)
    lacking = np.where(np.isfinite(values[:, 0]), " (no interval)", " (no finite ratio)")
    caveats = np.where(np.isfinite(values).all(axis=1), "", " (unbounded)" if linear else lacking)
    labels = [answer.label(name, 36) + end for name, end in zip(table.index, caveats, strict=True)]
    unit = answer.design.unit(table.index) if per_unit else "s.d."
    title = f"{_effect_name(answer)} per {unit} of the candidate"
    chart = forest_chart(title, [Rule("x", reference, BACKGROUND), *points], heights, labels)
    return replace(chart, x_range=span) if linear else on_ratio_scale(chart, values)


def on_ratio_scale(chart: Chart, values: np.ndarray) -> Chart:
    finite = np.append(values[np.isfinite(values)], 1.0)
    lowest, highest = finite.min(), finite.max()
    even = np.geomspace(lowest, highest, 5)
    rounded = 10 ** np.trunc(np.log10(even)) if highest > 1000 * lowest else even
    ticks = {1.0, *(float(f"{tick:.2g}") for tick in rounded)}
    apart = np.log(highest / lowest) / 8
    shown = {tick: f"{tick:g}" for tick in sorted(ticks) if tick == 1 or abs(np.log(tick)) > apart}
    return replace(chart, x_ticks=shown, log_x=True)


def against_the_rest(answer: Answer) -> Chart:
    """Each leader's levels stand together."""
    design, report = answer.design, report_of(answer.analysis)
    each = len({(piece.level, piece.part * design.features.arms) for piece in design.pieces})
    leaders = answer.ranking.index[: np.clip(_MOST_ROWS // each, 1, _MOST_LEADERS)]
    table = contrasts(answer, leaders)
    values = report.in_sd(
        table[["estimate", "lower", "upper"]].to_numpy(), table[["std_dev"]].to_numpy()
    )
    heights = -(np.arange(len(table)) + 0.6 * leaders.get_indexer(table.index))
    points = interval_points(answer, table.index, values, heights, cell_formatter("estimate"))
    layers: list[Series | Rule] = [
        Rule("x", 0.0, BACKGROUND),
        *(replace(each, size=8, keys=None) for each in points),
    ]
    labels = [
        f"{answer.label(name, 28)}: {one_line(levels.label(answer, own), 20)}"
        for name, own in table["piece"].items()
    ]
    _, title = report.level_estimate(answer, levels.noun(answer))
    return replace(forest_chart(title, layers, heights, labels), height=150 + 21 * len(table))


def volcano(answer: Answer) -> Chart:
    everything = answer.shown.tidy()
    table = everything.iloc[thinned(everything["statistic"].abs().to_numpy())]
    report = report_of(answer.analysis)
    deviations = describe_candidates(answer.design, table.index)["std_dev"].to_numpy()
    x, y = (
        report.in_sd(table["estimate"].to_numpy(), deviations),
        -np.log10(table["pvalue"].to_numpy()),
    )
    names, qvalues = table.index.tolist(), answer.decision.across_outcomes(table["qvalue"]).tolist()
    layers = []
    for which, colour, name in by_flag(answer, table.index):
        hover = [
            f"{answer.label(names[i], 60)} | q {pvalue_text(qvalues[i])}" for i in which.tolist()
        ]
        size = 8 if len(which) < 50 else 4
        points = Series("points", x[which], y[which], colour, name, size=size, hover=hover)
        layers.append(replace(points, keys=[names[i] for i in which.tolist()]))
    effect = _effect_name(answer)
    if answer.analysis.family.ratio:
        effect = f"Log {effect.lower()}"
    cut = " (weak ones thinned)" if len(table) < len(everything) else ""
    return Chart(
        f"{effect} {report.sd_unit}{cut}", "−log10 of the unadjusted p", layers, None, (0, None)
    )


def own_residuals(design: Design, candidate: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows that the candidate has, and its residuals and the outcome's on just those."""
    covariates = design.covariates
    position = np.array([covariates.names.get_loc(candidate)])
    x = covariates.partialled(position)[0] * covariates.lengths[position]
    y, rows = design.residuals + design.null[position] * x, np.arange(covariates.n)
    if design.fits.gaps[position].any():
        gaps = np.isnan(covariates.stored(position))
        y, rows = OwnRows(covariates.projection, gaps).residuals(y[None])[0], rows[~gaps[0]]
    return rows, x[rows], y[rows]


def added_variable(answer: Answer, candidate: str) -> Chart:
    design, analysis, level = answer.design, answer.analysis, ""
    if has_levels(answer):
        label = answer.ranking["piece"].loc[candidate]
        design = design.alone(next(each for each in design.pieces if design.label(each) == label))
        level = f" = {one_line(levels.label(answer, label), 16)}"
    covariates = design.covariates
    own, x, y = own_residuals(design, candidate)
    shown = thinned(np.maximum(np.abs(x) / np.abs(x).max(), np.abs(y) / np.abs(y).max()))
    parts = [(shown, BACKGROUND, "Rows")]
    if not design.features.classes and (classes := outcome_classes(design)):
        higher = design.outcome[own[shown]] == design.outcome.max()
        legends = [levels.heading(answer, name) for name in classes]
        parts = [(shown[~higher], BACKGROUND, legends[0]), (shown[higher], FLAT, legends[1])]
    layers = []
    for rows, colour, name in parts:
        hover = [f"Row {design.row_name(row)}" for row in own[rows]]
        layers.append(Series("points", x[rows], y[rows], colour, name, size=6, hover=hover))

    adjusted = covariates.projection.rank > covariates.projection.intercept
    given = " | controls" if adjusted else " (centred)" * covariates.projection.intercept
    y_title = "Residual of the model"
    if not analysis.family.ratio:
        ends, slope = np.array([x.min(), x.max()]), answer.ranking["estimate"].loc[candidate]
        layers.append(Series("line", ends, slope * ends, SAMPLE, f"Slope {number(slope)}"))
        y_title = answer.label(answer.outcome, 36) + level * design.features.classes + given
    treatment = analysis.roles.treatment
    arm = level * design.features.arms
    factor = "" if treatment is None else f"{answer.label(treatment, 20)}{arm} × "
    return Chart(factor + answer.label(candidate, 50) + given, y_title, layers)
