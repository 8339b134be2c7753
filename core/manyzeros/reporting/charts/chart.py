"""A chart as plain data, which one renderer draws for the screen and another for print."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from manyzeros.messages import brief

# Okabe and Ito's hues, which colour-blind readers can tell apart, at a lightness for both themes.
SAMPLE = "#1F7FC4"  # your data, and the max-t test
ALARM = "#D55E00"  # rejection, and too many false alarms
BACKGROUND = "#8A94A3"  # what the null produces, and reference lines
FLAT = "#E69F00"  # flat weights
RIVAL = "#CC79A7"  # the Wald test and the Gumbel limit
TRUTH = "#009E73"  # what a simulation knows to be true

GROUP_COLOURS = (SAMPLE, FLAT, TRUTH, RIVAL, ALARM, BACKGROUND)
MOST_POINTS = 5000

Numbers = Sequence[float] | np.ndarray
Span = tuple[float | None, float | None]  # an end that is None follows the data


@dataclass(frozen=True, eq=False)
class Series:
    kind: Literal["line", "points", "bars"]
    x: Numbers
    y: Numbers
    colour: str
    name: str | None = None  # shown in the legend
    dashed: bool = False
    size: float = 7
    hover: Sequence[str] | None = None
    x_interval: tuple[Numbers, Numbers] | None = None
    y_interval: tuple[Numbers, Numbers] | None = None
    opacity: float = 1  # of points
    keys: Sequence[str] | None = None  # what a click on each point chooses


@dataclass(frozen=True)
class Rule:
    axis: Literal["x", "y"]
    at: float
    colour: str
    dashed: bool = True


@dataclass(frozen=True)
class Band:
    axis: Literal["x", "y"]
    start: float
    stop: float
    colour: str


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    align: Literal["left", "center", "right"] = "left"
    colour: str | None = None  # of a frame: no one colour of text is legible in both themes
    points_to: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    x_title: str
    y_title: str
    layers: Sequence[Series | Rule | Band | Label]
    x_range: Span | None = None
    y_range: Span | None = None
    percent_axis: Literal["x", "y"] | None = None
    x_ticks: dict[float, str] | None = None
    y_ticks: dict[float, str] | None = None
    log_x: bool = False
    height: int = 340
    text_size: int = 13  # in screen pixels


@dataclass(frozen=True)
class Axis:
    """One axis of a chart, so that a renderer treats the two alike."""

    title: str
    span: Span
    ticks: dict[float, str] | None
    percent: bool
    log: bool


def axes_of(chart: Chart) -> tuple[Axis, Axis]:
    free, percent = (None, None), chart.percent_axis
    return (
        Axis(chart.x_title, chart.x_range or free, chart.x_ticks, percent == "x", chart.log_x),
        Axis(chart.y_title, chart.y_range or free, chart.y_ticks, percent == "y", log=False),
    )


def interval_lengths(centres: Numbers, bounds: tuple[Numbers, Numbers]) -> np.ndarray:
    """How far each interval reaches below (first row) and above (second row) its centre."""
    lower, upper = bounds
    return np.array([np.subtract(centres, lower), np.subtract(upper, centres)])


def one_line(text: str, longest: int | None = None) -> str:
    """Text with no line breaks or control characters, cut to fit a label."""
    if not text.isprintable():
        text = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]+", " ", text)
    text = text if longest is None else brief(text, longest)
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"


def histogram(
    values: np.ndarray, start: float, stop: float, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """Bin centres, and the share of all the values in each bin."""
    counts, edges = np.histogram(values, bins=bins, range=(start, stop))
    return (edges[1:] + edges[:-1]) / 2, counts / len(values)
