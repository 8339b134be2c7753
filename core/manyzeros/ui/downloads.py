"""The Results page's downloads."""

from functools import partial

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.text.methods import BIBTEX, methods_paragraph

_GROUPS = {
    "Write-up": {
        "report.html": "Report",
        "methods.txt": "Methods",
        "references.bib": "BibTeX",
    },
    "Table": {
        "candidates.csv": "CSV",
        "candidates.xlsx": "Excel",
        "candidates.tex": "LaTeX",
        "outcomes.csv": "Outcomes",
    },
    "Bootstrap distribution": {
        "figure-null-distribution.png": "PNG",
        "figure-null-distribution.svg": "SVG",
    },
    "Plot of all candidates": {"figure-candidates.png": "PNG", "figure-candidates.svg": "SVG"},
    "Added-variable plot": {"figure-added-variable.png": "PNG", "figure-added-variable.svg": "SVG"},
    "Reproduce": {
        "analysis.json": "Saved analysis",
        "reproduce.py": "Python script",
    },
}


def downloads(answer: Answer, candidate: str | None) -> None:
    files = exports(Subject(answer, candidate))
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
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(title, width=170)
                for name in filter(files.__contains__, labels):
                    st.download_button(labels[name], files[name], name, key=name, on_click="ignore")
        st.caption("A saved analysis holds no data. To reopen it, upload both on the Data page.")
    with right:
        st.markdown("**A methods paragraph for your paper**")
        st.code(methods_paragraph(answer), language=None, wrap_lines=True, height=260)
        st.code(BIBTEX, language=None, wrap_lines=True)
