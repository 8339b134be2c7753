"""Numbers and names as people read them. All is plain text, for each medium to escape."""

from collections.abc import Callable

import numpy as np

WEIGHT_NAMES = {
    "inverse_se": "inverse-standard-error weights (max-t)",
    "flat": "flat weights",
    "standardised": "flat weights on standardised candidates",
}
ERROR_RATES = {"any": "family-wise error (FWER)", "share": "false discovery rate (FDR)"}
P_COLUMNS = ("pvalue", "qvalue")  # how their names begin
COLUMN_NAMES = {
    "candidate": "Candidate",
    "label": "Label",
    "estimate": "Estimate",
    "std_error": "Std. error",
    "std_error_robust": "Robust s.e.",
    "estimate_per_sd": "Per s.d.",
    "ratio_lower": "95% CI, lower",
    "ratio_upper": "95% CI, upper",
    "refitted": "Exact fit",
    "flagged": "Flagged",
    "qvalue": "q (FDR)",
    "term": "Term",
    "std_difference": "Std. difference",
    "group": "Group",
    "size": "Candidates",
    "listed": "Members listed",
    "matched": "Members matched",
    "statistic": "Statistic",
    "pvalue_adjusted": "Adjusted p (FWER)",
    "pvalue_adjusted_across_outcomes": "FWER p across outcomes",
    "qvalue_across_outcomes": "FDR q across outcomes",
    "outcome": "Outcome",
    "n_obs": "Rows",
    "pvalue": "p",
    "pvalue_holm": "p across outcomes",
    "pvalue_corrected": "p, small-sample test",
    "pvalue_corrected_holm": "p across outcomes, small-sample test",
    "leader": "Leading candidate",
    "conclusion": "Conclusion",
    "lower": "95% CI, lower",
    "upper": "95% CI, upper",
    "estimate_in_sd": "Effect in s.d.",
    "std_dev": "S.d.",
    "piece": "Level or term",
}


def number(value: float) -> str:
    """Three significant digits, and no exponent for everyday sizes."""
    if not np.isfinite(value):
        return "none"
    if 999.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.3g}".rstrip(".") if value else "0"


def signed(value: float) -> str:
    """In prose, with a true minus sign. It may be an interval's infinite end."""
    return "−" * bool(value < 0) + ("∞" if np.isinf(value) else number(abs(value)))


def ratio_text(ratio: float) -> str:
    """Near 1, with enough digits to show on which side it lies."""
    distance = abs(ratio - 1)
    if not 0 < distance < 0.095:
        return number(ratio)
    return f"{ratio:.{min(1 - int(np.floor(np.log10(distance))), 6)}f}"


def pvalue_text(pvalue: float) -> str:
    if pvalue >= 0.00995:
        return f"{pvalue:.3f}"
    if pvalue >= 0.000995:
        return f"{pvalue:.4f}"
    if pvalue < 9e-7:  # below any bootstrap's floor, so from an asymptotic formula
        return "< 0.000001"
    return np.format_float_positional(pvalue, precision=2, fractional=False, trim="-")


def bounded_pvalue(pvalue: float, at_floor: bool) -> str:
    """At the floor of its draws, p is only an upper bound."""
    text = pvalue_text(pvalue)
    return f"≤ {text}" if at_floor and text[0].isdigit() else text


def p_statement(pvalue: float, at_floor: bool = False) -> str:
    text = bounded_pvalue(pvalue, at_floor)
    return f"p = {text}" if text[0].isdigit() else f"p {text}"


def cell_formatter(column: str) -> Callable[[float], str]:
    """For a single number of this column. An interval may be unbounded, and a ratio not exist."""
    finite = ratio_text if column.startswith("ratio") else number
    return with_blanks(pvalue_text if column.startswith(P_COLUMNS) else finite)


def with_blanks(finite: Callable[[float], str]) -> Callable[[float], str]:
    def text(value: float) -> str:
        if np.isnan(value):
            return "–"
        return finite(value) if np.isfinite(value) else "∞" if value > 0 else "-∞"

    return text


def level_text(alpha: float) -> str:
    return f"{100 * alpha:.3g}%"


def error_text(error: float) -> str:
    rounded = np.format_float_positional(error, precision=1, fractional=False, trim="-")
    return f"Monte Carlo s.e. {rounded}" if error else "no Monte Carlo error"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
