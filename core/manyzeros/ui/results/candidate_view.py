"""The table of candidates, and a closer look at one of them."""

from functools import partial

import pandas as pd
import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.inference.statistics.pooled import NOT_POOLED
from manyzeros.messages import counted
from manyzeros.reporting import tables
from manyzeros.reporting.charts import figures
from manyzeros.reporting.estimates.contrasts import has_levels
from manyzeros.reporting.files.exports import Subject, builders
from manyzeros.reporting.text import conclusion, tabulation
from manyzeros.specification import edits
from manyzeros.specification.analysis import FlagRule
from manyzeros.specification.role_table import CONTROLS
from manyzeros.ui.results import addition_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import Binding, editing, setting

_SHOWN_ROWS = 1000
_PLOTTED = "data/plotted candidate"
_FLAG_RULES: dict[FlagRule, str] = {
    "any": "Family-wise error (FWER)",
    "share": "False discovery rate (FDR)",
}


def plotted_candidate(work: Workspace, answer: Answer) -> str:
    return setting(work, _PLOTTED, answer.ranking.index[0], answer.ranking.index).value


def flag_rule(work: Workspace, answer: Answer) -> None:
    if not answer.shown.has_qvalues:
        return
    rule = editing(
        work,
        "flag rule",
        answer.analysis.options.flag_rule,
        lambda new: work.after_result(edits.options(flag_rule=new)),
    )
    shown = answer.decision
    flagged = (
        f"{counted(len(shown.flagged), answer.question.tested)} flagged by "
        f"{conclusion.whose_flags(shown)}"
    )
    st.radio(
        f"**{flagged}**, controlling the",
        format_func=_FLAG_RULES.__getitem__,
        horizontal=True,
        help="The FWER is the chance of any false flag, and is strict. The FDR is the expected "
        "share of false flags: it finds more, and suits a screen that is followed up.",
        **rule.among(_FLAG_RULES),
    )


def candidates(work: Workspace, answer: Answer) -> None:
    flag_rule(work, answer)
    all_columns = setting(work, "all columns", False)
    wide = all_columns.value or has_levels(answer) or answer.design.features.many_outcomes
    wide = wide or len(tabulation.brief_columns(answer)) > 5
    left, right = (st.container(), st.container(width=520)) if wide else st.columns([3, 2])
    with left:
        names = _table(work, answer, all_columns)
    with right:
        if names.empty:
            st.caption(f"No {answer.question.tested} matches the search.")
            return
        figure = figures.closer_figure(answer)
        chosen = st.selectbox(
            "Added-variable plot of" if figure == "added-variable" else "Plot of",
            help=display.plain(figures.caption(answer, figure)),
            **setting(work, _PLOTTED, names[0], names).among(names),
        )
        display.chart(figures.figure(answer, figure, chosen), figure)
        _what_is_left(work, answer, chosen)


def _table(work: Workspace, answer: Answer, all_columns: Binding[bool]) -> pd.Index:
    """Returns the names that are shown."""
    table, tested = answer.ranking, answer.question.tested
    with st.container(horizontal=True, vertical_alignment="bottom"):
        search = setting(work, "data/candidate search", "").as_value()
        query = st.text_input(f"Search the {tested}s", icon=":material/search:", **search).strip()
        everything = st.toggle("All columns", **all_columns.as_value())
        name = f"{tested}s.csv"
        csv = partial(builders(answer.analysis, 1)[name], Subject(answer))
        st.download_button(
            "CSV", csv, name, "text/csv", on_click="ignore", icon=":material/download:"
        )
    if query:
        text = table.index + " " + table["label"] if "label" in table else table.index
        found = text.str.contains(query, case=False, regex=False)
        if query.count(":") == 1:  # a product's factors, in either order
            swapped = ":".join(reversed(query.split(":")))
            found |= table.index.str.lower() == swapped.lower()
        table = table[found]
    rows = table.head(_SHOWN_ROWS)
    block = tables.of_candidates(answer, rows)
    shown = tabulation.full_table(answer, rows) if everything or block.rows is None else block.rows
    # Long labels would push the numbers out of sight.
    shown = shown[sorted(shown.columns, key=lambda name: name == "label")]
    tips = not (answer.design.features.many_outcomes or answer.design.pieces)
    display.numbers_table(
        shown, block.headings, tips=tips, height=350 if len(shown) > 9 else "auto"
    )
    cut = f"The strongest {len(rows):,} of {len(table):,}. " if len(rows) < len(table) else ""
    st.caption(display.plain(cut + block.caption))
    if everything:
        st.caption("The statistic has a variance of its own, so it is not estimate ÷ s.e.")
        display.remarks(note for note in answer.notes if note.code == NOT_POOLED.code)
    return rows.index


def _what_is_left(work: Workspace, answer: Answer, candidate: str) -> None:
    design = answer.design
    source = design.source_columns[design.covariates.names == candidate][0]
    addition_view.add_button(work, answer, candidate, "chosen")
    if (
        design.features.treatment
        or design.features.many_outcomes
        or answer.question.builds_candidates
    ):
        return
    if design.features.curved:  # as a control it would be a straight line, and its bends remain
        return
    if source not in answer.prepared.data:
        st.caption(
            "To control for a product, make it a column (Prepare the data, Interactions). Then add "
            "it and both its factors to the controls."
        )
        return
    if doubt_view.obstacle(work, f"after {source}", edit := edits.add(CONTROLS, [source])):
        return
    st.button(
        "What is left after this one?",
        f"after-{hash(source)}",
        help="Adds it to the controls and reruns. This result is kept under “Side by side”.",
        on_click=partial(addition_view.add_and_rerun, work, answer, source, edit),
    )
