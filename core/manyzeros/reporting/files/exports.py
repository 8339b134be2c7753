"""Every file that a result can be taken away as. Each is built only when it is asked for."""

import io
import json
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pprint import pformat
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd

from manyzeros.analysis.running import Answer, screening_table
from manyzeros.analysis.specification import Analysis
from manyzeros.analysis.storage.saved import FORMAT, FORMAT_VERSION, to_json
from manyzeros.messages import counted, quoted
from manyzeros.reporting.charts.figures import result_figures
from manyzeros.reporting.charts.static import image
from manyzeros.reporting.files.report import html_report
from manyzeros.reporting.files.tables import to_csv, to_latex, to_xlsx
from manyzeros.reporting.text.methods import BIBTEX, methods_paragraph
from manyzeros.reporting.text.wording import FIGURE_CAPTIONS, METHOD_NAMES, details, table_caveat

_SCRIPT = '''\
"""Reproduces a manyzeros analysis. Run it in the folder that holds the original data files."""

import manyzeros as mz

ANALYSIS = {analysis}

for outcome, result in mz.run_analysis(ANALYSIS).items():
    print(f"Outcome: {{outcome}}", result.summary(), *result.notes, sep="\\n")
'''


def exports(answer: Answer, candidate: str | None = None) -> dict[str, Callable[[], bytes]]:
    """A builder for each file, by name. `candidate` is the one in the added-variable plot."""
    files = {
        "report.html": lambda: html_report(answer).encode(),
        "methods.txt": lambda: f"{methods_paragraph(answer)}\n".encode(),
        "references.bib": BIBTEX.encode,
        "candidates.csv": lambda: to_csv(answer.ranking),
        "candidates.xlsx": lambda: _workbook(answer),
        "candidates.tex": lambda: to_latex(answer.ranking, _caption(answer)).encode(),
        "analysis.json": lambda: to_json(answer.analysis).encode(),
        "reproduce.py": lambda: reproduction_script(answer.analysis).encode(),
    }
    if len(answer.analysis.roles.outcomes) > 1:
        files["outcomes.csv"] = lambda: to_csv(screening_table(answer.analysis, answer.results))

    def figure(name: str, file_format: Any) -> bytes:
        return image(result_figures(answer, candidate)[name], file_format)

    for name in FIGURE_CAPTIONS:
        for file_format in ("png", "svg"):
            files[f"figure-{name}.{file_format}"] = partial(figure, name, file_format)
    return files


def zipped(files: dict[str, Callable[[], bytes]]) -> bytes:
    output = io.BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as archive:
        for name, build in files.items():
            archive.writestr(name, build())
    return output.getvalue()


def reproduction_script(analysis: Analysis) -> str:
    described = _without_blanks(json.loads(json.dumps(asdict(analysis))))
    document = {"format": FORMAT, "version": FORMAT_VERSION, "analysis": described}
    # Names reach the script only as Python literals, whatever they contain.
    literal = pformat(document, width=88, sort_dicts=False).replace("\n", "\n" + " " * 11)
    return _SCRIPT.format(analysis=literal)


def _without_blanks(value: Any) -> Any:
    """Drop settings that are None or an empty list, which is what leaving them out means."""
    if isinstance(value, dict):
        return {key: _without_blanks(item) for key, item in value.items() if item not in (None, [])}
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value


def _workbook(answer: Answer) -> bytes:
    sheets = {"Candidates": answer.ranking}
    if len(answer.analysis.roles.outcomes) > 1:
        sheets["Outcomes"] = screening_table(answer.analysis, answer.results)
    facts = details(answer) | {f"Note {n}": note for n, note in enumerate(answer.all_notes, 1)}
    return to_xlsx(
        sheets | {"Details": pd.Series(facts, name="value").rename_axis("item").to_frame()}
    )


def _caption(answer: Answer) -> str:
    return (
        f"The leading candidates for {quoted(answer.outcome)}, of "
        f"{counted(answer.lead.n_candidates, 'candidate')} on {answer.lead.n_obs:,} rows. "
        f"Step-down p-values: {METHOD_NAMES[answer.analysis.options.method]}. "
        f"{table_caveat(answer)}"
    )
