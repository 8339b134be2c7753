"""Charts drawn with Matplotlib, as PNG and SVG files that need no browser."""

import io
import warnings
from threading import Lock
from typing import Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from manyzeros.reporting.charts.chart import BACKGROUND, Band, Chart, Label, Rule, Series, one_line

# Matplotlib's settings are global, and the app serves several visitors from one process.
_DRAWING = Lock()


def image(chart: Chart, file_format: Literal["png", "svg"]) -> bytes:
    """Draw the layers that the result figures use."""
    settings = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "manyzeros"}
    with _DRAWING, rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=(7.5, chart.height / 100), layout="constrained")
        axes = figure.subplots()
        for layer in chart.layers:
            _draw(axes, layer)
        axes.set(xlabel=one_line(chart.x_title), ylabel=one_line(chart.y_title))
        if chart.x_range and chart.y_range:
            axes.set(xlim=chart.x_range, ylim=chart.y_range)
        if chart.percent_axis == "y":
            axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper left", ncols=3, frameon=False)
        output = io.BytesIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type")) if file_format == "svg" else {}
        figure.savefig(output, format=file_format, dpi=300, metadata=blank)
    return output.getvalue()


def _draw(axes: Axes, layer: Series | Rule | Band | Label) -> None:
    match layer:
        case Series(kind="bars"):
            width = 0.95 * np.ptp(layer.x) / max(len(layer.x) - 1, 1)
            axes.bar(layer.x, layer.y, width, color=layer.colour, label=layer.name)
        case Series(kind="points"):
            area = (0.7 * layer.size) ** 2
            axes.scatter(layer.x, layer.y, area, layer.colour, label=layer.name, linewidths=0)
        case Series():
            axes.plot(
                layer.x,
                layer.y,
                "--" if layer.dashed else "-",
                color=layer.colour,
                label=layer.name,
            )
        case Rule():
            rule = axes.axvline if layer.axis == "x" else axes.axhline
            rule(layer.at, color=layer.colour, linestyle="--" if layer.dashed else "-")
        case Band():
            band = axes.axvspan if layer.axis == "x" else axes.axhspan
            band(layer.start, layer.stop, color=layer.colour, alpha=0.1, linewidth=0)
        case Label():
            side = 0 if layer.align == "left" else 1
            leader = {"arrowstyle": "-", "color": BACKGROUND, "relpos": (side, 0.5), "shrinkA": 0}
            axes.annotate(
                f" {one_line(layer.text)} ",
                layer.points_to or (layer.x, layer.y),
                (layer.x, layer.y),
                color=layer.colour or "black",
                fontsize=9,
                horizontalalignment=layer.align,
                verticalalignment="center",
                arrowprops=leader if layer.points_to else None,
            )
