"""The Results page's downloads."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from manyzeros.analysis.running import Answer
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.text.methods import write_up
from manyzeros.ui.data import saving
from manyzeros.ui.results import candidate_view, side_by_side_view
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import setting

_FIGURES = {
    "curve": "Fitted curve",
    "levels": "Levels' effects",
    "short-list": "Path to the short list",
    "leads": "Leads",
    "effect": "p for each effect",
    "forest": "Forest plot",
    "by-class": "Values by class or arm",
    "contrasts": "Each against the rest",
    "subgroups": "Effect in subgroups",
    "balance": "Standardised differences",
    "null-distribution": "Bootstrap distribution",
    "candidates": "Plot of all candidates",
    "added-variable": "Added-variable plot",
    "coefficients": "Coefficient plot",
    "volcano": "Volcano plot",
}
_GROUPS = {
    "Write-up": {"report.html": "Report", "methods.txt": "Methods", "references.bib": "BibTeX"},
    "Candidates": {"candidates.csv": "CSV", "candidates.xlsx": "Excel", "candidates.tex": "LaTeX"},
    "Leads": {"leads.csv": "CSV", "leads.tex": "LaTeX"},
    "Effect": {"effect.csv": "CSV", "effect.tex": "LaTeX"},
    "First stage": {"first-stage.csv": "CSV", "first-stage.tex": "LaTeX"},
    "All tables": {"tables.xlsx": "Excel"},
    "Balance table": {"balance.tex": "LaTeX"},
    "Short list": {
        "short-list.csv": "Path",
        "final-model.csv": "Final model",
        "short-list.tex": "LaTeX",
    },
    "Base model": {"base-model.csv": "CSV", "base-model.tex": "LaTeX"},
    "Other tables": {
        "levels.csv": "Levels",
        "subgroups.csv": "Subgroups",
        "outcomes.csv": "Outcomes",
        "groups.csv": "Groups",
        "contrasts.csv": "Contrasts",
    },
    "Side by side": {"specifications.xlsx": "Excel", "specifications.tex": "LaTeX"},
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
        # In a question's own words two groups can name one file, as with the leads.
        worded, waiting = answer.question.worded, set(files)
        for title, plain_labels in _GROUPS.items():
            labels = {worded(name): label for name, label in plain_labels.items()}
            if names := [name for name in labels if name in waiting]:
                waiting -= set(names)
                row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
                row.markdown(worded(title), width=120)
                for name in names:
                    row.download_button(
                        labels[name], files[name], name, key=name, on_click="ignore"
                    )
        _figure(work, files)
        row = st.container(horizontal=True, gap="xsmall", wrap=False)
        row.markdown("Saved analysis", width=120)
        with row, st.container(gap="xsmall"):
            saving.buttons(work, "results")
    with right:
        methods = write_up(answer)
        st.markdown("**A methods paragraph for your paper**")
        st.code(methods.paragraph, language=None, wrap_lines=True, height=340)
        st.code(methods.bibtex, language=None, wrap_lines=True, height=200)


def _figure(work: Workspace, files: Mapping[str, Callable[[], bytes]]) -> None:
    names = [name for name in _FIGURES if f"figure-{name}.png" in files]
    row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    row.markdown("Figure", width=120)
    chosen = row.selectbox(
        "Figure",
        format_func=_FIGURES.__getitem__,
        label_visibility="collapsed",
        width=200,
        **setting(work, "figure to download", names[0], names).among(names),
    )
    for kind in ("png", "svg"):
        name = f"figure-{chosen}.{kind}"
        row.download_button(kind.upper(), files[name], name, key=name, on_click="ignore")
