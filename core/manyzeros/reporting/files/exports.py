"""Every file that a result can be taken away as. Each is built only when it is asked for."""

import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal, TypeAlias
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from manyzeros.analysis.doubts.triage import ranked_warnings
from manyzeros.analysis.project.side_by_side import Column, numbered_warnings
from manyzeros.analysis.question import question_of
from manyzeros.analysis.running import Answer
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.analysis.storage.sources import Contents
from manyzeros.inference.methods import CORRECTED, Method
from manyzeros.messages import Note, shortened
from manyzeros.reporting.blocks import Block, Bullets, Facts, Table, Text, labelled
from manyzeros.reporting.charts.figures import (
    figure,
    figure_names,
    possible_figures,
    verdict_figures,
)
from manyzeros.reporting.files.html import html_report
from manyzeros.reporting.files.latex import latex_text, stacked_latex, to_latex
from manyzeros.reporting.files.script import reproduction_script
from manyzeros.reporting.files.tables import to_csv, to_xlsx
from manyzeros.reporting.question_report import report_of
from manyzeros.reporting.result import findings, report, supplement, table_notes
from manyzeros.reporting.tables import SPECIFICATIONS, sample, table_files
from manyzeros.reporting.text.conclusion import (
    headline,
)
from manyzeros.reporting.text.grid import heading
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.results import results_paragraph
from manyzeros.reporting.text.specifications import side_by_side_notes
from manyzeros.specification.analysis import Analysis

REPORT, WORD_REPORT, SAVED_ANALYSIS = "report.html", "report.docx", "analysis.json"
_SHEET_ROWS = 100_000  # a million would take minutes and gigabytes


@dataclass(frozen=True, eq=False)
class Subject:
    """What is exported."""

    answer: Answer
    candidate: str | None = None  # the one in the added-variable plot
    columns: Sequence[Column] = ()  # every specification, this one included, if there are several
    data: Contents = field(default_factory=dict)  # to go inside the saved analysis

    @cached_property
    def blocks(self) -> list[Block]:
        return [*findings(self.answer, self.columns), *labelled(self.answer, [sample(self.answer)])]

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]

    @cached_property
    def by_name(self) -> dict[str, Table]:
        """The main table first. Where several tests have one of a name, the leading test's."""
        main, named = f"{self.answer.question.tested}s", dict[str, Table]()
        for table in sorted(self.tables, key=lambda each: each.name != main):
            named.setdefault(table.name, table)
        return named

    def saved(self) -> Saved:
        kept = [column.specification for column in self.columns]
        saved = Saved(kept or [self.answer.specification()])
        wanted = {file.sha256 for file in saved.files if file.example is None}
        data = {key: content for key, content in self.data.items() if key in wanted}
        names = [each.name for each in saved.specifications]
        own = self.answer.run.name
        return Saved(saved.specifications, data, names.index(own) if own in names else -1)


Builder: TypeAlias = Callable[[Subject], bytes]


def builders(analysis: Analysis, n_specifications: int) -> dict[str, Builder]:
    """By file name. All that a run may give are known before it, so that paths can be checked."""
    sheets = (
        f"{question_of(analysis).tested}s" if report_of(analysis).lists_candidates else "tables"
    )
    files: dict[str, Builder] = {
        REPORT: lambda subject: html_report(subject.answer, subject.columns).encode(),
        WORD_REPORT: _word,
        "results.txt": lambda subject: f"{results_paragraph(subject.answer)}\n".encode(),
        "methods.txt": lambda subject: write_up(subject.answer).text.encode(),
        "references.bib": lambda subject: write_up(subject.answer).bibtex.encode(),
        f"{sheets}.xlsx": _workbook,
        SAVED_ANALYSIS: lambda subject: to_json(subject.saved()).encode(),
        "reproduce.py": lambda subject: reproduction_script(subject.saved()).encode(),
    }
    for name in table_files(analysis):
        stem, _, suffix = name.partition(".")
        files[name] = partial(_csv if suffix == "csv" else _latex, stem)
    if n_specifications > 1:
        files[f"{SPECIFICATIONS}.tex"] = _specifications_latex
        files[f"{SPECIFICATIONS}.xlsx"] = _specifications_workbook
    for stem, (name, method) in _figures(analysis, possible_figures(analysis)).items():
        files[f"{stem}.png"] = partial(_figure, name, method, "png")
        files[f"{stem}.svg"] = partial(_figure, name, method, "svg")
    return files | {"captions.txt": _captions}


def _figures(analysis: Analysis, names: Iterable[str]) -> dict[str, tuple[str, Method]]:
    """By file stem. The small-sample test's are there too, in case it contradicts the leader."""
    chosen = analysis.options.method
    figures = {f"figure-{name}": (name, chosen) for name in names}
    if chosen != CORRECTED:
        figures |= {
            f"figure-{name}-{CORRECTED}": (name, CORRECTED) for name in verdict_figures(analysis)
        }
    return figures


def exports(subject: Subject) -> dict[str, Callable[[], bytes]]:
    """Without those that have nothing to say about this result."""
    answer = subject.answer
    idle = {
        f"figure-{name}" for name in {*possible_figures(answer.analysis)} - {*figure_names(answer)}
    }
    idle |= {name.partition(".")[0] for name in table_files(answer.analysis)}
    idle -= subject.by_name.keys()
    return {
        name: partial(build, subject)
        for name, build in builders(answer.analysis, len(subject.columns)).items()
        if name.partition(".")[0] not in idle
    }


def zipped(files: Mapping[str, Callable[[], bytes]]) -> bytes:
    output = io.BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for name, build in files.items():
            archive.writestr(name, build())
    return output.getvalue()


def _word(subject: Subject) -> bytes:
    from manyzeros.reporting.files.word import word_report  # it imports Matplotlib, which is slow

    return word_report(report(subject.answer, subject.columns))


def _figure(
    name: str, method: Method, file_format: Literal["png", "svg"], subject: Subject
) -> bytes:
    from manyzeros.reporting.charts.static import image  # Matplotlib is slow to import

    return image(figure(subject.answer.under(method), name, subject.candidate).chart(), file_format)


def _captions(subject: Subject) -> bytes:
    answer = subject.answer
    captions = [
        f"{stem}: {figure(answer.under(method), name, subject.candidate).caption}\n"
        for stem, (name, method) in _figures(answer.analysis, figure_names(answer)).items()
    ]
    return answer.label.in_text("\n".join([f"{headline(answer)}\n", *captions])).encode()


def _as_comments(warnings: Iterable[Note]) -> str:
    """Warnings advise the author, so they head the source and stay out of the printed table."""
    return "".join(f"% Warning: {latex_text(shortened(note.text))}\n" for note in warnings)


def _csv(name: str, subject: Subject) -> bytes:
    return to_csv(subject.by_name[name].exported())


def _latex(name: str, subject: Subject) -> bytes:
    notes, parts = table_notes(subject.answer), []
    for table in subject.tables:
        if name in (table.name, table.printed_with) and table.rows is not None:
            rows = table.rows.drop(columns="label", errors="ignore")
            footer = [table.caption, *(notes if table.of_the_test else ())]
            parts.append(to_latex(rows, table.title, footer, table.headings))
    return (_as_comments(ranked_warnings(subject.answer.notes)) + "\n".join(parts)).encode()


def _specifications_latex(subject: Subject) -> bytes:
    table = subject.by_name[SPECIFICATIONS]
    latex = stacked_latex(_shown(table), table.title, [table.caption])
    return (_as_comments(numbered_warnings(subject.columns)) + latex).encode()


def _specifications_workbook(subject: Subject) -> bytes:
    table = subject.by_name[SPECIFICATIONS]
    lines = [*side_by_side_notes(subject.columns), *map(str, numbered_warnings(subject.columns))]
    notes = pd.DataFrame(index=pd.Index(lines, name="note"))
    return to_xlsx({table.label: _shown(table), "Their key": notes})


def _shown(table: Table) -> pd.DataFrame:
    assert table.rows is not None
    return table.rows


def _workbook(subject: Subject) -> bytes:
    """A sheet for each table, and one for all that is said of them."""
    answer = subject.answer
    sheets: dict[str, pd.DataFrame] = {}
    for table in subject.by_name.values():
        sheet = table.exported(_SHEET_ROWS)
        cut = len(sheet) == _SHEET_ROWS < answer.shown.n_candidates and not sheets
        names = partial(heading, headings=table.headings)
        sheet = sheet.rename(columns=names).rename_axis(names(str(sheet.index.name)) or "Item")
        sheets[f"Strongest {_SHEET_ROWS:,}; all in CSV" if cut else table.label] = sheet
    said: dict[str, str] = {}
    for block in (*subject.blocks, *supplement(answer)):
        match block:
            case Text(text, _, label) if label:
                said[label] = f"{said.get(label, '')} {text}".strip()
            case Bullets(items, label) if label:
                said |= {f"{label} {number}": item for number, item in enumerate(items, 1)}
            case Facts(values):
                said |= values
            case Table(label=label, caption=text) if text:
                said.setdefault(f"Sheet: {label}", text)
    return to_xlsx(
        sheets | {"Details": pd.Series(said, name="Value").rename_axis("Item").to_frame()}
    )
