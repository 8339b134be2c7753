"""Which outcomes does this affect? The predictor stands as the outcome, and they as candidates."""

from dataclasses import dataclass, fields, replace

import pandas as pd

from manyzeros.analysis import edits
from manyzeros.analysis.questions.question import ASKED_CONTROLS, Asked, Obstacle, Question
from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.role_table import OUTCOMES
from manyzeros.data.selection import NOTHING
from manyzeros.design.design import Design
from manyzeros.inference.result import MaxTestResult
from manyzeros.inference.reversal import NOUNS
from manyzeros.messages import InputError, counted
from manyzeros.progress import Progress

MANY = 10  # outcomes, from which the plain question points here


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
    nouns = NOUNS
    candidates_label = "Outcomes"
    candidates_help = "From a few to many thousands. Each keeps the rows where it has a value."
    figure = "forest"
    example = "outcomes"
    offers_families = False
    idle_hints = ("fitting_family", "uncensored_survival")
    idle_checks = ("categories", "own_rows", "adaptive")
    withheld = dict.fromkeys(
        ("trust", "power", "compare"),
        "This page studies a single outcome, so it does not cover many outcomes of one predictor. "
        "To use it for one of them, choose the first question on Variables.",
    )

    def begun(self, prepared: Prepared) -> edits.Edit:
        return edits.together(
            super().begun(prepared),
            edits.no_time_series(),
            edits.family("linear"),
            edits.gaps(),
            edits.roles(products=False),
            edits.options(null=0.0, intercept=True, statistic="max", shape="linear"),
            edits.options(weights="inverse_se", max_steps=0),
        )

    def obstacle(self, analysis: Analysis, prepared: Prepared) -> Obstacle | None:
        roles, options = analysis.roles, analysis.options
        if found := super().obstacle(analysis, prepared):
            return found
        if roles.candidates.patterns == NOTHING:
            return Obstacle("Choose the outcomes.")
        if roles.outcomes[1:]:
            return Obstacle("Choose one treatment or exposure. Any others can be controls.")
        foreign = {
            "filled gaps": roles.rules.fill_gaps,
            "products": roles.products,
            "model without an intercept": not options.intercept,
            "statistic but the maximum": options.statistic != "max",
        }
        if used := [name for name, given in foreign.items() if given]:
            remedy = edits.Remedy("Go on without that", self.begun(prepared))
            return Obstacle(f"This question takes no {used[0]}.", (remedy,), "Leave out that flag.")
        return None

    def posed(self, analysis: Analysis, prepared: Prepared) -> tuple[Analysis, Prepared]:
        analysis, prepared = super().posed(analysis, prepared)
        return edits.rules(own_rows=True)(analysis), prepared

    def completed(
        self, analysis: Analysis, design: Design, test: MaxTestResult, progress: Progress
    ) -> MaxTestResult:
        return _OfOutcomes(**{each.name: getattr(test, each.name) for each in fields(test)})


@dataclass(frozen=True, eq=False)
class _OfOutcomes(MaxTestResult):
    def tidy(self) -> pd.DataFrame:
        return super().tidy().rename_axis("outcome")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        if self.pieces is not None:
            raise InputError("With three or more arms an outcome has no one effect to bound.")
        return super().conf_int(alpha).rename_axis("outcome")

    def base_model(self, alpha: float = 0.05) -> pd.DataFrame:
        raise InputError("Many outcomes have no one base model. Test one of them on its own.")

    def summary(self) -> str:
        table = self.tidy()
        leaders = table.loc[table["statistic"].abs().nlargest(5).index]
        return (
            f"{self._description}\n"
            "H0: given the controls, the predictor is related to no outcome\n"
            f"n <= {self.n_obs:,}, {counted(self.n_candidates, 'outcome')}, "
            f"{counted(len(self.null_distribution), 'draw')}\n"
            f"T = {self.statistic:.4g}, p {'<=' if self.pvalue < 1.5 * self.floor else '='} "
            f"{self.pvalue:.4g} (Monte Carlo s.e. {self.pvalue_error:.2g})\n\n"
            "Leading outcomes, each regressed on the predictor and the controls:\n"
            f"{leaders.to_string(float_format='{:.4g}'.format)}"
        )


def pointer(analysis: Analysis) -> str | None:
    """For someone who screens many outcomes one test at a time."""
    count = len(analysis.roles.outcomes)
    if count < MANY or analysis.roles.treatment is not None or analysis.options.time_series:
        return None
    return (
        f"These are {count:,} separate tests. If there is one treatment or exposure, "
        f"“{Outcomes.title}” tests them all at once, with more power, and gives one table."
    )
