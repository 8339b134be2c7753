"""How a question words and shows its result."""

from collections.abc import Mapping
from functools import partial
from typing import Any, cast

import pandas as pd

from manyzeros.analysis.doubts.doubt import Reply
from manyzeros.analysis.question import home_of, question_of
from manyzeros.analysis.running import Answer
from manyzeros.analysis.verdict import Conclusion, Decision
from manyzeros.design.design import Design
from manyzeros.messages import quoted
from manyzeros.reporting.blocks import Block, FigureKind, Metric, Table
from manyzeros.reporting.charts.chart import Chart
from manyzeros.reporting.text import study
from manyzeros.reporting.text.model import affected, model_line
from manyzeros.reporting.text.references import Citations
from manyzeros.reporting.text.wording import bounded_pvalue, error_text, joined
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
        what = "an effect" if answer.analysis.roles.treatment is None else "a change in the effect"
        return f"{what} on {quoted(answer.outcome)} of more than {size}"

    def model_line(self, analysis: Analysis, design: Design) -> str:
        return model_line(analysis, design)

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
