"""The figures of the power explorer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.inference.weights import Weighting
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    FLAT,
    RIVAL,
    SAMPLE,
    TRUTH,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.text.power import power_of_ten, two_digits
from manyzeros.reporting.text.simulated_power import EffectUnits
from manyzeros.reporting.text.wording import capitalised, number
from manyzeros.simulation.explorer import Curves
from manyzeros.simulation.local_alternatives import ROWS, Cell
from manyzeros.simulation.power import PowerCurve

CURVES: dict[Weighting, tuple[str, str]] = {
    "inverse_se": ("Inverse s.e.", SAMPLE),
    "flat": ("Flat weights", FLAT),
    "standardised": ("Flat, standardised", FLAT),
}
_HEIGHT, _LINE_POINTS, _TICKS = 400, 80, 3.5
_RISEN = 3.2  # times √(ln(2k)/n), by which θ a curve is near its top


def plotted_scale(curves: Curves) -> float:
    """Return the scale to plot up to, where each curve has nearly reached its highest power."""
    own, *others = map(_levels_off_at, curves.values())
    reach = max(own, *others)
    if own:
        # Another weighting may need a thousand times the effect; the first should stay legible.
        reach = min(reach, 3 * own)
    simulated = next(iter(curves.values())).largest_simulated
    return min(1.3 * reach, simulated) if reach else simulated


def _levels_off_at(curve: PowerCurve) -> float:
    table = curve.tidy()
    near_peak = table["power"] >= table["power"].max() - 0.05
    return float(table["scale"][near_peak].iloc[0])


def _chart(title: str, layers: list[Series], target: float, ticks: dict[float, str]) -> Chart:
    return Chart(
        title,
        "Power",
        [Rule("y", target, BACKGROUND), *layers],
        y_range=(0, 1.03),
        percent_axis="y",
        x_ticks=ticks,
        height=_HEIGHT,
    )


def _line(
    curve: PowerCurve,
    top: float,
    effect: Callable[[float], str],
    colour: str,
    name: str | None = None,
) -> Series:
    scales = np.linspace(0, top, _LINE_POINTS)
    powers = curve.power(scales)
    hover = [f"{effect(s)}: power {p:.0%}" for s, p in zip(scales, powers, strict=True)]
    return Series("line", scales, powers, colour, name, hover=hover)


def power_chart(curves: Curves, target: float, check: pd.DataFrame | None = None) -> Chart:
    """Draw the quick curves, with dots for any `check` by the real test."""
    top, first = plotted_scale(curves), next(iter(curves.values()))
    scales, bound = np.linspace(0, top, _LINE_POINTS), first.tidy()
    envelope = np.interp(scales, bound["scale"], bound["envelope"])
    best = Series("line", scales, envelope, BACKGROUND, "Best possible")
    layers = [best] if np.isfinite(envelope).all() else []
    for weights, curve in curves.items():
        name, colour = CURVES[weights]
        layers.append(_line(curve, top, lambda scale: f"θ = {number(scale)}", colour, name))
        if check is not None:
            layers.append(_real_rates(check[check["weights"] == weights], colour))
    ticks = {
        theta: f"{_tick(theta)}\nc = {_tick(two_digits(theta / first.rate))}" if theta else "0"
        for theta in np.arange(0, top, float(f"{top / _TICKS:.1g}")).tolist()
    }
    return _chart("Effect θ, and the paper's drift c", layers, target, ticks)


def _tick(value: float) -> str:
    """Write a number without trailing zeros, and with its own power of ten if it needs one."""
    if 1e-3 <= value < 1e8:
        return f"{value:,.8g}"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{float(digits):g} × {power_of_ten(int(exponent))}"


def _real_rates(rates: pd.DataFrame, colour: str) -> Series:
    scales, powers = rates["scale"].to_numpy(), rates["power"].to_numpy()
    interval = (rates["lower"].to_numpy(), rates["upper"].to_numpy())
    return Series("points", scales, powers, colour, size=9, y_interval=interval)


def simulated_power_chart(result: PowerCurve, units: EffectUnits, target: float) -> Chart:
    """Draw the real test's curve. Effects of either sign grow to the right, ratios in logs."""
    table = result.tidy()
    top = table["scale"].iloc[-1]
    layers = [_line(result, top, units.text, SAMPLE), _real_rates(table, SAMPLE)]
    title = capitalised(units.name) + " per s.d." * (units.deviation is not None)
    ticks = {scale: units.text(scale) for scale in np.linspace(0, top, 6).tolist()}
    return _chart(title, layers, target, ticks)


def local_chart(cell: Cell, drift: float, by_drift: bool) -> Chart:
    """Draw a curve for each n. They fan out against θ, and come together against the drift c."""
    cells = [replace(cell, n=n) for n in ROWS]
    units = [each.rate if by_drift else 1.0 for each in cells]
    chosen = drift if by_drift else drift * cell.rate
    # The curves' rise stays in view however large the drift, until that needs a third of the axis.
    rise = _RISEN * np.sqrt(np.log(2 * cell.k) / ROWS[0]) / units[0]
    grid = np.linspace(0, min(max(rise, 1.05 * chosen), 3 * rise), _LINE_POINTS)
    layers: list[Series | Rule] = [Rule("x", chosen, BACKGROUND)]
    for each, unit, colour in zip(cells, units, (FLAT, SAMPLE, TRUTH, RIVAL), strict=True):
        power, size = each.power(chosen * unit), 14 if each == cell else 7
        layers.append(Series("line", grid, each.powers(grid * unit), colour, f"n = {each.n:,}"))
        layers.append(Series("points", [chosen], [power], colour, size=size))
    title = "Drift c: θ shrinks as rows are added" if by_drift else "Fixed effect θ"
    spans = (0, grid[-1]), (0, 1.04)
    return Chart(title, "Power", layers, *spans, percent_axis="y", height=280, text_size=14)


def rows_chart(powers: pd.DataFrame, target: float) -> Chart:
    """Draw power against rows. `powers` is indexed by n, with one column per weighting."""
    layers = []
    for weights, (name, colour) in CURVES.items():
        if weights in powers:
            x, y = powers.index.to_numpy(), powers[weights].to_numpy()
            layers += [Series("line", x, y, colour, name), Series("points", x, y, colour)]
    chart = _chart("Rows", layers, target, {n: f"{n:,}" for n in powers.index})
    return replace(
        chart, x_range=(powers.index.min() / 1.15, powers.index.max() * 1.15), log_x=True
    )
