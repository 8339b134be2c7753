"""Clinical portals' tables, annotated headers, months, spaces and legacy encodings."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from file_writers import note, through_file, workbook
from pandas.testing import assert_frame_equal

from manyzeros.reading import read_file, read_table
from manyzeros.reading.table import ReadOptions


def read(*rows, **options):
    """Each reading must also come out the same from the decisions that it records."""
    content = rows[0] if isinstance(rows[0], bytes) else "\n".join(rows).encode()
    reading = read_file(content, "", ReadOptions(**options))
    assert_frame_equal(read_file(content, "", reading.decided).table.data, reading.table.data)
    return reading.table


def clinic(gap, n_gaps, other="G2"):
    sizes = [gap] * n_gaps + [f"{i}.5" for i in range(20 - n_gaps)]
    grades = ["G1", gap, other, "G1"] * 5
    rows = zip(range(20), sizes, grades, strict=True)
    return "y,size,grade", *(f"{y}.25,{size},{grade}" for y, size, grade in rows)


@pytest.mark.parametrize("gap", ["[Not Available]", "'--", "not reported", "[Discrepancy]"])
@pytest.mark.parametrize("n_gaps", [1, 6, 18])
def test_a_placeholder_among_numbers_is_missing_in_every_column(gap, n_gaps):
    table = read(*clinic(gap, n_gaps))
    assert table.data["size"].dtype == float
    assert table.data.isna().sum().tolist() == [0, n_gaps, 5]
    assert gap in note(table, "missing_among_text").text


def test_a_placeholders_relatives_go_with_it_and_other_brackets_stay():
    assert read(*clinic("'--", 6, "[Not Applicable]")).data["grade"].count() == 10
    assert read(*clinic("'--", 6, "[Control]")).data["grade"].count() == 15


def test_a_placeholder_among_numbers_with_the_other_decimal_mark():
    rows = [f"{i}.5\t{i}.25\t" + (f"{i},5" if i % 3 else "'--") for i in range(12)]
    assert read("y\tx\tsize", *rows).data["size"].count() == 8


def test_words_that_may_be_answers_stay():
    assert read(*clinic("[Not Available]", 0)).data["grade"].count() == 20
    assert read(*clinic("Unknown", 6)).data.count().tolist() == [20, 14, 20]
    assert note(read(*clinic("~0.5", 6)), "mixed_column").columns == ("size",)
    assert read(*clinic("'--", 6), not_missing=("'--",)).data.count().tolist() == [20, 20, 20]


PEOPLE = [f"P{i},{'FM'[i % 2]},{'ABC'[i % 3]},{40 + i}" for i in range(24)]
COMMENTS = ["#Patient,Sex,Arm,Age", "#Who,Their sex,Given,Years", "#STR,STR,STR,NUM", "#1,1,1,1"]


@pytest.mark.parametrize("width", [3, 4], ids=["words", "numbers"])
@pytest.mark.parametrize(
    "top",
    [
        [*COMMENTS, "ID,SEX,ARM,AGE"],
        ["ID,SEX,ARM,AGE", "#q2:types,categorical,categorical,numeric"],
        ["#ID,SEX,ARM,AGE", "#q2:types,categorical,categorical,numeric"],
        ["#ID,SEX,ARM,AGE", "# collected in spring"],
        ["#ID,SEX,ARM,AGE"],
    ],
)
def test_comment_rows_around_the_names(top, width):
    data = read(*(",".join(row.split(",")[:width]) for row in [*top, *PEOPLE])).data
    assert [name.lstrip("#") for name in data] == ["ID", "SEX", "ARM", "AGE"][:width]
    assert data.iloc[:, 0].tolist() == [f"P{i}" for i in range(24)]


def test_values_that_start_with_a_hash_are_data():
    assert len(read("colour,name", *(f"#ff00{i:02},c{i}" for i in range(12))).data) == 12
    assert len(read("ID,SEX,ARM,AGE", "#4 North,F,A,7", *PEOPLE).data) == 25


def test_names_over_three_rows_are_joined():
    top = [["Prices"], [None, "Fish", None, "Net"], [None, "Market", "Shop", "Margin"]]
    rows = [[2001 + i, i + 0.5, i * 1.5, 0.25] for i in range(20)]
    content = workbook(Data=[*top, ["Year", "Price", "Margin", "Yield"], *rows])
    table = read(content)
    assert list(table.data) == ["Year", "Fish Market Price", "Shop Margin", "Net Margin Yield"]
    assert len(table.data) == 20 and note(table, "names_stacked").urgent
    assert list(read(content, header_row=4).data) == ["Year", "Price", "Margin", "Yield"]
    assert list(read(content, stack_names=False).data)[1:] == ["Market", "Shop", "Margin"]


def test_three_rows_of_headings_that_span_columns():
    top = [",North,,,,South,", ",Men,,Women,,Men,", "id,a,b,a,b,a,b"]
    data = read(*top, *(f"r{i}" + f",{i}.5" * 6 for i in range(20))).data
    assert list(data)[3:6] == ["North: Women: a", "North: Women: b", "South: Men: a"]


def test_one_year_as_a_name():
    assert list(read("Country,2015", *(f"L{i},{i}.75" for i in range(9))).data)[1] == "2015"
    assert len(read(*(f"L{i},{2015 - i}" for i in range(9))).data) == 9


def test_aligned_columns_keep_their_single_spaces():
    rows = [f"{i:3}  {school:>12}  {i}.5" for i, school in enumerate(["under 9 yrs", "none"] * 4)]
    data = read(" id        school  pay", *rows).data
    assert list(data) == ["id", "school", "pay"] and data["school"][0] == "under 9 yrs"


@pytest.mark.parametrize("form", ["%b-%y", "%B/%y", "%b '%y", "%b%Y", "%Y %b", "%Y-%B"])
def test_months_by_name(form):
    months = pd.date_range("2011-01", periods=30, freq="MS", unit="us")
    assert read("month,y", *(f"{m:{form}},1" for m in months)).data["month"].tolist() == list(
        months
    )


def test_days_with_no_year_and_genes_are_not_months():
    days = [f"{day:%b-%d}" for day in pd.date_range("2011-01-20", periods=30)]
    for texts in (days, ["SEPT11", "MARCH10", "TP53", "EGFR", "DEC1"]):
        assert read("name,y", *(f"{text},1" for text in texts)).data["name"].tolist() == texts


@pytest.mark.parametrize("display", ["MONNAME3.", "YEAR4.", "WEEKDAY.", "QTR.", "DEUDFMY7."])
def test_sas_formats_that_show_part_of_a_date(display, tmp_path, in_process):
    frame = pd.DataFrame({"when": [20089.0, 20120.0], "y": [1.0, 2.0]})
    content = through_file(
        pyreadstat.write_xport, frame, tmp_path, variable_format={"when": display}
    )
    assert read(content).data["when"].astype(str).tolist() == ["2015-01-01", "2015-02-01"]


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "  ", " \u200b", "\t"])
def test_odd_spaces_make_no_category(space):
    table = read("place,dose,y", *(f"N{gap}E,5{space}ug x,1" for gap in (" ", space)), ",,2")
    assert table.data["place"].tolist() == ["N E", "N E", np.nan]
    assert note(table, "odd_spaces").columns == ("place",)
    assert table.data["dose"][0] == f"5{space}ug x"  # one spelling only, so nothing to merge


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        (["İzmir", "Ankara"], "cp1254"),
        (["Plzeň", "České Budějovice"], "cp1250"),
        (["Šiauliai", "Panevėžys"], "cp1257"),
        (["Tromsø", "Bodø"], "cp1252"),
        (["£ a", "µg/l", "North\xa0field"], "cp1252"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_guessed_encoding_shows_the_words_that_it_affects(words, encoding):
    plain = ["London,1"] * 30_000
    content = "\n".join(["town,y", *plain, *(f"{w},1" for w in words)]).encode(encoding)
    table = read_table(content)
    read = table.data["town"].tolist()[len(plain) :]
    assert f"“{read[0].split()[0]}”" in note(table, "encoding_guessed").text
    if encoding != "cp1252":  # the guess may be wrong, and the user sees that
        read = read_table(content, encoding=encoding).data["town"].tolist()[len(plain) :]
    assert read == words
