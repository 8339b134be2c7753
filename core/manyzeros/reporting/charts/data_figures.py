"""One candidate against the outcome, as recorded, and drawn as its field would draw it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.data.kinds import as_category, level_scores
from manyzeros.messages import quoted
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    GROUP_COLOURS,
    SAMPLE,
    Chart,
    Label,
    Series,
    one_line,
)
from manyzeros.reporting.charts.effect_figures import thinned
from manyzeros.reporting.estimates import groups
from manyzeros.reporting.estimates.descriptives import recorded, sample_weights
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text.captions import thinning
from manyzeros.reporting.text.wording import number, signed
from manyzeros.specification.levels import has_levels

_MOST_LEVELS = 12
_GOLDEN = 0.618034  # its multiples spread points evenly, and alike in every drawing
_LINE = 0.11  # of the numbers at risk, as a share of the survival axis


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows that have both values. A column with levels is categorical, with labels for them."""

    answer: Answer
    x: pd.Series
    y: pd.Series
    arms: pd.Series | None
    places: np.ndarray  # among the design's rows

    @property
    def weights(self) -> np.ndarray:
        return sample_weights(self.answer)[self.places]

    @property
    def clusters(self) -> np.ndarray:
        codes = self.answer.design.model.clusters
        return self.places if codes is None else codes[self.places]

    def title(self, column: pd.Series, longest: int = 60) -> str:
        return self.answer.label(column.name, longest)

    def by_arm(self) -> Iterator[tuple[np.ndarray, str, str | None]]:
        """Each arm's mask, colour and legend."""
        if self.arms is None:
            yield np.ones(len(self.x), dtype=bool), SAMPLE, None
            return
        for code, arm in enumerate(self.arms.cat.categories):
            legend = f"{self.title(self.arms, 20)}: {one_line(arm, 20)}"
            yield (self.arms == arm).to_numpy(), GROUP_COLOURS[code % len(GROUP_COLOURS)], legend

    def hover(self, which: np.ndarray) -> list[str]:
        return [f"Row {self.answer.design.row_name(row)}" for row in self.places[which]]


def _source(answer: Answer, candidate: str) -> str:
    return str(answer.design.source_columns[answer.design.covariates.names.get_loc(candidate)])


def applies(answer: Answer, candidate: str) -> bool:
    """Whether the candidate is a column of the table or one of its levels, and not a built term."""
    source, data = _source(answer, candidate), answer.prepared.data
    own = candidate == source or candidate.startswith(f"{source}=")
    return (
        own and source in data and answer.outcome in data and not answer.question.builds_candidates
    )


def is_quantity(answer: Answer, candidate: str) -> bool:
    return candidate == _source(answer, candidate) and not has_levels(
        recorded(answer, [candidate])[candidate]
    )


def _is_category(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def _labelled(answer: Answer, column: pd.Series) -> pd.Series:
    if not has_levels(column):
        return column.astype(float)
    column = as_category(column)
    names = answer.label.levels(str(column.name), column.cat.categories)
    return column.cat.rename_categories(names) if len(set(names)) == len(names) else column


def _rows(answer: Answer, candidate: str) -> _Rows:
    source, roles = _source(answer, candidate), answer.analysis.roles
    frame = recorded(
        answer, [source, answer.outcome, *filter(None, (roles.treatment, roles.exposure))]
    )
    places = np.flatnonzero(frame[source].notna())
    frame = frame.iloc[places]
    x, y = frame[source], _labelled(answer, frame[answer.outcome])
    most = len(GROUP_COLOURS) if answer.analysis.family.censored else _MOST_LEVELS
    if candidate != source and x.nunique() > most:
        level = candidate[len(source) + 1 :]
        sides = ["All others", answer.label.level(source, level)]
        x = pd.cut((as_category(x) == level) * 1, [-1, 0, 1], labels=sides)
    elif candidate in answer.design.facts.trends and x.nunique() > most:
        x = level_scores(x)
    else:
        x = _labelled(answer, x if candidate == source else as_category(x))
    if roles.exposure is not None:
        y = (frame[answer.outcome] / frame[roles.exposure]).rename(answer.outcome)
    arms = (
        None if roles.treatment is None else _in_groups(_labelled(answer, frame[roles.treatment]))
    )
    return _Rows(answer, *report_of(answer.analysis).axes(x, y), arms, places)


def _in_groups(column: pd.Series) -> pd.Series:
    return column if _is_category(column) else groups.halves(column)


def _y_title(rows: _Rows) -> str:
    exposure = rows.answer.analysis.roles.exposure
    return rows.title(rows.y) + (f" per {rows.answer.label(exposure, 24)}" if exposure else "")


def _scatter(rows: _Rows) -> Chart:
    x, y = rows.x.to_numpy(), rows.y.to_numpy()
    distances = (np.abs(each - each.mean()) / (each.std() or 1) for each in (x, y))
    shown, layers = thinned(np.maximum(*distances)), []
    for mask, colour, legend in rows.by_arm():
        own = shown[mask[shown]]
        dots = BACKGROUND if legend is None else colour
        layers.append(Series("points", x[own], y[own], dots, **_look(shown), hover=rows.hover(own)))
        if np.ptp(x[mask]):
            line = np.polynomial.Polynomial.fit(x[mask], y[mask], 1, w=np.sqrt(rows.weights[mask]))
            ends, slope = np.array([x[mask].min(), x[mask].max()]), signed(line.deriv()(0))
            name = f"{legend}, slope {slope}" if legend else f"Slope {slope}"
            layers.append(Series("line", ends, line(ends), colour, name))
    return Chart(
        rows.title(rows.x), _y_title(rows), sorted(layers, key=lambda each: each.kind == "line")
    )


def _look(shown: np.ndarray) -> dict[str, Any]:
    """Many rows are drawn small and faint, so that their line or mean stands out."""
    return {"size": 6, "opacity": 0.7} if len(shown) < 500 else {"size": 4, "opacity": 0.25}


def _cells(
    rows: _Rows, by: pd.Series
) -> Iterator[tuple[list[np.ndarray], np.ndarray, str, str | None]]:
    """For each arm: the rows of each group that has any, and the groups' places on the axis."""
    arms, codes = list(rows.by_arm()), by.cat.codes.to_numpy()
    for place, (mask, colour, legend) in enumerate(arms):
        present = np.unique(codes[mask])
        offset = 0.8 * ((place + 0.5) / len(arms) - 0.5)
        yield [mask & (codes == code) for code in present], -(present + offset), colour, legend


def _estimates(
    found: list[groups.Estimate],
    heights: np.ndarray,
    colour: str,
    name: str | None,
    text: Callable[[float], str],
) -> Series:
    values, lower, upper = np.array(found).T
    hover = ["{} ({} to {})".format(*map(text, each)) for each in found]
    points = Series("points", values, heights, colour, name, size=11, hover=hover)
    return replace(points, x_interval=(lower, upper))


def _by_group(rows: _Rows, by: pd.Series, title: str, layers: list[Series]) -> Chart:
    counts = by.value_counts(sort=False)
    ticks = {
        -float(row): f"{one_line(str(name), 24)} (n = {n:,})"
        for row, (name, n) in enumerate(counts.items())
    }
    height = max(280, 130 + 22 * len(counts) * len(layers))
    return Chart(
        title,
        rows.title(by),
        layers,
        None,
        (0.4 - len(counts), 0.6),
        y_ticks=ticks,
        height=min(height, 640),
    )


def _side_by_side(rows: _Rows) -> Chart:
    by, column = (rows.x, rows.y) if _is_category(rows.x) else (rows.y, rows.x)
    values, weights, clusters = column.to_numpy(), rows.weights, rows.clusters
    shown, cells = thinned(np.abs(values - values.mean())), list(_cells(rows, by))
    spread = 0.6 / len(cells) * (np.arange(len(values)) * _GOLDEN % 1 - 0.5)
    heights, means = np.zeros(len(values)), []
    for masks, places, colour, legend in cells:
        for mask, place in zip(masks, places, strict=True):
            heights[mask] = place + spread[mask]
        found = [groups.mean(values[mask], weights[mask], clusters[mask]) for mask in masks]
        means.append(_estimates(found, places, colour, legend or "Mean, with 95% CI", number))
    dots = Series(
        "points", values[shown], heights[shown], BACKGROUND, **_look(shown), hover=rows.hover(shown)
    )
    return _by_group(
        rows, by, _y_title(rows) if column is rows.y else rows.title(column), [dots, *means]
    )


def _shares(rows: _Rows) -> Chart:
    by, levels = _in_groups(rows.x), rows.y.cat.categories
    if len(levels) > 2:  # each class then takes the place of an arm
        cells = [(*next(_cells(replace(rows, arms=None), by))[:2], level) for level in levels]
        parts = [
            (
                masks,
                places - 0.8 * ((n + 0.5) / len(levels) - 0.5),
                GROUP_COLOURS[n % len(GROUP_COLOURS)],
                level,
                level,
            )
            for n, (masks, places, level) in enumerate(cells)
        ]
        title = f"Share at each level of {rows.title(rows.y)}"
    else:
        parts = [(*cell, levels[-1]) for cell in _cells(rows, by)]
        title = f"Share with {rows.title(rows.y)} = {one_line(levels[-1], 24)}"
    layers, weights, clusters = [], rows.weights, rows.clusters
    for masks, places, colour, legend, level in parts:
        holds = (rows.y == level).to_numpy()
        found = [groups.share(holds[mask], weights[mask], clusters[mask]) for mask in masks]
        layers.append(_estimates(found, places, colour, legend, "{:.1%}".format))
    return replace(_by_group(rows, by, title, layers), percent_axis="x", x_range=(0, None))


def _survival(rows: _Rows) -> Chart:
    observed, by = rows.answer.design.observed, _in_groups(rows.x)
    assert observed.events is not None
    times, events, weights = (
        observed.values[rows.places],
        observed.events[rows.places],
        rows.weights,
    )
    entries = (
        np.full(len(times), -np.inf) if observed.entries is None else observed.entries[rows.places]
    )
    step = float(f"{times.max() / 5:.1g}")
    moments, ticks = (
        np.arange(0, times.max(), step),
        {share / 4: f"{25 * share}%" for share in range(5)},
    )
    layers: list[Series | Label] = []
    curves = [
        (
            mask & (by == level).to_numpy(),
            code,
            place > 0,
            one_line(level, 20) + (f", {arm}" if arm else ""),
        )
        for code, level in enumerate(by.cat.categories)
        for place, (mask, _, arm) in enumerate(rows.by_arm())
    ]
    for line, (mask, code, dashed, name) in enumerate(each for each in curves if each[0].any()):
        own = times[mask], entries[mask]
        at, free = groups.kaplan_meier(own[0], events[mask], own[1], weights[mask])
        x = np.concatenate([[0], at.repeat(2), [own[0].max()]])
        colour = GROUP_COLOURS[
            (code if rows.arms is None or len(curves) <= 4 else line) % len(GROUP_COLOURS)
        ]
        legend = f"{rows.title(by, 24)}{' ' if name[:1] in '≤>' else ': '}{name}"
        layers.append(Series("line", x, np.append(1, free).repeat(2), colour, legend, dashed))
        height = -_LINE * (line + 2)
        ticks[height] = one_line(name, 28)
        counts = groups.at_risk(moments, *own, np.ones(mask.sum()))
        layers += [
            Label(f"{n:,.0f}", t, height, "center") for t, n in zip(moments, counts, strict=True)
        ]
    ticks[-_LINE] = "At risk:"
    bottom = min(ticks) - _LINE / 2
    return Chart(
        rows.title(rows.y),
        "Free of the event",
        layers,
        (-0.04 * times.max(), 1.02 * times.max()),
        (bottom, 1.03),
        x_ticks={float(moment): f"{moment:,g}" for moment in moments},
        y_ticks=ticks,
        height=round(110 + 220 * (1 - bottom)),
    )


class _Kind(NamedTuple):
    draw: Callable[[_Rows], Chart]
    caption: str  # with {x} and {y}
    has_points: bool = False
    has_intervals: bool = False


def _kind(rows: _Rows) -> _Kind:
    if rows.answer.analysis.family.censored:
        return _Kind(_survival, "Kaplan–Meier curves by {x}, with the numbers at risk.")
    if not _is_category(rows.y):
        if _is_category(rows.x):
            return _Kind(_side_by_side, "{y} at each level of {x}, with its mean", True, True)
        return _Kind(_scatter, "{y} against {x}, with the least-squares line.", True)
    if _is_category(rows.x) or (rows.arms is not None and rows.y.nunique() == 2):
        return _Kind(_shares, "Shares of {y} by {x}", has_intervals=True)
    return _Kind(_side_by_side, "{x} at each level of {y}, with its mean", True, True)


def draw(answer: Answer, candidate: str) -> Chart:
    rows = _rows(answer, candidate)
    return _kind(rows).draw(rows)


def caption(answer: Answer, candidate: str) -> str:
    rows, features = _rows(answer, candidate), answer.design.features
    kind = _kind(rows)
    text = kind.caption.format(x=quoted(rows.x.name), y=quoted(rows.y.name))
    if kind.has_intervals:
        text += ", and pointwise 95% intervals"
        text += (
            " that allow for one dimension of the clusters"
            if features.crossed
            else " that allow for the clusters" * features.clustered
        )
        text += " that take the periods as independent" * features.time_series + "."
    if kind.draw in (_survival, _shares) and not _is_category(rows.x):
        text += " The candidate is split near its median here, but not in the test."
    if candidate in answer.design.facts.trends:
        text += " The test scores the ordered levels 1, 2, 3 and so on."
    weighted = " Summaries use the sampling weights." * features.weighted
    text += f" This is the raw data: nothing is held fixed.{weighted}"
    return text + thinning(answer) * kind.has_points
