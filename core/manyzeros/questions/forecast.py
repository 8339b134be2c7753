"""Does anything forecast it? In a series or a panel, the outcome lies ahead of every candidate."""

import re
from collections.abc import Sequence

import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.examples import STATSMODELS, Example
from manyzeros.analysis.question import (
    ASKED_CONTROLS,
    Asked,
    OwnOption,
    Question,
    going_without,
    horizon_option,
)
from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import (
    Compute,
    Ordering,
    Shift,
    Transform,
)
from manyzeros.reporting.question_report import QuestionReport, held_fixed
from manyzeros.specification import edits, timing
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.role_table import CONTROLS, FIXED_EFFECTS, OUTCOMES, TIME, Role
from manyzeros.specification.roles import Roles

_LEAD = re.compile(r"\blead\d+\(")


class Forecast(Question):
    name = "forecast"
    title = "Does anything forecast it?"
    summary = "Whether any series predicts an outcome in later periods, beyond its own past."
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
    selects = confirms = is_forecast = True
    offers = ()
    offers_families = False

    def implied_by(self, analysis: Analysis) -> bool:
        """There is no table at hand, so this goes by the names that the steps gave."""
        formulas = {s.column: s.formula for s in analysis.steps if isinstance(s, Compute)}
        texts = [formulas.get(name, name) for name in analysis.roles.outcomes]
        leads = bool(analysis.steps and texts) and all(map(_LEAD.search, texts))
        return analysis.options.time_series and (leads or analysis.options.outcome_ahead)

    def allows(self, analysis: Analysis) -> bool:
        """A panel is clustered, where a single series is filtered."""
        return analysis.options.time_series or analysis.roles.cluster is not None

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        roles = analysis.roles
        for role in (FIXED_EFFECTS, CONTROLS):
            if roles.cluster in (names := roles.columns(role)):
                text = (
                    f"The means of each {quoted(roles.cluster)} hold its later outcomes, so a "
                    "forecast cannot take them out."
                )
                rest = edits.assign(role, [name for name in names if name != roles.cluster])
                return going_without(text, rest, f"{roles.cluster} from {role.flag}")
        return super().obstacle(analysis, prepared)

    def begun(self, prepared: Prepared) -> edits.Edit:
        return timing.as_forecast(prepared)

    def own_options(self, analysis: Analysis) -> list[OwnOption]:
        ahead = OwnOption(
            "outcome_ahead", True, "The outcome already holds the next period's value"
        )
        options = analysis.options
        horizon = [horizon_option(analysis)] * (options.time_series or options.horizon > 1)
        return [*horizon, *[ahead] * options.outcome_ahead]

    def assign(self, role: Role, names: Sequence[str]) -> edits.Edit:
        """What was said of one outcome's timing is not said of the next."""
        afresh = [edits.options(outcome_ahead=False)] if role is OUTCOMES else []
        return edits.together(super().assign(role, names), *afresh)


class ForecastReport(QuestionReport):
    if_rejected = "That holds within this sample, and promises no gain out of it."
    if_retained = "That is not proof that nothing predicts it."

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        if _in_doubt(design):
            return super().claim(analysis, design, which)
        horizon = analysis.options.horizon
        span = f" at a horizon of {horizon:,} periods" if horizon > 1 else ""
        held, roles = held_fixed(analysis, design), analysis.roles
        name = str(design.facts.outcome)
        has_past = any(name == f"lead1({n})" or n == f"lag1({name})" for n in roles.controls)
        if has_past and not analysis.options.time_series:
            others = "the controls and " * bool(roles.controls[1:] or roles.fixed_effects)
            held = f", beyond {others}its own past"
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


def economy() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    names = {
        "realgdp": "gdp",
        "realcons": "consumption",
        "realinv": "investment",
        "realgovt": "government",
        "realdpi": "income",
        "cpi": "prices",
        "m1": "money",
        "tbilrate": "bill_rate",
        "unemp": "unemployment",
    }
    quarters = [f"{year:.0f}Q{part:.0f}" for year, part in data[["year", "quarter"]].to_numpy()]
    table = data[list(names)].rename(columns=names).round(3)
    table.insert(0, "quarter", quarters)
    return table


_BY_QUARTER = Ordering(time="quarter")


QUESTION, REPORT = Forecast(), ForecastReport()
EXAMPLES = (
    Example(
        "forecasting",
        "Forecasting",
        "Does any series predict next quarter's US growth, beyond this quarter's?",
        "FRED and the BLS, 1959–2009, via statsmodels (public domain).",
        economy,
        Roles(("lead1(growth(gdp))",), ("growth(gdp)",), time="quarter"),
        (
            Transform("diff", Selection(("bill_rate", "unemployment")), ordering=_BY_QUARTER),
            Transform("growth", Selection(span=("gdp", "money")), ordering=_BY_QUARTER),
            Shift(Selection(), (1, 2, 3), _BY_QUARTER),
            Shift(Selection(("growth(gdp)",)), (-1,), _BY_QUARTER),
        ),
        Options(question="forecast", time_series=True),
        package=STATSMODELS,
    ),
)
