"""What a result's figures, table and details say about it."""

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.inference.methods import CORRECTED, METHOD_TABLE
from manyzeros.messages import counted, listed, quoted
from manyzeros.reporting.text.conclusion import whose
from manyzeros.reporting.text.wording import (
    WEIGHT_NAMES,
    error_text,
    level_text,
    number,
    pvalue_text,
)


def level_phrase(answer: Answer) -> str:
    """The level that this outcome's own p-values are held to."""
    verdict = answer.verdict
    level = level_text(verdict.shown.level)
    if verdict.shown.level == verdict.alpha:
        return level
    return f"{level} (this outcome's share of {level_text(verdict.alpha)}, by Holm's method)"


def figure_caption(answer: Answer, name: str) -> str:
    shown = answer.verdict.shown
    zone = f" One in the shaded zone rejects at {level_phrase(answer)}." if shown.can_reject else ""
    return {
        "null-distribution": f"Tₙ against what chance alone produces, under {whose(shown)}.",
        "candidates": f"Every candidate's statistic under {whose(shown)}.{zone}",
        "added-variable": "The outcome against one candidate, with the controls removed from both.",
    }[name]


def statistic_name(answer: Answer) -> str:
    options = answer.analysis.options
    estimate = "(estimate − null)" if options.null else "estimate"
    if options.weights == "inverse_se":
        return f"Studentised {estimate}"
    return f"√n × {estimate}" + (" per s.d." if options.weights == "standardised" else "")


def table_caveat(answer: Answer) -> str:
    options = answer.analysis.options
    text = (
        "Each estimate comes from a regression on the controls and that one candidate. It shows "
        "association given the controls, and is not a coefficient of the full model. The statistic "
        f"and the adjusted p are those of {whose(answer.verdict.shown)}."
    )
    if options.weights == "inverse_se":
        own = "a partly robust" if options.method == CORRECTED else "a large-sample"
        text += f" The statistic divides by {own} standard error, not the one shown."
    if clusters := cluster_text(answer):
        text += f" The p-values allow for {clusters}; the OLS standard errors do not."
    return text


def cluster_text(answer: Answer) -> str | None:
    roles, count = answer.analysis.roles, answer.design.covariates.n_clusters
    if roles.block_length is not None:
        return f"{count:,} consecutive blocks of {counted(roles.block_length, 'row')}"
    return None if roles.cluster is None else f"{count:,} clusters by {quoted(roles.cluster)}"


def details(answer: Answer) -> dict[str, str]:
    """The figures and settings behind a result, by name."""
    verdict, result = answer.verdict, answer.shown
    options, roles = answer.analysis.options, answer.analysis.roles
    facts = {
        "Outcome": answer.outcome,
        "Controls": listed(roles.controls, None) or "none",
        "Fixed effects": listed(roles.fixed_effects, None) or "none",
        "Candidates": f"{result.n_candidates:,}, from {roles.candidates.describe(most=None)}",
        "Rows": f"{result.n_obs:,}",
        "Clusters": cluster_text(answer) or "none",
        "Intercept": "yes" if options.intercept else "no",
        "Null value": f"{options.null:g}",
        "Candidate weights": WEIGHT_NAMES[options.weights],
        "Method shown": METHOD_TABLE[options.method].label,
        "Draws and seed": f"{len(result.null_distribution):,} draws, seed {options.seed}",
        "Tₙ": number(result.statistic),
        f"Critical value at {level_phrase(answer)}": number(verdict.shown.critical_value),
    }
    for method, decision in verdict.decisions.items():
        each, entry = decision.result, METHOD_TABLE[method]
        text = f"{pvalue_text(each.pvalue)} ({error_text(each.pvalue_error)})"
        if verdict.n_outcomes > 1:
            text += f"; {pvalue_text(decision.pvalue)} across {verdict.n_outcomes} outcomes"
        facts[f"p, {entry.label}"] = text
        if entry.from_paper:
            share = np.mean(each.null_distribution > each.statistic)
            facts["p as the paper counts it (share of draws above Tₙ)"] = f"{share:.4f}"
    return facts
