"""This module puts an instrumental-variables result into words."""

from itertools import pairwise
from typing import Any

import numpy as np

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.design import Design
from manyzeros.messages import counted, joined, listed, quoted
from manyzeros.questions.instruments.exhibits import (
    WEAK_F,
    confidence_set,
    effect_figure,
    effect_name,
    effect_table,
    effect_test,
    error_name,
    figure_caption,
    first_stage_table,
    robust_f,
    weakness,
)
from manyzeros.questions.instruments.statistics import InstrumentResult, Pieces
from manyzeros.reporting.blocks import FigureKind, Metric, Table
from manyzeros.reporting.question_report import QuestionReport, pvalue_metric
from manyzeros.reporting.text.conclusion import stated_p
from manyzeros.reporting.text.model import cluster_text
from manyzeros.reporting.text.references import Citations
from manyzeros.reporting.text.wording import bounded_pvalue, level_text, number, p_statement, signed
from manyzeros.specification.analysis import Analysis

_POOR_FIT = 3  # times the level: a best p below this leaves little of the set


class InstrumentsReport(QuestionReport):
    noun = formal_noun = "instrument"
    title = "An effect, with instruments"
    lists_candidates = False
    most_leaders = 0  # an instrument's coefficient is no finding
    figure = FigureKind("effect", "p for each effect", effect_figure, figure_caption)
    table_files = ("effect.csv", "effect.tex", "first-stage.csv", "first-stage.tex")
    simulated_null = "the tested effect is the true one and every instrument is valid"
    key = (
        "A confidence set holds every effect that is not rejected, however weak the instruments. "
        "The candidates are the instruments. Two-stage least squares is for comparison."
    )
    conclusions = {
        "rejects": "That effect is rejected",
        "retains": "That effect is not rejected",
        "undecidable": "Cannot tell",
    }
    unchecked = (
        "No automatic checks run for instruments, since they would follow one p and not the "
        "confidence set. To compare controls or clusters, put the specifications side by side."
    )

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        null = analysis.options.null_effect
        return f"{which} speaks against {null:g}, or each other value, as {effect_name(design)}"

    def model_line(self, analysis: Analysis, design: Design) -> str:
        roles = analysis.roles
        extras = (
            f"A linear model of {quoted(design.facts.outcome)} on {quoted(roles.endogenous)}, "
            f"with {counted(design.covariates.k, 'instrument')}, beside {_other_terms(analysis)}",
            roles.sample_weight and f"weighted by {quoted(roles.sample_weight)}",
            cluster_text(analysis, cluster_counts(design)),
        )
        return "; ".join(filter(None, extras)) + "."

    def finding(self, answer: Answer) -> str:
        pieces, effect = confidence_set(answer.decision), effect_name(answer.design)
        confidence = level_text(1 - answer.decision.level)
        if answer.verdict.conclusion == "undecidable":
            return f"This run cannot bound {effect}"
        if not pieces:
            return f"No value of {effect} fits all the instruments"
        if np.isinf(pieces).any():
            return f"No instrument is strong enough to bound {effect}"
        ranges = joined([f"from {signed(low)} to {signed(high)}" for low, high in pieces], "or")
        weak = weakness(effect_test(answer.decision))
        aside = f", though the first stage is weak ({weak})" * bool(weak)
        return f"With {confidence} confidence, {effect} is {ranges}{aside}"

    def reading(self, answer: Answer) -> str:
        shown, null = answer.decision, answer.analysis.options.null_effect
        verdict = "is rejected" if shown.rejects else "is not rejected"
        tested = f"An effect of {null:g} {verdict} at the {level_text(shown.level)} level"
        tested += f" ({stated_p(shown)})" + ", like every other" * (not confidence_set(shown))
        return " ".join([*_meaning(answer), f"{tested}."])

    def metrics(self, answer: Answer) -> list[Metric]:
        shown, test = answer.decision, effect_test(answer.decision)
        pieces, first = confidence_set(shown), test.first_stage
        strength = f"weak: {weakness(test)}" if weakness(test) else _f_text(test)
        value = _set_text(pieces)
        if pieces[1:] or np.isinf(pieces).any():
            value = "unbounded" if np.isinf(pieces).any() else f"{len(pieces)} pieces"
        sizes = f"n = {test.n_obs:,}, {counted(test.n_candidates, 'instrument')}"
        first_p = bounded_pvalue(first.pvalue, first.at_floor)
        return [
            Metric(f"{level_text(1 - shown.level)} confidence set", value, sizes),
            pvalue_metric(f"p, the effect is {test.null_effect:g}", shown),
            Metric("p, first stage", first_p, strength),
        ]

    def tables(self, answer: Answer, most: int) -> list[Table]:
        return [effect_table(answer), first_stage_table(answer, most)]

    def cells(self, analysis: Analysis, decision: Decision) -> dict[str, str]:
        test = effect_test(decision)
        first, fit = test.first_stage, test.two_stage
        return {
            "Endogenous variable": str(analysis.roles.endogenous),
            "Instruments": analysis.roles.candidates.describe(),
            "Confidence set": _set_text(confidence_set(decision)),
            "Effect that p tests": f"{test.null_effect:g}",
            "p, first stage": bounded_pvalue(first.pvalue, first.at_floor),
            "First stage's strength": _f_text(test) + " (weak)" * bool(weakness(test)),
            "Two-stage least squares (s.e.)": "none"
            if fit is None
            else f"{signed(fit.estimate)} ({number(fit.std_error)})",
        }

    def before_the_draws(self, answer: Answer, cite: Citations) -> list[str]:
        roles, null = answer.analysis.roles, answer.analysis.options.null_effect
        weighted = f", weighted by {quoted(roles.sample_weight)}" if roles.sample_weight else ""
        coding = [
            note.text
            for note in answer.design.remarks
            if note.columns == (roles.endogenous,) and not note.urgent
        ]
        return [
            f"We estimated {effect_name(answer.design)} with "
            f"{counted(answer.shown.n_candidates, 'instrument')}, by inverting a sup-score test "
            f"({cite('belloni2012sparse')}) that stays valid when instruments are weak or many, "
            "computed as the manyzeros package's extension of the max-test of many zero "
            f"restrictions ({cite('hill2023manyzeros')}).",
            f"For an effect β, the outcome less β times {quoted(roles.endogenous)} was regressed "
            f"on each instrument in turn{weighted}, with {_other_terms(answer.analysis)}.",
            *coding,
            "The statistic T is the largest absolute studentised estimate, and is reported for "
            f"β = {null:g}.",
        ]

    def after_the_draws(self, answer: Answer) -> list[str]:
        shown, result = answer.decision, effect_test(answer.decision)
        first, fit = result.first_stage, result.two_stage
        sentences = [
            f"The {level_text(1 - shown.level)} confidence set, of every β that the same draws do "
            f"not reject, was {_set_text(confidence_set(shown))}.",
            "The same test of the first stage gave "
            f"{p_statement(first.pvalue, first.at_floor)}, which bears on the "
            "instruments' relevance and not on their strength.",
        ]
        if weak := weakness(result):
            sentences.append(f"The first stage was weak ({weak}, under {WEAK_F}).")
        if fit is not None:
            sentences.append(
                f"For comparison, two-stage least squares gave {signed(fit.estimate)} "
                f"({error_name(answer)} {number(fit.std_error)}; classical first-stage "
                f"F = {number(fit.first_stage_f)})."
            )
        return sentences

    def as_json(self, answer: Answer) -> dict[str, Any]:
        test = effect_test(answer.decision)
        fit = test.two_stage
        return {
            "effect": effect_table(answer).rows,
            "first_stage": first_stage_table(answer, test.n_instruments).rows,
            "null_effect": test.null_effect,
            "conf_set": confidence_set(answer.decision),
            "first_stage_pvalue": test.first_stage.pvalue,
            "first_stage_f": None if fit is None else fit.first_stage_f,
            "weak_instruments": bool(weakness(test)),
            "two_stage": None if fit is None else fit._asdict(),
        }


def _other_terms(analysis: Analysis) -> str:
    roles, options = analysis.roles, analysis.options
    terms = ["an intercept"] * (options.intercept and not roles.fixed_effects)
    if roles.controls:
        noun = "controls" if roles.controls[1:] else "control"
        bending = " (nonlinear)" * options.bend_controls
        terms.append(f"the {noun} {listed(roles.controls, 6)}{bending}")
    if roles.fixed_effects:
        terms.append(f"fixed effects for {listed(roles.fixed_effects, 6)}")
    return joined(terms) or "no other term"


def _f_text(result: InstrumentResult) -> str:
    robust = f"{'largest ' * (result.n_instruments > 1)}robust F = {number(robust_f(result).max())}"
    fit = result.two_stage
    return robust if fit is None else f"F = {number(fit.first_stage_f)}; {robust}"


def _set_text(pieces: Pieces) -> str:
    if pieces == [(-np.inf, np.inf)]:
        return "the whole line"
    return joined([f"{signed(lower)} to {signed(upper)}" for lower, upper in pieces]) or "empty"


def _meaning(answer: Answer) -> list[str]:
    shown, name = answer.decision, quoted(answer.analysis.roles.endogenous)
    pieces, result = confidence_set(shown), effect_test(shown)
    if not pieces:
        return [
            "The confidence set is empty: the instruments point to different effects. Some may "
            "reach the outcome in another way, or the effect may differ between the groups that "
            "they move. It does not show that there is an effect, or that there is none."
        ]
    if np.isinf(pieces).any():
        ruled_out = "No effect is ruled out"
        if pieces[1:]:
            gaps = [(left[1], right[0]) for left, right in pairwise(pieces)]
            ruled_out = f"It is split, and rules out only {_set_text(gaps)}"
        sentences = [
            f"The confidence set is unbounded, since no instrument clearly moves {name}. "
            f"{ruled_out}."
        ]
        if not shown.rejects:
            sentences.append("That is a lack of information, and no sign that the effect is zero.")
        if (fit := result.two_stage) and result.n_instruments > 1 and fit.first_stage_f > WEAK_F:
            sentences.append(
                "The test takes the instruments one at a time. Their joint classical F is "
                f"{number(fit.first_stage_f)}, so a combination of them may say more."
            )
        return sentences
    sentences = [
        "This holds however weak the instruments are, provided that each reaches the outcome only "
        f"through {name}."
    ]
    if pieces[1:]:
        sentences.append("The set is split: values between its pieces are rejected. Report all.")
    effects = np.concatenate([np.linspace(*piece, 25) for piece in pieces])
    best = float(result.curve.pvalues(effects).max())
    if result.n_instruments > 1 and best < _POOR_FIT * shown.level:
        sentences.append(
            f"Even the best-fitting effect has only {p_statement(best)}, so the set may be narrow "
            "because the instruments disagree, and not because they are precise."
        )
    return sentences
