"""A treatment's varying effect, in words."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text.model import affected
from manyzeros.reporting.text.questions.association import Association


class Heterogeneity(Association):
    if_rejected = "A candidate can mark where the effect differs without being the reason."
    if_retained = "That is not proof of an even effect."

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        outcome = affected(analysis, str(design.facts.outcome))
        return f"the effect of {quoted(analysis.roles.treatment)} on {outcome} varies with {which}"

    def methods(self, answer: Answer) -> list[str]:
        # Only a user who chose the question has said so.
        if answer.analysis.options.question is None:
            return []
        return ["The candidates were measured before treatment."]
