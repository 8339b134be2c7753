"""Each question in words: for the Test page, the headline and the methods text."""

from manyzeros.analysis.questions import question_of
from manyzeros.analysis.specification import Analysis, QuestionName
from manyzeros.reporting.text.questions.association import Association
from manyzeros.reporting.text.questions.balance import Balance
from manyzeros.reporting.text.questions.fixed_effects import FixedEffects
from manyzeros.reporting.text.questions.forecast import Forecast
from manyzeros.reporting.text.questions.form import Form
from manyzeros.reporting.text.questions.heterogeneity import Heterogeneity

WORDINGS: dict[QuestionName, Association] = {
    "any": Association(),
    "balance": Balance(),
    "heterogeneity": Heterogeneity(),
    "forecast": Forecast(),
    "form": Form(),
    "fixed_effects": FixedEffects(),
}


def wording_of(analysis: Analysis) -> Association:
    return WORDINGS[question_of(analysis).name]
