"""The forest plot of a treatment's effect, and the plot of a balance table."""

from dataclasses import replace

import numpy as np

from manyzeros.analysis.effects import arm_sizes, describe_candidates, leading_rows
from manyzeros.analysis.running import Answer
from manyzeros.analysis.study import subgroup_effects
from manyzeros.reporting.charts.chart import BACKGROUND, SAMPLE, Chart, Rule, Series, one_line
from manyzeros.reporting.charts.effect_figures import by_flag, ratio_ticks
from manyzeros.reporting.text.study import contrast
from manyzeros.reporting.text.wording import capitalised, cell_formatter, number

_MOST_ROWS = 20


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


def balance(answer: Answer) -> Chart:
    names = leading_rows(answer, _MOST_ROWS).index
    differences = describe_candidates(answer.design, names)["std_difference"].to_numpy()
    heights = -np.arange(len(names), dtype=float)
    layers: list[Series | Rule] = [Rule("x", 0.0, BACKGROUND)]
    for which, colour, legend in by_flag(answer, names):
        which = which[np.isfinite(differences[which])]
        hover = [number(each) for each in differences[which]]
        layers.append(
            Series(
                "points", differences[which], heights[which], colour, legend, size=9, hover=hover
            )
        )
    arms = [one_line(name, 16) for name in arm_sizes(answer.design)]
    order = "highest arm less lowest" if arms[2:] else f"{arms[1]} less {arms[0]}"
    return Chart(
        f"Standardised difference, {order}",
        "",
        layers,
        y_range=(heights[-1] - 0.7, 0.7),
        y_ticks={float(y): one_line(name, 28) for y, name in zip(heights, names, strict=True)},
        height=150 + 20 * len(names),
    )
