"""Does anything forecast it? A time series whose outcome lies ahead of every candidate."""

import re
from collections.abc import Sequence

from manyzeros.analysis import edits, timing
from manyzeros.analysis.questions.question import (
    ASKED_CONTROLS,
    Asked,
    Question,
)
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Compute
from manyzeros.data.role_table import OUTCOMES, TIME, Role

_LEAD = re.compile(r"\blead\d+\(")


class Forecast(Question):
    name = "forecast"
    title = "Does anything forecast it?"
    summary = "Whether any series predicts an outcome in later periods. One row is one period."
    roles = (
        Asked(
            OUTCOMES,
            "outcome",
            "Outcome to forecast",
            "One period's value, such as a month's return or growth. For a year ahead, set the "
            "horizon: never sum the outcome yourself.",
            "Choose the outcome to forecast.",
        ),
        Asked(TIME, "time", TIME.label, TIME.help),
        ASKED_CONTROLS,
    )
    candidates_label = "Candidate predictors"
    candidates_help = "What is known in each row's period. Prepare adds lags and growth rates."
    figure = "candidates"
    example = "forecasting"
    selects = True
    offers = ()
    offers_families = False

    def implied_by(self, analysis: Analysis) -> bool:
        """There is no table at hand, so this goes by the names that the steps gave."""
        formulas = {s.column: s.formula for s in analysis.steps if isinstance(s, Compute)}
        texts = [formulas.get(name, name) for name in analysis.roles.outcomes]
        leads = bool(analysis.steps and texts) and all(map(_LEAD.search, texts))
        return analysis.options.time_series and (leads or analysis.options.outcome_ahead)

    def allows(self, analysis: Analysis) -> bool:
        return analysis.options.time_series

    def begun(self, prepared: Prepared) -> edits.Edit:
        return timing.as_forecast(prepared)

    def assign(self, role: Role, names: Sequence[str]) -> edits.Edit:
        """What was said of one outcome's timing is not said of the next."""
        afresh = [edits.options(outcome_ahead=False)] if role is OUTCOMES else []
        return edits.together(super().assign(role, names), *afresh)
