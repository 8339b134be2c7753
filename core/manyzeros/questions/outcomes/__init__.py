"""Which outcomes does this affect? The predictor stands as the outcome, and they as candidates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Doubt
from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import (
    ASKED_CONTROLS,
    Asked,
    Question,
    Settings,
)
from manyzeros.data.selection import NOTHING
from manyzeros.design.design import Design
from manyzeros.inference.result import MaxTestResult
from manyzeros.messages import InputError, Note, Nouns, counted
from manyzeros.preparation.prepared import Prepared
from manyzeros.progress import Progress
from manyzeros.questions.outcomes.report import OutcomesReport
from manyzeros.questions.outcomes.skew import skew_note
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, Group, Options
from manyzeros.specification.role_table import OUTCOMES
from manyzeros.specification.roles import Roles

MANY = 10  # outcomes, from which the plain question points here


@dataclass(frozen=True, eq=False)
class OutcomesResult(MaxTestResult):
    """The outcome of `outcomes_test`.

    `tidy()` has a row for each outcome, fitted on its own rows. Its columns are those of
    `max_test`, with `n_obs`, `std_dev`, and `control_mean` for a predictor with two values, or else
    `mean`. `conf_int(alpha)` holds every outcome's effect at once, and `by_group()` has a row for
    each family of outcomes.

    Attributes
    ----------
    statistic, pvalue, pvalue_error : float
        For the hypothesis that the predictor is related to no outcome.
    n_obs, n_outcomes : int
        The rows that have the predictor and the controls, and the outcomes that were tested.
    notes : tuple of str
    """

    @classmethod
    def of(cls, test: MaxTestResult) -> "OutcomesResult":
        return cls(**vars(replace(test, _table=test.tidy().rename_axis("outcome"))))

    @property
    def n_outcomes(self) -> int:
        return self.n_candidates

    def intervals(self, alpha: float) -> pd.DataFrame:
        if self.pieces is not None:
            raise InputError("With three or more arms an outcome has no one effect to bound.")
        return super().intervals(alpha)

    def base_model(self, alpha: float = 0.05) -> pd.DataFrame:
        raise InputError("Many outcomes have no one base model. Test one of them on its own.")

    def overview(self) -> str:
        table = self.tidy()
        leaders = table.loc[table["statistic"].abs().nlargest(5).index]
        return (
            f"{self._description}\n"
            "H0: given the controls, the predictor is related to no outcome\n"
            f"n <= {self.n_obs:,}, {counted(self.n_candidates, 'outcome')}, "
            f"{counted(len(self.null_distribution), 'draw')}\n"
            f"T = {self.statistic:.4g}, p {'<=' if self.at_floor else '='} "
            f"{self.pvalue:.4g} (Monte Carlo s.e. {self.pvalue_error:.2g})\n\n"
            "Leading outcomes, each regressed on the predictor and the controls:\n"
            f"{leaders.to_string(float_format='{:.4g}'.format)}"
        )


class Outcomes(Question):
    name = "outcomes"
    title = "Which outcomes does this affect?"
    summary = "One treatment or exposure and many outcomes, with p-values that allow for them all."
    roles = (
        Asked(
            OUTCOMES,
            "treatment",
            "Treatment or exposure",
            "The one predictor: each row's arm, or a quantity such as a dose.",
            "Choose the treatment or exposure.",
            single=True,
        ),
        replace(ASKED_CONTROLS, help="Held fixed in every outcome's regression. Optional."),
    )
    tested = "outcome"
    level_noun = "arm"
    has_base_model = False
    confirms = True
    nouns = Nouns(candidate="outcome", outcome="predictor")
    candidates_label = "Outcomes"
    candidates_help = "From a few to many thousands. Each keeps the rows where it has a value."
    offers_families = False
    suppressed_notes = ("fitting_family", "survival_time")
    suppressed_checks = ("categories", "adaptive")
    withheld = dict.fromkeys(
        ("trust", "power", "compare"),
        "This page studies a single outcome, so it does not cover many outcomes of one predictor. "
        "To use it for one of them, choose the first question on Variables.",
    )
    refuses = (
        *("family", "time_series", "other_gap_choices", "products", "null", "intercept"),
        *("statistic", "shape", "weights"),
    )

    def recommendation(self, analysis: Analysis) -> str | None:
        """For someone who screens many outcomes one test at a time."""
        count = len(analysis.roles.outcomes)
        if count < MANY or analysis.roles.treatment is not None or analysis.options.time_series:
            return None
        return (
            f"These are {count:,} separate tests. If there is one treatment or exposure, "
            f"“{self.title}” tests them all at once, with more power, and gives one table."
        )

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Doubt | None:
        roles = analysis.roles
        if found := super().obstacle(analysis, prepared):
            return found
        if roles.candidates.patterns == NOTHING:
            return Doubt.about_settings("Choose the outcomes.")
        if roles.outcomes[1:]:
            return Doubt.about_settings(
                "Choose one treatment or exposure. Any others can be controls."
            )
        return None

    def test_inputs(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        analysis, prepared = super().test_inputs(analysis, prepared)
        return edits.rules(own_rows=True)(analysis), prepared

    def design_notes(self, design: Design) -> list[Note]:
        return [note] if (note := skew_note(design)) else []

    def completed(
        self, design: Design, test: MaxTestResult, settings: Settings, progress: Progress
    ) -> OutcomesResult:
        return OutcomesResult.of(test)


def trial_of_many_outcomes() -> pd.DataFrame:
    rng, n = np.random.RandomState(0), 400
    treated, age = rng.permutation(n) % 2, rng.randint(18, 66, n)
    table = {"arm": np.where(treated, "programme", "control"), "age": age}
    effects = {"earnings_1": 0.5, "earnings_2": 0.4, "health_3": -0.4}
    for family, mean, unit in (("earnings", 300, 80), ("health", 50, 10), ("attitude", 0, 1)):
        shared = 0.6 * rng.standard_normal(n) + 0.01 * (age - 40)
        for name in (f"{family}_{number}" for number in range(1, 13)):
            scores = shared + 0.8 * rng.standard_normal(n) + effects.get(name, 0) * treated
            table[name] = np.where(rng.rand(n) < 0.05, np.nan, mean + unit * scores).round(2)
    return pd.DataFrame(table)


QUESTION, REPORT = Outcomes(), OutcomesReport()
EXAMPLES = (
    Example(
        "outcomes",
        "A trial's outcomes",
        "Which of 36 outcomes does a programme change, in a trial of 400 people?",
        "Simulated. It raises earnings 1 and 2 by 40 and 32, and lowers health 3 by 4.",
        trial_of_many_outcomes,
        Roles(("arm",), ("age",)),
        options=Options(
            question="outcomes",
            groups=tuple(Group(n, (f"{n}_*",)) for n in ("earnings", "health", "attitude")),
        ),
    ),
)
