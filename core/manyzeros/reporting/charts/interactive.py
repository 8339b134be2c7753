"""Charts drawn with Plotly, for the app."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from manyzeros.reporting.charts.chart import Band, Chart, Label, Numbers, Rule, Series, one_line


def plotly_figure(chart: Chart) -> go.Figure:
    # Plain dictionaries, because Plotly's add_* helpers revalidate the whole figure each time.
    traces = [_trace(layer) for layer in chart.layers if isinstance(layer, Series)]
    layout = {
        "xaxis": _axis(chart.x_title, chart.x_range, chart.x_ticks, chart.percent_axis == "x"),
        "yaxis": _axis(chart.y_title, chart.y_range, chart.y_ticks, chart.percent_axis == "y"),
        "shapes": [_shape(layer) for layer in chart.layers if isinstance(layer, Rule | Band)],
        "annotations": [_annotation(layer) for layer in chart.layers if isinstance(layer, Label)],
        "showlegend": any(trace["showlegend"] for trace in traces),
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "height": chart.height,
        "barmode": "overlay",
        "bargap": 0.05,
        "hovermode": "closest",
    }
    layout["xaxis"]["type"] = "log" if chart.log_x else "linear"  # type: ignore[index]
    return go.Figure(traces, layout)


def _text(text: str) -> str:
    """Plotly reads HTML, templates and TeX in its strings; entities keep a name literal."""
    return escape(one_line(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def _axis(
    title: str, span: tuple[float, float] | None, ticks: dict[float, str] | None, percent: bool
) -> dict[str, Any]:
    axis: dict[str, Any] = {"range": span, "automargin": True, "zeroline": False}
    axis["title"] = {"text": _text(title)}
    if ticks is not None:
        labels = ["<br>".join(map(_text, text.split("\n"))) for text in ticks.values()]
        axis |= {"tickvals": list(ticks), "ticktext": labels, "tickangle": 0}
    return axis | ({"tickformat": ".1~%"} if percent else {"exponentformat": "power"})


def _interval(centre: Numbers, bounds: tuple[Numbers, Numbers] | None) -> dict[str, Any] | None:
    if bounds is None:
        return None
    below, above = np.subtract(centre, bounds[0]), np.subtract(bounds[1], centre)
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
    }
    if series.kind == "bars":
        return trace | {"type": "bar"}
    line = {"color": series.colour, "width": 2.5, "dash": "dash" if series.dashed else "solid"}
    return trace | {
        "type": "scatter",
        "mode": "lines" if series.kind == "line" else "markers",
        "line": line,
        "marker": {"color": series.colour, "size": series.size},
        "error_x": _interval(series.x, series.x_interval),
        "error_y": _interval(series.y, series.y_interval),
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


def _annotation(label: Label) -> dict[str, Any]:
    annotation = {
        "text": _text(label.text),
        "font": {"color": label.colour, "size": 13},
        "xanchor": label.align,
    }
    if label.points_to is None:
        return annotation | {"x": label.x, "y": label.y, "showarrow": False, "borderpad": 5}
    tail = {"ax": label.x, "ay": label.y, "axref": "x", "ayref": "y"}
    head = {"x": label.points_to[0], "y": label.points_to[1], "standoff": 4}
    return annotation | tail | head | {"arrowhead": 0, "arrowwidth": 1, "arrowcolor": "#8A94A3"}
