"""Figures of classes and arms."""

from dataclasses import replace

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import BACKGROUND, SAMPLE, Chart, Rule, Series, one_line
from manyzeros.reporting.charts.effect_figures import by_flag, thinned
from manyzeros.reporting.estimates.contrasts import contrasts
from manyzeros.reporting.estimates.effects import arm_sizes, describe_candidates, mean_columns
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.wording import cell_formatter, number

_MOST_ROWS, _MOST_LEADERS = 20, 6
_SPREAD = 0.6  # of a class's points, where the classes stand 1 apart
_GOLDEN = 0.618034  # its multiples spread the points evenly, and alike in every drawing


def by_class(answer: Answer, candidate: str) -> Chart:
    design, names = answer.design, answer.design.covariates.names
    place = np.array([names.get_loc(candidate)])
    values = design.covariates.stored(place)[0]
    codes = np.unique(design.outcome, return_inverse=True)[1]
    rows = np.flatnonzero(~np.isnan(values))
    shown = rows[thinned(np.abs(values[rows] - values[rows].mean()))]
    heights = -codes[shown] + _SPREAD * (np.arange(len(shown)) * _GOLDEN % 1 - 0.5)
    hover = [f"Row {design.row_name(row)}" for row in shown]
    size = 6 if len(shown) < 500 else 3
    layers = [Series("points", values[shown], heights, BACKGROUND, "Rows", size=size, hover=hover)]
    classes, ticks = list(arm_sizes(design)), {}
    means = describe_candidates(design, names[place]).iloc[0]
    counts = np.bincount(codes[rows], minlength=len(classes))
    for code, (name, count) in enumerate(zip(classes, counts, strict=True)):
        ticks[-float(code)] = f"{one_line(name, 20)} (n = {count:,})"
    there = np.flatnonzero(counts)
    centres = means[mean_columns(design)].to_numpy()[there]
    hover = list(map(number, centres))
    layers.append(Series("points", centres, -there, SAMPLE, "Mean", size=13, hover=hover))
    return Chart(
        one_line(candidate, 50),
        one_line(answer.outcome, 28),
        layers,
        y_range=(0.4 - len(classes), 0.6),
        y_ticks=ticks,
        height=max(300, 130 + 36 * len(classes)),
    )


def against_the_rest(answer: Answer) -> Chart:
    """Each leader's levels stand together."""
    design = answer.design
    each = len({(piece.level, piece.part * design.features.arms) for piece in design.pieces})
    leaders = answer.ranking.index[: np.clip(_MOST_ROWS // each, 1, _MOST_LEADERS)]
    table = contrasts(answer, leaders)
    scales = table["std_dev"].to_numpy() ** (-1 if design.features.many_outcomes else 1)
    values = table[["estimate", "lower", "upper"]].to_numpy() * scales[:, None]
    heights = -(np.arange(len(table)) + 0.6 * leaders.get_indexer(table.index))
    text = cell_formatter("estimate")
    layers: list[Series | Rule] = [Rule("x", 0.0, BACKGROUND)]
    for which, colour, name in by_flag(answer, table.index):
        centres, lower, upper = values[which].T
        hover = ["{} ({} to {})".format(*map(text, row)) for row in values[which]]
        points = Series("points", centres, heights[which], colour, name, size=8, hover=hover)
        layers.append(replace(points, x_interval=(lower, upper)))
    labels = [
        f"{one_line(str(name), 24)}: {one_line(own, 20)}" for name, own in table["piece"].items()
    ]
    title = f"Change in the chance of the {levels.noun(answer)}, per s.d."
    if design.features.many_outcomes:
        title = "Effect against the other arms, in s.d."
    elif design.features.family.ratio:
        title = "Log ratio of ratios, per s.d."
    elif design.features.treatment:
        title = "Change in the effect, per s.d."
    return Chart(
        title,
        "",
        layers,
        y_range=(heights.min(initial=0) - 0.7, 0.7),
        y_ticks=dict(zip(heights.tolist(), labels, strict=True)),
        height=150 + 21 * len(table),
    )
