"""Merged cells, formulas that were never calculated, and the choice among sheets."""

import io
import re
from zipfile import ZipFile

import openpyxl
import pytest
from file_writers import note, workbook, written, zipped

from manyzeros.cli import main
from manyzeros.messages import InputError
from manyzeros.reading import read_file, read_table
from manyzeros.reading.table import ReadOptions

pytestmark = [
    pytest.mark.usefixtures("in_process"),
    pytest.mark.filterwarnings("error::DeprecationWarning"),
]
ROWS = [[f"S{i // 3}", i // 3 + 0.5, i + 0.25, i * i + 0.75] for i in range(12)]
NAMES = ["site", "rain", "x", "y"]


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    for cells in ranges:
        book["Data"].merge_cells(cells)
    return written(book.save)


def test_words_and_numbers_merged_down_hold_for_each_row():
    ranges = [f"{column}{top}:{column}{top + 2}" for column in "AB" for top in (3, 6, 9, 12)]
    table = read_table(merged([["A title"], NAMES, *ROWS], "A1:D1", *ranges))
    assert table.data.to_numpy().tolist() == ROWS
    assert note(table, "merged_cells").columns == ("site", "rain")


def test_a_block_is_filled_but_a_gap_and_a_subheading_are_not():
    rows = [["a", "b", 1.5, 2.5] for _ in range(12)]
    rows[4][0], rows[7] = None, ["Coast"]
    data = read_table(merged([["home", "work", "x", "y"], *rows], "A2:B3", "A9:D9")).data
    assert data["work"].fillna("").tolist() == [*"aabbbbb", "", *"bbbb"]
    assert data["home"].isna().tolist() == [i == 4 for i in range(12)]


def test_merged_headings_name_their_columns():
    top = [["site", "Before", None, "After"], [None, "x", "y", "x", "y"]]
    content = merged([*top, *([*row, 1.5] for row in ROWS)], "A1:A2", "B1:C1", "D1:E1", "A3:A5")
    data = read_table(content).data
    assert list(data) == ["site", "Before: x", "Before: y", "After: x", "After: y"]
    assert data["site"].tolist() == [row[0] for row in ROWS]


def test_merged_cells_in_opendocument():
    def cell(value, more=""):
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}{more}>{text}</table:table-cell>"

    rows = ["".join(map(cell, NAMES))]
    for i, row in enumerate(ROWS):
        spanning = cell(row[0], ' table:number-rows-spanned="3"')
        first = "<table:covered-table-cell/>" if i % 3 else spanning
        rows.append(first + "".join(map(cell, row[1:])))
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    body += "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    sheet = f'<office:spreadsheet><table:table table:name="A">{body}</table:table>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body>{sheet}"
        "</office:spreadsheet></office:body></office:document-content>",
    }
    assert read_table(zipped(parts)).data.to_numpy().tolist() == ROWS


def with_formulas(stored=None, first=0):
    """With openpyxl's empty value for each formula, or with these stored ones."""
    rows = [[*row, f"=C{i + 2}/D{i + 2}" if i >= first else 1.5] for i, row in enumerate(ROWS)]
    content = workbook(Data=[[*NAMES, "ratio"], *rows])
    with ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    if stored:
        values, sheet = iter(stored), "xl/worksheets/sheet1.xml"
        parts[sheet] = re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(values)}</v>", parts[sheet])
    return zipped(parts)


@pytest.mark.parametrize("stored", [None, [0] * 12], ids=["openpyxl", "XlsxWriter"])
@pytest.mark.parametrize("first", [0, 8])
def test_formulas_without_values_are_named(stored, first):
    table = read_file(with_formulas(stored, first), "", ReadOptions()).table
    warning = note(table, "formulas_not_calculated")
    assert warning.urgent and warning.columns == ("ratio",)
    assert f"{12 - first} rows, first in row {first + 2}" in warning.text
    assert table.data.filter(["ratio"]).count().sum() == first


def test_a_calculated_zero_is_a_value():
    assert read_table(with_formulas(range(12))).data["ratio"].tolist() == list(range(12))


SOURCES = [
    ["Code", "Years", "Source"],
    *[["C", "all", "a"], [None, 1, "b"], [None, "1-9", "c"]] * 4,
]
CODEBOOK = [["No.", "Name"], *enumerate(NAMES, 1)]


@pytest.mark.parametrize(
    ("name", "rows"), [("Sheet1", SOURCES), ("Codebook", CODEBOOK), ("0. Read me", CODEBOOK)]
)
def test_a_sheet_about_the_data_is_passed_over(name, rows):
    content = workbook(**{name: rows, "Source data": [NAMES, *ROWS], "Means": [NAMES, *ROWS[:5]]})
    assert read_file(content, "", ReadOptions()).decided.sheet == "Source data"
    assert list(read_table(content, sheet=name).data) == rows[0]


def test_a_refusal_names_the_other_sheets():
    with pytest.raises(InputError, match="No rows of data.*“Other”"):
        read_table(workbook(Names=[NAMES], Other=[]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_formulas(), "was read.\nFormulas under “ratio” were never calculated"),
        (workbook(First=[NAMES, *ROWS], Second=[["ratio"], [1]]), "read another: “Second”"),
    ],
    ids=["formula", "sheet"],
)
def test_the_shell_says_why_a_column_is_absent(content, cause, tmp_path, capsys):
    (tmp_path / "d.xlsx").write_bytes(content)
    assert main(["test", str(tmp_path / "d.xlsx"), "--outcome", "ratio"]) == 2
    assert cause in capsys.readouterr().err
