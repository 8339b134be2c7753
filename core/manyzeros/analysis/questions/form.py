"""Is my model's form right? The controls' own bends and products are the candidates."""

from dataclasses import replace

import pandas as pd

from manyzeros.analysis import edits
from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.analysis.levels import as_modelled
from manyzeros.analysis.questions.question import (
    ASKED_CONTROLS,
    ASKED_OUTCOME,
    Question,
)
from manyzeros.analysis.specification import Adoption, Analysis
from manyzeros.analysis.verdict import Decision
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Interact, Step, Transform
from manyzeros.data.selection import Selection, require
from manyzeros.design.form import FurtherTerms
from manyzeros.messages import quoted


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
    figure = "curve"
    example = "form"
    offers = (*Question.offers, "time_series")
    builds_candidates = True
    idle_hints = ("coded_control",)  # its bends are among the candidates
    idle_checks = ("bends", "categories")  # each would test another model's form

    def describe_candidates(self, analysis: Analysis, most: int | None = None) -> str:
        return f"the controls' {'bends and ' * (not analysis.options.bend_controls)}products"

    def posed(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        super().posed(analysis, prepared)
        terms = further_terms(analysis, prepared).values
        terms = terms.loc[:, ~terms.columns.isin(analysis.roles.assigned)]
        others = prepared.data.loc[:, ~prepared.data.columns.isin(terms.columns)]
        table = replace(prepared, data=pd.concat([others, terms], axis="columns"))
        return edits.roles(candidates=Selection(tuple(terms.columns)))(analysis), table


def plain_controls(analysis: Analysis, prepared: Prepared) -> list[str]:
    """Without those that are squares or products of the others."""
    controls, products = analysis.roles.controls, prepared.products
    of_two = products.index[products["first"].isin(controls) & products["second"].isin(controls)]
    built = {*of_two, *map(_square, controls)}
    return [name for name in controls if name not in built]


def further_terms(analysis: Analysis, prepared: Prepared) -> FurtherTerms:
    require(analysis.roles.controls, prepared.data.columns)
    plain, options = prepared.data[plain_controls(analysis, prepared)], analysis.options
    coded = as_modelled(plain, analysis.roles, prepared)
    return FurtherTerms(coded, options.intercept, not options.bend_controls)


def _square(name: str) -> str:
    return f"{name}^2"


def addition(
    analysis: Analysis, prepared: Prepared, term: str, outcome: str, seen: Decision
) -> Reply:
    """What brings the term into the model. A bend is tried as a square first, as papers have it."""
    first, *second = further_terms(analysis, prepared).parents[term]
    step: Step
    if second:
        step = Interact(Selection((first,)), Selection((second[0],)))
        alone = Prepared(prepared.data[[first, *second]], {})
        names = step.apply(alone).data.columns[2:].tolist()
        label = f"Add {quoted(first)} × {quoted(second[0])}"
    elif _square(first) in analysis.roles.controls:
        adopted = (
            *analysis.adopted,
            Adoption("bends", (), outcome, seen.result.pvalue, seen.at_floor),
        )
        bent = edits.options(bend_controls=True)
        return Reply("Let the controls bend", lambda now: replace(bent(now), adopted=adopted))
    else:
        step = Transform("square", Selection((first,)), keep_originals=True)
        names, label = [_square(first)], f"Add the square of {quoted(first)}"
    building = [] if set(names) <= set(prepared.data.columns) else [edits.add_step(step)]
    return Reply(label, edits.together(*building, edits.control_for_leaders(names)))
