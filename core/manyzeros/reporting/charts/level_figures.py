"""Figures of classes and arms."""

from dataclasses import replace

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.chart import BACKGROUND, Chart, Rule, Series, one_line
from manyzeros.reporting.charts.effect_figures import forest_chart, interval_points
from manyzeros.reporting.estimates.contrasts import contrasts
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.wording import cell_formatter

_MOST_ROWS, _MOST_LEADERS = 20, 6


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
