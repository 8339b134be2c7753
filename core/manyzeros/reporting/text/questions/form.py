"""A model's form, in words."""

from manyzeros.analysis.questions.form import plain_controls
from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text.model import affected
from manyzeros.reporting.text.questions.association import Association


class Form(Association):
    noun = formal_noun = "term"
    if_rejected = "One missing term can flag several, so add the leader and test again."
    if_retained = "That is not proof that the form is right."
    bounds_effects = False

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        name = str(design.facts.outcome)
        outcome = affected(analysis, name) if analysis.family.censored else quoted(name)
        many = which.endswith("s")
        kinds = "bend or product" if not many else "bends and products"
        if analysis.options.bend_controls:
            kinds = "product" + "s" * many
        count = which.rpartition(" ")[0]
        return f"the model of {outcome} lacks {count} {kinds} of its controls"

    def methods(self, answer: Answer) -> list[str]:
        bends = (
            "the two nonlinear terms of a natural cubic spline in each numeric control (knots at "
            "the 5th, 35th, 65th and 95th percentiles; one term for a control with three values), "
            "and "
        )
        text = (
            "For this test of functional form, the candidates were "
            f"{bends * (not answer.analysis.options.bend_controls)}the product of each pair of "
            "controls, level by level for a category"
        )
        return [
            f"{text}. Controls that we had built as squares or products got no further terms."
            if _has_built(answer)
            else f"{text}."
        ]


def _has_built(answer: Answer) -> bool:
    analysis = answer.analysis
    return len(plain_controls(analysis, answer.prepared)) < len(analysis.roles.controls)
