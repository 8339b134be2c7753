"""The figures of a max-test result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from manyzeros.analysis.question import question_of
from manyzeros.analysis.running import Answer
from manyzeros.frames import among
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.reporting import confirmation
from manyzeros.reporting.blocks import Figure, FigureKind
from manyzeros.reporting.charts import data_figures, shape_figures
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    SAMPLE,
    Band,
    Chart,
    Label,
    Rule,
    Series,
    Span,
    histogram,
)
from manyzeros.reporting.charts.effect_figures import (
    added_variable,
    against_the_rest,
    coefficients,
    thinned,
    volcano,
)
from manyzeros.reporting.estimates.contrasts import has_levels
from manyzeros.reporting.estimates.effects import withheld_ratios
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions, levels, short_list
from manyzeros.reporting.text.captions import flag_legends, statistic_name
from manyzeros.reporting.text.conclusion import whose
from manyzeros.reporting.text.wording import capitalised, number, p_statement
from manyzeros.specification.analysis import Analysis

_FEW = 15  # candidates, whose names fit on an axis
_FEWEST_IN_VOLCANO = 30  # with fewer points it has no shape, and the intervals say more
_LEADERS = 5
_HEIGHT = 320  # so that the verdict and both plots fit a laptop's screen
# The room that a label needs in a plot of laptop size, as shares of its width and half-height.
_LETTER, _LINE = 0.016, 0.13


def null_distribution(answer: Answer) -> Chart:
    result = answer.shown
    draws, statistic = result.null_distribution, result.statistic
    critical = answer.decision.critical_value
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

    quantity = STATISTIC_TABLE[result.statistic_name].quantity.partition(",")[0]
    draws_of = capitalised(whose(answer.decision))
    layers: list[Series | Band | Label] = [Series("bars", centres, shares, BACKGROUND, draws_of)]
    if on_scale:
        layers.append(upright(statistic, SAMPLE, "Tₙ =", dashed=False))
    else:
        far = f"Tₙ = {number(statistic)} →"
        layers.append(Label(far, high, 0.9 * top, "right", SAMPLE))
    if reachable:
        layers += [Band("x", critical, high, ALARM), upright(critical, ALARM, "Reject above", True)]
    return Chart(
        f"{quantity} by chance",
        "Share of draws",
        layers,
        x_range=(low, high),
        y_range=(0, top),
        percent_axis="y",
        height=_HEIGHT,
    )


def candidate_scan(answer: Answer) -> Chart:
    decision, table = answer.decision, answer.shown.tidy()
    values, names, k = table["statistic"].to_numpy(), table.index, len(table)
    pvalues = decision.across_outcomes(table["pvalue_adjusted"]).to_numpy()
    floor = decision.pvalue * (1 + 1e-9) if decision.at_floor else 0.0
    critical = answer.shown.maximum.critical_value(decision.level)
    reach = 1.4 * (max(np.abs(values).max(), critical if np.isfinite(critical) else 0.0) or 1.0)
    signed = not answer.design.pieces
    span = (-reach * signed, reach)
    shown, flagged = thinned(np.abs(values)), among(names, decision.flagged)

    def points(which: np.ndarray, colour: str, name: str, size: float) -> Series:
        columns = (each[which].tolist() for each in (names, values, pvalues))
        hover = [
            f"{answer.label(candidate, 80)} | "
            f"statistic {number(value)} | "
            f"adjusted {p_statement(pvalue, pvalue <= floor)}"
            for candidate, value, pvalue in zip(*columns, strict=True)
        ]
        series = Series("points", which + 1, values[which], colour, name, size=size, hover=hover)
        return replace(series, keys=names[which].tolist())

    passed_over, chosen = flag_legends(decision)
    layers: list[Series | Rule | Band | Label] = [
        points(shown[~flagged[shown]], BACKGROUND, passed_over, 7 if k < 300 else 4)
    ]
    if flagged.any():
        layers.append(points(shown[flagged[shown]], ALARM, chosen, 8 if flagged.sum() < 50 else 5))
    if np.isfinite(critical):
        layers += [Band("y", critical, reach, ALARM), Rule("y", critical, ALARM)]
        layers += [Band("y", -reach, -critical, ALARM), Rule("y", -critical, ALARM)] * signed

    if k <= _FEW:
        return _on_its_side(
            layers, [answer.label(name, 32) for name in names], statistic_name(answer), span
        )
    # Beside flagged candidates, a label on an unflagged one would read as a finding too.
    leaders = answer.ranking.index[: min(int(flagged.sum()), _LEADERS) or 3]
    layers += _leader_labels(answer, table["statistic"], leaders, shown, critical, reach)
    cut = " (weak ones thinned)" if len(shown) < k else ""
    return Chart(
        f"{answer.question.tested.capitalize()}s in column order{cut}",
        statistic_name(answer),
        layers,
        x_range=(0.5 - 0.02 * k, 0.5 + 1.02 * k),
        y_range=span,
        height=_HEIGHT,
    )


def _on_its_side(
    layers: list[Series | Rule | Band | Label], names: list[str], title: str, span: Span
) -> Chart:
    """With few candidates, each gets a row and its name."""
    turned: list[Series | Rule | Band | Label] = []
    for layer in layers:
        if isinstance(layer, Series):
            turned.append(replace(layer, x=layer.y, y=np.negative(layer.x), size=9))
        elif isinstance(layer, Rule | Band):
            turned.append(replace(layer, axis="x"))
    ticks = {-float(row): name for row, name in enumerate(names, 1)}
    rows = (-len(names) - 0.6, -0.4)
    return Chart(title, "", turned, span, rows, y_ticks=ticks, height=_HEIGHT)


def _leader_labels(
    answer: Answer,
    statistics: pd.Series,
    leaders: pd.Index,
    shown: np.ndarray,
    critical: float,
    reach: float,
) -> list[Label]:
    """Each label takes the nearest clear place. Only the first is drawn where there is none."""
    values, names, k = statistics.to_numpy(), statistics.index, len(statistics)
    labels: list[Label] = []
    xs, ys = (shown + 1) / k, values[shown] / reach  # as shares of the axes
    taken: list[tuple[float, float, float]] = []
    for i in names.get_indexer(leaders).tolist():
        text, places = answer.label(names[i], 28), []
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


def _added_variable(answer: Answer, candidate: str) -> Chart:
    own = report_of(answer.analysis).added_variable(answer, candidate)
    return own or added_variable(answer, candidate)


def _has_estimates(answer: Answer) -> bool:
    """One for each candidate."""
    return not withheld_ratios(answer.shown) and not answer.design.pieces


class CloserLook(NamedTuple):
    """A figure of one candidate's rows."""

    title: str
    draw: Callable[[Answer, str], Chart]
    caption: Callable[[Answer, str], str]


_AS_RECORDED = CloserLook("As recorded", data_figures.draw, data_figures.caption)
CLOSER_LOOKS = {
    "data": _AS_RECORDED,
    "by-class": _AS_RECORDED,
    "added-variable": CloserLook(
        "Adjusted", _added_variable, lambda answer, _: captions.added_variable(answer)
    ),
    "curve": CloserLook(
        "Fitted curve", shape_figures.curve, lambda answer, _: captions.curve(answer)
    ),
}


def _of_leader(name: str, title: str) -> FigureKind:
    look = CLOSER_LOOKS[name]
    return FigureKind(
        name,
        title,
        lambda answer: look.draw(answer, answer.decision.leader),
        lambda answer: look.caption(answer, answer.decision.leader),
        lambda answer: (
            look is not _AS_RECORDED or data_figures.applies(answer, answer.decision.leader)
        ),
    )


_USUAL = (
    confirmation.FIGURE,
    _of_leader("curve", "Fitted curve"),
    _of_leader("data", "The data as recorded"),
    _of_leader("by-class", "The data as recorded"),
    _of_leader("added-variable", "Added-variable plot"),
    FigureKind(
        "contrasts",
        "Each against the rest",
        against_the_rest,
        levels.effects_caption,
        lambda answer: has_levels(answer) and not withheld_ratios(answer.shown),
    ),
    FigureKind("null-distribution", "Bootstrap distribution", null_distribution, captions.draws),
    FigureKind("outcomes", "Plot of all outcomes", candidate_scan, captions.candidates),
    FigureKind("candidates", "Plot of all candidates", candidate_scan, captions.candidates),
    FigureKind(
        "coefficients", "Coefficient plot", coefficients, captions.intervals, _has_estimates
    ),
    FigureKind(
        "volcano",
        "Volcano plot",
        volcano,
        captions.volcano,
        lambda answer: _has_estimates(answer) and answer.shown.n_candidates >= _FEWEST_IN_VOLCANO,
    ),
    FigureKind(
        "short-list",
        "Path to the short list",
        shape_figures.short_list,
        short_list.figure_caption,
        lambda answer: answer.selection is not None and bool(answer.selection.selected),
    ),
)


def figure_kind(analysis: Analysis, name: str) -> FigureKind:
    return next(
        each for each in (report_of(analysis).figure, *_USUAL) if each and each.name == name
    )


def is_own(answer: Answer, name: str) -> bool:
    return figure_kind(answer.analysis, name) is report_of(answer.analysis).figure


def _is_curved(analysis: Analysis) -> bool:
    return analysis.options.shape == "curved" or report_of(analysis).shows_curves


def verdict_figures(analysis: Analysis) -> tuple[str, str]:
    """Those that show why a test rejects, or does not."""
    return "null-distribution", f"{question_of(analysis).tested}s"


def possible_figures(analysis: Analysis) -> tuple[str, ...]:
    """As far as is known before the run."""
    report, features = report_of(analysis), analysis.features
    names = [report.figure.name] if report.figure else []
    if not report.lists_candidates:
        return tuple(names)
    by_levels = ["contrasts"] * (features.classes or features.arms)
    names += [*verdict_figures(analysis), *by_levels, *report.usual_figures]
    names += ["volcano"] * (analysis.options.weights == "inverse_se")
    names += ["short-list"] * bool(analysis.options.max_steps)
    names += ["confirmation"] * analysis.confirms
    return (*names, *_closer_names(analysis))


def _closer_names(analysis: Analysis) -> tuple[str, str]:
    raw = "by-class" if analysis.features.classes else report_of(analysis).raw_figure
    return raw, "curve" if _is_curved(analysis) else "added-variable"


def closer_looks(answer: Answer, candidate: str) -> list[str]:
    """The views of one candidate, the usual one first. A dummy's residuals would show nothing."""
    raw, adjusted = _closer_names(answer.analysis)
    if not data_figures.applies(answer, candidate):
        return [adjusted]
    if adjusted == "curve":
        return [adjusted, raw]
    return [raw, adjusted] if data_figures.is_quantity(answer, candidate) else [raw]


def figure_names(answer: Answer) -> tuple[str, ...]:
    """Those that say something about this result."""
    names = possible_figures(answer.analysis)
    return tuple(name for name in names if figure_kind(answer.analysis, name).applies(answer))


def figure(answer: Answer, name: str, candidate: str | None = None) -> Figure:
    """A plot of one candidate is the leader's, unless another that has it is named."""
    kind = figure_kind(answer.analysis, name)
    if candidate is None or name not in CLOSER_LOOKS or name not in closer_looks(answer, candidate):
        return Figure(name, kind.caption(answer), partial(kind.draw, answer), kind.title)
    look = CLOSER_LOOKS[name]
    return Figure(
        name, look.caption(answer, candidate), partial(look.draw, answer, candidate), kind.title
    )
