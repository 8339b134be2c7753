"""Are the arms balanced? The treatment stands as the outcome, and the baseline as candidates."""

from dataclasses import replace

from manyzeros.analysis import edits
from manyzeros.analysis.questions.question import (
    ASKED_CONTROLS,
    Asked,
    Question,
)
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import OUTCOMES


class Balance(Question):
    name = "balance"
    title = "Are the arms balanced?"
    summary = "Whether a trial's arms differed in anything before the treatment began."
    roles = (
        Asked(
            OUTCOMES,
            "treatment",
            "Treatment",
            "The column that says which arm each row was assigned to.",
            "Choose the treatment: the column that gives each row's arm.",
            single=True,
        ),
        replace(
            ASKED_CONTROLS,
            help="Whatever the chance of assignment depended on. Optional. If it was randomised "
            "within strata, such as schools, give those as fixed effects.",
        ),
    )
    candidates_label = "Measured before the treatment"
    candidates_help = "The baseline variables, in which the arms should differ only by chance."
    figure = "balance"
    example = "balance"
    baseline_only = True
    offers_families = False
    idle_hints = ("fitting_family", "survival_time")

    def begun(self, prepared: Prepared) -> edits.Edit:
        plain = edits.no_time_series(), edits.family("linear"), edits.options(null=0.0)
        return edits.together(super().begun(prepared), *plain)
