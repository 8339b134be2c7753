"""This module gives the intervals, figure and tables of an instrumental-variables result."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.design import Design
from manyzeros.inference.collapse import COLLAPSED
from manyzeros.messages import quoted
from manyzeros.questions.instruments.statistics import InstrumentResult, Pieces
from manyzeros.reporting.blocks import Table
from manyzeros.reporting.charts.chart import (
    ALARM,
    RIVAL,
    SAMPLE,
    Band,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.text.model import cluster_text
from manyzeros.reporting.text.wording import (
    level_text,
    number,
    p_statement,
)

_POINTS = 200
WEAK_F = 10  # Staiger and Stock's rule of thumb


def effect_test(decision: Decision) -> InstrumentResult:
    assert isinstance(decision.result, InstrumentResult)
    return decision.result


def confidence_set(decision: Decision) -> Pieces:
    return effect_test(decision).conf_set(decision.level)


def two_stage_interval(decision: Decision) -> tuple[float, float] | None:
    if (fit := effect_test(decision).two_stage) is None:
        return None
    margin = float(ndtri(1 - decision.level / 2)) * fit.std_error
    return fit.estimate - margin, fit.estimate + margin


def robust_f(result: InstrumentResult) -> pd.Series:
    """Return each instrument's own first-stage F, from its robust or clustered standard error."""
    table = result.first_stage.tidy()
    return (table["estimate"] / table["std_error_robust"]) ** 2


def weakness(result: InstrumentResult) -> str:
    """Return the F that shows the first stage to be weak, or nothing if none does.

    The classical F can be large only because it ignores clusters, so the robust ones count too.
    """
    if (fit := result.two_stage) and fit.first_stage_f < WEAK_F:
        return f"{'joint ' * (result.n_instruments > 1)}F = {number(fit.first_stage_f)}"
    if (largest := robust_f(result).max()) < WEAK_F:
        return f"{'largest ' * (result.n_instruments > 1)}robust F = {number(largest)}"
    return ""


def effect_name(design: Design) -> str:
    return f"the effect of {quoted(design.facts.endogenous)} on {quoted(design.facts.outcome)}"


def error_name(answer: Answer) -> str:
    return f"{'clustered' if answer.analysis.roles.clustered else 'robust'} standard error"


def effect_figure(answer: Answer) -> Chart:
    shown, test = answer.decision, effect_test(answer.decision)
    curve, fit, pieces = test.curve, test.two_stage, confidence_set(shown)
    interval = two_stage_interval(shown)
    marks = [end for piece in pieces for end in piece if np.isfinite(end)]
    if not pieces or np.isinf(pieces).any():
        marks += [curve.centre - 3 * curve.scale, curve.centre + 3 * curve.scale]
    marks += [] if fit is None else filter(np.isfinite, (fit.estimate, *(interval or ())))
    margin = 0.4 * (max(marks) - min(marks))
    low, high = min(marks) - margin, max(marks) + margin
    within = [(max(lower, low), min(upper, high)) for lower, upper in pieces]
    grids = [np.linspace(*ends, _POINTS // 4) for ends in within]
    effects = np.unique(np.concatenate([np.linspace(low, high, _POINTS), *grids]))
    layers: list[Series | Rule | Band] = [Band("x", *ends, SAMPLE) for ends in within]
    layers.append(Rule("y", shown.level, ALARM))
    layers.append(Series("line", effects, curve.pvalues(effects), SAMPLE, "Small-sample max-test"))
    if fit is not None and interval is not None:
        ends = [interval[0]], [interval[1]]
        name = "Two-stage least squares"
        layers.append(Series("points", [fit.estimate], [-0.04], RIVAL, name, x_interval=ends))
    names = (answer.label(name, 30) for name in (answer.analysis.roles.endogenous, answer.outcome))
    return Chart(
        "Effect of {} on {}".format(*names),
        "p",
        layers,
        x_range=(low, high),
        y_range=(-0.08, 1.03),
        y_ticks={place / 5: f"{place / 5:g}" for place in range(6)},
    )


def figure_caption(answer: Answer) -> str:
    shown = answer.decision
    text = (
        f"The test's p for each value of {effect_name(answer.design)}. Those above the dashed "
        f"{level_text(shown.level)} line form the confidence set"
    )
    if not (pieces := confidence_set(shown)):
        return f"{text}, and there are none."
    return f"{text}, which is shaded{' and has no end' * bool(np.isinf(pieces).any())}."


def effect_table(answer: Answer) -> Table:
    shown, fit = answer.decision, effect_test(answer.decision).two_stage
    pieces, rows = confidence_set(shown), {}
    for place, ends in enumerate(pieces or [(np.nan, np.nan)], 1):
        which = f", piece {place}" if pieces[1:] else "" if pieces else " (empty)"
        rows[f"Confidence set{which}"] = (np.nan, *ends)
    caption = (
        "Two-stage least squares is not given: the instruments are too many for the rows, or "
        "explain all or none of the endogenous variable."
    )
    if fit is not None and (interval := two_stage_interval(shown)):
        rows["Two-stage least squares"] = (fit.estimate, *interval)
        caption = (
            f"Two-stage least squares ({error_name(answer)} {number(fit.std_error)}; classical "
            f"first-stage F = {number(fit.first_stage_f)}) is for comparison. "
            "With weak or many instruments it is biased, and its interval too short."
        ) + f" It has no interval here: {COLLAPSED}." * bool(np.isnan(fit.std_error))
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "lower", "upper"])
    confidence = level_text(1 - shown.level)
    headings = {
        "method": "Method",
        "lower": f"{confidence} CI, lower",
        "upper": f"{confidence} CI, upper",
    }
    table, title = table.rename_axis("method"), f"The effect, for {quoted(answer.outcome)}"
    data = table.assign(
        confidence=1 - shown.level, first_stage_f=fit.first_stage_f if fit else np.nan
    )
    return Table("effect", "The effect", title, table, caption, headings, lambda _: data)


def first_stage_table(answer: Answer, most: int) -> Table:
    result = effect_test(answer.decision)
    first, fit = result.first_stage, result.two_stage
    table = first.tidy().sort_values("statistic", key=np.abs, ascending=False, kind="stable")
    table = table.assign(robust_f=robust_f(result)).rename_axis("instrument")
    table = table[["estimate", "std_error_robust", "robust_f", "pvalue_adjusted"]]
    table.attrs["floors"] = {"pvalue_adjusted": [first.floor]}
    strength = (
        "" if fit is None else f" Together, their classical F is {number(fit.first_stage_f)}."
    )
    caption = (
        f"{quoted(answer.analysis.roles.endogenous)} on each instrument alone, beside the "
        f"controls, strongest first.{strength} A first stage that rejects shows only that some "
        f"instrument is relevant. One with an F under {WEAK_F} is usually called weak."
    )
    headings = {"instrument": "Instrument", "robust_f": "Robust F", "pvalue_adjusted": "Adjusted p"}
    clusters = cluster_text(answer.analysis, cluster_counts(answer.design))
    caption = (
        f"The first {most:,} of {len(table):,}. "
        * (len(table) > most)
        + f"{caption} That no instrument is relevant has "
        f"{p_statement(first.pvalue, first.at_floor)}, with n = {first.n_obs:,}."
        + f" Errors and p-values allow for {clusters}." * bool(clusters)
        + f" Where an error and F are blank, {COLLAPSED}."
        * bool(table["robust_f"].head(most).hasnans)
    )
    label, rows = "The first stage", table.head(most)
    title = f"{label}, for {quoted(answer.analysis.roles.endogenous)}"
    return Table(
        "first-stage", label, title, rows, caption, headings, lambda _: table, of_the_test=False
    )
