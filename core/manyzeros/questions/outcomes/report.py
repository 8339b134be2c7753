"""Many outcomes of one predictor: the table that a trial reports, its figures and its words."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.design.design import Design
from manyzeros.messages import counted, joined, quoted
from manyzeros.reporting.blocks import FigureKind
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    SAMPLE,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.charts.effect_figures import (
    forest_chart,
    interval_points,
    own_residuals,
    padded_span,
    thinned,
)
from manyzeros.reporting.estimates.effects import (
    arm_sizes,
    flagged_left_out,
    leading_rows,
    outcome_classes,
)
from manyzeros.reporting.question_report import QuestionReport, held_fixed, partialled_out
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.captions import flags_beside_intervals, holds_zero
from manyzeros.reporting.text.model import Regression, cluster_text
from manyzeros.reporting.text.wording import ERROR_RATES, cell_formatter, level_text, number
from manyzeros.specification.analysis import Analysis

FOREST_ROWS = 20


def contrast(answer: Answer) -> str:
    """What an effect compares."""
    design = answer.design
    if design.features.classes:
        return "one arm against the rest"
    if design.facts.outcome_levels is not None:
        return "{1} against {0}".format(
            *map(quoted, answer.label.levels(answer.outcome, design.facts.outcome_levels))
        )
    if (values := outcome_classes(design)) and np.ptp(design.outcome) == 1:
        return "{1} against {0}".format(*answer.label.levels(answer.outcome, values))
    return "per unit"


def trial_columns(answer: Answer) -> list[str]:
    table = answer.ranking
    wanted = ["n_obs", "control_mean", "mean", "piece", "estimate", "std_error_robust"]
    wanted += ["lower", "upper", "pvalue", "pvalue_adjusted", "qvalue"]
    return [name for name in wanted if name in table]


def trial_headings(answer: Answer) -> dict[str, str]:
    control = levels.heading(answer, (outcome_classes(answer.design) or ("",))[0])
    return {
        "n_obs": "n",
        "control_mean": f"Mean, {control}",
        "mean": "Mean",
        "std_dev": "S.d.",
        "estimate": "Effect",
        "estimate_in_sd": "Effect in s.d.",
        "std_error_robust": "Clustered s.e." if answer.analysis.roles.clustered else "Robust s.e.",
    }


def trial_caveat(answer: Answer) -> str:
    analysis, name = answer.analysis, quoted(answer.outcome)
    held = " and the controls" * bool(analysis.roles.controls or analysis.roles.fixed_effects)
    text = f"Each outcome is regressed on {name}{held}, in the n rows where it has a value. "
    if answer.design.features.classes:
        text += "The effect is that of the arm that differs most, against the rest; each p is for "
        text += "all the arms together."
    else:
        text += f"Effects ({contrast(answer)}) are in the outcome's units. The intervals hold for "
        text += f"all {answer.shown.n_candidates:,} outcomes at once."
        text += flags_beside_intervals(answer)
    if analysis.features.weighted:
        text += " Means and effects are weighted."
    text += (
        " All p-values are from the small-sample max-test's bootstrap, a manyzeros extension. The "
        f"adjusted p controls the {ERROR_RATES['any']}, and q the {ERROR_RATES['share']}."
    )
    if clusters := cluster_text(analysis, cluster_counts(answer.design)):
        text += f" Errors and p-values allow for {clusters}."
    return text


def forest_caption(answer: Answer) -> str:
    count = answer.shown.n_candidates
    shown = leading_rows(answer, FOREST_ROWS).index
    which = f"the {len(shown)} leading outcomes" if count > len(shown) else "each outcome"
    text = (
        f"The effect of {quoted(answer.outcome)} ({contrast(answer)}) on {which}, in the "
        f"outcome's standard deviations. The intervals hold for all {count:,} at once, with "
        f"{level_text(1 - answer.decision.level)} confidence."
    )
    if holds_zero(answer.ranking.loc[answer.decision.flagged]):
        text += " The rule for flags is less strict, so a flagged interval can hold zero."
    return text + flagged_left_out(answer, shown)


def forest(answer: Answer) -> Chart:
    table = leading_rows(answer, FOREST_ROWS)
    values = table[["estimate", "lower", "upper"]].div(table["std_dev"], axis="index").to_numpy()
    heights, span = -np.arange(len(table)), padded_span(values, 0.0)
    points = interval_points(answer, table.index, values, heights, cell_formatter("estimate"), span)
    labels = [
        answer.label(name, 36) + " (unbounded)" * (not bounded)
        for name, bounded in zip(table.index, np.isfinite(values).all(axis=1), strict=True)
    ]
    title = f"Effect of {answer.label(answer.outcome, 28)}, in s.d. of the outcome"
    chart = forest_chart(title, [Rule("x", 0.0, BACKGROUND), *points], heights, labels)
    return replace(chart, x_range=span)


def against_predictor(answer: Answer, outcome: str) -> Chart:
    """The added-variable plot, the natural way round."""
    design = answer.design
    rows, y, x = own_residuals(design, outcome)
    shown = thinned(np.maximum(np.abs(x) / np.abs(x).max(), np.abs(y) / np.abs(y).max()))
    hover = [f"Row {design.row_name(row)}" for row in rows[shown]]
    ends, slope = np.array([x.min(), x.max()]), answer.ranking["estimate"].loc[outcome]
    layers = [
        Series("points", x[shown], y[shown], BACKGROUND, "Rows", size=6, hover=hover),
        Series("line", ends, slope * ends, SAMPLE, f"Slope {number(slope)}"),
    ]
    given = " | controls" if design.covariates.projection.rank > 1 else " (centred)"
    return Chart(
        answer.label(answer.outcome, 40) + given, answer.label(outcome, 36) + given, layers
    )


def _has_one_effect(answer: Answer) -> bool:
    return not answer.design.pieces


class OutcomesReport(QuestionReport):
    noun = formal_noun = "outcome"
    if_rejected = "That shows cause only if the predictor was as good as randomly assigned."
    key = (
        "Under a predictor, the named rows are its leading outcomes. A cell holds the effect on "
        "that outcome, the robust standard error in parentheses, and in brackets the adjusted p "
        "(FWER) or q (FDR), by that column's rule for flags."
    )
    figure = FigureKind("forest", "Forest plot", forest, forest_caption, _has_one_effect)
    usual_figures = ()  # the forest plot stands for that of the coefficients
    raw_figure = "by-class"
    usual_tips = controls_for_hits = False
    sd_column, sd_unit = "estimate_in_sd", "in s.d. of the outcome"
    sd_phrase = "in the outcome's standard deviations"

    def regression(self, analysis: Analysis, design: Design) -> Regression:
        return Regression("each outcome", quoted(design.facts.outcome), (), as_trends=False)

    def fitted(self, answer: Answer, model: str, others: list[str]) -> str:
        regressed = f"Each outcome was regressed on {quoted(answer.outcome)}"
        return f"{regressed} in {model}, with {joined(others) or 'no other term'}."

    def in_sd(self, estimates: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        return np.asarray(estimates / deviations)

    def estimate_words(self, answer: Answer, candidate: str) -> tuple[str, str]:
        design = answer.design
        what = "effect in levels" if candidate in design.facts.trends else "effect"
        if design.features.classes:  # the sentence names the arm
            return what, ""
        arms = answer.label.levels(answer.outcome, arm_sizes(design))
        if arms and (design.facts.outcome_levels or np.ptp(design.outcome) == 1):
            return what, " for {1} against {0}".format(*map(quoted, arms))
        return what, f" per unit of {quoted(answer.outcome)}"

    def level_estimate(self, answer: Answer, level: str) -> tuple[str, str]:
        return "effect of that arm against the rest", "Effect against the other arms, in s.d."

    def table_rows(self, answer: Answer, most: int) -> pd.DataFrame:
        """A trial's table has every outcome, in the file's order, wherever they fit."""
        return leading_rows(answer, 2 * most)

    def axes(self, candidate: pd.Series, outcome: pd.Series) -> tuple[pd.Series, pd.Series]:
        return outcome, candidate

    def added_variable_caption(self, answer: Answer) -> str:
        return f"One outcome against the predictor{partialled_out(answer)}."

    def added_variable(self, answer: Answer, candidate: str) -> Chart:
        return against_predictor(answer, candidate)

    def leaders(self, answer: Answer, rows: pd.DataFrame) -> tuple[list[str], dict[str, str], str]:
        return trial_columns(answer), trial_headings(answer), trial_caveat(answer)

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        held = held_fixed(analysis, design)
        return f"{quoted(design.facts.outcome)} is associated with {which}{held}"

    def ruled_out(self, answer: Answer, in_brief: bool = False) -> str:
        if not answer.shown.has_intervals:
            return ""
        table = answer.ranking
        reach = table[["lower", "upper"]].abs().max(axis="columns") / table["std_dev"]
        if (bounded := reach[np.isfinite(reach)]).empty:
            return ""
        text = (
            f"The joint {level_text(1 - answer.decision.level)} intervals rule out an effect "
            f"({contrast(answer)}) of more than {number(bounded.max())} s.d. of an outcome"
        )
        if unbounded := len(reach) - len(bounded):
            text += f", but set no bound for {counted(unbounded, 'outcome')}"
        return f"{text}."

    def methods(self, answer: Answer) -> list[str]:
        errors = "cluster-robust (CR1)" if answer.analysis.roles.clustered else "robust (HC1)"
        intervals = ", and intervals hold for all the outcomes at once" * answer.shown.has_intervals
        return [
            "A partial correlation is symmetric, so one bootstrap of the residuals of "
            f"{quoted(answer.outcome)} served every outcome, and kept their dependence.",
            f"Standard errors are {errors}{intervals}.",
        ]
