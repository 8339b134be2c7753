"""Does a treatment's effect vary? Its product with each baseline column is a candidate."""

from dataclasses import replace
from functools import partial

from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import ASKED_CONTROLS, ASKED_OUTCOME, Asked, OwnOption, Question
from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.messages import joined, quoted
from manyzeros.questions.balance import trial
from manyzeros.questions.heterogeneity import subgroups
from manyzeros.reporting.blocks import Table
from manyzeros.reporting.question_report import QuestionReport
from manyzeros.reporting.text.model import Regression, affected, compared, ratio_name
from manyzeros.reporting.text.wording import capitalised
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
    controls_for_hits = False
    estimate_title = "Change in the treatment's effect"
    an_effect = "a change in the effect"

    def regression(self, analysis: Analysis, design: Design) -> Regression:
        plain = super().regression(analysis, design)
        centred = " (less its fit on the controls)" * design.facts.centred_treatment
        product = f"{quoted(analysis.roles.treatment)}{centred} × {plain.tested}"
        return plain._replace(tested=product, main_effects=("both main effects",))

    def fitted(self, answer: Answer, model: str, others: list[str]) -> str:
        beside = joined(["both main effects", *others])
        return f"Each product of the treatment and a candidate entered {model}, with {beside}."

    def estimate_words(self, answer: Answer, candidate: str) -> tuple[str, str]:
        return "change in the effect", compared(answer, candidate)

    def estimate_meaning(self, answer: Answer, ratio: str) -> str:
        change = "estimate is how much the treatment's effect changes"
        if ratio:
            change = f"{ratio} is what multiplies the treatment's {answer.analysis.family.ratio}"
        return (
            f"Each {change} per {answer.design.unit()} of that candidate, in a model with both "
            "main effects and no other candidate's product."
        )

    def level_estimate(self, answer: Answer, level: str) -> tuple[str, str]:
        features = answer.design.features
        if features.family.ratio:
            meaning = f"log {ratio_name(answer.analysis)} for that arm against the rest"
            return meaning, "Log ratio of ratios, per s.d."
        effect = "that arm's effect against the rest" if features.arms else "the treatment's effect"
        meaning = f"change in {effect}" + ", on the chance of that class" * features.classes
        return meaning, "Change in the effect, per s.d."

    def level_sides(self, answer: Answer) -> tuple[str, str]:
        effect = capitalised(answer.analysis.family.ratio or "effect")
        return f"{effect} rises with it in", f"{effect} falls with it in"

    def added_variable_caption(self, answer: Answer) -> str:
        owner = "model" if answer.analysis.family.ratio else "outcome"
        return f"The {owner}'s residuals against treatment × candidate, beyond both main effects."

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
