"""What is an endogenous variable's effect? Its instruments are the candidates."""

from dataclasses import dataclass, field, replace

from manyzeros.analysis.questions.one_test import OneTest, held_fixed_too, one_outcome
from manyzeros.analysis.questions.question import ASKED_CONTROLS, Asked, Obstacle
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import ENDOGENOUS
from manyzeros.design.build import Design
from manyzeros.inference.questions.instruments import NOUNS, InstrumentResult, beyond_the_null
from manyzeros.inference.result import MaxTestResult
from manyzeros.progress import Progress

Pieces = list[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class EffectTest(MaxTestResult):
    """The test of one effect, with what the same draws say of all the others."""

    instruments: InstrumentResult = field(repr=False)
    null_effect: float = field(repr=False)
    alpha: float = field(repr=False)  # for the summary
    _sets: dict[float, Pieces] = field(repr=False, default_factory=dict)

    def conf_set(self, alpha: float = 0.05) -> Pieces:
        if alpha not in self._sets:
            self._sets[alpha] = self.instruments.conf_set(alpha)
        return list(self._sets[alpha])

    def summary(self) -> str:
        pieces = [f"[{lower:.4g}, {upper:.4g}]" for lower, upper in self.conf_set(self.alpha)]
        return (
            "Instruments, by the corrected max-test\n"
            f"H0: the effect is {self.null_effect:g}, and every instrument is valid\n"
            f"n = {self.n_obs:,}, k = {self.n_candidates:,}, T = {self.statistic:.4g}, "
            f"p = {self.pvalue:.4g}\n"
            f"{100 * (1 - self.alpha):g}% confidence set: {' and '.join(pieces) or 'empty'}\n"
            f"First stage: p = {self.instruments.first_stage.pvalue:.4g}"
        )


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
    unnamed = Obstacle(
        "Choose the instruments. Each must reach the outcome only through the endogenous "
        "variable, and only you know which do.",
        flags="Name them with --instruments.",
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

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Obstacle | None:
        if found := super().obstacle(analysis, prepared):
            return found
        if analysis.roles.candidates.takes_all:
            return self.unnamed
        return held_fixed_too(analysis, ENDOGENOUS)

    def completed(
        self, analysis: Analysis, design: Design, test: MaxTestResult, progress: Progress
    ) -> MaxTestResult:
        options = analysis.options
        return EffectTest(
            **vars(test),
            instruments=beyond_the_null(design, test, options.n_resamples, options.seed, progress),
            null_effect=options.null_effect,
            alpha=options.alpha,
        )
