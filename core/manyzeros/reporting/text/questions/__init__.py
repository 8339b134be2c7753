"""Each question in words: for the Test page, the headline and the methods text."""

from manyzeros.analysis.questions import question_of
from manyzeros.analysis.specification import Analysis, QuestionName
from manyzeros.design.build import Design
from manyzeros.reporting.text.model import model_line
from manyzeros.reporting.text.questions.association import Association
from manyzeros.reporting.text.questions.balance import Balance
from manyzeros.reporting.text.questions.fixed_effects import FixedEffects
from manyzeros.reporting.text.questions.forecast import Forecast
from manyzeros.reporting.text.questions.form import Form
from manyzeros.reporting.text.questions.heterogeneity import Heterogeneity
from manyzeros.reporting.text.questions.instruments import Instruments
from manyzeros.reporting.text.questions.outcomes import Outcomes
from manyzeros.reporting.text.questions.pretrends import Pretrends
from manyzeros.reporting.text.questions.tailored import Tailored

WORDINGS: dict[QuestionName, Association] = {
    "any": Association(),
    "outcomes": Outcomes(),
    "balance": Balance(),
    "heterogeneity": Heterogeneity(),
    "forecast": Forecast(),
    "pretrends": Pretrends(),
    "instruments": Instruments(),
    "form": Form(),
    "fixed_effects": FixedEffects(),
}


def wording_of(analysis: Analysis) -> Association:
    return WORDINGS[question_of(analysis).name]


def tailored(analysis: Analysis) -> Tailored | None:
    words = wording_of(analysis)
    return words if isinstance(words, Tailored) else None


def model_in_words(analysis: Analysis, outcome: str, design: Design) -> str:
    words = tailored(analysis)
    return words.model_line(analysis, design) if words else model_line(analysis, outcome, design)
