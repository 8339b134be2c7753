"""The study in words: its base model, a treatment's effect, and the effects that are ruled out."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.inference.base_model import error_column
from manyzeros.inference.collapse import COLLAPSED
from manyzeros.messages import in_order, joined, listed, quoted
from manyzeros.reporting.estimates.effects import arm_sizes, effect_bounds, withheld_ratios
from manyzeros.reporting.estimates.study import base_table, treatment_effects
from manyzeros.reporting.text.model import TIES, cluster_text, ratio_name
from manyzeros.reporting.text.wording import (
    capitalised,
    cell_formatter,
    level_text,
    number,
    ratio_text,
    signed,
)


def brief_base_table(answer: Answer) -> pd.DataFrame:
    """With the one error that gives its p-values and intervals."""
    table = base_table(answer)
    ends = ["lower", "upper"]
    if answer.analysis.family.ratio:
        ends = ["ratio", "ratio_lower", "ratio_upper"]
    return table[["estimate", error_column(answer.design.features), *ends, "pvalue"]]


def base_headings(answer: Answer) -> dict[str, str]:
    ratio = answer.analysis.family.ratio
    return {
        "estimate": "Coefficient",
        "lower": "95% CI, lower",
        "upper": "95% CI, upper",
        "ratio": capitalised(ratio),
    }


def base_caption(answer: Answer) -> str:
    analysis, design, table = answer.analysis, answer.design, base_table(answer)
    family, facts, fit = analysis.family, design.facts, table.attrs
    terms = ["the controls"] * bool(analysis.roles.controls)
    if facts.treatment is not None and facts.treatment in table.index:
        terms.insert(0, f"{quoted(facts.treatment)} ({contrast(answer)})")
    elif facts.arms:
        terms.insert(0, f"the arms of {quoted(facts.treatment)}")
    text = f"{capitalised(family.phrase)} of {quoted(answer.outcome)}"
    text += f" on {' and '.join(terms)}" * bool(terms)
    text += f", with no candidate: n = {fit['n_obs']:,}, "
    if family.linear:
        uncentred = " (uncentred)" * (not design.covariates.projection.intercept)
        text += (
            f"R²{uncentred} = {fit['r_squared']:.3f}, residual s.d. {number(fit['residual_sd'])}."
        )
    else:
        text += f"log {'partial ' * family.censored}likelihood {fit['log_likelihood']:,.1f}."
        text += f" Tied event times are handled by {TIES}." * family.censored
    if facts.outcome_order:
        order = in_order(answer.label.levels(answer.outcome, facts.outcome_order))
        text += (
            f" The odds are of a higher level, with {order}. The thresholds between them are "
            f"{joined([signed(each) for each in fit['thresholds']])}."
        )
    if family.binary and facts.outcome_levels:
        event = answer.label.level(answer.outcome, facts.outcome_levels[1])
        text += f" The odds are of {quoted(event)}."
    if hidden := tuple(facts.fixed_effects) or (facts.absorbed or ())[:1]:
        if facts.absorbed and not family.stratified:
            hidden = tuple(dict.fromkeys((*hidden, facts.absorbed[0])))
        kind = "is stratified by" if family.stratified else "includes effects for"
        text += f" It {kind} {listed(hidden, 6)}."
    if facts.ar_order:
        text += " The rows are filtered for serial correlation, as in the test."
    if design.features.weighted:
        text += " The rows are weighted."
    if clusters := cluster_text(analysis, cluster_counts(design)):
        text += f" Errors allow for {clusters}."
    if table["lower"].isna().any():
        text += f" Where the error, interval and p are blank, {COLLAPSED}."
    return text


def contrast(answer: Answer) -> str:
    """What the treatment's effect compares."""
    facts, treatment = answer.design.facts, answer.design.model.treatment
    if facts.treatment_levels is not None:
        return "{1} against {0}".format(
            *map(quoted, answer.label.levels(facts.treatment, facts.treatment_levels))
        )
    assert treatment is not None
    if not np.isin(treatment, (0, 1)).all():
        return "per unit"
    zero, one = answer.label.levels(facts.treatment, "01")
    return "1 against 0" if (zero, one) == ("0", "1") else f"{quoted(one)} against {quoted(zero)}"


def _with_interval(answer: Answer, row: pd.Series) -> str:
    columns = ["estimate", "lower", "upper"]
    if answer.analysis.family.ratio:
        columns = ["ratio", "ratio_lower", "ratio_upper"]
    text = cell_formatter("ratio") if answer.analysis.family.ratio else signed
    if np.isnan(row["lower"]):
        return f"{text(row[columns[0]])} (no interval, as too few rows or clusters decide it)"
    return "{} (95% CI {} to {})".format(*map(text, row[columns]))


def _arm(answer: Answer, level: str) -> str:
    return quoted(answer.label.level(answer.design.facts.treatment, level))


def average_effect(answer: Answer) -> str:
    facts, ratio = answer.design.facts, answer.analysis.family.ratio
    if facts.treatment is None or answer.design.features.classes or withheld_ratios(answer.shown):
        return ""
    effects, name = treatment_effects(answer), quoted(facts.treatment)
    if effects.empty:
        return f"The controls or fixed effects absorb {name}, so it has no average effect to show."
    subject = f"The overall {ratio} for {name}" if ratio else f"The average effect of {name}"
    if facts.outcome_order:
        subject = f"The common {ratio} of a higher level of {quoted(answer.outcome)} for {name}"
    if facts.arms:
        names = (_arm(answer, str(term)[len(facts.treatment) + 1 :]) for term in effects.index)
        sizes = (_with_interval(answer, row) for _, row in effects.iterrows())
        arms = [f"{size} for {arm}" for size, arm in zip(sizes, names, strict=True)]
        return f"{subject}, against {_arm(answer, facts.arms[0])}, is {'; '.join(arms)}."
    text = f"{subject}, {contrast(answer)}, is {_with_interval(answer, effects.iloc[0])}."
    if facts.main_effects and not (adjusted := treatment_effects(answer, True)).empty:
        held = listed(facts.main_effects, 3)
        text += f" With {held} held fixed too, it is {_with_interval(answer, adjusted.iloc[0])}."
        plain, shifted = effects.iloc[0], adjusted["estimate"].iloc[0]
        # A ratio moves on adjustment even in a randomised trial, so only a difference is telling.
        if not ratio and (shifted < plain["lower"] or shifted > plain["upper"]):
            text += (
                " Columns from before a randomised treatment would rarely move it so far: check "
                f"that {listed(facts.main_effects, 3)} came before it."
            )
    return text


def effect_methods(answer: Answer) -> list[str]:
    """For a paper: where the average effect and the forest plot come from."""
    if treatment_effects(answer).empty:
        return []
    if answer.design.pieces:
        return [f"{average_effect(answer)} That is from the model without candidates."]
    effect = answer.analysis.family.ratio or "effect"
    robust = "robust " * (error_column(answer.design.features) == "std_error_robust")
    return [
        f"In the model without candidates, the treatment's {effect} "
        f"was {_with_interval(answer, treatment_effects(answer).iloc[0])}, by its {robust}standard "
        "error. Effects within subgroups come from interacting the treatment with one leading "
        "candidate at a time, split near its median, and do not allow for that selection."
    ]


def ruled_out(answer: Answer, effect_of: Callable[[str], str], in_brief: bool) -> str:
    """How large an effect the intervals exclude. `effect_of` words a linear one of some size."""
    analysis = answer.analysis
    # Flat weights give every interval one width, which suits only the candidates' common unit.
    per_sd = analysis.options.weights != "flat"
    bounds = effect_bounds(answer, per_sd)
    if bounds is None or not len(finite := bounds[np.isfinite(bounds)]):
        return ""
    largest, typical = float(finite.max()), float(np.median(finite))
    if analysis.family.linear:
        intervals = f"The joint {level_text(1 - answer.decision.level)} intervals"
        size, usual = effect_of(number(largest)), number(typical)
    else:
        with np.errstate(over="ignore"):
            high, usual = np.exp(largest), ratio_text(np.exp(typical))
        if not np.isfinite(high):
            return ""
        intervals = "The candidates' own 95% intervals"
        size = f"any {ratio_name(analysis)} outside {ratio_text(1 / high)} to {ratio_text(high)}"
    unit = "s.d." if per_sd else answer.design.unit()
    text = f"{intervals} rule out {size} per {unit} of a candidate"
    if unbounded := answer.shown.tidy().index[~np.isfinite(bounds)].tolist():
        text += f", but set no bound for {listed(unbounded, 3)}"
        text += ", whose variation lies in few rows or clusters" * analysis.family.linear
    leader = answer.ranking.iloc[0]
    # Beside a bound per s.d., a larger estimate per unit would look like a contradiction.
    if per_sd and answer.shown.has_intervals and largest < abs(leader["estimate"]):
        low, high = signed(leader["lower"]), signed(leader["upper"])
        own = "Per level" if leader.name in answer.design.facts.trends else "In its own units"
        text += f". {own}, the interval for {quoted(leader.name)} is {low} to {high}"
    if in_brief:
        return f"{text}."
    if typical < 0.8 * largest:
        text += f". For half of the candidates the bound is within {usual}"
    design = answer.design
    if analysis.family.linear and not (design.features.weighted or arm_sizes(design)):
        text += f". The outcome's own s.d. is {number(design.outcome.std(ddof=1))}"
        if (rank := design.covariates.projection.rank) > 1:
            left = np.linalg.norm(design.residuals) / np.sqrt(design.covariates.n - rank)
            text += f", and its residual s.d. {number(float(left))}"
    return f"{text}."
