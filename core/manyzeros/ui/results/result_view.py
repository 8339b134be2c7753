"""The parts of the Results page."""

import streamlit as st

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.doubts.remedies import lead_with, more_draws
from manyzeros.analysis.doubts.triage import gravity
from manyzeros.analysis.running import Answer, Run
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.inference.weights import Weighting, applicable_weightings
from manyzeros.messages import InputError, counted
from manyzeros.reporting import result, tables
from manyzeros.reporting.charts import figures
from manyzeros.reporting.estimates.effects import withheld_ratios
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions, conclusion, study, wording
from manyzeros.specification import edits
from manyzeros.ui.results import candidate_view
from manyzeros.ui.setup import role_forms
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import block_view, display, doubt_view
from manyzeros.ui.widgets.bindings import Binding

_OWN_ROWS, _LEADERS = 1000, 10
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
    verdict, own = answer.verdict, report_of(answer.analysis).metrics(answer)
    with st.container(border=True):
        clear = verdict.conclusion == "rejects" and not verdict.contradicted and not own
        icon = ":orange[:material/flag:] " * clear
        st.header(f"{icon}{display.plain(conclusion.headline(answer))}", anchor=False)
        st.write(display.plain(conclusion.detail(answer)))
        for note in answer.design.observations:
            if note.code == "event_coding":
                st.write(display.plain(note.text))
        if effect := study.average_effect(answer):
            st.write(display.plain(effect))
        if not own:
            _metrics(work, answer)
            return
        for cell, (label, value, under) in zip(st.columns(len(own)), own, strict=True):
            cell.metric(display.plain(label), display.plain(value), delta_description=under)


def _metrics(work: Workspace, answer: Answer) -> None:
    verdict, shown, test = answer.verdict, answer.decision, answer.shown
    cells = st.columns([1, 1, 1, 1.3])
    under = wording.error_text(test.pvalue_error)
    if verdict.n_outcomes > 1:
        under = f"across outcomes; {conclusion.stated_p(shown, alone=True)} alone"
    cells[0].metric(
        f"p, {conclusion.whose(shown).removeprefix('the ').replace('max-test', 'test')}",
        wording.bounded_pvalue(shown.pvalue, shown.at_floor),
        delta_description=under,
        help=f"{_P_HELP} {METHOD_TABLE[shown.method].help}",
    )
    cells[1].metric(
        "Statistic Tₙ",
        wording.number(test.statistic),
        delta_description=f"n = {captions.rows_text(answer)}, k = {test.n_candidates:,}",
        help=f"{STATISTIC_TABLE[test.statistic_name].quantity} among the "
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
        if answer.design.features.many_outcomes:
            of = f"of {test.n_candidates:,}, by the {wording.ERROR_RATES[shown.flag_rule]}"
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
    block_view.show(result.figures(answer, [name]))


def own_overview(_: Workspace, answer: Answer) -> None:
    """For an answer that is a band or a set."""
    report, (left, right) = report_of(answer.analysis), st.columns([9, 10], gap="medium")
    first, *others = report.tables(answer, _OWN_ROWS)
    with left:
        block_view.show(result.figures(answer, figures.figure_names(answer)))
    with right:
        block_view.show([first], titled=True)
        block_view.show(others, 5, titled=True)
    st.caption(report.unchecked)


def overview(_: Workspace, answer: Answer) -> None:
    report, useful = report_of(answer.analysis), figures.figure_names(answer)
    own = [table for table in report.tables(answer, _OWN_ROWS) if table.rows is not None]
    first = [name for name in useful if name == "curve" or figures.is_own(answer, name)]
    if report.gives_means and own:  # whose figure is among the effect sizes
        block_view.show(own, 9)
    else:
        plot, table = st.columns([3, 2]) if own else (st.container(), st.container())
        with plot:
            block_view.show(result.figures(answer, first))
        with table:
            block_view.show(own, 10)
        by_level = [name for name in ("by-class", "contrasts") if name in useful][:1]
        block_view.show([*tables.by_level(answer, _LEADERS), *result.figures(answer, by_level)])
    left, right = st.columns([2, 3], vertical_alignment="bottom")  # either caption may wrap
    with left:
        figure(answer, "null-distribution")
    with right:
        figure(answer, "candidates")


def trial_overview(work: Workspace, answer: Answer) -> None:
    """For many outcomes of one predictor."""
    candidate_view.flag_rule(work, answer)
    names, (left, right) = figures.figure_names(answer), st.columns([3, 2])
    with left:
        figure(answer, names[0])
    with right:
        figure(answer, "volcano" if "volcano" in names else "null-distribution")
    block_view.show(tables.by_level(answer, _LEADERS) or tables.leaders(answer, _LEADERS))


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
        block_view.show([tables.base_model(answer)])
    except InputError as refusal:
        st.caption(display.plain(str(refusal)))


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
