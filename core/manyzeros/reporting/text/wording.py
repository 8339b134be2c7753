"""A result in plain words. Everything here is plain text, for each medium to escape."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from manyzeros.analysis.running import Answer, Results, across_outcomes
from manyzeros.analysis.specification import Analysis
from manyzeros.inference.methods import Method
from manyzeros.messages import counted, listed, quoted

METHOD_NAMES: dict[Method, str] = {
    "wild": "Hill's wild bootstrap",
    "multiplier": "Hill's multiplier bootstrap",
    "corrected": "Corrected (our extension)",
    "permutation": "Permutation (our extension)",
}
P_NAMES: dict[Method, str] = {
    "wild": "Hill's",
    "multiplier": "Hill's multiplier",
    "corrected": "corrected (our extension)",
    "permutation": "permutation (our extension)",
}
METHOD_HELP: dict[Method, str] = {
    "wild": "The test exactly as published.",
    "multiplier": "The paper's second form. It rejects too often in small samples.",
    "corrected": "Not in Hill's paper. It holds its level better in small or awkward samples.",
    "permutation": "Not in Hill's paper. It needs errors of equal variance, and no clusters.",
}
WEIGHT_NAMES = {
    "inverse_se": "inverse-standard-error weights (max-t)",
    "flat": "flat weights",
    "standardised": "flat weights on standardised candidates",
}
_STATISTIC_NAMES = {
    "inverse_se": "Estimate ÷ standard error",
    "flat": "√n × estimate",
    "standardised": "√n × estimate per s.d.",
}
COLUMN_NAMES = {
    "candidate": "Candidate",
    "label": "Label",
    "estimate": "Estimate",
    "std_error": "Std. error",
    "statistic": "Statistic",
    "pvalue_adjusted": "Adjusted p",
    "outcome": "Outcome",
    "n_obs": "Rows",
    "pvalue": "p",
    "pvalue_holm": "p across outcomes",
    "pvalue_corrected": "Corrected p",
    "leader": "Leading candidate",
}
FIGURE_CAPTIONS = {
    "null-distribution": "Tₙ against what chance alone produces.",
    "candidates": "Every candidate's statistic. One in the shaded zone is enough to reject.",
    "added-variable": "The outcome against one candidate, with the controls removed from both.",
}


def number(value: float) -> str:
    """Three significant digits, and no exponent for everyday sizes."""
    if not np.isfinite(value):
        return "none"
    if 999.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.3g}".rstrip(".") if value else "0"


def pvalue_text(pvalue: float) -> str:
    if pvalue >= 0.00995:
        return f"{pvalue:.3f}"
    if pvalue >= 0.000995:
        return f"{pvalue:.4f}"
    if pvalue < 9e-7:  # below any bootstrap's floor, so from an asymptotic formula
        return "< 0.000001"
    return np.format_float_positional(pvalue, precision=2, fractional=False, trim="-")


def level_text(alpha: float) -> str:
    return f"{100 * alpha:g}%"


@dataclass(frozen=True)
class Verdict:
    rejects: bool
    headline: str
    detail: str


def verdict(answer: Answer) -> Verdict:
    options, result, outcomes = answer.analysis.options, answer.lead, answer.analysis.roles.outcomes
    alpha, pvalue = options.alpha, answer.overall_pvalue(options.method)
    rejects = pvalue <= alpha
    beyond = ", beyond the controls" if answer.design.controls.shape[1] else ""
    claim = f"is associated with {quoted(answer.outcome)}{beyond}"
    if options.null:
        claim = f"has a coefficient other than {options.null:g}"
    figures = f"p = {pvalue_text(result.pvalue)}"
    if len(outcomes) > 1:
        figures += f", or {pvalue_text(pvalue)} after allowing for {len(outcomes)} outcomes"
    at_level = f"at the {level_text(alpha)} level ({figures})"
    if rejects:
        flagged = answer.ranking.index[answer.ranking["pvalue_adjusted"] <= alpha]
        headline = f"At least one candidate {claim}."
        detail = (
            f"The test rejects {at_level}. Flagged, after allowing for "
            f"{counted(result.n_candidates, 'candidate')}: {listed(flagged, 3)}. "
            "Association is not causation."
        )
    else:
        headline = f"No clear evidence that any candidate {claim}."
        detail = (
            f"The test does not reject {at_level}. That is not proof of no effect: "
            "an effect may be too small to find in these rows."
        )
    if rejects != (answer.overall_pvalue("corrected") <= alpha):
        test = "the permutation test" if options.method == "permutation" else "Hill's test"
        headline = f"By {test}, {headline[0].lower()}{headline[1:]} The corrected test disagrees."
    if not np.isfinite(result.critical_value(alpha)):
        detail += " With so few clusters, no data could reject at this level."
    elif abs(pvalue - alpha) < 2 * result.pvalue_error * pvalue / result.pvalue:
        detail += " The p-value is within Monte Carlo error of the level; use more draws."
    return Verdict(rejects, headline, detail)


def screening_sentence(analysis: Analysis, results: Results) -> str:
    options = analysis.options
    found = across_outcomes(analysis, results, options.method) <= options.alpha
    corrected = across_outcomes(analysis, results, "corrected") <= options.alpha
    text = f"After allowing for {len(found)} outcomes, the test rejects for {found.sum()} of them."
    if (found != corrected).any():
        differing = listed(compress(analysis.roles.outcomes, found != corrected), 5)
        text += f" The corrected test, which is more reliable, disagrees about {differing}."
    return text


def statistic_name(answer: Answer) -> str:
    options = answer.analysis.options
    blended = options.method == "corrected" and options.weights == "inverse_se"
    return "Estimate ÷ corrected s.e." if blended else _STATISTIC_NAMES[options.weights]


def table_caveat(answer: Answer) -> str:
    options, clustered = answer.analysis.options, answer.analysis.roles.clustered
    text = (
        "Each estimate comes from a regression on the controls and that one candidate. It shows "
        "association given the controls, and is not a coefficient of the full model."
    )
    if options.method == "corrected" and options.weights == "inverse_se":
        text += (
            " The statistic divides it by a partly robust standard error, not the OLS one shown."
        )
    if clustered:
        text += f" The p-values allow for {cluster_text(answer)}; the OLS standard errors do not."
    return text


def disagreement(answer: Answer) -> str | None:
    """Which p-value to rely on, if Hill's and the corrected one fall on opposite sides."""
    options, covariates = answer.analysis.options, answer.design.covariates
    hill, corrected = answer.by(options.hill_method), answer.by("corrected")
    if (hill.pvalue <= options.alpha) == (corrected.pvalue <= options.alpha):
        return None
    opening = (
        f"Hill's p ({pvalue_text(hill.pvalue)}) and the corrected p "
        f"({pvalue_text(corrected.pvalue)}) disagree at {level_text(options.alpha)}."
    )
    if abs(hill.pvalue - corrected.pvalue) < 2 * np.hypot(
        hill.pvalue_error, corrected.pvalue_error
    ):
        return f"{opening} They are within Monte Carlo error, so call the result borderline."
    if hill.pvalue <= options.alpha:
        reason = "Hill's bootstrap rejects too often when rows are few or controls are many"
    elif covariates.n_clusters:
        reason = "with clusters, Hill's bootstrap is very conservative and misses real effects"
    else:
        reason = "Hill's bootstrap misses real effects when candidates are skewed or sparse"
    return f"{opening} Rely on the corrected one: {reason}."


def details(answer: Answer) -> dict[str, str]:
    """The figures and settings behind a result, by name."""
    analysis, result = answer.analysis, answer.lead
    options, roles, draws = analysis.options, analysis.roles, result.null_distribution
    facts = {
        "Outcome": answer.outcome,
        "Controls": listed(roles.controls, None) or "none",
        "Candidates": f"{result.n_candidates:,}, from {roles.candidates.describe(most=None)}",
        "Rows": f"{result.n_obs:,}",
        "Clusters": cluster_text(answer) or "none",
        "Intercept": "yes" if options.intercept else "no",
        "Null value": f"{options.null:g}",
        "Weights": WEIGHT_NAMES[options.weights],
        "Method": METHOD_NAMES[options.method],
        "Draws and seed": f"{len(draws):,} draws, seed {options.seed}",
        "Tₙ": number(result.statistic),
        f"Critical value at {level_text(options.alpha)}": number(
            result.critical_value(options.alpha)
        ),
    }
    for method in options.methods:
        each = answer.by(method)
        facts[f"p, {METHOD_NAMES[method]}"] = (
            f"{pvalue_text(each.pvalue)} ({error_text(each.pvalue_error)})"
        )
    hill = answer.by(options.hill_method)
    share = np.mean(hill.null_distribution > hill.statistic)
    return facts | {"p as the paper counts it (share of draws above Tₙ)": f"{share:.4f}"}


def error_text(error: float) -> str:
    rounded = np.format_float_positional(error, precision=1, fractional=False, trim="-")
    return f"Monte Carlo s.e. {rounded}" if error else "no Monte Carlo error"


def cluster_text(answer: Answer) -> str | None:
    roles, count = answer.analysis.roles, answer.design.covariates.n_clusters
    if roles.block_length is not None:
        return f"{count:,} consecutive blocks of {counted(roles.block_length, 'row')}"
    return None if roles.cluster is None else f"{count:,} clusters by {quoted(roles.cluster)}"
