"""Does anything forecast it? A time series whose outcome lies ahead of every candidate."""

import re
from collections.abc import Sequence
from contextlib import suppress

from manyzeros.analysis import edits, timing
from manyzeros.analysis.questions.question import ASKED_CONTROLS, Asked, Obstacle, Question
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.ordering import likely_ordering
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Compute
from manyzeros.data.role_table import OUTCOMES, TIME, Role
from manyzeros.data.roles import candidate_columns
from manyzeros.messages import InputError, quoted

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

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Obstacle | None:
        found = super().obstacle(analysis, prepared)
        if found or analysis.options.question != self.name:  # where it is only implied, notes warn
            return found
        with suppress(InputError):  # the design says what is wrong with the roles
            names, _ = candidate_columns(prepared, analysis.roles)
            return _panel(analysis, prepared) or _mistimed(analysis, prepared, names.tolist())
        return None


def _panel(analysis: Analysis, prepared: Prepared) -> Obstacle | None:
    ordering, time = likely_ordering(prepared), analysis.roles.time
    time = time or (ordering.time if ordering.unit else None)
    if time is None or prepared.data[time].dropna().is_unique:
        return None
    text = f"{quoted(time)} repeats, and a forecast needs one row a period."
    if ordering.unit is None or ordering.time != time:
        return Obstacle(f"{text} Choose another time column, or filter down to one series.")
    unit = quoted(ordering.unit)
    within = edits.together(
        timing.next_period(prepared, ordering),
        edits.clustered_rows(ordering.unit),
        edits.options(question="any"),
    )
    return Obstacle(
        f"{text} In a panel, ask whether any candidate matters for each {unit}'s next value.",
        (edits.Remedy(f"Do that, clustered by {unit}", within),),
    )


def _mistimed(analysis: Analysis, prepared: Prepared, candidates: list[str]) -> Obstacle | None:
    for outcome in analysis.roles.outcomes:
        if note := timing.doubt(analysis, prepared, outcome, candidates):
            remedies = [timing.remedy(note, prepared)]
            if note.code == timing.SAME_PERIOD:
                ahead = edits.options(outcome_ahead=True)
                remedies.append(edits.Remedy("It already holds the next period's value", ahead))
            return Obstacle(note.text, tuple(filter(None, remedies)))
    return None
