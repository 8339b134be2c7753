"""The Results page's downloads."""

from functools import partial

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.text.methods import write_up
from manyzeros.ui.data import saving
from manyzeros.ui.results import candidate_view, side_by_side_view
from manyzeros.ui.visitor.workspace import Workspace

_FIGURES = {
    "null-distribution": "Bootstrap distribution",
    "candidates": "Plot of all candidates",
    "added-variable": "Added-variable plot",
    "coefficients": "Coefficient plot",
    "volcano": "Volcano plot",
}
_GROUPS = {
    "Write-up": {"report.html": "Report", "methods.txt": "Methods", "references.bib": "BibTeX"},
    "Candidates": {"candidates.csv": "CSV", "candidates.xlsx": "Excel", "candidates.tex": "LaTeX"},
    "Other tables": {"outcomes.csv": "Outcomes", "groups.csv": "Groups"},
    "Side by side": {"specifications.xlsx": "Excel", "specifications.tex": "LaTeX"},
    **{
        title: {f"figure-{name}.png": "PNG", f"figure-{name}.svg": "SVG"}
        for name, title in _FIGURES.items()
    },
    "Reproduce": {"reproduce.py": "Script"},
}


def downloads(work: Workspace, answer: Answer) -> None:
    columns = side_by_side_view.columns(work, answer)
    if columns is None:
        return
    files = exports(Subject(answer, candidate_view.plotted_candidate(work, answer), columns))
    left, right = st.columns([5, 4], gap="large")
    with left:
        st.download_button(
            "Download everything",
            partial(zipped, files),
            "manyzeros-results.zip",
            on_click="ignore",
            type="primary",
            icon=":material/download:",
        )
        for title, labels in _GROUPS.items():
            if names := [name for name in labels if name in files]:
                row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
                row.markdown(title, width=160)
                for name in names:
                    row.download_button(
                        labels[name], files[name], name, key=name, on_click="ignore"
                    )
        row = st.container(horizontal=True, gap="xsmall", wrap=False)
        row.markdown("Saved analysis", width=160)
        with row, st.container(gap="xsmall"):
            saving.buttons(work, "results")
    with right:
        methods = write_up(answer)
        st.markdown("**A methods paragraph for your paper**")
        st.code(methods.paragraph, language=None, wrap_lines=True, height=340)
        st.code(methods.bibtex, language=None, wrap_lines=True, height=200)
