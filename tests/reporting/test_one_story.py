"""Every file of a run is read back, as a referee would read it, and held to the run's verdict."""

import io
import json
import re
import runpy
from base64 import b64decode
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree
from zipfile import ZipFile

import docx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from analyses import run_for
from manyzeros.analysis.project.side_by_side import Column
from manyzeros.analysis.verdict import verdict_for
from manyzeros.cli.printing import as_json, print_text
from manyzeros.reporting.files.exports import Subject, exports, zipped
from manyzeros.reporting.files.latex import latex_text
from manyzeros.reporting.text import captions
from manyzeros.reporting.text.conclusion import conclusion_name, finding, headline, stated_p, whose
from manyzeros.reporting.text.wording import bounded_pvalue
from manyzeros.specification.analysis import Group
from manyzeros.specification.roles import Roles
from samples import csv, frame, panel


def overruled():
    """Candidates that are nearly all one row hide x3 from Hill's test, but not the corrected."""
    table = frame()
    table["y"] -= 0.3 * table["x3"]
    extreme = (table["y"] - table["z"]).abs().nlargest(6).index
    table.loc[extreme, "y"] += 2 * np.sign((table["y"] - table["z"])[extreme])
    for number, row in enumerate(extreme, 10):
        table.loc[row, f"x{number}"] += 8
    groups = (Group("low", ("x?",)), Group("up", ("x1?",)))
    return table, Roles(("y",), ("z",)), {"groups": groups, "method": "wild"}


def several_outcomes():
    """The first outcome would reject alone, and does not as one of six."""
    table = frame().assign(**{f"y{i}": frame(i)["x1"] for i in range(1, 6)})
    table["y"] -= 0.55 * table["x3"]
    outcomes = ("y", "y1", "y2", "y3", "y4", "y5")
    return table, Roles(outcomes, ("z",)), {"method": "corrected"}


def dummy_in_one_cluster():
    table = panel()
    table["x9"] = ((table["state"] == 3) & (table["year"] > 2003)).astype(int)
    table["y"] += 6 * table["x9"]
    return table.drop(columns="year"), Roles(("y",), cluster="state"), {"weights": "flat"}


def cox():
    table = frame().assign(died=np.arange(80) % 5 > 0)
    table["y"] = pd.qcut(-table["y"], 2, labels=False) + 1
    return table, Roles(("y",), ("z",), event="died"), {"family": "cox", "method": "corrected"}


class Export:
    """The zip of a run, which stands beside a second specification."""

    def __init__(self, case):
        self.table, roles, options = case()
        self.answer = run_for(self.table, roles, **options).answer("y")
        other = run_for(self.table, roles, seed=1, **options).answer("y")
        self.columns = [Column.of(self.answer), Column.of(other)]
        self.deciding = self.answer.verdict.deciding
        builders = exports(Subject(self.answer, None, self.columns))
        # A PNG is its SVG's chart, drawn more slowly.
        builders = {name: build for name, build in builders.items() if not name.endswith(".png")}
        with ZipFile(io.BytesIO(zipped(builders))) as archive:
            self.files = {name: archive.read(name) for name in archive.namelist()}
        self.unread = set(self.files)

    def bytes(self, name):
        self.unread.discard(name)
        return self.files[name]

    def text(self, name):
        return unescape(self.bytes(name).decode())

    def csv(self, name):
        return pd.read_csv(io.BytesIO(self.bytes(name)), index_col=0)

    def sheets(self, name):
        return pd.read_excel(io.BytesIO(self.bytes(name)), None, index_col=0, engine="openpyxl")

    def first_latex_rows(self):
        body = self.text("candidates.tex").split(r"\midrule")[1].split(r"\bottomrule")[0]
        rows = body.replace("$", "").split(r"\tabularnewline")[:-1]
        return [[cell.strip() for cell in row.split("&")] for row in rows]

    def first_report_rows(self):
        body = re.search(
            r"(?s)<h2>Table 2. The [^<]*candidates for .*?</table>", self.text("report.html")
        )[0]
        return [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in body.split("<tr>")[2:]]


@pytest.fixture(scope="module")
def exported(svg_only):
    cases = (overruled, several_outcomes, dummy_in_one_cluster, cox)
    return {case.__name__: Export(case) for case in cases}


def words(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


def check_tables(export):
    answer, shown = export.answer, export.answer.decision
    workbook = export.sheets("candidates.xlsx")
    for name, sheet in workbook.items():  # a sheet is its CSV, under headings for people
        assert not sheet.columns.str.contains("_").any()
        if f"{name.lower()}.csv" in export.files:
            sheet.columns = export.csv(f"{name.lower()}.csv").columns
    assert headline(answer) in workbook["Details"].loc["Verdict", "Value"]
    tables = [
        (table, shown.flagged) for table in (export.csv("candidates.csv"), workbook["Candidates"])
    ]
    if "groups.csv" in export.files:
        tables += [
            (t, shown.flagged_groups) for t in (export.csv("groups.csv"), workbook["Groups"])
        ]
    for table, flagged in tables:
        assert set(table["method"]) == {answer.analysis.options.method}
        if answer.verdict.n_outcomes == 1:
            assert set(table.index[table["pvalue_adjusted"] <= 0.05]) == set(flagged)
    if "outcomes.csv" in export.files:
        for table in (export.csv("outcomes.csv"), workbook["Outcomes"]):
            assert table.loc["y", "conclusion"] == answer.verdict.conclusion
            assert table.loc["y", "method"] == shown.method
            assert table.loc["y", "pvalue_holm"] == pytest.approx(shown.pvalue)


def check_printed_tables(export):
    """Whoever reads the last column at 5% finds the verdict's flags, and its p at the top."""
    deciding = export.answer.decision
    stated = bounded_pvalue(deciding.pvalue, deciding.at_floor)
    for rows in (export.first_latex_rows(), export.first_report_rows()):
        pvalues = {row[0]: float(re.search(r"[\d.]+", row[-1])[0]) for row in rows}
        flagged = [name for name, pvalue in pvalues.items() if pvalue <= 0.05]
        assert flagged == deciding.flagged.tolist() == [row[0] for row in rows if "*" in row[-1]]
        assert pvalues[rows[0][0]] == round(deciding.pvalue, 3)
    first = export.text("candidates.tex").split(r"\end{table}")[0]
    assert f"under {whose(deciding)}}}" in first
    assert finding(export.answer).replace("“", "``").replace("”", "''") in first
    conclusion = conclusion_name(export.answer.verdict)
    column = export.sheets("specifications.xlsx")["Specifications"]["(1)"]
    assert column["Conclusion"] == conclusion
    assert column[deciding.leader].endswith(f"[{stated}]")
    latex = export.text("specifications.tex")
    assert latex_text(f"[{stated}]") in latex and latex_text(conclusion) in latex


def check_figures(export):
    deciding, report = export.answer.decision, export.text("report.html")
    legend = f"{'Not flagged' if deciding.flagged.empty else 'Flagged'} by {whose(deciding)}"
    embedded = re.search(r'alt="candidates" src="[^,]*,([^"]*)', report)[1]
    assert legend in words(b64decode(embedded))
    figures = {name: words(export.bytes(name)) for name in export.files if name.endswith(".svg")}
    assert any(legend in text for name, text in figures.items() if "candidates" in name)
    captions = dict(re.findall(r"(figure-.*?): (.*)", export.text("captions.txt")))
    del figures["figure-added-variable.svg"], figures["figure-data.svg"]  # they show no test
    decisions = export.answer.verdict.decisions.values()
    rejects = {whose(each).lower(): each.pvalue <= 0.05 for each in decisions}
    for name, text in figures.items():
        caption = captions[name.removesuffix(".svg")]
        (test,) = set(re.findall("hill's test|the small-sample max-test", text.lower()))
        assert test in caption.lower()
        assert ("disagrees" in caption) == (rejects[test] != export.deciding.rejects)


def check_prose(export):
    answer, deciding, methods = export.answer, export.answer.decision, export.text("methods.txt")
    assert f"<h1>{headline(answer)}</h1>" in export.text("report.html")
    assert re.search(r"p [=≤] [.\d]*\d", methods)[0] == stated_p(deciding, alone=True)
    assert stated_p(deciding) in methods
    assert f"{whose(deciding)} flagged {len(deciding.flagged)} candidate" in methods
    entries = export.text("references.bib").split("@")[1:]
    years = [re.search(r"year = \{(\d+)", entry)[1] for entry in entries]
    assert years == re.findall(r"[a-z], (\d{4})[;)]", methods)


def check_paper(export):
    answer, results = export.answer, export.text("results.txt").strip()
    assert stated_p(answer.decision) in results and results in export.text("report.html")
    word = docx.Document(io.BytesIO(export.bytes("report.docx")))
    assert {headline(answer), results} <= {each.text for each in word.paragraphs}
    rows = [[cell.text for cell in row.cells] for row in word.tables[1].rows[1:]]
    assert rows == export.first_report_rows() and len(word.inline_shapes) >= 4
    assert export.csv("descriptives.csv").loc["Rows", "All"] == str(answer.shown.n_obs)
    assert f"Rows & ${answer.shown.n_obs}$" in export.text("descriptives.tex")


def check_base_model(export):
    if export.answer.analysis.roles.controls:
        estimate = export.answer.shown.base_model().loc["z", "estimate"]
        assert export.csv("base-model.csv").loc["z", "estimate"] == pytest.approx(estimate)
        printed = re.search(r"z & \$(.*?)\$", export.text("base-model.tex"))[1]
        assert float(printed) == round(estimate, len(printed.partition(".")[2]))


def check_rerun(export, folder, capsys):
    (folder / "my data.csv").write_bytes(csv(export.table))
    (folder / "reproduce.py").write_bytes(export.bytes("reproduce.py"))
    script = runpy.run_path("reproduce.py")
    printed = capsys.readouterr().out
    assert f"p = {export.deciding.pvalue:.4g}" in printed and "differs" not in printed
    saved = json.loads(export.bytes("analysis.json"))
    assert len(saved["analyses"]) == len(script["ANALYSIS"]["analyses"]) == 2
    assert json.dumps(export.deciding.result.pvalue) in json.dumps(saved["analyses"][0])


@pytest.mark.parametrize("case", ["overruled", "several_outcomes", "dummy_in_one_cluster", "cox"])
def test_every_file_tells_the_verdicts_story(exported, case, tmp_path, monkeypatch, capsys):
    export = exported[case]
    monkeypatch.chdir(tmp_path)
    check_tables(export)
    check_printed_tables(export)
    check_figures(export)
    check_prose(export)
    check_paper(export)
    check_base_model(export)
    check_rerun(export, tmp_path, capsys)
    assert not export.unread  # a new kind of file needs a check here

    verdict = as_json([export.answer], 0)["verdict"]
    assert verdict["flagged"] == [row["candidate"] for row in verdict["leaders"] if row["flagged"]]
    print_text([export.answer], [])
    shell = capsys.readouterr().out.split("For comparison")[0]
    assert headline(export.answer) in shell and captions.test_line(export.answer) in shell


def test_the_cases_are_those_in_which_files_could_disagree(exported):
    verdict = exported["overruled"].answer.verdict
    assert verdict.shown.flagged.empty and verdict.deciding.flagged.tolist() == ["x3"]
    deciding = exported["several_outcomes"].deciding
    assert deciding.result.pvalue < 0.05 < deciding.pvalue


def test_a_blank_error_has_its_reason_in_every_table(exported):
    export = exported["dummy_in_one_cluster"]
    file, sheet = export.csv("candidates.csv"), export.sheets("candidates.xlsx")["Candidates"]
    for table in (file, sheet.set_axis(file.columns, axis="columns")):
        assert table.index[table["std_error_robust"].isna()].tolist() == ["x9"]
        assert table.index[table["note"].str.contains("few rows or clusters")].tolist() == ["x9"]
        assert table["qvalue"].isna().all() and table["note"].str.contains("inverse-s.e.").all()
    assert {row[0]: row[2] for row in export.first_latex_rows()}["x9"] == "--"
    assert {row[0]: row[2] for row in export.first_report_rows()}["x9"] == "–"
    sheets = export.sheets("specifications.xlsx")
    assert "(–)" in sheets["Specifications"].loc["x9", "(1)"]
    texts = [export.text(name) for name in ("candidates.tex", "specifications.tex", "report.html")]
    for text in (*texts, sheets["Their key"].index[0]):
        assert re.search("No robust standard error is given for .{1,2}x9", text)


def test_every_cox_output_names_efrons_ties(exported):
    export = exported["cox"]
    for name in export.files.keys() - {"results.txt", "descriptives.csv", "descriptives.tex"}:
        if name.endswith((".tex", ".txt", ".csv", ".html", ".bib")):
            assert "Efron" in export.text(name), name
        elif name.endswith(".xlsx"):
            assert "Efron" in next(iter(export.sheets(name).values())).to_csv(), name
    assert "only 2 distinct times" in export.text("candidates.tex")
    assert "Efron" in export.answer.shown.summary()


def test_p_across_outcomes_is_the_least_level_that_flags_a_candidate():
    table = frame()
    table = table.assign(a=table["y"] - 0.4 * table["x3"], b=table["y"] - 0.55 * table["x3"])
    run = run_for(table, Roles(("b", "y", "a"), ("z",)), method="corrected")
    own = [verdict.shown.result.pvalue for verdict in run.verdicts.values()]
    across = {
        name: verdict.shown.across_outcomes(verdict.shown.result.tidy()["pvalue_adjusted"])
        for name, verdict in run.verdicts.items()
    }
    assert_allclose([each.min() for each in across.values()], multipletests(own, method="holm")[1])
    for alpha in (0.0025, 0.0105, 0.0505, 0.2005):
        analysis = replace(run.analysis, options=replace(run.analysis.options, alpha=alpha))
        for name, pvalues in across.items():
            flagged = verdict_for(analysis, run.results, name).shown.flagged
            assert set(flagged) == set(pvalues.index[pvalues <= alpha])
