"""Balance, in words."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text.model import names_text
from manyzeros.reporting.text.questions.association import Association, held_fixed


class Balance(Association):
    noun = formal_noun = "baseline variable"
    if_rejected = "Check the assignment, any drop-outs, and when the variables were measured."
    if_retained = "That is not proof of balance."

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        roles = analysis.roles
        has_arms = design.features.classes or len(set(design.outcome.tolist())) == 2
        if analysis.options.null or not has_arms:  # a dose has none
            return super().claim(analysis, design, which)
        held = held_fixed(analysis, design)
        if roles.fixed_effects and not roles.controls:
            held = f", within {names_text(roles.fixed_effects)}"
        return f"the arms of {quoted(design.facts.outcome)} differ in {which}{held}"

    def methods(self, answer: Answer) -> list[str]:
        return [
            f"For this joint test of balance, the assignment {quoted(answer.outcome)} was the "
            "dependent variable, and the candidates were variables measured before treatment."
        ]
