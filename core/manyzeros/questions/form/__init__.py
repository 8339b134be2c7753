"""Is my model's form right? The controls' own bends and products are the candidates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import (
    ASKED_CONTROLS,
    ASKED_OUTCOME,
    Question,
)
from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.questions.form.terms import addition, further_terms, plain_controls
from manyzeros.reporting.question_report import QuestionReport
from manyzeros.reporting.text.model import affected
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.roles import Roles


class Form(Question):
    name = "form"
    title = "Is my model's form right?"
    summary = "Whether a model needs a curve in one of its variables, or an interaction of two."
    roles = (
        ASKED_OUTCOME,
        replace(
            ASKED_CONTROLS,
            help="The variables of the model that you mean to use. Each one's bends, and each "
            "pair's product, are tested. Fixed effects get neither.",
            prompt="Choose the controls: the variables of the model that you want to check.",
        ),
    )
    offers = (*Question.offers, "time_series")
    builds_candidates = revises_model = True
    suppressed_notes = ("coded_control", "short_scale")  # the bends are among the candidates
    suppressed_checks = ("bends", "categories")  # each would test another model's form

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return f"the controls' {'bends and ' * (not analysis.options.bend_controls)}products"

    def test_inputs(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        super().test_inputs(analysis, prepared)
        terms = further_terms(analysis, prepared).values
        terms = terms.loc[:, ~terms.columns.isin(analysis.roles.assigned)]
        others = prepared.data.loc[:, ~prepared.data.columns.isin(terms.columns)]
        table = replace(prepared, data=pd.concat([others, terms], axis="columns"))
        return edits.roles(candidates=Selection(tuple(terms.columns)))(analysis), table


class FormReport(QuestionReport):
    noun = formal_noun = "term"
    if_rejected = "One missing term can flag several, so add the leader and test again."
    if_retained = "That is not proof that the form is right."
    bounds_effects = False
    shows_curves = True

    def curved_column(self, answer: Answer, candidate: str) -> str | None:
        column, *other = further_terms(answer.analysis, answer.prepared).parents[candidate]
        return None if other or answer.design.features.time_series else column

    def addition(self, answer: Answer, candidate: str) -> Reply:
        return addition(answer.analysis, answer.prepared, candidate)

    def table_note(self, answer: Answer) -> str:
        text = " A bend's unit is its s.d., and a U-bend's estimate is negative for a hump."
        return "" if answer.analysis.options.bend_controls else text

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        name = str(design.facts.outcome)
        outcome = affected(analysis, name) if analysis.family.censored else quoted(name)
        many = which.endswith("s")
        kinds = "bend or product" if not many else "bends and products"
        if analysis.options.bend_controls:
            kinds = "product" + "s" * many
        count = which.rpartition(" ")[0]
        return f"the model of {outcome} lacks {count} {kinds} of its controls"

    def methods(self, answer: Answer) -> list[str]:
        bends = (
            "the two nonlinear terms of a natural cubic spline in each numeric control (knots at "
            "the 5th, 35th, 65th and 95th percentiles; one term for a control with three values), "
            "and "
        )
        text = (
            "For this test of functional form, the candidates were "
            f"{bends * (not answer.analysis.options.bend_controls)}the product of each pair of "
            "controls, level by level for a category"
        )
        return [
            f"{text}. Controls that we had built as squares or products got no further terms."
            if _has_built(answer)
            else f"{text}."
        ]


def _has_built(answer: Answer) -> bool:
    analysis = answer.analysis
    return len(plain_controls(analysis, answer.prepared)) < len(analysis.roles.controls)


def wages() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 800
    table = pd.DataFrame(
        {
            "schooling": rng.randint(8, 21, n),
            "experience": rng.randint(0, 45, n),
            "hours": rng.normal(38, 6, n).round(),
            "union": (rng.rand(n) < 0.3).astype(int),
        }
    )
    years = table["experience"]
    mean = 0.08 * table["schooling"] + 0.04 * years - 0.0007 * years**2 + 0.15 * table["union"]
    table.insert(0, "log_wage", (1 + mean + 0.4 * rng.standard_normal(n)).round(3))
    return table


QUESTION, REPORT = Form(), FormReport()
EXAMPLES = (
    Example(
        "form",
        "A wage equation",
        "Is the log wage linear in schooling, experience, hours and union membership?",
        "Simulated. The true model is linear but for −0.0007 times the square of experience.",
        wages,
        Roles(("log_wage",), ("schooling", "experience", "hours", "union")),
        options=Options(question="form"),
    ),
)
