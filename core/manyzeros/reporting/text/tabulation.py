"""Which columns of a result people see, and under what headings."""

from functools import partial

import numpy as np
import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.frames import among
from manyzeros.inference.collapse import NO_ERROR
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.reporting.estimates.contrasts import differing_levels, has_levels
from manyzeros.reporting.estimates.descriptives import INDENT
from manyzeros.reporting.estimates.effects import (
    arm_sizes,
    describe_candidates,
    mean_columns,
    with_the_flagged,
    withheld_ratios,
    without_errors,
)
from manyzeros.reporting.question_report import fits_trends, report_of
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.model import ratio_name
from manyzeros.reporting.text.wording import capitalised, level_text, p_statement
from manyzeros.specification.levels import levels_of

_MOST_LEVELS = 12  # of a category, beyond which only its leaders are listed
_ACROSS = "_across_outcomes"
_NO_QVALUES = "No unadjusted p or q: they need inverse-s.e. weights."


def full_table(answer: Answer, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    """Every column, for these rows of the ranking or for all."""
    rows = answer.ranking if rows is None else rows
    report, decision = report_of(answer.analysis), answer.decision
    described = describe_candidates(answer.design, rows.index)
    sizes = report.in_sd(rows["estimate"].to_numpy(), described.pop("std_dev").to_numpy())
    table = rows.assign(**{report.sd_column: sizes}).join(described)
    table["flagged"] = among(table.index, decision.flagged)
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
    rows = with_the_flagged(answer, most)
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
        table["note"] = np.where(blank, f"{NO_ERROR} {note}".strip(), note)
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
    interval = ["lower", "upper"] * answer.shown.has_intervals
    return [*opening, "estimate", error, *interval, "estimate_per_sd", flag]


def brief_table(answer: Answer, rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """`rows` are some of the ranking's."""
    table = full_table(answer, rows)[[*columns, "flagged"]]
    table.attrs["flag_column"] = (
        flag_column(answer) if flag_column(answer) in table else columns[-1]
    )
    if "piece" in table:
        table["piece"] = table["piece"].map(partial(levels.label, answer))
    if "pvalue" in table:
        # Where no draw reached a statistic, the pooled draws give its p only an upper bound too.
        unreached = table[table["pvalue_adjusted"] < answer.shown.floor_limit]
        table.attrs["floors"] |= {name: [*set(unreached[name])] for name in ("pvalue", "qvalue")}
    return table


def by_category(answer: Answer, rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A brief table in which a category's levels stand together and in order, under its name."""
    design, label = answer.design, answer.label
    sources = pd.Series(design.source_columns, design.covariates.names)
    joint = answer.shown.by_group()["pvalue"] if answer.shown.n_groups else pd.Series()
    lines: dict[str, str | None] = {}  # by what is shown, the candidate, or None for a subheading
    for name, source in sources[rows.index].items():
        if order := design.facts.trends.get(str(name)):
            per_level = fits_trends(answer) and {"estimate", "ratio"} & set(columns)
            scale = "per level" if per_level else f"scored 1 to {len(order)}"
            lines[f"{label(name)}, {scale}"] = str(name)
            continue
        if not (
            isinstance(name, str)
            and name.startswith(f"{source}=")
            and source in answer.prepared.data
        ):
            lines[str(name)] = str(name)
            continue
        dummies = sources.index[(sources == source).to_numpy()]
        held = levels_of(answer.prepared.data[source].loc[design.row_labels])
        if len(held) == 2 and len(dummies) == 1:
            own, other = sorted(held, key=lambda level: f"{source}={level}" != name)
            lines["{}: {} vs. {}".format(label(source), *label.levels(source, (own, other)))] = name
            continue
        pvalue = None if answer.analysis.options.groups else joint.get(source)
        title = label(source) + (f" (joint {_stated(answer, pvalue)})" if pvalue else "")
        lines[title] = None
        for dummy in dummies if len(dummies) <= _MOST_LEVELS else dummies.intersection(rows.index):
            text = f"{INDENT}{label.level(source, dummy[len(source) + 1 :])} vs. the rest"
            while lines.get(text, dummy) != dummy:  # as another category's level is called
                text += " "
            lines[text] = dummy
    table = brief_table(answer, answer.ranking.loc[[*filter(None, lines.values())]], columns)
    if list(lines) == list(lines.values()):
        return table
    table = table.reindex(list(lines.values())).set_axis(pd.Index(lines, name=table.index.name))
    table.attrs["subheadings"] = [text for text, name in lines.items() if name is None]
    return table


def _stated(answer: Answer, pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else p_statement(pvalue, pvalue < answer.shown.floor_limit)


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


def candidate_headings(answer: Answer, sized: bool = True) -> dict[str, str]:
    """Those that depend on the result. If `sized`, a level's mean is headed by its rows too."""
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
        headings[column] = f"Mean, {levels.heading(answer, name)}"
        headings[column] += f" (n\u00a0{sign}\u00a0{size:,})" * sized
    return headings | levels.headings(answer)


def group_headings(answer: Answer) -> dict[str, str]:
    nouns = answer.question.nouns
    return {"size": nouns.candidates.capitalize(), "leader": nouns.leader.capitalize()}
