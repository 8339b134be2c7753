"""Figures of how large the effects are."""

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
from manyzeros.reporting.estimates.contrasts import has_levels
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
    finite = np.append(values[np.isfinite(values)], reference)
    margin = 0.06 * (np.ptp(finite) or 1.0)
    span = (finite.min() - margin, finite.max() + margin)
    centres, lower, upper = (np.clip(values, *span) if linear else values).T

    heights, text = (
        -np.arange(len(table), dtype=float),
        cell_formatter("estimate" if linear else "ratio"),
    )
    layers: list[Series | Rule] = [Rule("x", reference, BACKGROUND)]
    for which, colour, name in by_flag(answer, table.index):
        which = which[np.isfinite(centres[which])]
        hover = [f"{text(mid)} ({text(low)} to {text(high)})" for mid, low, high in values[which]]
        interval = (lower[which], upper[which])
        points = Series("points", centres[which], heights[which], colour, name, size=9, hover=hover)
        layers.append(replace(points, x_interval=interval, keys=table.index[which].tolist()))
    lacking = np.where(np.isfinite(centres), " (no interval)", " (no finite ratio)")
    caveats = [" (unbounded)"] * len(table) if linear else lacking.tolist()
    bounded = np.isfinite(values).sum(axis=1) == 3
    ticks = {
        float(height): answer.label(name, 36) + ("" if whole else caveat)
        for height, name, whole, caveat in zip(heights, table.index, bounded, caveats, strict=True)
    }
    unit = answer.design.unit(table.index) if per_unit else "s.d."
    return Chart(
        f"{_effect_name(answer)} per {unit} of the candidate",
        "",
        layers,
        x_range=span if linear else None,
        y_range=(heights[-1] - 0.7, 0.7),
        x_ticks=None if linear else ratio_ticks(finite.min(), finite.max()),
        y_ticks=ticks,
        log_x=not linear,
        height=150 + 20 * len(table),
    )


def ratio_ticks(lowest: float, highest: float) -> dict[float, str]:
    even = np.geomspace(lowest, highest, 5)
    rounded = 10 ** np.trunc(np.log10(even)) if highest > 1000 * lowest else even
    ticks = {1.0, *(float(f"{tick:.2g}") for tick in rounded)}
    apart = np.log(highest / lowest) / 8
    return {tick: f"{tick:g}" for tick in sorted(ticks) if tick == 1 or abs(np.log(tick)) > apart}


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
