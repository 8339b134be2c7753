"""Charts drawn with Matplotlib, as PNG and SVG files that need no browser."""

import io
import warnings
from textwrap import fill
from threading import Lock
from typing import Literal, assert_never

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.figure import Figure

from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    Axis,
    Band,
    Chart,
    Label,
    Rule,
    Series,
    axes_of,
    interval_lengths,
    one_line,
)

# Matplotlib's settings are global, and the app serves several visitors from one process.
_DRAWING = Lock()
_POINTS_PER_PIXEL = 0.75


def image(chart: Chart, file_format: Literal["png", "svg"], dpi: int = 300) -> bytes:
    settings = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "manyzeros"}
    with _DRAWING, rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        output = io.BytesIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type")) if file_format == "svg" else {}
        matplotlib_figure(chart).savefig(output, format=file_format, dpi=dpi, metadata=blank)
    return output.getvalue()


def matplotlib_figure(chart: Chart) -> Figure:
    figure = Figure(figsize=(7.5, chart.height / 100), layout="constrained")
    axes, font_size = figure.subplots(), _POINTS_PER_PIXEL * chart.text_size
    x_axis, y_axis = axes_of(chart)
    axes.set_xscale("log" if x_axis.log else "linear")
    for layer in chart.layers:
        _draw(axes, layer, font_size)
    _mark(axes.xaxis, x_axis, font_size, 90)
    _mark(axes.yaxis, y_axis, font_size, chart.height // 9)
    axes.set(xlim=x_axis.span, ylim=y_axis.span)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside upper left", ncols=3, frameon=False, fontsize=font_size)
    return figure


def _mark(drawn: MatplotlibAxis, axis: Axis, font_size: float, letters: int) -> None:
    drawn.set_label_text(fill(one_line(axis.title), letters), fontsize=font_size)
    drawn.set_tick_params(labelsize=font_size)
    drawn.minorticks_off()
    if axis.ticks is not None:
        labels = ["\n".join(map(one_line, text.split("\n"))) for text in axis.ticks.values()]
        drawn.set_ticks(list(axis.ticks), labels)
    elif axis.percent:
        drawn.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    elif axis.log:
        # The usual labels are TeX, which is switched off so that users' names stay literal.
        drawn.set_major_formatter(lambda value, _: f"{value:,g}")


def _draw(axes: Axes, layer: Series | Rule | Band | Label, font_size: float) -> None:
    match layer:
        case Series():
            _draw_series(axes, layer)
        case Rule():
            rule = axes.axvline if layer.axis == "x" else axes.axhline
            rule(layer.at, color=layer.colour, linestyle="--" if layer.dashed else "-")
        case Band():
            band = axes.axvspan if layer.axis == "x" else axes.axhspan
            band(layer.start, layer.stop, color=layer.colour, alpha=0.1, linewidth=0)
        case Label():
            _draw_label(axes, layer, font_size)
        case _:
            assert_never(layer)


def _draw_series(axes: Axes, series: Series) -> None:
    x, y, colour = series.x, series.y, series.colour
    name = series.name and one_line(series.name)
    if series.kind == "bars":
        spacing = np.diff(np.sort(x)).min() if len(x) > 1 else 1.0
        axes.bar(x, y, 0.95 * spacing, color=colour, label=name)
    elif series.kind == "points":
        area = (_POINTS_PER_PIXEL * series.size) ** 2
        axes.scatter(x, y, area, colour, label=name, linewidths=0, alpha=series.opacity)
    else:
        axes.plot(x, y, "--" if series.dashed else "-", color=colour, label=name)
    if series.x_interval is not None:
        axes.errorbar(x, y, xerr=interval_lengths(x, series.x_interval), fmt="none", color=colour)
    if series.y_interval is not None:
        axes.errorbar(x, y, yerr=interval_lengths(y, series.y_interval), fmt="none", color=colour)


def _draw_label(axes: Axes, label: Label, font_size: float) -> None:
    side = 0 if label.align == "left" else 1
    leader = {"arrowstyle": "-", "color": BACKGROUND, "relpos": (side, 0.5), "shrinkA": 0}
    # With more padding, the frame of a label at the axis's end is cut off.
    frame = {"edgecolor": label.colour, "facecolor": "none", "boxstyle": "square,pad=0.15"}
    axes.annotate(
        f" {one_line(label.text)} ",
        label.points_to or (label.x, label.y),
        (label.x, label.y),
        fontsize=font_size - 1,
        horizontalalignment=label.align,
        verticalalignment="center",
        bbox=frame if label.colour else None,
        arrowprops=leader if label.points_to else None,
    )
