"""What is an endogenous variable's effect? Its instruments are the candidates."""

from dataclasses import replace

from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.questions.one_test import OneTest, held_fixed_too, one_outcome
from manyzeros.analysis.questions.question import ASKED_CONTROLS, Asked, Settings
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import ENDOGENOUS
from manyzeros.design.build import Design
from manyzeros.inference.questions.instruments import NOUNS, InstrumentResult, beyond_the_null
from manyzeros.inference.result import MaxTestResult
from manyzeros.progress import Progress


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
    figure = "effect"
    example = "instruments"
    nouns = NOUNS
    baseline_only = True
    unnamed = Doubt.about_settings(
        "Choose the instruments. Each must reach the outcome only through the endogenous "
        "variable, and only you know which do.",
        Reply("Name them", None, "Name them with --instruments"),
    )
    completion_share = 0.9
    idle_hints = (*OneTest.idle_hints, "unclustered_errors", "near_copies")
    withheld = {
        "power": "Power is not worked out for instruments. On Results, the width of the "
        "confidence set shows what your data can tell.",
        "compare": "The other tests ask whether candidates matter, and give no effect. Results "
        "compares the confidence set with two-stage least squares.",
    }

    def implied_by(self, analysis: Analysis) -> bool:
        return analysis.roles.endogenous is not None

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        if found := super().obstacle(analysis, prepared):
            return found
        if analysis.roles.candidates.takes_all:
            return self.unnamed
        return held_fixed_too(analysis, ENDOGENOUS)

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> InstrumentResult:
        return beyond_the_null(design, test, settings.n_resamples, settings.seed, progress)
