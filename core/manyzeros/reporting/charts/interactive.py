"""Charts drawn with Plotly, for the app."""

from html import escape
from math import log10
from textwrap import wrap
from typing import Any

import plotly.graph_objects as go

from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    Axis,
    Band,
    Chart,
    Label,
    Numbers,
    Rule,
    Series,
    axes_of,
    interval_lengths,
    one_line,
)

_TITLE_LETTERS = 42  # in a line, which fit beside a plot, and under one on a phone


def plotly_figure(chart: Chart) -> go.Figure:
    # Plain dictionaries, because Plotly's add_* helpers revalidate the whole figure each time.
    traces = [_trace(layer) for layer in chart.layers if isinstance(layer, Series)]
    labels = [layer for layer in chart.layers if isinstance(layer, Label)]
    (x_axis, y_axis), font = axes_of(chart), {"size": chart.text_size}
    layout = {
        "xaxis": _axis(x_axis, chart.text_size),
        "yaxis": _axis(y_axis, chart.text_size),
        "shapes": [_shape(layer) for layer in chart.layers if isinstance(layer, Rule | Band)],
        "annotations": [_annotation(label, x_axis) | {"font": font} for label in labels],
        "showlegend": any(trace["showlegend"] for trace in traces),
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": font},
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "height": chart.height,
        "barmode": "overlay",
        "bargap": 0.05,
        "hovermode": "closest",
    }
    return go.Figure(traces, layout)


def _text(text: str) -> str:
    """Plotly reads HTML, templates and TeX in its strings; entities keep a name literal."""
    return escape(one_line(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def _place(value: float, axis: Axis) -> float:
    """On a log axis, Plotly wants ranges and annotations as exponents."""
    return log10(value) if axis.log else value


def _axis(axis: Axis, text_size: int) -> dict[str, Any]:
    layout: dict[str, Any] = {
        "type": "log" if axis.log else "linear",
        "title": {
            "text": "<br>".join(map(_text, wrap(axis.title, _TITLE_LETTERS))),
            "font": {"size": text_size + 1},
        },
        "tickfont": {"size": text_size},
        "automargin": True,
        "zeroline": False,
    }
    if axis.span != (None, None):
        layout["range"] = [None if end is None else _place(end, axis) for end in axis.span]
    if axis.ticks is not None:
        labels = ["<br>".join(map(_text, text.split("\n"))) for text in axis.ticks.values()]
        layout |= {"tickvals": list(axis.ticks), "ticktext": labels, "tickangle": 0}
    return layout | ({"tickformat": ".1~%"} if axis.percent else {"exponentformat": "power"})


def _interval(centres: Numbers, bounds: tuple[Numbers, Numbers] | None) -> dict[str, Any] | None:
    if bounds is None:
        return None
    below, above = interval_lengths(centres, bounds)
    return {"array": above, "arrayminus": below, "thickness": 1.5, "width": 3}


def _trace(series: Series) -> dict[str, Any]:
    trace: dict[str, Any] = {
        "x": series.x,
        "y": series.y,
        "name": _text(series.name or ""),
        "showlegend": series.name is not None,
        "marker": {"color": series.colour},
        "hoverinfo": "x+y" if series.hover is None else "text",
        "hovertext": None if series.hover is None else [_text(text) for text in series.hover],
        "customdata": series.keys,
        "error_x": _interval(series.x, series.x_interval),
        "error_y": _interval(series.y, series.y_interval),
    }
    if series.kind == "bars":
        return trace | {"type": "bar"}
    line = {"color": series.colour, "width": 2.5, "dash": "dash" if series.dashed else "solid"}
    return trace | {
        "type": "scatter",
        "mode": "lines" if series.kind == "line" else "markers",
        "line": line,
        "marker": {"color": series.colour, "size": series.size, "opacity": series.opacity},
        "unselected": {"marker": {"opacity": series.opacity}},
    }


def _shape(layer: Rule | Band) -> dict[str, Any]:
    along, across = ("x", "y") if layer.axis == "x" else ("y", "x")
    shape = {f"{across}ref": "paper", f"{across}0": 0, f"{across}1": 1}
    if isinstance(layer, Band):
        fill = {"fillcolor": layer.colour, "opacity": 0.1, "line": {"width": 0}, "layer": "below"}
        return shape | {"type": "rect", f"{along}0": layer.start, f"{along}1": layer.stop} | fill
    line = {"color": layer.colour, "width": 1.5 if layer.dashed else 3}
    line["dash"] = "dash" if layer.dashed else "solid"
    return shape | {"type": "line", f"{along}0": layer.at, f"{along}1": layer.at, "line": line}


def _annotation(label: Label, x_axis: Axis) -> dict[str, Any]:
    annotation = {"text": _text(label.text), "xanchor": label.align, "bordercolor": label.colour}
    x = _place(label.x, x_axis)
    if label.points_to is None:
        return annotation | {"x": x, "y": label.y, "showarrow": False, "borderpad": 5}
    tail = {"ax": x, "ay": label.y, "axref": "x", "ayref": "y"}
    head = {"x": _place(label.points_to[0], x_axis), "y": label.points_to[1], "standoff": 4}
    return annotation | tail | head | {"arrowhead": 0, "arrowwidth": 1, "arrowcolor": BACKGROUND}
