"""Which columns of a result people see, and under what headings."""

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.frames import among
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.reporting.charts.chart import one_line
from manyzeros.reporting.estimates.contrasts import differing_levels, has_levels
from manyzeros.reporting.estimates.effects import (
    arm_sizes,
    mean_columns,
    with_effect_sizes,
    withheld_ratios,
    without_errors,
)
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.model import ratio_name
from manyzeros.reporting.text.wording import capitalised, level_text

_ACROSS = "_across_outcomes"
_NO_QVALUES = "No unadjusted p or q: they need inverse-s.e. weights."
_NO_ERROR = "No clustered standard error: its ones, or its zeros, all lie in one cluster."


def full_table(answer: Answer, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """Every column, for these rows of the ranking or for all."""
    rows = answer.ranking if rows is None else rows
    table, decision = with_effect_sizes(answer, rows), answer.decision
    if decision.n_outcomes > 1:
        for column in ("pvalue_adjusted", "qvalue"):
            table[column + _ACROSS] = decision.across_outcomes(table[column])
    return _with_floors(table, answer)


def _with_floors(table: pd.DataFrame, answer: Answer) -> pd.DataFrame:
    floor, decision = [answer.shown.floor], answer.decision
    across = [decision.pvalue] if decision.at_floor and decision.pvalue < 1 else []
    table.attrs["floors"] = {"pvalue_adjusted": floor, "pvalue_adjusted" + _ACROSS: across}
    return table


def flag_column(answer: Answer) -> str:
    return answer.decision.flag_column + _ACROSS * (answer.decision.n_outcomes > 1)


def differences_table(answer: Answer, most: int) -> pd.DataFrame:
    """With classes or arms: which differ for each leader, beside any classes' means."""
    rows = answer.ranking.head(most)
    table = full_table(answer, rows)
    table[["above", "below"]] = differing_levels(answer, rows.index)
    means = [] if answer.design.features.treatment else mean_columns(answer.design)
    sides = ["above", "below"] * bool(len(answer.decision.flagged))
    return table[[*own_sizes(answer), *means, *sides, flag_column(answer)]]


def own_sizes(answer: Answer) -> list[str]:
    return ["n_obs"] * answer.design.features.own_rows


def exported_table(answer: Answer, rows: pd.DataFrame) -> pd.DataFrame:
    """A file has no caption, so a column says whose figures they are."""
    table = full_table(answer, rows).assign(method=answer.decision.method)
    if answer.analysis.family.censored:
        table["ties"] = "Efron"
    note = "" if answer.shown.has_qvalues else _NO_QVALUES
    if (lacking := without_errors(answer.shown)) or note:
        blank = among(rows.index, pd.Index(lacking))
        table["note"] = np.where(blank, f"{_NO_ERROR} {note}".strip(), note)
    return table


def brief_columns(answer: Answer) -> list[str]:
    """Few enough to read. Hill's own test is shown with the standard error that his paper uses.

    The statistic has a variance of its own, so it does not stand beside an estimate and an error.
    """
    analysis, decision, flag = answer.analysis, answer.decision, flag_column(answer)
    opening = own_sizes(answer) + ["piece"] * has_levels(answer)
    if withheld_ratios(answer.shown):
        return [*opening, "statistic", flag]
    if analysis.family.ratio:
        return [*opening, "ratio", "ratio_lower", "ratio_upper", "estimate_per_sd", flag]
    classical = METHOD_TABLE[decision.method].from_paper and not analysis.roles.clustered
    error = "std_error" if classical else "std_error_robust"
    return [*opening, "estimate", error, "estimate_per_sd", flag]


def brief_table(answer: Answer, rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """`rows` are some of the ranking's."""
    labels = ["label"] if "label" in rows else []
    table = full_table(answer, rows)[[*columns, *labels]]
    if "pvalue" in table:
        # Where no draw reached a statistic, the pooled draws give its p only an upper bound too.
        unreached = table[table["pvalue_adjusted"] < answer.shown.floor_limit]
        table.attrs["floors"] |= {name: [*set(unreached[name])] for name in ("pvalue", "qvalue")}
    return table


def group_table(answer: Answer) -> pd.DataFrame:
    table, decision = answer.shown.by_group(), answer.decision
    if decision.n_outcomes > 1:
        table["pvalue_adjusted" + _ACROSS] = decision.across_outcomes(table["pvalue_adjusted"])
    table = _with_floors(table, answer)
    table.attrs["floors"]["pvalue"] = [answer.shown.floor]
    return table


def exported_groups(answer: Answer) -> pd.DataFrame:
    """As `exported_table`, in the order that the groups were given."""
    table, decision = group_table(answer), answer.decision
    return table.assign(flagged=among(table.index, decision.flagged_groups), method=decision.method)


def ranked_groups(answer: Answer) -> pd.DataFrame:
    order = ["pvalue_adjusted", "pvalue", "statistic"]
    return group_table(answer).sort_values(order, ascending=[True, True, False], kind="stable")


def candidate_headings(answer: Answer) -> dict[str, str]:
    """Those that depend on the result."""
    confidence = level_text(1 - answer.decision.level)
    headings = {
        "pvalue": "Unadjusted p",
        "lower": f"Joint {confidence} CI, lower",
        "upper": f"Joint {confidence} CI, upper",
    }
    if answer.analysis.family.ratio:
        ratio = ratio_name(answer.analysis)
        headings["ratio"], headings["estimate"] = capitalised(ratio), f"Log {ratio}"
        headings["estimate_per_sd"] = "Log ratio per s.d."
    elif answer.design.features.curved:
        headings["estimate"] = "Line's slope"
    sign = "≤" if answer.design.fits.gaps.any() else "="
    sizes = arm_sizes(answer.design).items()
    for column, (name, size) in zip(mean_columns(answer.design), sizes, strict=True):
        headings[column] = f"Mean, {one_line(name, 20)} (n\u00a0{sign}\u00a0{size:,})"
    return headings | levels.headings(answer)


def group_headings(answer: Answer) -> dict[str, str]:
    nouns = answer.question.nouns
    return {"size": nouns.candidates.capitalize(), "leader": nouns.leader.capitalize()}
