"""The screen and the print renderer draw the same chart."""

from dataclasses import fields, replace
from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyzeros.reporting.charts.chart import ALARM, SAMPLE, Band, Chart, Label, Rule, Series
from manyzeros.reporting.charts.interactive import plotly_figure
from manyzeros.reporting.charts.static import image, matplotlib_figure

POINTS = Series("points", [1, 2, 4], [1, 3, 2], SAMPLE)
CHART = Chart("x", "y", [POINTS])
PLAIN = {
    Chart: CHART,
    Series: POINTS,
    Rule: Rule("x", 2, SAMPLE),
    Band: Band("x", 2, 3, SAMPLE),
    Label: Label("text", 2, 2),
}
# For every field, values that must each give a different picture from the plain one.
CHANGES = {
    Chart: {
        "x_title": ["other"],
        "y_title": ["other"],
        "layers": [[POINTS, PLAIN[Rule]]],
        "x_range": [(0, 9), (0, None), (None, 9)],
        "y_range": [(0, 9), (0, None), (None, 9)],
        "percent_axis": ["x", "y"],
        "x_ticks": [{2: "two"}],
        "y_ticks": [{2: "two"}],
        "log_x": [True],
        "height": [500],
        "text_size": [20],
    },
    Series: {
        "kind": ["line", "bars"],
        "x": [[1, 3, 4]],
        "y": [[1, 3, 1]],
        "colour": [ALARM],
        "name": ["name"],
        "dashed": [True],
        "size": [12],
        "hover": [["a", "b", "c"]],
        "opacity": [0.3],
        "keys": [["a", "b", "c"]],
        "x_interval": [([0, 1, 3], [2, 4, 5])],
        "y_interval": [([0, 1, 1], [2, 4, 5])],
    },
    Rule: {"axis": ["y"], "at": [3], "colour": [ALARM], "dashed": [False]},
    Band: {"axis": ["y"], "start": [1.5], "stop": [3.5], "colour": [ALARM]},
    Label: {
        "text": ["other"],
        "x": [3],
        "y": [2.5],
        "align": ["right", "center"],
        "colour": [ALARM],
        "points_to": [(1, 1)],
    },
}
CASES = [
    pytest.param(kind, name, value, id=f"{kind.__name__}.{name}")
    for kind, changes in CHANGES.items()
    for name, values in changes.items()
    for value in values
]


def test_every_layer_and_field_has_a_case():
    (layer,) = get_args(Chart.__annotations__["layers"])
    assert set(CHANGES) == {Chart, *get_args(layer)}
    for kind, changes in CHANGES.items():
        assert set(changes) == {field.name for field in fields(kind)}
    kinds = get_args(Series.__annotations__["kind"])
    assert {POINTS.kind, *CHANGES[Series]["kind"]} == set(kinds)


def chart_with(part):
    if isinstance(part, Chart):
        return part
    return replace(CHART, layers=[part] if isinstance(part, Series) else [POINTS, part])


@pytest.mark.parametrize(("kind", "name", "value"), CASES)
def test_neither_renderer_ignores_a_field(kind, name, value):
    plain = replace(POINTS, kind="line") if (kind, name) == (Series, "dashed") else PLAIN[kind]
    before, after = chart_with(plain), chart_with(replace(plain, **{name: value}))
    assert plotly_figure(before).to_json() != plotly_figure(after).to_json()
    if name not in ("hover", "keys"):  # print has no pointer
        assert image(before, "svg") != image(after, "svg")


def test_the_same_chart_gives_the_same_file():
    """Otherwise any two pictures would differ, and the test above could not fail."""
    assert image(CHART, "svg") == image(replace(CHART), "svg")


def test_both_put_ranges_ticks_and_labels_in_the_same_place_on_a_log_axis():
    layers, ticks = [POINTS, Label("text", 10, 2)], {1: "one", 10: "ten\nrows"}
    chart = Chart("x", "y", layers, (0.1, 100), (0, None), x_ticks=ticks, log_x=True)
    screen, (printed,) = plotly_figure(chart).layout, matplotlib_figure(chart).axes
    assert screen.xaxis.type == printed.get_xscale() == "log"
    assert_allclose(10 ** np.array(screen.xaxis.range), printed.get_xlim())
    assert screen.yaxis.range == (0, None)
    assert printed.get_ylim()[0] == 0 and printed.get_ylim()[1] > 3
    assert list(screen.xaxis.tickvals) == list(printed.get_xticks())
    assert screen.xaxis.ticktext == ("one", "ten<br>rows")
    assert [each.get_text() for each in printed.get_xticklabels()] == list(ticks.values())
    assert 10 ** screen.annotations[0].x == printed.texts[0].xy[0]


def test_both_draw_an_interval_from_its_lower_to_its_upper_end():
    bounds = np.array([[0.5, 1, 1.9], [3, 3.5, 2]])
    chart = chart_with(replace(POINTS, y_interval=tuple(bounds)))
    errors = plotly_figure(chart).data[0].error_y
    assert_allclose([POINTS.y - errors.arrayminus, POINTS.y + errors.array], bounds)
    segments = np.array(matplotlib_figure(chart).axes[0].collections[-1].get_segments())
    assert_allclose(segments[:, :, 1].T, bounds)
