"""What is an endogenous variable's effect? Its instruments are the candidates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import ASKED_CONTROLS, Asked, OwnOption, Settings
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import Note
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress
from manyzeros.questions.instruments.doubts import instrument_notes
from manyzeros.questions.instruments.exhibits import weakness
from manyzeros.questions.instruments.report import InstrumentsReport
from manyzeros.questions.instruments.statistics import NOUNS, InstrumentResult, invert_test
from manyzeros.questions.one_test import OneTest, held_fixed_too, one_outcome
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.role_table import ENDOGENOUS
from manyzeros.specification.roles import Roles


class Instruments(OneTest):
    name = "instruments"
    title = "What is the effect, using instruments?"
    summary = "An endogenous variable's effect, however many or weak its instruments are."
    roles = (
        one_outcome("What the endogenous variable may change."),
        Asked(
            ENDOGENOUS,
            "treatment",
            ENDOGENOUS.label,
            ENDOGENOUS.help,
            "Choose the endogenous variable, whose effect you want.",
        ),
        replace(ASKED_CONTROLS, help="The exogenous variables of both stages. Optional."),
    )
    candidates_label = "Instruments"
    candidates_help = (
        "They move the endogenous variable, and reach the outcome in no other way. There may be "
        "more of them than rows."
    )
    nouns = NOUNS
    baseline_only = has_many_controls = True
    unnamed = Doubt.about_settings(
        "Choose the instruments. Each must reach the outcome only through the endogenous "
        "variable, and only you know which do.",
        Reply("Name them", None, "Name them with --instruments"),
    )
    completion_share = 0.9
    suppressed_notes = (*OneTest.suppressed_notes, "unclustered_errors", "near_copies")
    withheld = {
        "power": "Power is not worked out for instruments. On Results, the width of the "
        "confidence set shows what your data can tell.",
        "compare": "The other tests ask whether candidates matter, and give no effect. Results "
        "compares the confidence set with two-stage least squares.",
    }

    def implied_by(self, analysis: Analysis) -> bool:
        return analysis.roles.endogenous is not None

    def own_options(self, analysis: Analysis) -> list[OwnOption]:
        help = "It gets a p-value of its own. The confidence set does not depend on it."
        null = float(analysis.options.null_effect)
        return [OwnOption("null_effect", null, "Effect to test", help)]

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        if found := super().obstacle(analysis, prepared):
            return found
        if analysis.roles.candidates.takes_all:
            return self.unnamed
        return held_fixed_too(analysis, ENDOGENOUS)

    def design_notes(self, design: Design) -> list[Note]:
        return instrument_notes(design)

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> InstrumentResult:
        result = invert_test(design, test, settings.n_resamples, settings.seed, progress)
        if not (evidence := weakness(result)):
            return result
        text = f"The first stage is weak ({evidence}). The confidence set allows for that."
        return result.with_remarks((*result.remarks, Note.remark("weak_instruments", text)))


def schooling() -> pd.DataFrame:
    rng, n, k = np.random.RandomState(0), 600, 150
    rules = rng.standard_normal((n, k)).round(3)
    table = pd.DataFrame(rules, columns=[f"rule_{number}" for number in range(1, k + 1)])
    ability, luck, age = rng.standard_normal(n), rng.standard_normal(n), rng.randint(25, 60, n)
    years = (12 + 1.2 * table["rule_7"] + 0.6 * table["rule_42"] + 2 * ability).round(1)
    wage = (1 + 0.08 * years + 0.01 * age + 0.3 * ability + 0.15 * luck).round(3)
    people = pd.DataFrame({"log_wage": wage, "schooling": years, "age": age})
    return pd.concat([people, table], axis="columns")


QUESTION, REPORT = Instruments(), InstrumentsReport()
EXAMPLES = (
    Example(
        "instruments",
        "Instruments",
        "What does a year of schooling add to wages, with 150 school rules as instruments?",
        "Simulated. It adds 0.08. Ability raises both, and only rules 7 and 42 move schooling.",
        schooling,
        Roles(("log_wage",), ("age",), Selection(("rule_*",)), endogenous="schooling"),
        options=Options(question="instruments"),
    ),
)
