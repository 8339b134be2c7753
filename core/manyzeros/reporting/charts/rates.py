"""Figures of simulated rejection rates, for the calibration check and the lab."""

import numpy as np
import pandas as pd

from manyzeros.inference.methods import METHOD_TABLE, Method
from manyzeros.reporting.charts.chart import (
    ALARM,
    BACKGROUND,
    RIVAL,
    SAMPLE,
    Chart,
    Rule,
    Series,
    histogram,
)
from manyzeros.reporting.text.rates import STANDING_NAMES
from manyzeros.simulation.false_alarms import Standing, standings

_COLOURS: dict[Standing, str] = {
    "close": SAMPLE,
    "too_many": ALARM,
    "too_few": RIVAL,
    "unsure": BACKGROUND,
}
_PVALUE_BINS = 20


def rates_chart(rates: pd.DataFrame, names: list[str], alpha: float, false_alarms: bool) -> Chart:
    """One row per rate, with its interval. False alarms are coloured by how they hold the level."""
    rates = rates.assign(height=-np.arange(len(rates), dtype=float))
    layers: list[Series | Rule] = [Rule("x", alpha, BACKGROUND)]
    if false_alarms:
        found = np.array(standings(rates, alpha))
        for standing, colour in _COLOURS.items():
            if standing in found:
                name = STANDING_NAMES[standing].capitalize()
                layers.append(_rate_points(rates[found == standing], colour, name))
    else:
        layers.append(_rate_points(rates, SAMPLE, None))
    measure = "False alarms" if false_alarms else "Rejections"
    return Chart(
        f"{measure} (95% intervals)",
        "",
        layers,
        x_range=(0, 1.05 * max(2 * alpha, rates["upper"].max())),
        y_range=(rates["height"].min() - 0.7, 0.7),
        percent_axis="x",
        y_ticks=dict(zip(rates["height"], names, strict=True)),
        height=130 + 26 * len(rates),
    )


def _rate_points(rates: pd.DataFrame, colour: str, name: str | None) -> Series:
    hover = [f"{row.rate:.1%} ({row.lower:.1%} to {row.upper:.1%})" for row in rates.itertuples()]
    x, y = rates["rate"].to_numpy(), rates["height"].to_numpy()
    interval = (rates["lower"].to_numpy(), rates["upper"].to_numpy())
    return Series("points", x, y, colour, name, size=10, hover=hover, x_interval=interval)


def calibration_chart(rates: pd.DataFrame, alpha: float, own: Method) -> Chart:
    """The user's own method comes first."""
    is_own = rates["method"] == own
    rates = pd.concat([rates[is_own], rates[~is_own]])
    cells = zip(rates["method"], rates["errors"], strict=True)
    names = [f"{METHOD_TABLE[method].short_label}: {errors}" for method, errors in cells]
    return rates_chart(rates, names, alpha, false_alarms=True)


def pvalue_histogram(pvalues: np.ndarray) -> Chart:
    # Bins are closed on the right, as in p ≤ α.
    centres, shares = histogram(pvalues - 1e-9, 0, 1, _PVALUE_BINS)
    layers = (Series("bars", centres, shares, SAMPLE), Rule("y", 1 / _PVALUE_BINS, BACKGROUND))
    title = "p-value (dashed: a perfect test, no effect)"
    return Chart(title, "Share of samples", layers, (0, 1), percent_axis="y", height=280)
