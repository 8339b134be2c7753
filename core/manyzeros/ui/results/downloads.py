"""The Results page's downloads."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.charts.figures import figure_kind, figure_names
from manyzeros.reporting.files.exports import WORD_REPORT, Subject, exports, zipped
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.ui.data import saving
from manyzeros.ui.results import candidate_view, short_list_view, side_by_side_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

_WRITE_UP = {
    "report.html": "HTML report",
    "methods.txt": "Methods",
    "results.txt": "Results",
    "references.bib": "BibTeX",
}
_FORMATS = {"csv": "CSV", "xlsx": "Excel", "tex": "LaTeX"}


def _groups(subject: Subject) -> dict[str, dict[str, str]]:
    """By a row's title, the labels of the files that it may offer."""
    labels = {name: table.label for name, table in subject.by_name.items()}
    of_tables = {
        title: {f"{name}.{suffix}": label for suffix, label in _FORMATS.items()}
        for name, title in (labels | {"tables": "All tables"}).items()
    }
    return {"Write-up": _WRITE_UP, **of_tables, "Reproduce": {"reproduce.py": "Script"}}


def downloads(work: Workspace, answer: Answer) -> None:
    short_list_view.progress(work, answer)
    columns = side_by_side_view.columns(work, answer)
    if columns is None:
        return
    subject = Subject(answer, candidate_view.plotted_candidate(work, answer), columns)
    files = exports(subject)
    left, right = st.columns([5, 4], gap="large")
    with left:
        row, icon = st.container(horizontal=True), ":material/download:"
        word = files[WORD_REPORT]
        row.download_button(
            "Word report", word, WORD_REPORT, on_click="ignore", type="primary", icon=icon
        )
        whole = partial(zipped, files)
        row.download_button(
            "Everything", whole, "manyzeros-results.zip", on_click="ignore", icon=icon
        )
        for title, labels in _groups(subject).items():
            if names := [name for name in labels if name in files]:
                row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
                row.markdown(title, width=120)
                for name in names:
                    row.download_button(
                        labels[name], files[name], name, key=name, on_click="ignore"
                    )
        _figure(work, answer, files)
        row = st.container(horizontal=True, gap="xsmall", wrap=False)
        row.markdown("Saved analysis", width=120)
        with row, st.container(gap="xsmall"):
            saving.buttons(work, "results")
    with right:
        paragraphs = {"Results": results_paragraph(answer), "Methods": write_up(answer).paragraph}
        for title, text in paragraphs.items():
            st.markdown(f"**{title}**")
            st.code(
                text, language=None, wrap_lines=True, height=300 if len(text) > 600 else "content"
            )


def _figure(work: Workspace, answer: Answer, files: Mapping[str, Callable[[], bytes]]) -> None:
    names = figure_names(answer)
    row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    row.markdown("Figure", width=120)
    chosen = row.selectbox(
        "Figure",
        format_func=lambda name: figure_kind(answer.analysis, name).title,
        label_visibility="collapsed",
        width=200,
        **setting(work, "figure to download", names[0], names).among(names),
    )
    for kind in ("png", "svg"):
        name = f"figure-{chosen}.{kind}"
        row.download_button(kind.upper(), files[name], name, key=name, on_click="ignore")
