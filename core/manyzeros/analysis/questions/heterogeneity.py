"""Does a treatment's effect vary? Its product with each baseline column is a candidate."""

from dataclasses import replace

from manyzeros.analysis import edits
from manyzeros.analysis.questions.question import ASKED_CONTROLS, ASKED_OUTCOME, Asked, Question
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import TREATMENT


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
    figure = "subgroups"
    example = "heterogeneity"
    selects = True
    baseline_only = True
    offers = (*Question.offers, "treatment")

    def implied_by(self, analysis: Analysis) -> bool:
        return analysis.roles.treatment is not None

    def begun(self, prepared: Prepared) -> edits.Edit:
        plain = edits.no_time_series(), edits.options(null=0.0)
        return edits.together(super().begun(prepared), *plain)
