"""Every file that a result can be taken away as. Each is built only when it is asked for."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from manyzeros.analysis.running import Answer
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.inference.methods import METHOD_TABLE
from manyzeros.messages import counted, quoted
from manyzeros.reporting.charts.figures import FIGURES, result_figures
from manyzeros.reporting.charts.static import image
from manyzeros.reporting.files.report import html_report
from manyzeros.reporting.files.script import reproduction_script
from manyzeros.reporting.files.tables import to_csv, to_latex, to_xlsx
from manyzeros.reporting.text.captions import details, table_caveat
from manyzeros.reporting.text.methods import BIBTEX, methods_paragraph

REPORT, SAVED_ANALYSIS, OUTCOMES = "report.html", "analysis.json", "outcomes.csv"


@dataclass(frozen=True, eq=False)
class Subject:
    """What is exported."""

    answer: Answer
    candidate: str | None = None  # the one in the added-variable plot

    @property
    def saved(self) -> Saved:
        return Saved([self.answer.run.specification()])


Builder: TypeAlias = Callable[[Subject], bytes]


def builders(analysis: Analysis) -> dict[str, Builder]:
    """By file name. The names are known before the run, so that paths can be checked first."""
    files: dict[str, Builder] = {
        REPORT: lambda subject: html_report(subject.answer).encode(),
        "methods.txt": lambda subject: f"{methods_paragraph(subject.answer)}\n".encode(),
        "references.bib": lambda _: BIBTEX.encode(),
        "candidates.csv": lambda subject: to_csv(subject.answer.ranking),
        "candidates.xlsx": lambda subject: _workbook(subject.answer),
        "candidates.tex": lambda subject: _latex(subject.answer),
        SAVED_ANALYSIS: lambda subject: to_json(subject.saved).encode(),
        "reproduce.py": lambda subject: reproduction_script(subject.saved).encode(),
    }
    if len(analysis.roles.outcomes) > 1:
        files[OUTCOMES] = lambda subject: to_csv(subject.answer.run.outcomes_table())
    for name in FIGURES:
        files[f"figure-{name}.png"] = partial(_figure, name, "png")
        files[f"figure-{name}.svg"] = partial(_figure, name, "svg")
    return files


def exports(subject: Subject) -> dict[str, Callable[[], bytes]]:
    files = builders(subject.answer.analysis)
    return {name: partial(build, subject) for name, build in files.items()}


def zipped(files: Mapping[str, Callable[[], bytes]]) -> bytes:
    output = io.BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for name, build in files.items():
            archive.writestr(name, build())
    return output.getvalue()


def _figure(name: str, file_format: Literal["png", "svg"], subject: Subject) -> bytes:
    return image(result_figures(subject.answer, subject.candidate)[name], file_format)


def _latex(answer: Answer) -> bytes:
    return to_latex(answer.ranking, _caption(answer)).encode()


def _workbook(answer: Answer) -> bytes:
    sheets = {"Candidates": answer.ranking}
    if len(answer.analysis.roles.outcomes) > 1:
        sheets["Outcomes"] = answer.run.outcomes_table()
    facts = details(answer) | {f"Note {n}": str(note) for n, note in enumerate(answer.all_notes, 1)}
    return to_xlsx(
        sheets | {"Details": pd.Series(facts, name="value").rename_axis("item").to_frame()}
    )


def _caption(answer: Answer) -> str:
    return (
        f"The leading candidates for {quoted(answer.outcome)}, of "
        f"{counted(answer.shown.n_candidates, 'candidate')} on {answer.shown.n_obs:,} rows. "
        f"Step-down p-values: {METHOD_TABLE[answer.analysis.options.method].label}. "
        f"{table_caveat(answer)}"
    )
