"""The figures and sentences of the power explorer, the calibration check and the lab."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    FLAT,
    SAMPLE,
    Chart,
    Rule,
    Series,
    histogram,
)
from manyzeros.reporting.text.wording import METHOD_NAMES, level_text, number
from manyzeros.simulation.power import LocalPower

CURVES = {"inverse_se": ("Inverse s.e. (max-t)", SAMPLE), "flat": ("Flat weights", FLAT)}
SHORT_METHOD_NAMES = {
    "wild": "Hill's wild",
    "multiplier": "Hill's multiplier",
    "corrected": "Corrected",
    "permutation": "Permutation",
}


def plotted_scale(curves: Mapping[str, LocalPower]) -> float:
    """How far to plot: until each curve has nearly reached its highest power."""
    ends = []
    for curve in curves.values():
        table = curve.tidy()
        ends.append(table["scale"][table["power"] >= table["power"].max() - 0.05].iloc[0])
    # One weighting may need a thousand times the effect; the other should stay legible.
    return 1.3 * min(max(ends), 3 * (ends[0] or max(ends))) or float(table["scale"].iloc[-1])


def power_chart(
    curves: Mapping[str, LocalPower], target: float, check: pd.DataFrame | None = None
) -> Chart:
    """`check` holds the real test's rates by `weights` and `scale`."""
    top, first = plotted_scale(curves), next(iter(curves.values()))
    bound = first.tidy()
    top = min(top, bound["scale"].iloc[-1])
    scales = np.linspace(0, top, 80)
    envelope = np.interp(scales, bound["scale"], bound["envelope"])
    drifts = scales / first.rate
    layers: list[Series | Rule] = [Rule("y", target, BACKGROUND)]
    layers.append(Series("line", drifts, envelope, BACKGROUND, "Best possible test"))
    for weights, curve in curves.items():
        name, colour = CURVES[weights]
        powers = curve.power(scales)
        hover = [f"θ = {number(s)}: power {p:.0%}" for s, p in zip(scales, powers, strict=True)]
        layers.append(Series("line", drifts, powers, colour, name, hover=hover))
        if check is not None:
            real = check[check["weights"] == weights]
            layers.append(_rate_points(real["scale"] / first.rate, real, colour))
    step = float(f"{top / 4:.1g}")
    ticks = {s / first.rate: f"{s:.3g}\nc = {s / first.rate:.2g}" for s in np.arange(0, top, step)}
    return Chart(
        "Effect θ in the data's units, and the paper's drift c",
        "Power",
        layers,
        y_range=(0, 1.03),
        percent_axis="y",
        x_ticks=ticks,
        height=400,
    )


def _rate_points(x: pd.Series, rates: pd.DataFrame, colour: str) -> Series:
    interval = (rates["lower"].to_numpy(), rates["upper"].to_numpy())
    return Series(
        "points", x.to_numpy(), rates["rate"].to_numpy(), colour, size=9, y_interval=interval
    )


def rows_chart(powers: pd.DataFrame, target: float) -> Chart:
    """`powers` is indexed by n, with one column per weighting."""
    layers: list[Series | Rule] = [Rule("y", target, BACKGROUND)]
    for weights in powers.columns:
        name, colour = CURVES[weights]
        x, y = powers.index.to_numpy(), powers[weights].to_numpy()
        layers += [Series("line", x, y, colour, name), Series("points", x, y, colour)]
    ticks = {n: f"{n:,}" for n in powers.index}
    return Chart("Rows", "Power", layers, None, (0, 1.03), "y", ticks, log_x=True, height=400)


def rows_sentence(powers: pd.DataFrame, target: float) -> str:
    """Where max-t's curve crosses the target, without going beyond the sizes simulated."""
    # A size counts as enough only if every larger one is too.
    rows, power = powers.index.to_numpy(), powers["inverse_se"][::-1].cummin()[::-1].to_numpy()
    if power[-1] < target:
        return f"Even {rows[-1]:,} rows give max-t only {power[-1]:.0%} power for this effect."
    if power[0] >= target:
        return f"{rows[0]:,} rows already give max-t {target:.0%} power for this effect."
    needed = float(f"{np.interp(target, power, rows):.2g}")
    return f"Max-t needs about {needed:,.0f} rows for {target:.0%} power at this effect."


def _standing(rates: pd.DataFrame, alpha: float) -> pd.Series:
    """Only a rate whose whole interval clears the level by a margin counts as a miss."""
    standing = pd.Series("close to the level", index=rates.index)
    standing[rates["upper"] < 0.8 * alpha] = "too few (power is lost)"
    standing[rates["lower"] > 1.2 * alpha] = "too many"
    return standing


def rates_chart(rates: pd.DataFrame, names: list[str], alpha: float, false_alarms: bool) -> Chart:
    """One row per rate, with its interval. False alarms are coloured by how they hold the level."""
    heights = -np.arange(len(rates), dtype=float)
    standing = _standing(rates, alpha) if false_alarms else pd.Series("", index=rates.index)
    colours = {"too many": ALARM, "too few (power is lost)": BACKGROUND}
    layers: list[Series | Rule] = [Rule("x", alpha, BACKGROUND)]
    for name in standing.unique():
        mask = (standing == name).to_numpy()
        part = rates[mask]
        layers.append(
            Series(
                "points",
                part["rate"].to_numpy(),
                heights[mask],
                colours.get(name, SAMPLE),
                name.capitalize() or None,
                size=10,
                hover=[f"{r.rate:.1%} ({r.lower:.1%} to {r.upper:.1%})" for r in part.itertuples()],
                x_interval=(part["lower"].to_numpy(), part["upper"].to_numpy()),
            )
        )
    measure = "False alarms" if false_alarms else "Rejections"
    return Chart(
        f"{measure} (95% intervals)",
        "",
        layers,
        x_range=(0, 1.05 * max(2 * alpha, rates["upper"].max())),
        y_range=(heights[-1] - 0.7, 0.7),
        percent_axis="x",
        y_ticks=dict(zip(heights, names, strict=True)),
        height=130 + 26 * len(rates),
    )


def calibration_chart(rates: pd.DataFrame, alpha: float) -> Chart:
    names = (rates["method"].map(SHORT_METHOD_NAMES) + ": " + rates["errors"]).tolist()
    return rates_chart(rates, names, alpha, false_alarms=True)


def calibration_sentence(rates: pd.DataFrame, alpha: float) -> str:
    parts = []
    for method in ("wild", "corrected"):
        own = rates[rates["method"] == method]
        standings = set(_standing(own, alpha))
        judgement = "close to the level"
        if standings != {judgement}:
            judgement = "too many" if "too many" in standings else "too few, which costs power"
        name = METHOD_NAMES["wild"] if method == "wild" else "the corrected method"
        parts.append(
            f"{name} gives {own['rate'].min():.1%} to {own['rate'].max():.1%} ({judgement})"
        )
    return f"Where false alarms should be {level_text(alpha)}, {' and '.join(parts)}."


def pvalue_histogram(pvalues: np.ndarray) -> Chart:
    # Bins are closed on the right, as in p ≤ α.
    centres, shares = histogram(pvalues - 1e-9, 0, 1, 20)
    layers = (Series("bars", centres, shares, SAMPLE), Rule("y", 0.05, BACKGROUND))
    title = "p-value (dashed: a perfect test, no effect)"
    return Chart(title, "Share of samples", layers, (0, 1), percent_axis="y", height=280)
