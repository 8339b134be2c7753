"""The treatment's effect on each side of the leading candidates, as a table and a forest plot."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.design.design import Design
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
from manyzeros.reporting.charts.effect_figures import (
    by_flag,
    forest_chart,
    on_ratio_scale,
)
from manyzeros.reporting.estimates.groups import cut_near_median
from manyzeros.reporting.estimates.study import fitted_once, treatment_effects
from manyzeros.reporting.text.study import contrast
from manyzeros.reporting.text.wording import capitalised, cell_formatter

_LEADERS = 5


EVERYONE = "All rows"


def subgroup_effects(answer: Answer) -> pd.DataFrame:
    """Each arm's effect in all the rows, and on each side of each leading candidate."""
    design, parts = answer.design, []
    overall = treatment_effects(answer)[["estimate", "lower", "upper"]]
    splits: dict[str, tuple[np.ndarray, list[str]]] = {}
    for name in answer.ranking.index[: max(_LEADERS // len(overall), 2)]:
        values = design.covariates.stored(np.array([design.covariates.names.get_loc(name)]))[0]
        order = answer.label.levels(name, design.facts.trends.get(name, ()))
        sides, labels = _halves(answer.label(name), values, order)
        if not any(np.array_equal(1 - sides, each, equal_nan=True) for each, _ in splits.values()):
            splits[name] = sides, labels
    for term in overall.index:
        model, rows = _against_the_reference(design, term)
        whole = f"{answer.label(term)}, all rows" if design.facts.arms else EVERYONE
        parts.append(
            overall.loc[[term]].assign(subgroup=whole, candidate="", n_obs=rows.sum(), term=term)
        )
        for name, (sides, labels) in splits.items():
            effects = fitted_once(
                design, (term, name), partial(model.within, np.where(rows, sides, np.nan))
            )
            parts.append(effects.assign(subgroup=labels, candidate=name, term=term))
    table = pd.concat(parts).set_index("subgroup")
    table = table[
        ["term"] * bool(design.facts.arms) + ["candidate", "n_obs", "estimate", "lower", "upper"]
    ]
    if design.features.family.ratio:
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
        table[["ratio", "ratio_lower", "ratio_upper"]] = ratios
    return table


def _against_the_reference(design: Design, term: str) -> tuple[BaseModel, np.ndarray]:
    """The base model with one arm as its treatment, and the rows of that arm and the reference."""
    base, facts = BaseModel.of(design), design.facts
    if not facts.arms:
        return base, np.ones(design.covariates.n, dtype=bool)
    arms, code = base.model.treatment, facts.arms.index(term.removeprefix(f"{facts.treatment}="))
    assert arms is not None
    features = replace(design.features, arms=False)
    model = replace(base.model, treatment=(arms == code) * 1.0, features=features)
    return BaseModel(model, base.observed, replace(facts, treatment=term)), np.isin(arms, (0, code))


def _halves(name: str, values: np.ndarray, order: list[str]) -> tuple[np.ndarray, list[str]]:
    """0 or 1 for each row with a value, as evenly as ties allow, and what each side is called."""
    cut, distinct = cut_near_median(values), np.unique(values[~np.isnan(values)]).tolist()
    sides = np.where(np.isnan(values), np.nan, values > cut)
    if order:  # the values are the scores of these levels
        return sides, [f"{name} {sign} {order[int(cut) - 1]}" for sign in "≤>"]
    if distinct == [0, 1] and (mark := re.search("=|: ", name)):
        column, level = name[: mark.start()], name[mark.end() :]
        return sides, [f"{column} ≠ {level}", f"{column} = {level}"]
    if len(distinct) == 2:
        return sides, [f"{name} = {value:g}" for value in distinct]
    return sides, [f"{name} ≤ {cut:.15g}", f"{name} > {cut:.15g}"]


def subgroups(answer: Answer) -> Chart:
    table, ratio = subgroup_effects(answer), answer.analysis.family.ratio
    columns = ["ratio", "ratio_lower", "ratio_upper"] if ratio else ["estimate", "lower", "upper"]
    values, text = table[columns].to_numpy(), cell_formatter(columns[0])
    drawn = np.isfinite(values).all(axis=1) & (values.min(axis=1) > 0 if ratio else True)
    # The two sides of a candidate stand together.
    rows, candidates = np.arange(len(table)), pd.Index(table["candidate"])
    heights = -(
        rows + 0.5 * np.cumsum(table["candidate"].ne(table["candidate"].shift()).to_numpy()) - 0.5
    )
    whole, sides = rows[candidates == ""], rows[candidates != ""]

    def points(which: np.ndarray, colour: str, name: str) -> Series:
        which = which[drawn[which]]
        centres, lower, upper = values[which].T
        hover = ["{} ({} to {})".format(*map(text, row)) for row in values[which]]
        series = Series("points", centres, heights[which], colour, name, size=9, hover=hover)
        return replace(series, x_interval=(lower, upper))

    no_effect = 1.0 if ratio else 0.0
    layers: list[Series | Rule] = [Rule("x", no_effect, BACKGROUND)]
    layers += [Rule("x", values[0, 0], SAMPLE)] * bool(len(whole) == 1 and drawn[0])
    layers.append(points(whole, SAMPLE, "Overall"))
    layers += [points(sides[which], *look) for which, *look in by_flag(answer, candidates[sides])]
    labels = [
        f"{_cut(name)} (n = {count:,})" + " (no estimate)" * (not shown)
        for name, count, shown in zip(table.index, table["n_obs"], drawn, strict=True)
    ]
    effect = f"{capitalised(ratio)} for" if ratio else "Effect of"
    facts = answer.design.facts
    compared = (
        f"against {answer.label.level(facts.treatment, facts.arms[0])}"
        if facts.arms
        else contrast(answer)
    )
    title = f"{effect} {answer.label(facts.treatment, 28)}, {one_line(compared, 44)}"
    chart = replace(forest_chart(title, layers, heights, labels), height=130 + 24 * len(table))
    return on_ratio_scale(chart, values[drawn]) if ratio else chart


def _cut(subgroup: str) -> str:
    """In the middle, since its end says which side it is."""
    return subgroup if len(subgroup) <= 40 else f"{subgroup[:20]}…{subgroup[-19:]}"


def subgroups_caption(answer: Answer) -> str:
    return (
        f"The effect of {quoted(answer.design.facts.treatment)} on each side of the leading "
        "candidates, in the base model, with 95% intervals. The leaders were picked for their "
        "differences, which the plot therefore overstates: judge those by the adjusted p. "
        f"An estimate needs {FEWEST_IN_ARM} rows in each arm, and enough rows or clusters behind "
        "it for a robust error."
    ) + " A subgroup's estimate uses the rows of that arm and the reference." * bool(
        answer.design.facts.arms
    )


def has_subgroups(answer: Answer) -> bool:
    return not answer.design.features.curved and not treatment_effects(answer).empty


FIGURE = FigureKind("subgroups", "Effect in subgroups", subgroups, subgroups_caption, has_subgroups)
