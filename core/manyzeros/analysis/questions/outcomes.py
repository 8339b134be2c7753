"""Which outcomes does this affect? The predictor stands as the outcome, and they as candidates."""

from dataclasses import replace

from manyzeros.analysis import edits
from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.questions.question import (
    ASKED_CONTROLS,
    Asked,
    Question,
    Settings,
    going_without,
)
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import OUTCOMES
from manyzeros.data.selection import NOTHING
from manyzeros.design.design import Design
from manyzeros.inference.questions.outcomes import OutcomesResult
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.reversal import NOUNS
from manyzeros.progress import Progress

MANY = 10  # outcomes, from which the plain question points here


class Outcomes(Question):
    name = "outcomes"
    title = "Which outcomes does this affect?"
    summary = "One treatment or exposure and many outcomes, with p-values that allow for them all."
    roles = (
        Asked(
            OUTCOMES,
            "treatment",
            "Treatment or exposure",
            "The one predictor: each row's arm, or a quantity such as a dose.",
            "Choose the treatment or exposure.",
            single=True,
        ),
        replace(ASKED_CONTROLS, help="Held fixed in every outcome's regression. Optional."),
    )
    tested = "outcome"
    nouns = NOUNS
    candidates_label = "Outcomes"
    candidates_help = "From a few to many thousands. Each keeps the rows where it has a value."
    figure = "forest"
    example = "outcomes"
    offers_families = False
    idle_hints = ("fitting_family", "survival_time")
    idle_checks = ("categories", "own_rows", "adaptive")
    withheld = dict.fromkeys(
        ("trust", "power", "compare"),
        "This page studies a single outcome, so it does not cover many outcomes of one predictor. "
        "To use it for one of them, choose the first question on Variables.",
    )

    def begun(self, prepared: Prepared) -> edits.Edit:
        return edits.together(
            super().begun(prepared),
            edits.no_time_series(),
            edits.family("linear"),
            edits.gaps(),
            edits.roles(products=False),
            edits.options(null=0.0, intercept=True, statistic="max", shape="linear"),
            edits.options(weights="inverse_se", max_steps=0),
        )

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        roles, options = analysis.roles, analysis.options
        if found := super().obstacle(analysis, prepared):
            return found
        if roles.candidates.patterns == NOTHING:
            return Doubt.about_settings("Choose the outcomes.")
        if roles.outcomes[1:]:
            return Doubt.about_settings(
                "Choose one treatment or exposure. Any others can be controls."
            )
        foreign = {
            "filled gaps": roles.rules.fill_gaps,
            "complete rows": roles.rules.own_rows is False,
            "products": roles.products,
            "model without an intercept": not options.intercept,
            "statistic but the maximum": options.statistic != "max",
        }
        if used := [name for name, given in foreign.items() if given]:
            text = f"This question takes no {used[0]}."
            return going_without(text, self.begun(prepared), "that flag")
        return None

    def posed(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        analysis, prepared = super().posed(analysis, prepared)
        return edits.rules(own_rows=True)(analysis), prepared

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> OutcomesResult:
        return OutcomesResult.of(test)


def pointer(analysis: Analysis) -> str | None:
    """For someone who screens many outcomes one test at a time."""
    count = len(analysis.roles.outcomes)
    if count < MANY or analysis.roles.treatment is not None or analysis.options.time_series:
        return None
    return (
        f"These are {count:,} separate tests. If there is one treatment or exposure, "
        f"“{Outcomes.title}” tests them all at once, with more power, and gives one table."
    )
