"""The Results page's downloads."""

from functools import partial

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.analysis.storage.serialiser import MAX_EMBEDDED_BYTES
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.text.methods import write_up
from manyzeros.ui.results import candidate_view, side_by_side_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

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
    "Reproduce": {"analysis.json": "Saved analysis", "reproduce.py": "Script"},
}


def downloads(work: Workspace, answer: Answer) -> None:
    columns = side_by_side_view.columns(work, answer)
    if columns is None:
        return
    too_large = sum(map(len, work.contents.values())) > MAX_EMBEDDED_BYTES
    include = setting(work, "data/include data", False, [False] if too_large else None)
    candidate = candidate_view.plotted_candidate(work, answer)
    files = exports(Subject(answer, candidate, columns, work.contents if include.value else {}))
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
        st.checkbox("Put the data in the saved analysis", disabled=too_large, **include.as_value())
        if include.value:
            st.caption("It opens in one step. Whoever gets it gets your whole data file.")
        else:
            st.caption("It holds no data. To reopen it, upload both on the Data page.")
    with right:
        methods = write_up(answer)
        st.markdown("**A methods paragraph for your paper**")
        st.code(methods.paragraph, language=None, wrap_lines=True, height=340)
        st.code(methods.bibtex, language=None, wrap_lines=True, height=200)
