"""The tabs of the Results page."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from manyzeros.analysis.doubts.triage import gravity
from manyzeros.analysis.running import Answer
from manyzeros.messages import counted
from manyzeros.reporting import result, tables
from manyzeros.reporting.charts import figures
from manyzeros.reporting.estimates.effects import withheld_ratios
from manyzeros.reporting.estimates.study import has_base_model
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions
from manyzeros.ui.results import (
    candidate_view,
    check_view,
    confirm_view,
    downloads,
    group_view,
    short_list_view,
    side_by_side_view,
)
from manyzeros.ui.setup import summary
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display
from manyzeros.ui.widgets.bindings import setting

_OWN_ROWS, _LEADERS = 1000, 10


def show(work: Workspace, answer: Answer) -> None:
    views: dict[str, Callable[[Workspace, Answer], None]] = {"Overview": _band_or_set}
    if report_of(answer.analysis).lists_candidates:
        views = {"Overview": _overview, f"{answer.question.tested.capitalize()}s": _candidates}
    views |= {"Model and notes": _model_and_notes, "Write-up": downloads.downloads}
    in_view = setting(work, "data/results tab", "Overview", views)
    # Each set of tabs has its own key. Under one, the browser would open the old set's tab of the
    # same number while the new set arrives, and then keep to that tab, which is empty.
    bound = replace(in_view, name=f"{in_view.name} of {'/'.join(views)}").as_default()
    tabs = dict(zip(views, st.tabs(list(views), **bound), strict=True))
    with tabs[in_view.value]:
        fuller = confirm_view.with_confirmation(work, short_list_view.with_short_list(work, answer))
        views[in_view.value](work, fuller)
        check_view.quiet_line(work, answer)


def _figures(work: Workspace, answer: Answer, names: Sequence[str], widths: list[int]) -> None:
    """Side by side. A click on a candidate's point chooses it for the closer look."""
    for name, column in zip(names, st.columns(widths), strict=False):
        with column:
            block_view.show(
                answer, result.figures(answer, [name]), choose=candidate_view.chooser(work)
            )


def _band_or_set(_: Workspace, answer: Answer) -> None:
    left, right = st.columns([9, 10], gap="medium")
    first, *others = report_of(answer.analysis).tables(answer, _OWN_ROWS)
    with left:
        block_view.show(answer, result.figures(answer, figures.figure_names(answer)))
    with right:
        block_view.show(answer, [first], titled=True)
        block_view.show(answer, others, 5, titled=True)


def _overview(work: Workspace, answer: Answer) -> None:
    _figures(work, answer, figures.verdict_figures(answer.analysis), [2, 3])
    candidate_view.hits(work, answer)
    confirm_view.view(work, answer)
    report = report_of(answer.analysis)
    if report.figure is not None and report.figure.applies(answer):
        _figures(work, answer, [report.figure.name], [3, 1])
    own = [*report.tables(answer, _OWN_ROWS), *tables.by_level(answer, _LEADERS)]
    block_view.show(answer, own, _LEADERS, titled=True)
    short_list_view.view(work, answer)


def _candidates(work: Workspace, answer: Answer) -> None:
    candidate_view.candidates(work, answer)
    useful = figures.figure_names(answer)
    if names := [name for name in ("contrasts", "coefficients", "volcano") if name in useful]:
        st.subheader("Effect sizes", anchor=False)
        _figures(work, answer, names, [3, 2])
    group_view.results(work, answer)


def _model_and_notes(work: Workspace, answer: Answer) -> None:
    side_by_side_view.view(work, answer)
    sample = work.remember(
        "sample", (answer.analysis, answer.outcome), lambda: tables.sample(answer)
    )
    block_view.show(answer, [sample], 12, titled=True)
    if has_base_model(answer):
        block_view.show(answer, [tables.base_model(answer)], titled=True)
    elif reason := withheld_ratios(answer.shown):
        st.info(display.plain(reason))
    left, right = st.columns(2, gap="large")
    with left:
        display.facts(captions.details(answer))
    with right:
        urgent = sorted((note for note in answer.notes if note.urgent), key=gravity)
        others = [note for note in answer.notes if not note.urgent]
        for notes, noun in ((urgent, "warning"), (others, "note")):
            if notes:
                st.markdown(f"**{counted(len(notes), noun)}**")
                display.bullets(notes, most=100)
        summary.left_out_table(answer.design)
