"""This module reports a test of pre-trends in words, tables and a figure."""

from typing import Any

import numpy as np

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Decision
from manyzeros.design.design import Design
from manyzeros.messages import counted, joined, listed, quoted
from manyzeros.questions.pretrends.statistics import (
    FEWEST_CLUSTERS,
    MAX_LEADS,
    LeadDesign,
    PretrendResult,
)
from manyzeros.reporting.blocks import Block, FigureKind, Metric, Table
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    SAMPLE,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.question_report import QuestionReport, pvalue_metric
from manyzeros.reporting.text.conclusion import stated_p
from manyzeros.reporting.text.model import cluster_text
from manyzeros.reporting.text.references import Citations
from manyzeros.reporting.text.wording import level_text, signed
from manyzeros.specification.analysis import Analysis

_MOST_TICKS = 12
_ENOUGH_ADOPTERS = 10


def pretrends_of(decision: Decision) -> PretrendResult:
    assert isinstance(decision.result, PretrendResult)
    return decision.result


def farthest_lead(decision: Decision) -> int:
    return int(pretrends_of(decision).tidy().index.max())


def _figure(answer: Answer) -> Chart:
    shown = answer.decision
    table = pretrends_of(shown).tidy(shown.level)
    values = table[["estimate", "lower", "upper"]].to_numpy()
    reach = 1.15 * (np.abs(values[np.isfinite(values)]).max() or 1.0)
    places, (centres, lower, upper) = -table.index.to_numpy(float), np.clip(values, -reach, reach).T
    hover = [
        f"lead {lead} | {signed(row[0])} ({signed(row[1])} to {signed(row[2])})"
        for lead, row in zip(table.index, values, strict=True)
    ]
    first, band = places.min() - 1, f"Lead, with joint {level_text(1 - shown.level)} band"
    step = -(-len(places) // _MOST_TICKS)
    ticks = {float(place): f"{-place:g}" for place in places[: len(places) - step + 1 : step]}
    return Chart(
        "Periods before adoption",
        f"Gap in {answer.label(answer.outcome, 30)}",
        [
            Rule("y", 0, BACKGROUND),
            Series("points", [first], [0], BACKGROUND, "Reference periods", size=10),
            Series("points", places, centres, SAMPLE, band, False, 10, hover, None, (lower, upper)),
        ],
        x_range=(first - 0.5 * step, -0.5),
        y_range=(-reach, reach),
        x_ticks={float(first): f"{-first:g} or more"} | ticks,
    )


def _caption(answer: Answer) -> str:
    shown = answer.decision
    band = pretrends_of(shown).conf_int(shown.level).to_numpy()
    endless = " A bar that reaches the edge has no end there." * bool(np.isinf(band).any())
    return (
        f"The leads from one joint fit, with a band that holds them all at once with "
        f"{level_text(1 - shown.level)} confidence. {_reference(shown)} The usual event study "
        f"measures from the last period before adoption instead, and so differs.{endless}"
    )


class PretrendsReport(QuestionReport):
    noun = formal_noun = "lead"
    title = "Test of pre-trends"
    lists_candidates = False
    most_leaders = MAX_LEADS
    figure = FigureKind("leads", "Leads", _figure, _caption)
    table_files = ("leads.csv", "leads.tex")
    simulated_null = "nothing happens before adoption"
    key = (
        "A column's leads come from one joint fit, against its reference. Each cell holds the "
        "estimate, the clustered standard error in parentheses, and the adjusted p in brackets."
    )
    conclusions = {
        "rejects": "Pre-trends",
        "retains": "No clear evidence",
        "undecidable": "Cannot tell",
    }
    unchecked = (
        "No automatic checks run for pre-trends. To compare numbers of leads, controls or "
        "clusters, put the specifications side by side."
    )

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        return f"adopters' {quoted(design.facts.outcome)} departs from the other units' in {which}"

    def model_line(self, analysis: Analysis, design: Design) -> str:
        roles = analysis.roles
        weighted = f"; weighted by {quoted(roles.sample_weight)}" if roles.sample_weight else ""
        return (
            f"One linear model of {quoted(design.facts.outcome)} on "
            f"{counted(design.covariates.k, 'lead')} of {quoted(roles.adoption)}, in the rows not "
            f"yet treated, beside {_other_terms(analysis)}{weighted}; "
            f"{cluster_text(analysis, cluster_counts(design))}."
        )

    def preview(self, design: Design) -> list[Block]:
        assert isinstance(design, LeadDesign)
        title, codes = "Who adopts when", ("adoption_reading", "never_code")
        caption = " ".join(note.text for note in design.remarks if note.code in codes)
        headings = {
            "first_treated": "First treated period",
            "units": "Units",
            "untreated_rows": "Untreated rows",
        }
        return [Table("adoption", title, title, design.cohorts, caption, headings)]

    def finding(self, answer: Answer) -> str:
        count = farthest_lead(answer.decision)
        span = "period" if count == 1 else f"{count} periods"
        claim = f"{quoted(answer.outcome)} drifted apart in the {span} before adoption"
        return {
            "rejects": f"Adopters' {claim}",
            "undecidable": f"This run cannot tell whether adopters' {claim}",
        }.get(answer.verdict.conclusion, f"No clear evidence that adopters' {claim}")

    def reading(self, answer: Answer) -> str:
        shown, level = answer.decision, level_text(answer.verdict.alpha)
        if not shown.rejects:
            return (
                f"The test that every lead is zero does not reject at the {level} level "
                f"({stated_p(shown)}). That is not proof of parallel trends. {_drift(shown)}"
            )
        return (
            f"The test that every lead is zero rejects at the {level} level ({stated_p(shown)}), "
            f"most clearly for {shown.leader}. Either trends were not parallel, or units acted "
            f"ahead of the policy. {_drift(shown)}"
        )

    def metrics(self, answer: Answer) -> list[Metric]:
        shown, clusters = answer.decision, cluster_counts(answer.design)[0]
        confidence = level_text(1 - shown.level)
        return [
            pvalue_metric("p, every lead is zero", shown),
            Metric("Steady drift per period", _drift_cell(shown), f"within the {confidence} band"),
            Metric("Untreated rows", f"{shown.result.n_obs:,}", counted(clusters, "cluster")),
        ]

    def tables(self, answer: Answer, most: int) -> list[Table]:
        shown = answer.decision
        rows = pretrends_of(shown).tidy(shown.level)
        rows.attrs["floors"] = {"pvalue_adjusted": [shown.result.floor]}
        caption = (
            f"Lead 1 is the period before adoption. {_reference(shown)} Standard errors "
            f"allow for {cluster_text(answer.analysis, cluster_counts(answer.design))}. The "
            f"{level_text(1 - shown.level)} band and the adjusted p allow for all the leads."
        )
        if rows["std_error"].hasnans:
            caption += (
                " A standard error is left blank where a lead rests, in effect, on fewer than "
                f"{FEWEST_CLUSTERS} clusters."
            )
        if (rows["n_units"][rows["std_error"].notna()] < _ENOUGH_ADOPTERS).any():
            caption += f" With under {_ENOUGH_ADOPTERS} adopters, standard errors run small."
        headings = {
            "lead": "Lead",
            "std_error": "S.e.",
            "lower": "Band, lower",
            "upper": "Band, upper",
            "pvalue_adjusted": "Adjusted p",
            "n_units": "Adopters",
        }
        data = rows.assign(confidence=1 - shown.level, reference_from_lead=farthest_lead(shown) + 1)
        title = f"The leads, for {quoted(answer.outcome)}"
        return [Table("leads", "The leads", title, rows, caption, headings, lambda _: data)]

    def cells(self, analysis: Analysis, decision: Decision) -> dict[str, str]:
        roles = analysis.roles
        return {
            "Unit": str(roles.unit),
            "Period": str(roles.period),
            "Adoption": str(roles.adoption),
            "Reference": f"{farthest_lead(decision) + 1} or more periods before adoption",
            "Steady drift per period, within the band": _drift_cell(decision),
        }

    def before_the_draws(self, answer: Answer, cite: Citations) -> list[str]:
        roles, count = answer.analysis.roles, answer.shown.n_candidates
        weighted = f", weighted by {quoted(roles.sample_weight)}" if roles.sample_weight else ""
        placing = ("adoption_reading", "never_code", "policy_reverses", "untreated_rows")
        return [
            f"We tested for pre-trends in {quoted(answer.outcome)} on the observations that were "
            f"not yet treated according to {quoted(roles.adoption)} "
            f"({cite('borusyak2024revisiting')}), using the manyzeros package's extension of the "
            f"max-test of many zero restrictions ({cite('hill2023manyzeros')}).",
            f"One linear regression{weighted} held {counted(count, 'lead')}, each an indicator of "
            f"one period before adoption, with {_other_terms(answer.analysis)}.",
            _reference(answer.decision),
            "The statistic T is the largest absolute studentised lead.",
            *(note.text for note in answer.design.remarks if note.code in placing),
            f"The regression used {counted(answer.shown.n_obs, 'complete observation')}.",
        ]

    def after_the_draws(self, answer: Answer) -> list[str]:
        confidence = level_text(1 - answer.decision.level)
        return [
            f"Inverting the test gave a {confidence} simultaneous band for the leads.",
            _drift(answer.decision),
        ]

    def as_json(self, answer: Answer) -> dict[str, Any]:
        result, level = pretrends_of(answer.decision), answer.decision.level
        drift = {} if _few_adopters(answer.decision) else {"drift": result.drift(level)}
        return drift | {"leads": result.tidy(level)}


def _other_terms(analysis: Analysis) -> str:
    roles = analysis.roles
    effects = tuple(dict.fromkeys((str(roles.unit), str(roles.period), *roles.fixed_effects)))
    noun = "controls" if roles.controls[1:] else "control"
    controls = [f"the {noun} {listed(roles.controls, 10)}"] if roles.controls else []
    return joined([*controls, f"fixed effects for {listed(effects, 6)}"])


def _reference(decision: Decision) -> str:
    first = farthest_lead(decision) + 1
    return f"Each lead is measured against the periods {first} or more before adoption."


def _few_adopters(decision: Decision) -> bool:
    """Say whether a lead rests on so few clusters that the band cannot rule out a drift."""
    return any(note.code == "few_adopters" for note in decision.result.remarks)


def _drift_cell(decision: Decision) -> str:
    if _few_adopters(decision):
        return "too few clusters"
    ends = pretrends_of(decision).drift(decision.level)
    if ends is None:
        return "none fits"
    return "unbounded" if np.isinf(ends).all() else " to ".join(map(signed, ends))


def _drift(decision: Decision) -> str:
    result = pretrends_of(decision)
    if _few_adopters(decision):
        return "Some leads rest on too few clusters for the band to rule out a drift."
    if (ends := result.drift(decision.level)) is None:
        return "No steady drift fits within the band."
    if np.isfinite(ends).any():
        return f"The band rules out a steady drift outside {_drift_cell(decision)} per period."
    if np.isinf(result.conf_int(decision.level).to_numpy()).any():
        return "The band is unbounded, so it rules out no steady drift."
    return (
        "No steady drift is ruled out: without units that never adopt, the unit and period "
        "effects absorb one of any size."
    )
