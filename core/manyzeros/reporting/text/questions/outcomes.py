"""Many outcomes of one predictor, in words."""

import numpy as np

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import counted, quoted
from manyzeros.reporting.text.outcomes import contrast
from manyzeros.reporting.text.questions.association import Association, held_fixed
from manyzeros.reporting.text.wording import level_text, number


class Outcomes(Association):
    noun = formal_noun = "outcome"
    if_rejected = "That shows cause only if the predictor was as good as randomly assigned."

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        held = held_fixed(analysis, design)
        return f"{quoted(design.facts.outcome)} is associated with {which}{held}"

    def ruled_out(self, answer: Answer) -> str:
        if not answer.shown.has_intervals:
            return ""
        table = answer.ranking
        reach = table[["lower", "upper"]].abs().max(axis="columns") / table["std_dev"]
        if (bounded := reach[np.isfinite(reach)]).empty:
            return ""
        text = (
            f"The joint {level_text(1 - answer.decision.level)} intervals rule out an effect "
            f"({contrast(answer)}) of more than {number(bounded.max())} s.d. of an outcome"
        )
        if unbounded := len(reach) - len(bounded):
            text += f", but set no bound for {counted(unbounded, 'outcome')}"
        return f"{text}."

    def methods(self, answer: Answer) -> list[str]:
        errors = "cluster-robust (CR1)" if answer.analysis.roles.clustered else "robust (HC1)"
        intervals = ", and intervals hold for all the outcomes at once" * answer.shown.has_intervals
        return [
            "A partial correlation is symmetric, so one bootstrap of the residuals of "
            f"{quoted(answer.outcome)} served every outcome, and kept their dependence.",
            f"Standard errors are {errors}{intervals}.",
        ]
