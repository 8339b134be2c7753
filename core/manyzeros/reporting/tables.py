"""Every table that a result can have. `most` is about how many rows a reader is shown."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.question import question_of
from manyzeros.analysis.running import Answer
from manyzeros.messages import counted, quoted
from manyzeros.reporting.blocks import Table
from manyzeros.reporting.estimates.contrasts import contrasts, has_levels
from manyzeros.reporting.estimates.descriptives import descriptives
from manyzeros.reporting.estimates.effects import (
    flagged_left_out,
    without_errors,
)
from manyzeros.reporting.estimates.study import base_table, has_base_model
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions, conclusion, levels, short_list, study, tabulation
from manyzeros.reporting.text.specifications import side_by_side_notes, specifications_table
from manyzeros.specification.analysis import Analysis

SPECIFICATIONS = "specifications"
_MOST_CONTRASTS = 100_000


def table_files(analysis: Analysis) -> list[str]:
    """All that a run may give are known before it, so that their paths can be checked."""
    report, features, options = report_of(analysis), analysis.features, analysis.options
    tested = question_of(analysis).tested
    possible = {
        (f"{tested}s.csv", f"{tested}s.tex", "base-model.csv", "base-model.tex"): (
            report.lists_candidates
        ),
        ("descriptives.csv", "descriptives.tex", *report.table_files): True,
        ("short-list.csv", "short-list.tex", "final-model.csv"): options.max_steps,
        ("confirmation.csv", "confirmation.tex"): analysis.confirms,
        ("contrasts.csv",): features.classes or features.arms,
        ("outcomes.csv",): len(analysis.roles.outcomes) > 1,
        ("groups.csv",): options.groups,
    }
    return [name for names, wanted in possible.items() if wanted for name in names]


def outcomes(answer: Answer) -> list[Table]:
    if answer.verdict.n_outcomes < 2:
        return []
    run, title = answer.run, "All outcomes"
    rows, caption = conclusion.outcomes_for_display(run), conclusion.outcomes_sentence(run)
    headings = conclusion.outcome_headings(run)
    return [Table("outcomes", "Outcomes", title, rows, caption, headings, _all(run.outcomes_table))]


def _all(table: Callable[[], pd.DataFrame]) -> Callable[[int | None], pd.DataFrame]:
    return lambda _: table()


def leaders(answer: Answer, most: int) -> list[Table]:
    if not report_of(answer.analysis).lists_candidates:
        return []
    rows = report_of(answer.analysis).table_rows(answer, most)
    return [of_candidates(answer, rows, by_category=True)]


def of_candidates(answer: Answer, rows: pd.DataFrame, by_category: bool = False) -> Table:
    """`rows` are some of the ranking's."""
    noun, count = answer.question.tested, answer.shown.n_candidates
    columns, headings, caption = report_of(answer.analysis).leaders(answer, rows) or (
        tabulation.brief_columns(answer),
        {},
        captions.table_caveat(answer),
    )
    table = (tabulation.by_category if by_category else tabulation.brief_table)(
        answer, rows, columns
    )
    errors = table.drop(table.attrs.get("subheadings", [])).filter(
        ["std_error_robust", "ratio_lower"]
    )
    if errors.isna().any(axis=None) and (lacking := without_errors(answer.shown)):
        caption += f" {captions.blank_errors(lacking)}"
    if by_category:
        caption += " A star marks a flagged row." * bool(len(answer.decision.flagged))
        caption += flagged_left_out(answer, rows.index)
        if any("(joint p" in text for text in table.attrs.get("subheadings", ())):
            caption += " A joint p tests a category's levels together, and is not adjusted."
    which = counted(count, noun)
    if len(rows) < count:
        which = f"{len(rows):,} leaders of {which}"
    opening = "The" if answer.method is None else "For comparison: the"
    test = conclusion.whose_flags(answer.decision)
    title = f"{opening} {which} for {quoted(answer.outcome)}, under {test}"
    return Table(
        f"{noun}s",
        f"{noun}s".capitalize(),
        title,
        table,
        caption,
        tabulation.candidate_headings(answer) | headings,
        lambda most: tabulation.exported_table(answer, answer.ranking[:most]),
    )


def groups(answer: Answer, most: int) -> list[Table]:
    if not answer.shown.n_groups:
        return []
    flagged = len(answer.decision.flagged_groups)
    rows = tabulation.ranked_groups(answer).head(np.clip(flagged, most, 3 * most))
    caption = captions.group_caveat(answer)
    caption += f" The table holds the first {len(rows)} of them." * (flagged > len(rows))
    headings, data = tabulation.group_headings(answer), lambda _: tabulation.exported_groups(answer)
    return [Table("groups", "Groups", "Leading groups", rows, caption, headings, data)]


def by_level(answer: Answer, most: int) -> list[Table]:
    """With classes or arms: which of them differ, and each one's estimate."""
    if not has_levels(answer):
        return []
    names = answer.ranking.index[: _MOST_CONTRASTS // len(answer.design.pieces)]
    found = [Table.of_data("contrasts", "Contrasts", lambda: contrasts(answer, names))]
    adds_means = not (answer.design.features.treatment or report_of(answer.analysis).gives_means)
    if adds_means or len(answer.decision.flagged):
        rows, label = tabulation.differences_table(answer, most), f"By {levels.noun(answer)}"
        caption = levels.differences_caveat(answer, len(rows)) + flagged_left_out(
            answer, rows.index
        )
        headings = tabulation.candidate_headings(answer, sized=not answer.design.fits.gaps.any())
        found.append(Table("differences", label, label, rows, caption, headings))
    return found


def sample(answer: Answer) -> Table:
    """A paper's first table."""
    rows, by = descriptives(answer)
    title = "The sample" + (f", by {quoted(by)}" if by else "")
    caption = "Mean (s.d.), or number (%), of the recorded values in the rows that were analysed."
    if weight := answer.analysis.roles.sample_weight:
        caption += (
            f" Means, s.d. and percentages are weighted by {quoted(weight)}; numbers are not."
        )
    if answer.analysis.family.censored:
        caption += " Times include those that were censored."
    headings = {name: name for name in rows.columns} | {"variable": ""}
    return Table("descriptives", "Sample", title, rows, caption, headings, of_the_test=False)


def base_model(answer: Answer) -> Table:
    ties = {"ties": "Efron"} if answer.analysis.family.censored else {}
    return Table(
        "base-model",
        "Base model",
        f"The base model of {quoted(answer.outcome)}",
        study.brief_base_table(answer),
        study.base_caption(answer),
        study.base_headings(answer),
        lambda _: base_table(answer).assign(**ties),
        of_the_test=False,
    )


def of_the_study(answer: Answer, most: int) -> list[Table]:
    own = report_of(answer.analysis).tables(answer, most)
    return [
        *own,
        *by_level(answer, most),
        *([base_model(answer)] if has_base_model(answer) else []),
    ]


def selection(answer: Answer) -> list[Table]:
    """The path to the short list, and the model that it ends in."""
    if answer.selection is None:
        return []
    name = quoted(answer.outcome)
    path = Table(
        "short-list",
        "Short list",
        f"Forward selection for {name}",
        short_list.path_table(answer),
        f"{short_list.summary(answer)} {short_list.path_caption(answer)}",
        short_list.PATH_HEADINGS,
        lambda _: short_list.path_table(answer, None),
    )
    if not short_list.has_final_model(answer):
        return [path]
    final = Table(
        "final-model",
        "Final model",
        f"The final model of {name}",
        short_list.final_table(answer),
        short_list.final_caption(answer),
        study.base_headings(answer),
        of_the_test=False,
        printed_with=path.name,
    )
    return [path, final]


def side_by_side(answer: Answer, columns: Sequence[Column]) -> list[Table]:
    if len(columns) < 2:
        return []
    rows, caption = (
        specifications_table(columns, answer.label),
        " ".join(side_by_side_notes(columns)),
    )
    title = "Specifications side by side"
    return [
        Table(
            SPECIFICATIONS, "Specifications", title, rows.rename_axis("item"), caption, {"item": ""}
        )
    ]
