"""The parts of the Results page."""

import streamlit as st

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.remedies import concerns, more_draws, other_view
from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.verdict import Decision
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.messages import counted, shortened
from manyzeros.reporting.charts import figures
from manyzeros.reporting.text import captions, conclusion, wording
from manyzeros.ui.results import candidate_view
from manyzeros.ui.setup import role_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import concern_view, display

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

    headings = conclusion.outcome_headings(run)
    display.numbers_table(
        table, headings, key=key, on_select=open_outcome, selection_mode="single-cell"
    )


def _short_name(decision: Decision) -> str:
    entry = METHOD_TABLE[decision.method]
    if STATISTIC_TABLE[decision.result.statistic_name].from_paper:
        return entry.phrase.removeprefix("the ")
    return entry.short_label if entry.from_paper else entry.short_label.lower()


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
                f"p, {_short_name(decision)}",
                wording.pvalue_text(decision.pvalue),
                delta_description=under,
                help=f"{_P_HELP} {entry.help}",
            )
        next(cells).metric(
            "Statistic Tₙ",
            wording.number(shown.result.statistic),
            delta_description=f"n = {shown.result.n_obs:,}, k = {shown.result.n_candidates:,}",
            help=f"{STATISTIC_TABLE[shown.result.statistic_name].quantity} among the candidates, "
            f"under {conclusion.whose(shown)}.",
        )
        counts = " × ".join(f"{count:,}" for count in cluster_counts(answer.design))
        clusters = f", {counts} clusters" if counts else ""
        level = wording.level_text(shown.level)
        owner = "" if verdict.dissenter is None else f"{_short_name(shown)}, "
        next(cells).metric(
            "Critical value",
            wording.number(shown.critical_value),
            delta_description=f"{owner}at {level}" if owner else f"at {level}{clusters}",
            help=f"{wording.capitalised(conclusion.whose(shown))} rejects at "
            f"{captions.level_phrase(answer)} when Tₙ exceeds this.",
        )


def method_switch(work: Workspace, answer: Answer) -> None:
    verdict, advice = answer.verdict, conclusion.disagreement(answer)
    remedy = more_draws(answer.analysis) or other_view(answer.analysis)
    if remedy is None:
        return
    message, action = concern_view.message_and_action()
    with message:
        if advice:
            text = f"{advice} {conclusion.in_view(verdict)}"
            st.info(display.plain(text), icon=":material/compare_arrows:")
        else:
            st.caption(display.plain(conclusion.in_view(verdict)))
    action.button(
        remedy.label,
        type="primary" if verdict.deciding is not verdict.shown else "secondary",
        on_click=concern_view.apply_and_rerun,
        args=(work, remedy.edit),
        width="stretch",
        wrap=True,
    )


def warnings(work: Workspace, answer: Answer) -> None:
    concern_view.beside(work, concerns(answer))
    for exclusion in answer.design.exclusions:
        if exclusion.cause in ("too_many_gaps", "dropped_for_gaps"):
            st.caption(display.plain(shortened(exclusion.note.text, 200)))


def _figure(answer: Answer, name: str) -> None:
    st.caption(display.plain(captions.figure_caption(answer, name)))
    display.chart(figures.figure(answer, name), name)


def overview(_: Workspace, answer: Answer) -> None:
    left, right = st.columns([2, 3])
    with left:
        _figure(answer, "null-distribution")
    with right:
        _figure(answer, "candidates")


def effects(work: Workspace, answer: Answer) -> None:
    candidate_view.flag_rule(work, answer)
    names = [
        name
        for name in ("coefficients", "volcano")
        if name in figures.figure_names(answer.analysis)
    ]
    for name, column in zip(names, st.columns([3, 2]), strict=False):
        with column:
            _figure(answer, name)


def details(_: Workspace, answer: Answer) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        display.facts(captions.details(answer))
    with right:
        notes = [note for note in answer.notes if not note.urgent]
        st.markdown(f"**{counted(len(notes), 'note')}**")
        display.bullets(notes)
        role_forms.left_out_table(answer.design)
