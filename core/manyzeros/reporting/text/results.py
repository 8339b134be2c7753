"""A results paragraph for a paper, with the leaders' effects in their own units."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.messages import counted, joined, quoted
from manyzeros.reporting import confirmation
from manyzeros.reporting.estimates.contrasts import contrasts, has_levels
from manyzeros.reporting.estimates.effects import (
    arm_sizes,
    describe_candidates,
    mean_columns,
    withheld_ratios,
)
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import conclusion, levels, short_list, study
from manyzeros.reporting.text.captions import flags_beside_intervals
from manyzeros.reporting.text.model import ratio_name
from manyzeros.reporting.text.wording import (
    ERROR_RATES,
    level_text,
    number,
    p_statement,
    ratio_text,
    signed,
)

_MOST_NAMED = 5


def results_paragraph(answer: Answer) -> str:
    shown, report = answer.decision, report_of(answer.analysis)
    across = f", allowing for {shown.n_outcomes} outcomes" * (shown.n_outcomes > 1)
    figures = f"T = {number(shown.result.statistic)}"
    if report.lists_candidates:  # or else its own reading gives p, with the hypothesis
        figures += f", {conclusion.stated_p(shown)}{across}"
    finding = conclusion.finding(answer)
    if finding.startswith(("No clear", "Borderline")):
        finding = f"We found {finding[0].lower()}{finding[1:]}"
    sentences = [
        study.average_effect(answer),
        f"{finding} ({conclusion.whose(shown).removeprefix('the ')}, {figures}).",
        *(
            conclusion.other_test(answer, each)
            for each in answer.verdict.others
            if each.rejects != shown.rejects
        ),
    ]
    if not report.lists_candidates:
        sentences.append(report.reading(answer))
    elif answer.verdict.conclusion != "undecidable":
        sentences += _leaders(answer)
        sentences += [] if shown.rejects else [report.ruled_out(answer)]
    if answer.selection is not None:
        sentences.append(short_list.summary(answer))
    if answer.confirmation is not None:
        sentences.append(confirmation.paragraph(answer))
    return answer.label.in_text(" ".join(filter(None, sentences)))


def _leaders(answer: Answer) -> list[str]:
    shown, noun = answer.decision, report_of(answer.analysis).formal_noun
    flagged, count = shown.flagged, counted(shown.result.n_candidates, noun)
    rate = f"a {ERROR_RATES[shown.flag_rule]}".replace("error (", "error rate (")
    were = (
        f"{len(flagged):,} {'were' if len(flagged) > 1 else 'was'}" if len(flagged) else "none was"
    )
    names = flagged[:_MOST_NAMED] if len(flagged) else answer.ranking.index[:1]
    opening = "The strongest was" if len(flagged) != 1 else "It was"
    if len(names) > 1:
        opening = "They were" if len(names) == len(flagged) else f"The {len(names)} strongest were"
    effects = [f"{quoted(name)} ({_effect(answer, name)})" for name in names]
    sentences = [
        f"Of {count}, {were} flagged at {rate} of {level_text(shown.level)}.",
        f"{opening} {joined(effects)}.",
    ]
    if answer.analysis.family.ratio and not answer.design.pieces:
        if order := answer.label.levels(answer.outcome, answer.design.facts.outcome_order):
            sentences.append(
                f"The odds are of a higher level of {quoted(answer.outcome)}, which runs from "
                f"{quoted(order[0])} to {quoted(order[-1])}."
            )
        sentences.append("Intervals do not allow for the search among candidates.")
    elif _sizes_a_level(answer):
        sentences.append(
            f"Each estimate is for the {levels.noun(answer)} that differs most. Its interval does "
            "not allow for that choice, or for the search, and its p is for all of them together."
        )
    elif answer.shown.has_intervals and not report_of(answer.analysis).gives_means:
        text = f"The intervals hold for all {shown.result.n_candidates:,} at once."
        sentences.append(text + flags_beside_intervals(answer))
    return sentences


def _sizes_a_level(answer: Answer) -> bool:
    """Whether each leader is described by its strongest class or arm. A curve has no one size."""
    means = report_of(answer.analysis).gives_means
    sizeless = answer.design.features.curved or withheld_ratios(answer.shown)
    return has_levels(answer) and not (means or sizeless)


def _level_size(answer: Answer, name: str, level: str) -> str:
    row = contrasts(answer, pd.Index([name])).set_index("piece").loc[[level]].iloc[0]
    what = levels.estimate_meaning(answer)
    size = f"for {quoted(levels.label(answer, level))}, the {what} is {signed(row['estimate'])}"
    size += report_of(answer.analysis).estimate_words(answer, name)[1]
    interval = f", 95% CI {signed(row['lower'])} to {signed(row['upper'])}"
    return size + interval * bool(np.isfinite(row["lower"]))


def _effect(answer: Answer, name: str) -> str:
    row, shown = answer.ranking.loc[[name]].iloc[0], answer.decision
    pvalue = float(shown.across_outcomes(pd.Series([row[shown.flag_column]])).iloc[0])
    stated = p_statement(pvalue, row["pvalue_adjusted"] < answer.shown.floor_limit)
    stated = "q" + stated[1:] if shown.flag_rule == "share" else f"adjusted {stated}"
    return "; ".join(filter(None, (_size(answer, name, row), stated)))


def _size(answer: Answer, name: str, row: pd.Series) -> str:
    design, label = answer.design, answer.label
    if report_of(answer.analysis).gives_means and arm_sizes(design):
        means = describe_candidates(design, pd.Index([name]))[mean_columns(design)].iloc[0]
        arms = label.levels(answer.outcome, arm_sizes(design))
        pairs = zip(means, arms, strict=True)
        noun = "mean score " if name in design.facts.trends else "mean "
        return noun + joined([f"{signed(mean)} in {quoted(arm)}" for mean, arm in pairs])
    if _sizes_a_level(answer):
        return _level_size(answer, name, row["piece"])
    if design.pieces or withheld_ratios(answer.shown):
        return ""
    what, unit = report_of(answer.analysis).estimate_words(answer, name)
    if answer.analysis.family.ratio:
        what, level = ratio_name(answer.analysis), "95%"
        centre, low, high = (ratio_text(row[f"ratio{end}"]) for end in ("", "_lower", "_upper"))
        bounded = np.isfinite(row["ratio_upper"])
    else:
        centre, low, high = (signed(row[end]) for end in ("estimate", "lower", "upper"))
        level, bounded = level_text(1 - answer.decision.level), True
    return f"{what} {centre}{unit}" + f", {level} CI {low} to {high}" * bool(bounded)
