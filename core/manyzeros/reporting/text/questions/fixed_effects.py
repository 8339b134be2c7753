"""A factor's effects, in words."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text.questions.association import Association, held_fixed


class FixedEffects(Association):
    noun = formal_noun = "level"
    if_rejected = "Shocks that persist within a level would give this result too."
    if_retained = "That is not proof that one intercept will do."
    bounds_effects = False

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        return (
            f"{which} of {quoted(analysis.roles.factor)} has an effect of its own on "
            f"{quoted(design.facts.outcome)}{held_fixed(analysis, design)}"
        )

    def methods(self, answer: Answer) -> list[str]:
        apart = "in different clusters " * answer.analysis.roles.clustered
        return [
            f"The candidates were the indicators of the levels of "
            f"{quoted(answer.analysis.roles.factor)}. Under the null the levels share one "
            f"intercept and errors {apart}are independent, so errors that persist within a level "
            "count as its effect."
        ]
