"""Does any candidate matter? Hill's own question."""

from collections.abc import Sequence
from dataclasses import replace

from manyzeros.analysis.question import ASKED_CONTROLS, ASKED_OUTCOME, Question
from manyzeros.questions.any.examples import EXAMPLES as EXAMPLES
from manyzeros.reporting.question_report import QuestionReport
from manyzeros.specification import edits
from manyzeros.specification.role_table import Role


class AnyCandidate(Question):
    name = "any"
    title = "Does any candidate matter?"
    summary = "Whether any of many variables is associated with an outcome, beyond the controls."
    roles = (
        replace(
            ASKED_OUTCOME,
            prompt="Choose an outcome. Unless you name the candidates, all other columns are.",
        ),
        ASKED_CONTROLS,
    )
    candidates_label = "Candidates"
    candidates_help = "The many variables in question. The test asks whether any of them matters."
    selects = confirms = True
    offers = (*Question.offers, "time_series")

    def assign(self, role: Role, names: Sequence[str]) -> edits.Edit:
        """It is the question until the settings imply another, so it need not be held."""
        return edits.assign(role, names)


QUESTION, REPORT = AnyCandidate(), QuestionReport()
