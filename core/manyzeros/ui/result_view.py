"""The parts of the Results page."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from manyzeros.analysis import edits
from manyzeros.analysis.remedies import Concern, concerns, more_draws, other_view
from manyzeros.analysis.running import Answer, Run
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.messages import InputError, counted, shortened
from manyzeros.reporting.charts import figures
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text import captions, conclusion, wording
from manyzeros.ui import display, role_forms
from manyzeros.ui.workspace import Workspace

_SHOWN_ROWS = 1000
_P_HELP = (
    "How often chance alone would give a largest statistic as big as yours. The Monte Carlo "
    "standard error is the noise from using a finite number of draws."
)


def outcomes(work: Workspace, run: Run) -> None:
    table, sentence = conclusion.outcomes_for_display(run), conclusion.outcomes_sentence(run)
    st.write(f"**{display.plain(sentence)}** Click a row to open its full result below.")
    key = f"outcomes-table-{hash(run.analysis.roles.outcomes)}"

    def open_outcome() -> None:
        for row, _ in st.session_state[key].selection.cells:
            work.outcome_in_view = table.index[row]

    display.numbers_table(table, key=key, on_select=open_outcome, selection_mode="single-cell")


def headline(answer: Answer) -> None:
    verdict, shown = answer.verdict, answer.verdict.shown
    with st.container(border=True):
        icon = ":orange[:material/flag:] " if verdict.conclusion == "rejects" else ""
        st.header(f"{icon}{display.plain(conclusion.headline(answer))}", anchor=False)
        st.write(display.plain(conclusion.detail(answer)))
        cells = iter(st.columns(len(verdict.decisions) + 2))
        for decision in verdict.decisions.values():
            entry, result = METHOD_TABLE[decision.method], decision.result
            under = wording.error_text(result.pvalue_error)
            if verdict.n_outcomes > 1:
                under = f"across outcomes; {wording.pvalue_text(result.pvalue)} alone"
            next(cells).metric(
                f"p, {entry.phrase.removeprefix('the ')}",
                wording.pvalue_text(decision.pvalue),
                delta_description=under,
                help=f"{_P_HELP} {entry.help}",
            )
        next(cells).metric(
            "Statistic Tₙ",
            wording.number(shown.result.statistic),
            delta_description=f"n = {shown.result.n_obs:,}, k = {shown.result.n_candidates:,}",
            help="The largest weighted estimate among the candidates, in absolute value, under "
            f"{conclusion.whose(shown)}.",
        )
        count = answer.design.covariates.n_clusters
        clusters = f", {count:,} clusters" if count else ""
        next(cells).metric(
            "Critical value",
            wording.number(shown.critical_value),
            delta_description=f"at {wording.level_text(shown.level)}{clusters}",
            help=f"{wording.capitalised(conclusion.whose(shown))} rejects at "
            f"{captions.level_phrase(answer)} when Tₙ exceeds this.",
        )


def apply_and_rerun(work: Workspace, edit: edits.Edit) -> None:
    work.apply(edit)
    with suppress(InputError):  # the page will say what is wrong
        work.start_test()


def _message_and_action() -> Sequence[DeltaGenerator]:
    return st.columns([2.7, 1], vertical_alignment="center")


def method_switch(work: Workspace, answer: Answer) -> None:
    verdict, advice = answer.verdict, conclusion.disagreement(answer)
    remedy = more_draws(answer.analysis) or other_view(answer.analysis)
    if remedy is None:
        return
    message, action = _message_and_action()
    with message:
        if advice:
            text = f"{advice} {conclusion.in_view(verdict)}"
            st.info(display.plain(text), icon=":material/compare_arrows:")
        else:
            st.caption(display.plain(conclusion.in_view(verdict)))
    action.button(
        remedy.label,
        type="primary" if verdict.deciding is not verdict.shown else "secondary",
        on_click=apply_and_rerun,
        args=(work, remedy.edit),
        width="stretch",
        wrap=True,
    )


def warnings(work: Workspace, answer: Answer) -> None:
    found = concerns(answer)
    display.warnings(each.note for each in found if each.remedy is None)
    for concern in found:
        _with_remedy(work, concern)
    for exclusion in answer.design.exclusions:
        if exclusion.cause in ("too_many_gaps", "dropped_for_gaps"):
            st.caption(display.plain(shortened(exclusion.note.text, 200)))


def _with_remedy(work: Workspace, concern: Concern) -> None:
    if concern.remedy is None:
        return
    message, action = _message_and_action()
    with message:
        display.remarks([concern.note])
    action.button(
        display.plain(concern.remedy.label),
        f"remedy-{hash(concern.note)}",
        on_click=apply_and_rerun,
        args=(work, concern.remedy.edit),
        width="stretch",
        wrap=True,
    )


def overview(answer: Answer) -> None:
    left, right = st.columns([2, 3])
    with left:
        st.caption(captions.figure_caption(answer, "null-distribution"))
        display.chart(figures.null_distribution(answer), "null-distribution")
    with right:
        st.caption(captions.figure_caption(answer, "candidates"))
        display.chart(figures.candidate_scan(answer), "candidates")


def candidates(answer: Answer) -> str | None:
    """The ranked table beside an added-variable plot; returns the candidate that is plotted."""
    left, right = st.columns([3, 2])
    table = answer.ranking
    with left:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            query = st.text_input("Search the candidates", icon=":material/search:").strip()
            csv = partial(to_csv, table)
            st.download_button(
                "CSV",
                csv,
                "candidates.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
        if query:
            text = table.index + " " + table["label"] if "label" in table else table.index
            table = table[text.str.contains(query, case=False, regex=False)]
        shown = table.head(_SHOWN_ROWS)
        # Long labels would push the numbers out of sight.
        display.numbers_table(shown[sorted(shown, key=lambda name: name == "label")], height=350)
        cut = f"The strongest {len(shown):,} of {len(table):,}. " if len(shown) < len(table) else ""
        st.caption(display.plain(cut + captions.table_caveat(answer)))
    with right:
        chosen = st.selectbox(
            "Added-variable plot of",
            shown.index,
            help=captions.figure_caption(answer, "added-variable"),
        )
        if chosen is None:
            st.caption("No candidate matches the search.")
        else:
            display.chart(figures.added_variable(answer, chosen), "added-variable")
    return chosen


def details(answer: Answer) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        display.facts(captions.details(answer))
    with right:
        notes = [note for note in answer.notes if not note.urgent]
        st.markdown(f"**{counted(len(notes), 'note')}**")
        display.bullets(notes)
        role_forms.left_out_table(answer.design)
