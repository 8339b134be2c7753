"""How a question words and shows its result."""

from collections.abc import Mapping
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.analysis.question import home_of, question_of
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Conclusion, Decision
from manyzeros.design.design import Design
from manyzeros.messages import joined, quoted
from manyzeros.reporting.blocks import Block, FigureKind, Metric, Table
from manyzeros.reporting.charts.chart import Chart
from manyzeros.reporting.estimates.effects import with_the_flagged
from manyzeros.reporting.text import study
from manyzeros.reporting.text.model import SCORED, Regression, affected, compared, model_line
from manyzeros.reporting.text.references import Citations
from manyzeros.reporting.text.wording import bounded_pvalue, error_text
from manyzeros.specification.analysis import Analysis


class QuestionReport:
    """The plain question's words. Another question overrides only what differs."""

    title = "Max-test of many zero restrictions"
    noun = "candidate"  # in the headline
    formal_noun = "candidate variable"  # in a paper
    if_rejected = "Association is not causation."
    if_retained = "That is not proof of no effect."
    bounds_effects = True  # whether "per s.d. of a candidate" means anything to its reader
    simulated_null = "no candidate matters"  # follows "outcomes in which"

    figure: FigureKind | None = None  # its own, which comes before the usual ones
    table_files: tuple[str, ...] = ()  # that its own tables are exported as
    gives_means = False  # in its own table, for each level of the outcome
    shows_curves = False
    usual_figures: tuple[str, ...] = ("coefficients",)
    raw_figure = "data"  # the name of one candidate's plot as recorded
    usual_tips = True  # whether the columns of its table mean what the page's tips say
    controls_for_hits = True  # whether it makes sense to add a hit to the controls
    # What an estimate is called:
    estimate_title = "Effect"
    an_effect = "an effect"
    sd_column, sd_unit = "estimate_per_sd", "per s.d."
    sd_phrase = "per s.d. of the candidate"
    # If not, the answer is a band or a set. The usual tables, figures and checks then give way to
    # its own, and it must give its finding, reading, metrics and methods.
    lists_candidates = True
    unchecked = ""  # why no checks run

    # In a table of specifications:
    most_leaders = 3
    conclusions: Mapping[Conclusion, str] = {}
    key = (
        "Each candidate is fitted alone beside that column's controls. Its cell holds the estimate "
        "with its robust standard error in parentheses, or a ratio with its 95% CI. In brackets is "
        "the adjusted p (FWER) of that column's leading test, or q where the column flags by the "
        "false discovery rate. Every p allows for any other outcomes that were tested. The "
        "candidates shown are each column's leaders. A conclusion is disputed if the small-sample "
        "test disagrees."
    )

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        """What a rejection would show, where `which` is such as "any candidate"."""
        roles, options, name = analysis.roles, analysis.options, str(design.facts.outcome)
        outcome = affected(analysis, name) if analysis.family.censored else quoted(name)
        if options.null:
            return f"{which} has a coefficient other than {options.null:g} for {outcome}"
        if roles.exposure is not None:
            outcome += f" per {quoted(roles.exposure)}"
        if options.horizon > 1:
            outcome += f" at a horizon of {options.horizon:,} periods"
        outcome += " in a line or a curve" * (options.shape == "curved")
        return f"{which} is associated with {outcome}{held_fixed(analysis, design)}"

    def ruled_out(self, answer: Answer, in_brief: bool = False) -> str:
        """How large an effect the intervals exclude. Empty if they bound none."""
        size = partial(self.effect_size, answer)
        return study.ruled_out(answer, size, in_brief) if self.bounds_effects else ""

    def methods(self, answer: Answer) -> list[str]:
        """What a paper says of the question, after the hypothesis."""
        return []

    def effect_size(self, answer: Answer, size: str) -> str:
        """An effect beyond `size`, in a linear model."""
        if null := answer.analysis.options.null:
            return f"a coefficient that departs from the null value, {null:g}, by more than {size}"
        return f"{self.an_effect} on {quoted(answer.outcome)} of more than {size}"

    def regression(self, analysis: Analysis, design: Design) -> Regression:
        return Regression.of(analysis, design)

    def model_line(self, analysis: Analysis, design: Design) -> str:
        return model_line(analysis, design, self.regression(analysis, design))

    def fitted(self, answer: Answer, model: str, others: list[str]) -> str:
        """For the methods text. `others` are the model's other terms."""
        return f"Each candidate entered {model}, with {joined(others) or 'no other term'}."

    def in_sd(self, estimates: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """Free estimates of their units, given their candidates' standard deviations."""
        return np.asarray(estimates * deviations)

    def estimate_words(self, answer: Answer, candidate: str) -> tuple[str, str]:
        """What stands before and after an estimate in a results paragraph."""
        return "coefficient", compared(answer, candidate)

    def estimate_meaning(self, answer: Answer, ratio: str) -> str:
        """Under the table of candidates. `ratio` names the family's, if it has one."""
        roles, unit = answer.analysis.roles, answer.design.unit()
        text = "Each estimate comes from a model with that one candidate, and shows association."
        if roles.controls or roles.fixed_effects:
            text = (
                "Each estimate comes from a model with the controls and that one candidate. It "
                "shows association given the controls, and is not a coefficient of the full model."
            )
        if ratio:
            return f"{text} Each {ratio} is for one {unit} of the candidate."
        return text if unit == "unit" else f"{text} {SCORED}".rstrip()

    def level_estimate(self, answer: Answer, level: str) -> tuple[str, str]:
        """What the estimate for one class or arm is: after "the", and as an axis's title."""
        return (
            f"change in the chance of that {level}",
            f"Change in the chance of the {level}, per s.d.",
        )

    def level_sides(self, answer: Answer) -> tuple[str, str]:
        """The headings of the levels whose estimates are positive, and negative."""
        return "Higher in", "Lower in"

    def table_rows(self, answer: Answer, most: int) -> pd.DataFrame:
        """Of the ranking, for its printed table."""
        return with_the_flagged(answer, most)

    def axes(self, candidate: pd.Series, outcome: pd.Series) -> tuple[pd.Series, pd.Series]:
        """Which is x and which y, in a plot of the data as recorded."""
        return candidate, outcome

    def added_variable_caption(self, answer: Answer) -> str:
        if answer.analysis.family.ratio:
            return f"The model's residuals against one candidate{partialled_out(answer, '')}."
        return f"The outcome against one candidate{partialled_out(answer)}."

    def preview(self, design: Design) -> list[Block]:
        """Return what the user should check about the design before it is tested."""
        return []

    def tables(self, answer: Answer, most: int) -> list[Table]:
        """Its own, with about `most` rows to be read."""
        return []

    def leaders(
        self, answer: Answer, rows: pd.DataFrame
    ) -> tuple[list[str], dict[str, str], str] | None:
        """The columns, headings and caption of its table of leaders, if not the usual ones."""
        return None

    def table_note(self, answer: Answer) -> str:
        """What the usual caption should add about its estimates."""
        return ""

    def added_variable(self, answer: Answer, candidate: str) -> Chart | None:
        """One candidate's plot, if not the usual one."""
        return None

    def curved_column(self, answer: Answer, candidate: str) -> str | None:
        """The control whose curve this candidate is a part of."""
        return None

    def addition(self, answer: Answer, candidate: str) -> Reply | None:
        """How a candidate that it built can be brought into the model."""
        return None

    def cells(self, analysis: Analysis, decision: Decision) -> dict[str, str]:
        """Its own rows of a table of specifications, and of the details."""
        return {}

    def as_json(self, answer: Answer) -> dict[str, Any]:
        """Its own keys of the shell's JSON. A table becomes a list of its rows."""
        return {}

    def finding(self, answer: Answer) -> str:
        """The headline with no full stop, if it does not follow from the claim."""
        return ""

    def reading(self, answer: Answer) -> str:
        """What a result means, if it is more than whether the test rejects."""
        return ""

    def metrics(self, answer: Answer) -> list[Metric]:
        """The figures under the headline, if not p, Tₙ and the critical value."""
        return []

    def before_the_draws(self, answer: Answer, cite: Citations) -> list[str]:
        """Its methods paragraph as far as the sample, if it lists no candidates."""
        return []

    def after_the_draws(self, answer: Answer) -> list[str]:
        return []


def report_of(analysis: Analysis) -> QuestionReport:
    return cast(QuestionReport, home_of(question_of(analysis).name).REPORT)


def held_fixed(analysis: Analysis, design: Design) -> str:
    """A time series' filter takes out whatever the outcome's own past predicts."""
    roles = analysis.roles
    stratified = roles.fixed_effects and analysis.family.stratified
    parts = ["the controls"] if roles.controls or (roles.fixed_effects and not stratified) else []
    parts += ["the strata"] if stratified else []
    parts += ["its own past"] if design.facts.ar_order else []
    return f", beyond {joined(parts)}" if parts else ""


def pvalue_metric(label: str, decision: Decision) -> Metric:
    value = bounded_pvalue(decision.pvalue, decision.at_floor)
    return Metric(label, value, error_text(decision.pvalue_error))


def partialled_out(answer: Answer, whence: str = " from both") -> str:
    """How the variables of an added-variable plot were adjusted, as a clause."""
    projection = answer.design.covariates.projection
    if projection.rank > projection.intercept:
        return f", with the controls removed{whence}"
    return f", with the mean removed{whence}" * projection.intercept


def fits_trends(answer: Answer) -> bool:
    return report_of(answer.analysis).regression(answer.analysis, answer.design).as_trends
