"""The figures of a max-test result."""

import numpy as np

from manyzeros.reporting.analysis import Answer
from manyzeros.reporting.chart import (
    ALARM,
    BACKGROUND,
    SAMPLE,
    Band,
    Chart,
    Label,
    Rule,
    Series,
    histogram,
    one_line,
)
from manyzeros.reporting.wording import STATISTIC_NAMES, number, pvalue_text

MOST_POINTS = 4000
_LEADERS = 5


def null_distribution(answer: Answer) -> Chart:
    result = answer.lead
    draws, statistic = result.null_distribution, result.statistic
    critical = result.critical_value(answer.analysis.options.alpha)
    reachable = bool(np.isfinite(critical))
    bulk = max(float(np.quantile(draws, 0.999)), critical if reachable else 0.0, statistic * 1e-9)
    # A statistic far beyond the draws would squeeze them into a single bar.
    on_scale = statistic <= 2 * bulk
    low = min(float(draws.min()), statistic)
    high = max(bulk, statistic) if on_scale else bulk
    margin = 0.08 * ((high - low) or high or 1.0)
    low, high = max(low - margin, 0.0), high + margin
    centres, shares = histogram(draws, low, high, 60)
    top = 1.2 * shares.max()

    def upright(at: float, colour: str, name: str, dashed: bool) -> Series:
        return Series("line", [at, at], [0, top], colour, f"{name} {number(at)}", dashed)

    layers: list[Series | Band | Label] = [Series("bars", centres, shares, BACKGROUND)]
    if on_scale:
        layers.append(upright(statistic, SAMPLE, "Your Tₙ =", dashed=False))
    else:
        far = f"Tₙ = {number(statistic)} →"
        layers.append(Label(far, high, 0.9 * top, "right", SAMPLE))
    if reachable:
        layers += [Band("x", critical, high, ALARM), upright(critical, ALARM, "Reject above", True)]
    return Chart(
        "Largest statistic when no candidate matters",
        "Share of draws",
        layers,
        x_range=(low, high),
        y_range=(0, top),
        percent_axis="y",
    )


def candidate_scan(answer: Answer) -> Chart:
    options, table = answer.analysis.options, answer.lead.tidy()
    values, names, k = table["statistic"].to_numpy(), table.index, len(table)
    pvalues = table["pvalue_adjusted"].to_numpy()
    critical = answer.lead.critical_value(options.alpha)
    reach = 1.25 * (max(np.abs(values).max(), critical if np.isfinite(critical) else 0.0) or 1.0)
    shown, flagged = _thinned(np.abs(values)), pvalues <= options.alpha

    def points(which: np.ndarray, colour: str, name: str, size: float) -> Series:
        hover = [
            f"{one_line(names[i], 60)} {one_line(answer.labels.get(names[i], ''), 80)} | "
            f"statistic {number(values[i])} | adjusted p {pvalue_text(pvalues[i])}"
            for i in which
        ]
        return Series("points", which + 1, values[which], colour, name, size=size, hover=hover)

    layers: list[Series | Rule | Band | Label] = [
        points(shown[~flagged[shown]], BACKGROUND, "Not flagged", 7 if k < 300 else 4)
    ]
    if flagged.any():
        name = f"Adjusted p ≤ {options.alpha:g}"
        layers.append(points(shown[flagged[shown]], ALARM, name, 8 if flagged.sum() < 50 else 5))
    if np.isfinite(critical):
        layers += [Band("y", critical, reach, ALARM), Rule("y", critical, ALARM)]
        layers += [Band("y", -reach, -critical, ALARM), Rule("y", -critical, ALARM)]

    taken: list[tuple[float, float]] = []
    for i in np.argsort(-np.abs(values), kind="stable")[:_LEADERS]:
        side = 1 if i < 0.7 * k else -1
        x = i + 1 + side * 0.04 * k
        y = _free_height(x + side * 0.1 * k, values[i], taken, 0.3 * k, reach)
        text, point = one_line(names[i], 28), (i + 1, values[i])
        layers.append(Label(text, x, y, "left" if side > 0 else "right", points_to=point))
    thinned = f" (the weakest thinned to {len(shown):,} points)" if len(shown) < k else ""
    return Chart(
        f"Candidates in column order{thinned}",
        STATISTIC_NAMES[options.weights],
        layers,
        x_range=(0.5 - 0.02 * k, 0.5 + 1.02 * k),
        y_range=(-reach, reach),
    )


def _thinned(strengths: np.ndarray) -> np.ndarray:
    """The positions to draw: all the strongest, and an even sample of the rest."""
    if len(strengths) <= MOST_POINTS:
        return np.arange(len(strengths))
    even = np.linspace(0, len(strengths) - 1, MOST_POINTS // 2).astype(int)
    return np.union1d(even, np.argsort(strengths)[-MOST_POINTS // 2 :])


def _free_height(
    x: float, y: float, taken: list[tuple[float, float]], width: float, reach: float
) -> float:
    """The nearest height at which a label clears those already placed."""
    line, outward = 0.13 * reach, 1 if y >= 0 else -1
    for lines in (1, 0, 2, -1, -2, -3, -4, -5, -6):
        height = y + outward * lines * line
        clear = all(abs(x - tx) > width or abs(height - ty) > 0.95 * line for tx, ty in taken)
        if clear and abs(height) < 0.95 * reach:
            break
    taken.append((x, height))
    return height


def added_variable(answer: Answer, candidate: str) -> Chart:
    design, covariates = answer.design, answer.design.covariates
    position = np.array([covariates.names.get_loc(candidate)])
    x, y = covariates.units(position)[0] * covariates.lengths[position], design.residuals
    shown = _thinned(np.maximum(np.abs(x) / np.abs(x).max(), np.abs(y) / np.abs(y).max()))
    ends, slope = np.array([x.min(), x.max()]), answer.ranking["estimate"].loc[candidate]
    hover = [f"Row {design.row_name(row)}" for row in shown]
    given = " | controls" if design.controls.shape[1] else ""
    given = given or (" (centred)" if covariates.projection.intercept else "")
    rows = "Rows" if len(shown) == len(x) else f"{len(shown):,} of {len(x):,} rows"
    return Chart(
        one_line(candidate, 50) + given,
        one_line(answer.outcome, 28) + given,
        [
            Series("points", x[shown], y[shown], BACKGROUND, rows, size=6, hover=hover),
            Series("line", ends, slope * ends, SAMPLE, f"Slope {number(slope)}"),
        ],
    )


def result_figures(answer: Answer, candidate: str | None = None) -> dict[str, Chart]:
    """By file name. The added-variable plot is the leader's unless a candidate is named."""
    return {
        "null-distribution": null_distribution(answer),
        "candidates": candidate_scan(answer),
        "added-variable": added_variable(answer, candidate or answer.ranking.index[0]),
    }
