"""Are the arms balanced? The treatment stands as the outcome, and the baseline as candidates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.analysis.examples import Example
from manyzeros.analysis.question import (
    ASKED_CONTROLS,
    Asked,
    Question,
)
from manyzeros.analysis.running import Answer
from manyzeros.data.selection import Selection
from manyzeros.design.design import Design
from manyzeros.messages import listed, quoted
from manyzeros.reporting.blocks import FigureKind, Table
from manyzeros.reporting.charts.chart import (
    BACKGROUND,
    Chart,
    Rule,
    Series,
)
from manyzeros.reporting.charts.effect_figures import (
    by_flag,
    forest_chart,
)
from manyzeros.reporting.estimates.effects import (
    arm_sizes,
    describe_candidates,
    flagged_left_out,
    leading_rows,
    mean_columns,
)
from manyzeros.reporting.question_report import QuestionReport, held_fixed
from manyzeros.reporting.text import levels
from manyzeros.reporting.text.captions import overruled
from manyzeros.reporting.text.conclusion import whose_flags
from manyzeros.reporting.text.model import SCORED
from manyzeros.reporting.text.tabulation import (
    candidate_headings,
    flag_column,
    full_table,
    own_sizes,
)
from manyzeros.reporting.text.wording import ERROR_RATES, number
from manyzeros.specification.analysis import Analysis, Options
from manyzeros.specification.role_table import OUTCOMES
from manyzeros.specification.roles import Roles

_FIGURE_ROWS = 20


class Balance(Question):
    name = "balance"
    title = "Are the arms balanced?"
    summary = "Whether a trial's arms differed in anything before the treatment began."
    roles = (
        Asked(
            OUTCOMES,
            "treatment",
            "Treatment",
            "The column that says which arm each row was assigned to.",
            "Choose the treatment: the column that gives each row's arm.",
            single=True,
        ),
        replace(
            ASKED_CONTROLS,
            help="Whatever the chance of assignment depended on. Optional. If it was randomised "
            "within strata, such as schools, give those as fixed effects.",
        ),
    )
    candidates_label = "Measured before the treatment"
    candidates_help = "The baseline variables, in which the arms should differ only by chance."
    baseline_only = True
    offers_families = False
    level_noun = "arm"
    suppressed_notes = ("fitting_family", "survival_time")
    refuses = ("intercept",)  # without one, any mean other than zero would pass for imbalance


def balance_table(answer: Answer, most: int) -> pd.DataFrame:
    """Return each arm's means, and their standardised difference, for the leading candidates."""
    rows = leading_rows(answer, most)
    table = full_table(answer, rows)
    columns = [*mean_columns(answer.design), "std_difference", flag_column(answer)]
    return table[[*own_sizes(answer), *columns, "flagged"]]


def balance_caption(answer: Answer, n_shown: int) -> str:
    """Return the caption of the table of means by arm."""
    shown, design = answer.decision, answer.design
    names, count = [quoted(name) for name in arm_sizes(design)], shown.result.n_candidates
    gap = f"the mean in {names[-1]} less that in {names[0]}"
    if names[2:]:
        gap = "the highest mean less the lowest"
    which = f"The {n_shown:,} leaders of {count:,} candidates. " * (n_shown < count)
    weighted = "weighted and " * design.features.weighted
    given, column = (
        held_fixed(answer.analysis, design),
        "q" if shown.flag_rule == "share" else "Adjusted p",
    )
    return (
        f"{which}The standardised difference is {gap}, over the root of the arms' mean variance. "
        f"Means are {weighted}of the recorded values{', and hold nothing fixed' * bool(given)}. "
        f"{SCORED * bool(answer.design.facts.trends)}"
        f"{column} is from {whose_flags(shown)}{given}, and controls the "
        f"{ERROR_RATES[shown.flag_rule]}. {overruled(answer)}"
    ).strip()


def _figure(answer: Answer) -> Chart:
    names = leading_rows(answer, _FIGURE_ROWS).index
    differences = describe_candidates(answer.design, names)["std_difference"].to_numpy()
    heights = -np.arange(len(names), dtype=float)
    layers: list[Series | Rule] = [Rule("x", 0.0, BACKGROUND)]
    for which, colour, legend in by_flag(answer, names):
        which = which[np.isfinite(differences[which])]
        hover = [number(each) for each in differences[which]]
        layers.append(
            Series(
                "points", differences[which], heights[which], colour, legend, size=9, hover=hover
            )
        )
    arms = [levels.heading(answer, name) for name in arm_sizes(answer.design)]
    order = "highest arm less lowest" if arms[2:] else f"{arms[1]} less {arms[0]}"
    labels = [answer.label(name, 36) for name in names]
    return forest_chart(f"Standardised difference, {order}", layers, heights, labels)


def _caption(answer: Answer) -> str:
    test = whose_flags(answer.decision)
    text = f"Standardised differences between the arms. The flags are from {test}."
    text += flagged_left_out(answer, leading_rows(answer, _FIGURE_ROWS).index)
    return f"{text} {overruled(answer)}".strip()


def _has_arms(answer: Answer) -> bool:
    return bool(arm_sizes(answer.design))


class BalanceReport(QuestionReport):
    noun = formal_noun = "baseline variable"
    if_rejected = "Check the assignment, any drop-outs, and when the variables were measured."
    if_retained = "That is not proof of balance."
    figure = FigureKind("balance", "Standardised differences", _figure, _caption, _has_arms)
    table_files = ("balance.tex",)
    gives_means = True

    def claim(self, analysis: Analysis, design: Design, which: str) -> str:
        roles = analysis.roles
        has_arms = design.features.classes or len(set(design.outcome.tolist())) == 2
        if analysis.options.null or not has_arms:  # a dose has none
            return super().claim(analysis, design, which)
        held = held_fixed(analysis, design)
        if roles.fixed_effects and not roles.controls:
            held = f", within {listed(roles.fixed_effects, 6)}"
        return f"the arms of {quoted(design.facts.outcome)} differ in {which}{held}"

    def methods(self, answer: Answer) -> list[str]:
        return [
            f"For this joint test of balance, the assignment {quoted(answer.outcome)} was the "
            "dependent variable, and the candidates were variables measured before treatment."
        ]

    def tables(self, answer: Answer, most: int) -> list[Table]:
        if not _has_arms(answer):
            return []
        rows = balance_table(answer, 2 * most)
        title = f"Balance between the arms of {quoted(answer.outcome)}"
        caption, headings = balance_caption(answer, len(rows)), candidate_headings(answer)
        caption += " A star marks a flagged row." * bool(len(answer.decision.flagged))
        caption += flagged_left_out(answer, rows.index)
        return [Table("balance", "Balance", title, rows, caption, headings)]

    def effect_size(self, answer: Answer, size: str) -> str:
        if not _has_arms(answer) or np.ptp(answer.design.outcome) != 1:
            return super().effect_size(answer, size)
        arm = quoted(levels.label(answer, list(arm_sizes(answer.design))[1]))
        return f"a change of more than {size} in the chance of arm {arm}"


def trial() -> pd.DataFrame:
    # RandomState's stream is frozen, so a new NumPy cannot change the table.
    rng, n, k = np.random.RandomState(0), 300, 400
    traits = rng.standard_normal((n, k)).round(3)
    table = pd.DataFrame(traits, columns=[f"trait_{number}" for number in range(1, k + 1)])
    treated = rng.permutation(n) % 2
    effect = 0.5 + 0.8 * table["trait_12"]
    recovery = treated * effect + 0.5 * table["trait_3"] + rng.standard_normal(n)
    return pd.concat(
        [pd.DataFrame({"recovery": recovery.round(3), "treated": treated}), table], axis="columns"
    )


QUESTION, REPORT = Balance(), BalanceReport()
EXAMPLES = (
    Example(
        "balance",
        "Balance",
        "Do a trial's arms differ in any of 400 baseline traits?",
        "Simulated. Treatment was assigned at random, so they do not.",
        trial,
        Roles(("treated",), candidates=Selection(("trait_*",))),
        options=Options(question="balance"),
    ),
)
