"""The head of the Results page: the verdict, and what qualifies it."""

import streamlit as st

from manyzeros.analysis.designs import cluster_counts
from manyzeros.analysis.doubts.remedies import lead_with, more_draws
from manyzeros.analysis.running import Answer
from manyzeros.design.design import Design
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.inference.statistics.overall import STATISTIC_TABLE
from manyzeros.inference.weights import Weighting, applicable_weightings
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.text import captions, conclusion, study, wording
from manyzeros.reporting.text.provisional import provisional_sentences
from manyzeros.specification import edits
from manyzeros.ui.results import candidate_view, check_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import Binding

_WEIGHTS: dict[Weighting, str] = {
    "inverse_se": "Inverse s.e. (max-t)",
    "standardised": "Flat, standardised",
    "flat": "Flat",
}
_P_HELP = (
    "How often chance alone would give a largest statistic as big as yours. The Monte Carlo "
    "standard error is the noise from using a finite number of draws."
)


def so_far(work: Workspace, design: Design) -> None:
    """What the first draws say. It stands beside the progress bar, and goes when that does."""
    if work.first_look is None or not (tallies := work.first_look.tallies):
        return
    if not report_of(work.analysis).lists_candidates:  # a first p says nothing of a band or a set
        return
    heading, basis = provisional_sentences(work.analysis, design, tallies)
    with st.container(border=True, width=720):
        st.badge("Provisional: not a result", icon=":material/hourglass_top:", color="orange")
        st.markdown(display.plain(heading))
        st.caption(display.plain(basis))


def outcomes(work: Workspace, answer: Answer) -> None:
    run = answer.run
    table, sentence = conclusion.outcomes_for_display(run), conclusion.outcomes_sentence(run)
    sentence = display.plain(answer.label.in_text(sentence))
    st.write(f"**{sentence}** Click a row to open its full result below.")
    key = f"outcomes-table-{hash(run.analysis.roles.outcomes)}"

    def open_outcome() -> None:
        for row, _ in st.session_state[key].selection.cells:
            work.outcome_in_view = table.index[row]

    headings = conclusion.outcome_headings(run)
    shown = table.rename(index=answer.label).assign(leader=table["leader"].map(answer.label).array)
    display.numbers_table(
        shown, headings, key=key, on_select=open_outcome, selection_mode="single-cell"
    )


def verdict(work: Workspace, answer: Answer) -> None:
    own = report_of(answer.analysis).metrics(answer)
    coding = [note.text for note in answer.design.observations if note.code == "event_coding"]
    said = [conclusion.detail(answer, in_brief=True), *coding]
    clear = answer.verdict.conclusion == "rejects" and not (answer.verdict.contradicted or own)
    with st.container(border=True, key="verdict", gap="xsmall"):
        headline = display.plain(answer.label.in_text(conclusion.headline(answer)))
        st.header(":orange[:material/flag:] " * clear + headline, anchor=False)
        for text in filter(None, (" ".join(said), study.average_effect(answer))):
            st.write(display.plain(answer.label.in_text(text)))
        if own:
            for cell, (label, value, under) in zip(st.columns(len(own)), own, strict=True):
                name = display.plain(answer.label.in_text(label))
                cell.metric(name, display.plain(value), delta_description=under)
        else:
            _metrics(work, answer)
        _other_tests(work, answer)
    with st.container():
        check_view.notices(work, answer)
        doubt_view.beside(work, answer.doubts, len(answer.checks.overturning))
        candidate_view.offer_addition(work, answer)


def _metrics(work: Workspace, answer: Answer) -> None:
    verdict, shown, test = answer.verdict, answer.decision, answer.shown
    cells = st.columns([1.2, 1, 1, 1.4])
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
        if (
            "weights" not in answer.question.refuses
            and applicable_weightings(answer.design.features)[1:]
        ):
            _weights(work, answer)
        else:
            of = f"of {test.n_candidates:,}, by the {wording.ERROR_RATES[shown.flag_rule]}"
            label = f"{answer.question.tested.capitalize()}s flagged"
            st.metric(label, f"{len(shown.flagged):,}", delta_description=of)


def _weights(work: Workspace, answer: Answer) -> None:
    def choose(weights: Weighting) -> None:
        doubt_view.apply_and_rerun(work, edits.options(weights=weights))

    offered = applicable_weightings(answer.design.features)
    st.selectbox(
        "Weights of the candidates",
        format_func=_WEIGHTS.__getitem__,
        help="Max-t compares the candidates' t-statistics. Flat weights compare their "
        "coefficients, and so depend on units unless they are standardised.",
        **Binding(work, "result weights", answer.analysis.options.weights, choose).among(offered),
    )


def _other_tests(work: Workspace, answer: Answer) -> None:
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
            type="primary" if other is verdict.deciding else "tertiary",
            icon=":material/swap_horiz:",
            on_click=doubt_view.apply_and_rerun,
            args=(work, remedy.edit),
        )
