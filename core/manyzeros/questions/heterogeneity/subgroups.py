"""The treatment's effect on each side of the leading candidates, as a table and a forest plot."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.inference.base_model import FEWEST_IN_ARM, BaseModel
from manyzeros.messages import quoted
from manyzeros.reporting.blocks import FigureKind
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    SAMPLE,
    Chart,
    Rule,
    Series,
    one_line,
)
from manyzeros.reporting.charts.effect_figures import by_flag, ratio_ticks
from manyzeros.reporting.estimates.study import fitted_once, treatment_effects
from manyzeros.reporting.text.study import contrast
from manyzeros.reporting.text.wording import capitalised, cell_formatter

_LEADERS = 5


EVERYONE = "All rows"


def subgroup_effects(answer: Answer) -> pd.DataFrame:
    """The treatment's effect in all the rows, and on each side of each leading candidate."""
    design, model = answer.design, BaseModel.of(answer.design)
    overall = treatment_effects(answer)[["estimate", "lower", "upper"]]
    parts = [overall.assign(subgroup=EVERYONE, candidate="", n_obs=design.covariates.n)]
    seen: list[np.ndarray] = []
    for name in answer.ranking.index[:_LEADERS]:
        values = design.covariates.stored(np.array([design.covariates.names.get_loc(name)]))[0]
        sides, labels = _halves(name, values)
        if not any(np.array_equal(1 - sides, each, equal_nan=True) for each in seen):
            effects = fitted_once(design, name, partial(model.within, sides))
            parts.append(effects.assign(subgroup=labels, candidate=name))
        seen.append(sides)
    table = pd.concat(parts).set_index("subgroup")
    table = table[["candidate", "n_obs", "estimate", "lower", "upper"]]
    if design.features.family.ratio:
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
        table[["ratio", "ratio_lower", "ratio_upper"]] = ratios
    return table


def _halves(name: str, values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """0 or 1 for each row with a value, as evenly as ties allow, and what each side is called."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    place = int(np.abs(np.cumsum(counts)[:-1] - counts.sum() / 2).argmin())
    low, high = distinct[place : place + 2]
    sides = np.where(np.isnan(values), np.nan, values > low)
    if distinct.tolist() == [0, 1] and "=" in name:
        return sides, [name.replace("=", " ≠ ", 1), name.replace("=", " = ", 1)]
    if len(distinct) == 2:
        return sides, [f"{name} = {low:g}", f"{name} = {high:g}"]
    # The shortest number that parts the two sides.
    roundings = (
        float(f"{end:.{digits}g}") for digits in range(3, 18) for end in (low, low / 2 + high / 2)
    )
    cut = next(each for each in roundings if low <= each < high)
    return sides, [f"{name} ≤ {cut:.15g}", f"{name} > {cut:.15g}"]


def subgroups(answer: Answer) -> Chart:
    table, ratio = subgroup_effects(answer), answer.analysis.family.ratio
    columns = ["ratio", "ratio_lower", "ratio_upper"] if ratio else ["estimate", "lower", "upper"]
    values, text = table[columns].to_numpy(), cell_formatter(columns[0])
    drawn = np.isfinite(values).all(axis=1) & (values.min(axis=1) > 0 if ratio else True)
    # The two sides of a candidate stand together.
    rows = np.arange(len(table))
    heights = -(rows + 0.5 * ((rows + 1) // 2))

    def points(which: np.ndarray, colour: str, name: str) -> Series:
        which = which[drawn[which]]
        centres, lower, upper = values[which].T
        hover = ["{} ({} to {})".format(*map(text, row)) for row in values[which]]
        series = Series("points", centres, heights[which], colour, name, size=9, hover=hover)
        return replace(series, x_interval=(lower, upper))

    no_effect = 1.0 if ratio else 0.0
    layers: list[Series | Rule] = [Rule("x", no_effect, BACKGROUND)]
    if drawn[0]:
        layers += [Rule("x", values[0, 0], SAMPLE), points(rows[:1], SAMPLE, "Overall")]
    candidates = table.set_index("candidate").index[1:]
    layers += [points(which + 1, *look) for which, *look in by_flag(answer, candidates)]
    labels = [
        f"{_cut(name)} (n = {count:,})" + " (no estimate)" * (not shown)
        for name, count, shown in zip(table.index, table["n_obs"], drawn, strict=True)
    ]
    reach = np.append(values[drawn], no_effect)
    effect = f"{capitalised(ratio)} for" if ratio else "Effect of"
    treatment = one_line(str(answer.design.facts.treatment), 24)
    return Chart(
        f"{effect} {treatment}, {one_line(contrast(answer), 44)}",
        "",
        layers,
        y_range=(heights[-1] - 0.7, 0.7),
        x_ticks=ratio_ticks(reach.min(), reach.max()) if ratio else None,
        y_ticks=dict(zip(heights.tolist(), labels, strict=True)),
        log_x=bool(ratio),
        height=130 + 24 * len(table),
    )


def _cut(subgroup: str) -> str:
    """In the middle, since its end says which side it is."""
    return subgroup if len(subgroup) <= 40 else f"{subgroup[:20]}…{subgroup[-19:]}"


def subgroups_caption(answer: Answer) -> str:
    return (
        f"The effect of {quoted(answer.design.facts.treatment)} on each side of the leading "
        "candidates, in the base model, with 95% intervals. The leaders were picked for their "
        "differences, which the plot therefore overstates: judge those by the adjusted p. "
        f"An estimate needs {FEWEST_IN_ARM} rows in each arm."
    )


def has_subgroups(answer: Answer) -> bool:
    return not answer.design.pieces and not treatment_effects(answer).empty


FIGURE = FigureKind("subgroups", "Effect in subgroups", subgroups, subgroups_caption, has_subgroups)
