"""A forecast, in words."""

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.design.build import Design
from manyzeros.messages import quoted
from manyzeros.reporting.text.questions.association import Association, held_fixed


class Forecast(Association):
    if_rejected = "That holds within this sample, and promises no gain out of it."
    if_retained = "That is not proof that nothing predicts it."

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        if _in_doubt(design):
            return super().claim(analysis, design, which)
        horizon = analysis.options.horizon
        span = f" at a horizon of {horizon:,} periods" if horizon > 1 else ""
        held = held_fixed(analysis, design)
        return f"{which} forecasts {quoted(design.facts.outcome)}{span}{held}"

    def methods(self, answer: Answer) -> list[str]:
        if _in_doubt(answer.design):
            return []
        text = "The regressions were in-sample, with every candidate dated before the outcome"
        if answer.analysis.options.outcome_ahead:
            text += ", which the data gave as the next period's value"
        return [f"{text}."]


def _in_doubt(design: Design) -> bool:
    mistimed = ("same_period", "late_candidates", "overlapping_sum")
    return any(note.urgent and note.code in mistimed for note in design.observations)
