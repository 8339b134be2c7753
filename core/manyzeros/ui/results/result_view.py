"""The parts of the Results page."""

import streamlit as st

from manyzeros.analysis import edits
from manyzeros.analysis.contrasts import has_levels
from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.doubts.remedies import lead_with, more_draws
from manyzeros.analysis.effects import withheld_ratios
from manyzeros.analysis.running import Answer, Run
from manyzeros.analysis.study import asks_balance
from manyzeros.analysis.triage import gravity
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.inference.weights import Weighting, applicable_weightings
from manyzeros.messages import InputError, counted
from manyzeros.reporting.charts import figures
from manyzeros.reporting.text import captions, conclusion, levels, study, tabulation, wording
from manyzeros.ui.results import candidate_view, shape_view
from manyzeros.ui.setup import role_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import Binding

_BALANCE_ROWS, _LEADERS = 200, 10
_WEIGHTS: dict[Weighting, str] = {
    "inverse_se": "Inverse s.e. (max-t)",
    "standardised": "Flat, standardised",
    "flat": "Flat",
}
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


def headline(work: Workspace, answer: Answer) -> None:
    verdict, shown, result = answer.verdict, answer.decision, answer.shown
    with st.container(border=True):
        clear = verdict.conclusion == "rejects" and not verdict.contradicted
        icon = ":orange[:material/flag:] " * clear
        st.header(f"{icon}{display.plain(conclusion.headline(answer))}", anchor=False)
        st.write(display.plain(conclusion.detail(answer)))
        for note in answer.design.observations:
            if note.code == "event_coding":
                st.write(display.plain(note.text))
        if effect := study.average_effect(answer):
            st.write(display.plain(effect))
        cells = st.columns([1, 1, 1, 1.3])
        under = wording.error_text(result.pvalue_error)
        if verdict.n_outcomes > 1:
            under = f"across outcomes; {conclusion.stated_p(shown, alone=True)} alone"
        cells[0].metric(
            f"p, {conclusion.whose(shown).removeprefix('the ')}",
            wording.bounded_pvalue(shown.pvalue, shown.at_floor),
            delta_description=under,
            help=f"{_P_HELP} {METHOD_TABLE[shown.method].help}",
        )
        cells[1].metric(
            "Statistic Tₙ",
            wording.number(result.statistic),
            delta_description=f"n = {captions.rows_text(answer)}, k = {result.n_candidates:,}",
            help=f"{STATISTIC_TABLE[result.statistic_name].quantity} among the "
            f"{answer.question.tested}s.",
        )
        counts = " × ".join(f"{count:,}" for count in cluster_counts(answer.design))
        clusters = f", {counts} clusters" if counts else ""
        cells[2].metric(
            "Critical value",
            wording.number(shown.critical_value),
            delta_description=f"at {wording.level_text(shown.level)}{clusters}",
            help=f"{wording.capitalised(conclusion.whose(shown))} rejects at "
            f"{captions.level_phrase(answer)} when Tₙ exceeds this.",
        )
        with cells[3]:
            if answer.design.features.reversed:
                of = f"of {result.n_candidates:,}, by the {wording.ERROR_RATES[shown.flag_rule]}"
                st.metric("Outcomes flagged", f"{len(shown.flagged):,}", delta_description=of)
            else:
                _weights(work, answer)


def _weights(work: Workspace, answer: Answer) -> None:
    def choose(weights: Weighting) -> None:
        doubt_view.apply_and_rerun(work, edits.options(weights=weights))

    offered = applicable_weightings(answer.design.features)
    st.selectbox(
        "Weights of the candidates",
        format_func=_WEIGHTS.__getitem__,
        disabled=len(offered) == 1,
        help="Max-t compares the candidates' t-statistics. Flat weights compare their "
        "coefficients, and so depend on units unless they are standardised.",
        **Binding(work, "result weights", answer.analysis.options.weights, choose).among(offered),
    )


def other_tests(work: Workspace, answer: Answer) -> None:
    verdict = answer.verdict
    if remedy := more_draws(answer.analysis):
        action = (work, remedy.edit)
        st.button(remedy.label, type="primary", on_click=doubt_view.apply_and_rerun, args=action)
        return
    for other in verdict.others:
        text, remedy = display.plain(conclusion.other_test(answer, other)), lead_with(other.method)
        row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        message = row.container()
        if other is verdict.deciding:
            message.info(text, icon=":material/compare_arrows:")
        else:
            message.caption(text)
        row.button(
            remedy.label,
            type="primary" if other is verdict.deciding else "secondary",
            on_click=doubt_view.apply_and_rerun,
            args=(work, remedy.edit),
        )


def warnings(work: Workspace, answer: Answer) -> None:
    doubt_view.beside(work, answer.doubts, len(answer.checks.overturning))


def figure(answer: Answer, name: str) -> None:
    st.caption(display.plain(captions.figure_caption(answer, name)))
    display.chart(figures.figure(answer, name), name)


def overview(_: Workspace, answer: Answer) -> None:
    if "subgroups" in figures.figure_names(answer):
        figure(answer, "subgroups")
    if "curve" in figures.figure_names(answer):
        figure(answer, "curve")
    if "levels" in figures.figure_names(answer):
        plot, table = st.columns([3, 2])
        with plot:
            figure(answer, "levels")
        with table:
            shape_view.level_table(answer)
    if asks_balance(answer):
        _balance(answer)
    elif has_levels(answer):
        differences(answer)
        names = [each for each in ("by-class", "contrasts") if each in figures.figure_names(answer)]
        for name in names[:1]:
            figure(answer, name)
    left, right = st.columns([2, 3], vertical_alignment="bottom")  # either caption may wrap
    with left:
        figure(answer, "null-distribution")
    with right:
        figure(answer, "candidates")


def differences(answer: Answer) -> None:
    if not tabulation.has_differences(answer):
        return
    table = tabulation.differences_table(answer, _LEADERS)
    display.numbers_table(table, tabulation.candidate_headings(answer), height="content")
    st.caption(display.plain(levels.differences_caveat(answer, len(table))))


def _balance(answer: Answer) -> None:
    table = tabulation.balance_table(answer, _BALANCE_ROWS)
    height = 350 if len(table) > 9 else "auto"
    display.numbers_table(table, tabulation.candidate_headings(answer), height=height)
    st.caption(display.plain(captions.balance_caveat(answer, len(table))))


def effects(work: Workspace, answer: Answer) -> None:
    if reason := withheld_ratios(answer.shown):
        st.info(display.plain(reason))
        return
    candidate_view.flag_rule(work, answer)
    useful = figures.figure_names(answer)
    names = [
        name for name in ("contrasts", "balance", "coefficients", "volcano") if name in useful
    ][:2]
    if not names:
        st.caption("A curved candidate has no one effect. See Candidates.")
    for name, column in zip(names, st.columns([3, 2] if names[1:] else [3, 1]), strict=False):
        with column:
            figure(answer, name)


def base_model(_: Workspace, answer: Answer) -> None:
    if reason := withheld_ratios(answer.shown):
        st.info(display.plain(reason))
        return
    try:
        table = study.brief_base_table(answer)
    except InputError as refusal:
        st.caption(display.plain(str(refusal)))
        return
    if not table.empty:
        display.numbers_table(table, study.base_headings(answer), tips=False)
    st.caption(display.plain(study.base_caption(answer)))


def details(_: Workspace, answer: Answer) -> None:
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
        role_forms.left_out_table(answer.design)
