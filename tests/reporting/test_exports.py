"""Every export holds the result, and awkward names stay text in all of them."""

import io
import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree
from zipfile import ZipFile

import pandas as pd
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from openpyxl import load_workbook

from analyses import answer_for
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import Filter
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.files.latex import latex_text
from manyzeros.reporting.files.tables import to_xlsx
from manyzeros.reporting.text.conclusion import headline
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.references import WORKS, Citations
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.specification.analysis import digest
from manyzeros.specification.roles import Roles
from samples import AWKWARD_NAMES, awkward_frame, csv, frame, panel

TABLE = awkward_frame()
OUTCOME, CONTROL = TABLE.columns[:2]
NAMES = [name.replace("\n", " ") for name in AWKWARD_NAMES]  # as the reader gives them


@pytest.fixture(scope="module")
def answer():
    steps = (Filter(AWKWARD_NAMES[7], ">", ("-2",)),)
    return answer_for(TABLE.assign(flat=1), Roles((OUTCOME,), (CONTROL,)), steps, seed=11)


@pytest.fixture(scope="module")
def files(answer):
    with ZipFile(io.BytesIO(zipped(exports(Subject(answer))))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_is_self_contained_and_names_stay_text(answer, files):
    page = Page(files["report.html"].decode())
    assert len(page.addresses) == 5 and all(each.startswith("data:") for each in page.addresses)
    assert not page.tags & {"b", "i", "script", "link"}
    assert {*NAMES, OUTCOME, headline(answer)} <= set(page.texts)
    for fact in ("seed 11", digest(csv(TABLE.assign(flat=1))), "“flat”", "manyzeros 0."):
        assert fact in " ".join(page.texts)


def test_the_csv_holds_the_table_and_disarms_formulas(answer, files):
    table = pd.read_csv(io.BytesIO(files["candidates.csv"]), index_col=0)
    assert set(table.index) == {"'=SUM(A1)", *NAMES[1:]}
    assert_allclose(table[answer.ranking.columns], answer.ranking)


def test_the_workbook_holds_names_as_strings_and_numbers_as_numbers(answer, files):
    workbook = load_workbook(io.BytesIO(files["candidates.xlsx"]))
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    rows = list(workbook["Candidates"].values)[1:]
    assert [row[0] for row in rows] == answer.ranking.index.tolist()
    assert_allclose([row[1 : 1 + answer.ranking.shape[1]] for row in rows], answer.ranking)


@pytest.fixture
def typeset(files, tmp_path, missing_tool):
    """Runs pdfLaTeX and then BibTeX on a paper with this body, and gives its bibliography."""
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        missing_tool("pdfLaTeX")

    def typeset(body):
        for name in ("candidates.tex", "references.bib"):
            (tmp_path / name).write_bytes(files[name])
        (tmp_path / "paper.tex").write_text(
            r"\documentclass{article}\usepackage{booktabs}\begin{document}"
            + body
            + r"\nocite{*}\bibliographystyle{apalike}\bibliography{references}\end{document}"
        )
        latex = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error"]
        for command in (latex, ["bibtex"]):
            done = subprocess.run([*command, "paper"], cwd=tmp_path, capture_output=True)
            assert done.returncode == 0, done.stdout.decode(errors="replace")
        assert b"Warning" not in done.stdout
        return " ".join((tmp_path / "paper.bbl").read_text().split())

    return typeset


def test_only_bibtex_escapes_a_references_ampersand():
    cite = Citations()
    for key in WORKS:
        cite(key)
    assert "\\" not in " ".join(cite.references())
    assert cite.bibtex().count("&") == cite.bibtex().count(r"Business \& Economic") > 0


def test_the_references_print_in_full_under_apalike(typeset):
    bibliography = typeset("Text")
    assert "arXiv:2301.09172" in bibliography
    assert "{The manyzeros developers} (2026)" in bibliography


def test_the_letters_of_european_languages_and_of_units_are_printed(typeset):
    latex = latex_text("ąęįų đĐ ðþ șț őű ıİ ŭ ễ ά m³ CO₂ ½ ‰ µg «x»")
    assert "U+" not in latex and r"m\textsuperscript{3}" in latex and r"\k{a}" in latex
    assert latex_text("1½") == r"1\textsuperscript{1}/\textsubscript{2}"
    typeset(rf"\begin{{table}}\caption{{{latex}}}\end{{table}}")


def test_the_latex_table_compiles(files, typeset):
    typeset(r"\input{candidates}")
    assert b"U+00" not in files["candidates.tex"]  # every character of our own text has a glyph
    assert rb"a\_b\%\&\#" in files["candidates.tex"] and rb"US\$/CA\$" in files["candidates.tex"]


def test_figures_are_vectors_with_literal_labels_or_print_sized_bitmaps(files):
    svg = ElementTree.fromstring(files["figure-coefficients.svg"])
    assert {"=SUM(A1)", "<b>x</b>"} <= {text.strip() for text in svg.itertext()}
    assert not svg.findall(".//{*}image")
    assert OUTCOME in "".join(ElementTree.fromstring(files["figure-added-variable.svg"]).itertext())
    assert imread(io.BytesIO(files["figure-null-distribution.png"])).shape[1] > 2000


def test_the_script_reproduces_the_result_from_the_original_file(answer, files, tmp_path):
    (tmp_path / "my data.csv").write_bytes(csv(TABLE.assign(flat=1)))
    (tmp_path / "reproduce.py").write_bytes(files["reproduce.py"])
    console = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "reproduce.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, env=console)
    assert answer.shown.summary().encode("cp1252", "backslashreplace") in done.stdout, done.stderr
    assert not done.returncode and b"differs" not in done.stdout


def test_the_script_says_which_python_to_use(files, tmp_path):
    (tmp_path / "reproduce.py").write_bytes(files["reproduce.py"])
    bare = [sys.executable, "-I", "-S", "reproduce.py"]
    message = subprocess.run(bare, cwd=tmp_path, capture_output=True, text=True).stderr
    assert ".venv/bin/python" in message and "Traceback" not in message


def test_the_methods_paragraph_describes_what_was_run():
    roles = Roles(("y",), cluster="state")
    clustered = answer_for(panel(), roles, method="corrected", weights="flat", seed=5)
    text = write_up(clustered).paragraph
    for fact in ("Hill, 2023", "144 observations", "own units", "24 clusters by “state”"):
        assert fact in text
    assert text.index("not part of Hill's paper") < text.index("For comparison, under Hill's")
    assert f"p = {pvalue_text(clustered.shown.pvalue)} (999 draws, seed 5" in text
    assert "cluster" not in write_up(answer_for(frame(), Roles(("y",)))).paragraph


def test_the_write_up_names_excluded_candidates_and_clusters():
    roles = Roles(("y",), candidates=Selection(exclude=("x4",)), cluster="state")
    files = exports(Subject(answer_for(panel(), roles, method="corrected")))
    assert "except “x4”" in files["methods.txt"]().decode()
    assert b"24 clusters" in files["candidates.tex"]()


def test_a_sheet_shows_few_digits_keeps_them_all_and_wraps_long_text():
    values = [1 / 3, 2.5e-7, 395.0, 123456789012.5]
    table = pd.DataFrame({"value": values, "note": "word " * 60})
    sheet = load_workbook(io.BytesIO(to_xlsx({"Table": table})))["Table"]
    cells = sheet["B"][1:]
    assert_allclose([cell.value for cell in cells], values, rtol=1e-15)
    assert [cell.number_format for cell in cells] == ["0.0000", "0.00E+00", "0", "0.0"]
    assert sheet.column_dimensions["B"].width > len("123456789012.5")
    assert sheet["C2"].alignment.wrap_text and sheet.column_dimensions["C"].width < 100
    assert sheet.row_dimensions[2].height == 4 * 15  # four lines
