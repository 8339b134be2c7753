"""A factor's effects in words, as a table and as a figure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.data.kinds import as_category
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.messages import quoted
from manyzeros.questions.fixed_effects.levels import level_labels
from manyzeros.reporting.blocks import FigureKind, Table
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    SAMPLE,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.charts.effect_figures import (
    by_flag,
    thinned,
)
from manyzeros.reporting.question_report import QuestionReport, held_fixed
from manyzeros.reporting.text.conclusion import whose_flags
from manyzeros.reporting.text.wording import number
from manyzeros.specification.analysis import Analysis

_CHANCE_DRAWS = 200


_CHANCE_CELLS = 2_000_000


FEW_LEVELS = 25  # whose names fit on an axis


def level_effects(answer: Answer) -> pd.DataFrame:
    """From the highest effect to the lowest."""
    labels, decision = as_category(level_labels(answer.design)), answer.decision
    table = answer.ranking.sort_values("estimate", ascending=False, kind="stable")
    levels = table.index.str.removeprefix(f"{labels.name}=")
    return pd.DataFrame(
        {
            "n_obs": labels.value_counts().reindex(levels).to_numpy(),
            "estimate": table["estimate"].to_numpy(),
            "lower": table["lower"].to_numpy(),
            "upper": table["upper"].to_numpy(),
            decision.flag_column: decision.across_outcomes(table[decision.flag_column]).to_numpy(),
            "flagged": among(table.index, decision.flagged),
        },
        levels.rename("level"),
    )


def has_chance_line(answer: Answer) -> bool:
    return not (answer.design.features.clustered or answer.design.features.weighted)


def effects_by_chance(answer: Answer) -> np.ndarray:
    """The mean of the sorted estimates, were the errors independent normal draws."""
    design, covariates = answer.design, answer.design.covariates
    freedom = covariates.n - covariates.projection.rank
    errors = np.linalg.norm(design.residuals) / np.sqrt(freedom) / covariates.lengths
    count = min(_CHANCE_DRAWS, _CHANCE_CELLS // covariates.k + 1)
    draws = np.random.default_rng(0).standard_normal((count, covariates.k)) * errors
    return np.asarray(np.sort(draws, axis=1).mean(axis=0)[::-1])


def levels(answer: Answer) -> Chart:
    table, factor = level_effects(answer), str(answer.analysis.roles.factor)
    k, effects = len(table), table["estimate"].to_numpy()
    few, ranks = k <= FEW_LEVELS, np.arange(1.0, k + 1)
    shown = np.union1d(thinned(np.abs(effects)), np.flatnonzero(table["flagged"])[:1000])
    ends = table[["lower", "upper"]].to_numpy()
    ends = np.where(np.isfinite(ends).all(axis=1)[:, None], ends, effects[:, None])
    layers: list[Series | Rule] = [Rule("x" if few else "y", 0.0, BACKGROUND)]
    for which, colour, name in by_flag(answer, pd.Index(f"{factor}=" + table.index[shown])):
        which = shown[which]
        hover = [
            f"{answer.label(table.index[i], 60)}: {number(effects[i])} "
            f"(n = {table['n_obs'].iloc[i]:,})"
            for i in which.tolist()
        ]
        points = Series("points", ranks[which], effects[which], colour, name, size=5, hover=hover)
        if few:
            interval = ends[which, 0], ends[which, 1]
            points = replace(points, x=points.y, y=-ranks[which], size=9, x_interval=interval)
        layers.append(points)
    title = f"Effect on {answer.label(answer.outcome, 28)}"
    if few:
        ticks = {-float(rank): answer.label(name, 32) for rank, name in enumerate(table.index, 1)}
        return Chart(title, "", layers, None, (-k - 0.7, -0.3), y_ticks=ticks, height=150 + 20 * k)
    if has_chance_line(answer):
        chance = effects_by_chance(answer)[shown]
        layers.append(Series("line", ranks[shown], chance, SAMPLE, "By chance alone", dashed=True))
    return Chart(f"Levels of {answer.label(factor, 28)}, from highest to lowest", title, layers)


def levels_caption(answer: Answer) -> str:
    text = (
        f"How far each level of {quoted(answer.analysis.roles.factor)} lies from the rest, fitted "
        "alone beside the controls. A regression with all the levels at once can differ. "
        f"The flags are from {whose_flags(answer.decision)}."
    )
    if answer.shown.n_candidates <= FEW_LEVELS:
        return f"{text} The intervals hold for all levels at once, and are left out if unbounded."
    chance = " The dashed line is what independent, normal errors alone would give."
    return text + chance * has_chance_line(answer)


class FixedEffectsReport(QuestionReport):
    noun = formal_noun = "level"
    if_rejected = "Shocks that persist within a level would give this result too."
    if_retained = "That is not proof that one intercept will do."
    bounds_effects = False
    figure = FigureKind("levels", "Levels' effects", levels, levels_caption)
    table_files = ("levels.csv",)

    def tables(self, answer: Answer, most: int) -> list[Table]:
        table = level_effects(answer)
        rows, caption = table.drop(columns=["lower", "upper", "flagged"]), ""
        if len(rows) > most:
            rows = rows.iloc[[*range(most // 2), *range(-(most // 2), 0)]]
            caption = f"The highest and lowest {most // 2:,} of {len(table):,}."
        rows.attrs["floors"] = {"pvalue_adjusted": [answer.shown.floor * answer.verdict.n_outcomes]}
        title = f"The levels of {quoted(answer.analysis.roles.factor)}"
        headings = {"level": "Level", "estimate": "Effect"}
        return [Table("levels", "Levels", title, rows, caption, headings, lambda _: table)]

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        return (
            f"{which} of {quoted(analysis.roles.factor)} has an effect of its own on "
            f"{quoted(design.facts.outcome)}{held_fixed(analysis, design)}"
        )

    def methods(self, answer: Answer) -> list[str]:
        apart = "in different clusters " * answer.analysis.roles.clustered
        return [
            f"The candidates were the indicators of the levels of "
            f"{quoted(answer.analysis.roles.factor)}. Under the null the levels share one "
            f"intercept and errors {apart}are independent, so errors that persist within a level "
            "count as its effect."
        ]
