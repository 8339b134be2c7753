"""Does a treatment's effect vary? Its product with each baseline column is a candidate."""

from dataclasses import replace
from functools import partial

from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import ASKED_CONTROLS, ASKED_OUTCOME, Asked, OwnOption, Question
from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.questions.balance import trial
from manyzeros.questions.heterogeneity import subgroups
from manyzeros.reporting.blocks import Table
from manyzeros.reporting.question_report import QuestionReport
from manyzeros.reporting.text.model import affected
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.role_table import TREATMENT
from manyzeros.specification.roles import Roles


class Heterogeneity(Question):
    name = "heterogeneity"
    title = "Does a treatment's effect vary?"
    summary = "Whether a treatment works better in some subgroups than in others."
    roles = (
        replace(ASKED_OUTCOME, help="What the treatment is meant to change."),
        Asked(
            TREATMENT,
            "treatment",
            "Treatment",
            "The column that gives each row's arm, or its dose.",
            "Choose the treatment whose effect may vary.",
        ),
        replace(
            ASKED_CONTROLS,
            help="The few variables that belong in the model whatever the test finds. They too "
            "must be from before the treatment. Optional.",
        ),
    )
    candidates_label = "Measured before the treatment"
    candidates_help = "The baseline variables, with any of which the effect may vary."
    selects = confirms = True
    baseline_only = True
    offers = (*Question.offers, "treatment")

    def implied_by(self, analysis: Analysis) -> bool:
        return analysis.roles.treatment is not None

    def own_options(self, analysis: Analysis) -> list[OwnOption]:
        adjust = OwnOption(
            "adjust_main_effects",
            analysis.features.adjusts_main_effects,
            "Adjust for prognostic covariates",
            "Candidates that clearly predict the outcome join the controls, and their products "
            "with the treatment are still tested. This can raise power a lot. It is sound because "
            "every candidate was measured before treatment.",
        )
        return [adjust] * (analysis.roles.treatment is not None)


class HeterogeneityReport(QuestionReport):
    if_rejected = "A candidate can mark where the effect differs without being the reason."
    if_retained = "That is not proof of an even effect."
    figure = subgroups.FIGURE
    table_files = ("subgroups.csv",)

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        outcome = affected(analysis, str(design.facts.outcome))
        return f"the effect of {quoted(analysis.roles.treatment)} on {outcome} varies with {which}"

    def methods(self, answer: Answer) -> list[str]:
        if answer.analysis.roles.candidates.takes_all:
            return ["We took every remaining column as measured before treatment."]
        return ["The candidates were measured before treatment."]

    def tables(self, answer: Answer, most: int) -> list[Table]:
        if not subgroups.has_subgroups(answer):
            return []
        return [
            Table.of_data("subgroups", "Subgroups", partial(subgroups.subgroup_effects, answer))
        ]


QUESTION, REPORT = Heterogeneity(), HeterogeneityReport()
EXAMPLES = (
    Example(
        "heterogeneity",
        "Effect heterogeneity",
        "Does a treatment's effect vary with any of 400 traits?",
        "Simulated. The effect is 0.5 + 0.8 × trait 12. Trait 3 matters alike in both arms.",
        trial,
        Roles(("recovery",), candidates=Selection(("trait_*",)), treatment="treated"),
        options=Options(question="heterogeneity"),
    ),
)
