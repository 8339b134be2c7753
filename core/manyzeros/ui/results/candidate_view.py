"""The table of candidates, and a closer look at one of them."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.running import Answer
from manyzeros.inference.statistics.pooled import NOT_POOLED
from manyzeros.messages import counted
from manyzeros.reporting import tables
from manyzeros.reporting.charts import figures
from manyzeros.reporting.files.exports import Subject, builders
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import conclusion, tabulation
from manyzeros.specification import edits
from manyzeros.specification.edits import Edit
from manyzeros.specification.role_table import CONTROLS
from manyzeros.ui.setup import option_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display, doubt_view
from manyzeros.ui.widgets.bindings import Binding, setting

_SHOWN_ROWS, _LEADERS, _IN_VIEW = 1000, 5, 9
_PLOTTED = "data/plotted candidate"


def plotted_candidate(work: Workspace, answer: Answer) -> str:
    return setting(work, _PLOTTED, answer.ranking.index[0], answer.ranking.index).value


def chooser(work: Workspace) -> Callable[[str], None]:
    return lambda name: work.settings.update({_PLOTTED: name})


def hits(work: Workspace, answer: Answer) -> None:
    """The flagged candidates, or else the leaders, beside a closer look at one."""
    flagged, tested = answer.decision.flagged, answer.question.tested
    rows = answer.ranking.head(min(len(flagged), _SHOWN_ROWS) or _LEADERS)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        title = (
            f"{counted(len(flagged), tested)} flagged"
            if len(flagged)
            else "The leaders, none flagged"
        )
        st.subheader(title, anchor=False)
        option_forms.flag_rule(work)
        brief = tabulation.brief_columns(answer)
        size = [
            name for name in ("ratio", "estimate") if name in brief and not answer.design.pieces
        ]
        table = tabulation.brief_table(answer, rows, [*size[:1], brief[-1]]).drop(columns="flagged")
        headings = tabulation.candidate_headings(answer) | {"pvalue_adjusted": "Adjusted p"}
        _choosable(work, answer, table, headings, "hits", widest=150)
        more = f"Scroll for all {len(table):,}. " * (len(table) > _IN_VIEW)
        st.caption(f"{more}Click a row, or a point in the plot above, to see its data.")
    with right:
        _closer_look(work, answer)


def candidates(work: Workspace, answer: Answer) -> None:
    shown = answer.decision
    flagged = counted(len(shown.flagged), answer.question.tested)
    label = f"**{flagged} flagged by {conclusion.whose_flags(shown)}**, controlling the"
    option_forms.flag_rule(work, label)
    _table(work, answer)
    with st.container(width=760):
        _closer_look(work, answer)


def _choosable(
    work: Workspace,
    answer: Answer,
    table: pd.DataFrame,
    headings: Mapping[str, str],
    name: str,
    **layout: Any,
) -> None:
    key = f"{name}-{hash(tuple(table.index))}"

    def choose() -> None:
        for row, _ in st.session_state[key].selection.cells:
            chooser(work)(table.index[row])

    display.numbers_table(
        table.rename(index=answer.label),
        headings,
        tips=report_of(answer.analysis).usual_tips and not answer.design.pieces,
        height=display.table_height(len(table), _IN_VIEW),
        key=key,
        on_select=choose,
        selection_mode="single-cell",
        **layout,
    )


def _closer_look(work: Workspace, answer: Answer) -> None:
    chosen = plotted_candidate(work, answer)
    names = dict.fromkeys((*answer.ranking.index[:_SHOWN_ROWS], chosen))
    looks = figures.closer_looks(answer, chosen)
    look = setting(work, "data/closer look", looks[0], looks)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound = Binding(work, _PLOTTED, chosen, chooser(work)).among(names)
        st.selectbox("Plot of", format_func=answer.label, **bound)
        if looks[1:]:
            st.segmented_control(
                "View",
                looks,
                format_func=lambda name: figures.CLOSER_LOOKS[name].title,
                required=True,
                label_visibility="collapsed",
                **look.as_default(),
            )
    block_view.show(answer, [figures.figure(answer, look.value, chosen)])
    _what_is_left(work, answer, chosen)


def _table(work: Workspace, answer: Answer) -> None:
    table, tested = answer.ranking, answer.question.tested
    with st.container(horizontal=True, vertical_alignment="bottom"):
        search = setting(work, "data/candidate search", "").as_value()
        query = st.text_input(f"Search the {tested}s", icon=":material/search:", **search).strip()
        everything = st.toggle("All columns", **setting(work, "all columns", False).as_value())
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
    if (rows := table.head(_SHOWN_ROWS)).empty:
        st.caption(f"No {tested} matches the search.")
        return
    block = tables.of_candidates(answer, rows)
    shown = tabulation.full_table(answer, rows) if everything or block.rows is None else block.rows
    if answer.label:  # which take the names' place
        shown = shown.drop(columns="label", errors="ignore").assign(name_in_the_data=shown.index)
    _choosable(work, answer, shown, block.headings, "candidates")
    cut = f"The strongest {len(rows):,} of {len(table):,}. " if len(rows) < len(table) else ""
    st.caption(display.plain(answer.label.in_text(cut + block.caption)))
    if everything:
        st.caption("The statistic has a variance of its own, so it is not estimate ÷ s.e.")
        display.remarks(note for note in answer.notes if note.code == NOT_POOLED.code)


def _what_is_left(work: Workspace, answer: Answer, candidate: str) -> None:
    design = answer.design
    source = design.source_columns[design.covariates.names == candidate][0]
    _add_button(work, answer, candidate, "chosen")
    if answer.question.builds_candidates or not report_of(answer.analysis).controls_for_hits:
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
        help="Adds it to the controls and reruns. This result is kept under “Model and notes”.",
        on_click=partial(_add_and_rerun, work, answer, source, edit),
    )


def offer_addition(work: Workspace, answer: Answer) -> None:
    """The leader alone, since one missing term can flag several."""
    deciding = answer.verdict.deciding
    if deciding.rejects:
        _add_button(work, answer, deciding.leader, "leader")


def _add_button(work: Workspace, answer: Answer, term: str, place: str) -> None:
    find = partial(report_of(answer.analysis).addition, answer, term)
    remedy = work.remember(f"addition of {place}", (answer.analysis, answer.outcome, term), find)
    if remedy is None or remedy.edit is None:
        return
    if reason := doubt_view.obstacle(work, remedy.label, remedy.edit):
        st.caption(display.plain(f"{remedy.label}? It could not be tested again. {reason}"))
        return
    st.button(
        display.plain(f"{remedy.label} and test again"),
        f"add-{place}-{hash(remedy.label)}",
        help="This result is kept under “Model and notes”.",
        type="primary" if place == "leader" else "secondary",
        on_click=_add_and_rerun,
        args=(work, answer, term, remedy.edit),
    )


def _add_and_rerun(work: Workspace, answer: Answer, term: str, edit: Edit) -> None:
    if work.analysis != answer.analysis:
        return
    work.columns[work.analysis, answer.outcome] = Column.of(answer)
    chosen = work.after_result(edit)
    work.rearrange(lambda project: project.after_leader(term, answer.outcome, chosen))
    doubt_view.rerun(work)
