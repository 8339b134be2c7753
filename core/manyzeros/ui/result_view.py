"""The parts of the Results page."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from manyzeros.analysis.running import Answer, Run, screening_table
from manyzeros.data.preparation.steps import DropRows
from manyzeros.inference.diagnostics import Finding
from manyzeros.inference.methods import EXTENSIONS, Method
from manyzeros.messages import counted, is_warning
from manyzeros.reporting.charts import figures
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text import wording
from manyzeros.ui import display, role_forms
from manyzeros.ui.state import Workspace

_SHOWN_ROWS = 1000
_P_HELP = (
    "How often chance alone would give a largest statistic as big as yours. The Monte Carlo "
    "standard error is the noise from using a finite number of draws."
)


def screening(work: Workspace, run: Run) -> None:
    table = screening_table(run.analysis, run.results)
    if run.analysis.options.method == "corrected":
        table = table.drop(columns="pvalue_corrected")
    sentence = wording.screening_sentence(run.analysis, run.results)
    st.write(f"**{display.plain(sentence)}** Click a row to open its full result below.")
    key = work.key("screening")

    def open_outcome() -> None:
        for row, _ in st.session_state[key].selection.cells:
            work.outcome_in_view = table.index[row]

    display.numbers_table(table, key=key, on_select=open_outcome, selection_mode="single-cell")


def headline(answer: Answer) -> None:
    conclusion, options, lead = wording.verdict(answer), answer.analysis.options, answer.lead
    count = answer.design.covariates.n_clusters
    clusters = f", {count:,} clusters" if count else ""
    with st.container(border=True):
        icon = ":orange[:material/flag:] " if conclusion.rejects else ""
        st.header(f"{icon}{display.plain(conclusion.headline)}", anchor=False)
        st.write(display.plain(conclusion.detail))
        methods = sorted(options.methods, key=lambda method: method != options.method)
        cells = iter(st.columns([*(5 if m in EXTENSIONS else 4 for m in methods), 3.5, 3.2]))
        for method in methods:
            result = answer.by(method)
            next(cells).metric(
                f"p, {wording.P_NAMES[method]}",
                wording.pvalue_text(result.pvalue),
                delta_description=wording.error_text(result.pvalue_error),
                help=f"{_P_HELP} {wording.METHOD_HELP[method]}",
            )
        next(cells).metric(
            "Statistic Tₙ",
            wording.number(lead.statistic),
            delta_description=f"n = {lead.n_obs:,}, k = {lead.n_candidates:,}",
            help="The largest weighted estimate among the candidates, in absolute value.",
        )
        next(cells).metric(
            "Critical value",
            wording.number(lead.critical_value(options.alpha)),
            delta_description=f"at {wording.level_text(options.alpha)}{clusters}",
            help="The test rejects when Tₙ exceeds this.",
        )


def _lead_with(work: Workspace, method: Method) -> None:
    work.edit_options(method=method)
    work.refresh()
    work.start_test()


def method_switch(work: Workspace, answer: Answer) -> None:
    options, advice = answer.analysis.options, wording.disagreement(answer)
    other: Method = "wild" if options.method == "corrected" else "corrected"
    label = "Show Hill's test" if other == "wild" else "Show the corrected test"
    message, action = _message_and_action()
    with message:
        if advice:
            st.info(display.plain(advice), icon=":material/compare_arrows:")
        else:
            shown = wording.METHOD_NAMES[options.method]
            st.caption(f"Shown: {shown}. Hill's p and the corrected p give the same verdict.")
    urged = advice is not None and other == "corrected"
    action.button(
        label,
        type="primary" if urged else "secondary",
        on_click=_lead_with,
        args=(work, other),
        width="stretch",
        wrap=True,
    )


def _message_and_action() -> Sequence[DeltaGenerator]:
    return st.columns([3.5, 1], vertical_alignment="center")


def diagnostics(work: Workspace, answer: Answer) -> None:
    for number, finding in enumerate(answer.findings):
        labels = {
            "drop_row": f"Rerun without row {finding.value}",
            "inverse_se": "Use inverse-s.e. weights",
            "min_count": f"Require a count of {finding.value}",
            "exclude": "Leave out and rerun",
            "corrected": "Use the corrected method",
            "blocks": f"Use blocks of {finding.value} rows",
        }
        message, action = _message_and_action()
        with message:
            display.warn(finding.text)
        remedy = partial(_apply_remedy, work, answer, finding)
        action.button(
            labels[finding.remedy], f"remedy-{number}", on_click=remedy, width="stretch", wrap=True
        )


def _apply_remedy(work: Workspace, answer: Answer, finding: Finding) -> None:
    roles, rule = work.analysis.roles, work.analysis.roles.candidates
    match finding.remedy:
        case "drop_row":
            work.edit(steps=(*work.analysis.steps, DropRows((int(finding.value),))))
        case "inverse_se":
            work.edit_options(weights="inverse_se")
        case "min_count":
            work.edit_roles(rules=replace(roles.rules, min_count=finding.value))
        case "exclude":
            sources = answer.design.source_columns[
                answer.design.covariates.names.isin(finding.value)
            ]
            work.edit_roles(candidates=replace(rule, exclude=(*rule.exclude, *sources.unique())))
        case "corrected":
            work.edit_options(method="corrected")
        case "blocks":
            work.edit_roles(block_length=finding.value)
    work.refresh()
    work.start_test()


def overview(answer: Answer) -> None:
    left, right = st.columns([2, 3])
    with left:
        st.caption(wording.FIGURE_CAPTIONS["null-distribution"])
        display.chart(figures.null_distribution(answer), "null-distribution")
    with right:
        st.caption(wording.FIGURE_CAPTIONS["candidates"])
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
        st.caption(display.plain(cut + wording.table_caveat(answer)))
    with right:
        chosen = st.selectbox(
            "Added-variable plot of", shown.index, help=wording.FIGURE_CAPTIONS["added-variable"]
        )
        if chosen is None:
            st.caption("No candidate matches the search.")
        else:
            display.chart(figures.added_variable(answer, chosen), "added-variable")
    return chosen


def details(answer: Answer) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        display.facts(wording.details(answer))
    with right:
        notes = [note for note in answer.notes if not is_warning(note)]
        st.markdown(f"**{counted(len(notes), 'note')}**")
        display.bullets(notes)
        role_forms.left_out_table(answer.design)
