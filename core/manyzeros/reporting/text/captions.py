"""What a result's figures, table and details say about it."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.inference.collapse import COLLAPSED
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE, label_of_test
from manyzeros.messages import counted, listed, quoted
from manyzeros.reporting.charts.chart import MOST_POINTS
from manyzeros.reporting.estimates.contrasts import has_levels
from manyzeros.reporting.estimates.effects import (
    flagged_left_out,
    leading_rows,
    withheld_ratios,
)
from manyzeros.reporting.question_report import partialled_out, report_of
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.conclusion import stated_p, whose, whose_flags
from manyzeros.reporting.text.model import TIES, cluster_text, ratio_name
from manyzeros.reporting.text.wording import (
    ERROR_RATES,
    WEIGHT_NAMES,
    bounded_pvalue,
    capitalised,
    error_text,
    level_text,
    number,
)

PLOTTED_ROWS = 15  # of a plot of intervals, unless more are flagged


def level_phrase(answer: Answer) -> str:
    """The level that this outcome's own p-values are held to."""
    verdict, level = answer.verdict, level_text(answer.decision.level)
    if answer.decision.level == verdict.alpha:
        return level
    return f"{level} (this outcome's share of {level_text(verdict.alpha)}, by Holm's method)"


def _ratio_name(answer: Answer) -> str:
    name, coded = ratio_name(answer.analysis), answer.design.facts.outcome_levels
    if answer.analysis.family.ordered:
        return f"{name} (of a higher level of {quoted(answer.outcome)})"
    levels = map(quoted, answer.label.levels(answer.outcome, coded or ()))
    return name if coded is None else "{0} (of {2} to {1})".format(name, *levels)


def flag_legends(decision: Decision) -> tuple[str, str]:
    """For the unflagged and the flagged. One of them names the test, whichever are drawn."""
    test = whose_flags(decision)
    return "Not flagged" + f" by {test}" * decision.flagged.empty, f"Flagged by {test}"


def overruled(answer: Answer) -> str:
    """For a figure or table that may be read without the headline."""
    verdict = answer.verdict
    return f"{capitalised(whose(verdict.deciding))} disagrees." * verdict.contradicted


def _of_test(answer: Answer, caption: str) -> str:
    return f"{caption} {overruled(answer)}".strip()


def draws(answer: Answer) -> str:
    text = f"Tₙ against what chance alone produces, under {whose(answer.decision)}."
    return _of_test(answer, text)


def candidates(answer: Answer) -> str:
    shown, zone = answer.decision, ""
    if np.isfinite(shown.result.maximum.critical_value(shown.level)):
        is_max = answer.analysis.options.statistic == "max"
        rejects = "rejects" if is_max else "stands out on its own"
        zone = f" One in the shaded zone {rejects} at {level_phrase(answer)}."
    return _of_test(
        answer, f"Every {answer.question.tested}'s statistic under {whose_flags(shown)}.{zone}"
    )


def intervals(answer: Answer) -> str:
    shown, family = answer.decision, answer.analysis.family
    text = (
        f"Intervals from {whose_flags(shown)} that hold for all {shown.result.n_candidates:,} "
        f"candidates at once, with {level_text(1 - shown.level)} confidence.{others_held(answer)}"
    )
    if family.ratio:
        text = (
            f"Each {_ratio_name(answer)} with a 95% interval of its own, which does not allow for "
            f"the search among candidates. The flags are from {whose_flags(shown)}."
        )
    text += flagged_left_out(answer, leading_rows(answer, PLOTTED_ROWS).index)
    return _of_test(answer, text + f" Tied event times are handled by {TIES}." * family.censored)


def volcano(answer: Answer) -> str:
    shown = answer.decision
    text = f"Each effect's size against its unadjusted p, under {whose_flags(shown)}."
    if shown.at_floor:
        text += " The smallest p-values are upper bounds, set by the number of draws."
    if answer.analysis.family.ratio and not shown.result.tidy()["refitted"].all():
        text += " Beyond the leaders, sizes are approximations."
    return _of_test(answer, text)


def added_variable(answer: Answer) -> str:
    features, ratio = answer.design.features, answer.analysis.family.ratio
    text = report_of(answer.analysis).added_variable_caption(answer)
    if not ratio and (features.time_series or features.weighted):
        text += f" The rows are {'filtered' if features.time_series else 'weighted'}."
    if has_levels(answer):
        text += f" It is for the {levels.noun(answer)} that differs most."
    own_rows = bool(answer.design.fits.gaps.any())
    text += " Only the rows where it has a value are used." * own_rows
    return text + others_held(answer) + thinning(answer)


def others_held(answer: Answer) -> str:
    null = answer.analysis.options.null
    return f" Every other candidate's coefficient is held at the null value, {null:g}." * bool(null)


def thinning(answer: Answer) -> str:
    text = " With this many rows, only a sample of the less extreme points is drawn."
    return text * (answer.design.covariates.n > MOST_POINTS)


def curve(answer: Answer) -> str:
    features = answer.design.features
    if features.time_series:
        return f"The outcome against one term{partialled_out(answer)}, and filtered."
    if features.curved:
        held = ", with the controls held fixed" * (answer.design.covariates.projection.rank > 1)
        text = f"One candidate's fitted curve{held}."
        text += " It is for the class in which it varies most." * features.classes
    else:
        text = "What the model misses: its residuals against a product, or a control that may bend."
    if features.family.linear:
        return f"{text} A curve's 95% band is pointwise, and ignores the search for a leader."
    return f"{text} A curve is one step from the model without it, and so approximate."


def test_line(answer: Answer) -> str:
    """The leading test's figures, for this outcome alone."""
    result, shown = answer.shown, answer.decision
    return (
        f"{label_of_test(result.statistic_name, shown.method, origin=True)}: "
        f"T = {number(result.statistic)}, "
        f"{stated_p(shown, alone=True)} ({error_text(result.pvalue_error)}), "
        f"n = {rows_text(answer)}, k = {result.n_candidates:,}, "
        f"{counted(len(result.null_distribution), 'draw')}."
    )


def statistic_name(answer: Answer) -> str:
    options = answer.analysis.options
    if answer.design.pieces:
        return "Combined statistic (no sign)"
    estimate = "(estimate − null)" if options.null else "estimate"
    if options.weights == "inverse_se":
        return f"Studentised {estimate}"
    return f"√n × {estimate}" + (" per s.d." if options.weights == "standardised" else "")


def blank_errors(names: Collection[str]) -> str:
    """Why these candidates show no standard error."""
    return f"No robust standard error is given for {listed(names, 5)}: {COLLAPSED}." * bool(names)


def table_caveat(answer: Answer) -> str:
    shown, family = answer.decision, answer.analysis.family
    meaning = report_of(answer.analysis).estimate_meaning(
        answer, family.ratio and _ratio_name(answer)
    )
    if has_levels(answer):
        meaning = levels.table_meaning(answer)
    if answer.design.features.curved:
        meaning += (
            " It is for the straight line alone, and can be zero for a strong curve. The p-value "
            "is for the whole curve."
        )
    meaning += others_held(answer) + report_of(answer.analysis).table_note(answer)
    meaning = withheld_ratios(answer.shown) or meaning
    if family.ratio and not withheld_ratios(answer.shown):
        meaning += " The intervals do not allow for the search among candidates."
    if answer.shown.has_intervals:
        meaning += f" The intervals hold for all {shown.result.n_candidates:,} at once."
        meaning += flags_beside_intervals(answer) + _unbounded(answer)
    if answer.design.features.own_rows:
        meaning += " Each is fitted on the rows where it has a value, a manyzeros extension."
    if family.censored:
        meaning += f" Tied event times are handled by {TIES}."
    if answer.design.facts.ar_order:
        meaning += " The filter also takes out what the outcome's own past predicts."
    column = "q" if shown.flag_rule == "share" else "Adjusted p"
    text = f"{meaning} {column} is from {whose_flags(shown)}, and controls the "
    text += f"{ERROR_RATES[shown.flag_rule]}."
    if shown.n_outcomes > 1:
        text += (
            f" Across outcomes, it also allows for {shown.n_outcomes} outcomes by Holm's method, "
            f"and flags a candidate at {answer.verdict.alpha:g} or less."
        )
    text += " That test's statistic picks the leaders."
    if clusters := cluster_text(answer.analysis, cluster_counts(answer.design)):
        text += f" The p-values and robust standard errors allow for {clusters}."
    return _of_test(answer, text)


def group_caveat(answer: Answer) -> str:
    decision = answer.decision
    return (
        f"{len(decision.flagged_groups):,} of {counted(decision.result.n_groups, 'group')} flagged "
        f"at {level_phrase(answer)}, by {whose(decision)}. The adjusted p controls the "
        f"{ERROR_RATES['any']} over the groups. {overruled(answer)}"
    ).strip()


def rows_text(answer: Answer) -> str:
    """A range, if the candidates have rows of their own."""
    n, gaps = answer.shown.n_obs, answer.design.fits.gaps
    fewest, most = n - int(gaps.max()), n - int(gaps.min())
    return f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"


def details(answer: Answer) -> dict[str, str]:
    """The figures and settings behind a result, by name."""
    verdict, result = answer.verdict, answer.shown
    options, roles = answer.analysis.options, answer.analysis.roles
    effects, intercept = "Fixed effects", "yes" if options.intercept else "no"
    if answer.analysis.family.stratified:
        effects = "Strata"
    adjusted, source = {}, answer.question.describe_candidates(answer.analysis)
    if answer.design.features.adjusts_main_effects:
        chosen = listed(answer.design.facts.main_effects, None)
        adjusted["Prognostic covariates"] = chosen or "none was strong enough"
    nouns, report = answer.question.nouns, report_of(answer.analysis)
    facts = {
        nouns.outcome.capitalize(): answer.outcome,
        "Model": report.model_line(answer.analysis, answer.design),
        "Controls": listed(roles.controls, None) or "none",
        effects: listed(roles.fixed_effects, None) or "none",
        **adjusted,
        nouns.candidates.capitalize(): f"{result.n_candidates:,}, from {source}",
        "Rows": rows_text(answer),
        "Intercept": answer.analysis.family.baseline or intercept,
        "Null value": f"{options.null:g}",
        f"{nouns.candidate.capitalize()} weights": WEIGHT_NAMES[options.weights],
        "Leading test": label_of_test(options.statistic, answer.decision.method, origin=True),
        "Draws and seed": f"{len(result.null_distribution):,} draws, seed {options.seed}",
        f"Statistic, {STATISTIC_TABLE[options.statistic].label}": number(result.statistic),
        f"Critical value at {level_phrase(answer)}": number(answer.decision.critical_value),
    }
    for method, decision in verdict.decisions.items():
        each, entry = decision.result, METHOD_TABLE[method]
        text = f"{bounded_pvalue(each.pvalue, decision.at_floor)} ({error_text(each.pvalue_error)})"
        if verdict.n_outcomes > 1:
            across = bounded_pvalue(decision.pvalue, decision.at_floor)
            text += f"; {across} across {verdict.n_outcomes} outcomes"
        facts[f"p, {whose(decision).removeprefix('the ')}"] = text
        if entry.from_paper and STATISTIC_TABLE[options.statistic].from_paper:
            share = np.mean(each.null_distribution > each.statistic)
            facts["p as the paper counts it (share of draws above Tₙ)"] = f"{share:.4f}"
    if not report.lists_candidates:
        idle = ("Candidates", "Null value", "Candidate weights", effects, "Intercept")
        facts = {name: text for name, text in facts.items() if name not in idle}
    return facts | report.cells(answer.analysis, answer.decision)


STEPPED_DOWN = " Flags come from a less strict rule, so a flagged one's interval can include zero."


def holds_zero(rows: pd.DataFrame) -> bool:
    return "lower" in rows and bool(((rows["lower"] <= 0) & (rows["upper"] >= 0)).any())


def _unbounded(answer: Answer) -> str:
    ends = leading_rows(answer, PLOTTED_ROWS)[["lower", "upper"]].to_numpy()
    # With too few draws for the level, every interval is unbounded, and a warning says why.
    can_reject = np.isfinite(answer.decision.result.maximum.critical_value(answer.decision.level))
    text = " One is unbounded (∞) where its candidate's variation lies in few rows or clusters."
    return text * bool(can_reject and np.isinf(ends).any())


def flags_beside_intervals(answer: Answer) -> str:
    """Stepping down, and the false discovery rate, flag more than the joint intervals do."""
    if not answer.shown.has_intervals or answer.design.features.shifted_null:
        return ""
    return STEPPED_DOWN * holds_zero(answer.ranking.loc[answer.decision.flagged])
