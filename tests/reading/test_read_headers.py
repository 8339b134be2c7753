"""Headers of several rows, and rows of statistics under the data, as tables are published."""

import numpy as np
import pytest
from file_writers import workbook
from pandas.testing import assert_frame_equal

from manyzeros.reading import read_file
from manyzeros.reading.table import ReadOptions

pytestmark = pytest.mark.usefixtures("in_process")

VALUES = np.random.default_rng(1).normal(50, 9, (30, 4)).round(2)


def as_text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_workbook(rows):
    return workbook(Data=[[int(c) if str(c).isdigit() else c or None for c in r] for r in rows])


def read(write, above, below="", **options):
    """Read 30 rows between these lines, of which "|" ends each."""
    top, end = ([line.split(",") for line in lines.split("|")] for lines in (above, below))
    width = len(top[-1]) - 1
    content = write([*top, *([f"R{i}", *row[:width]] for i, row in enumerate(VALUES)), *end])
    reading = read_file(content, "", ReadOptions(**options))
    assert_frame_equal(read_file(content, "", reading.decided).table.data, reading.table.data)
    return reading.table


YEARS = "id,2000: Est,2000: SE,2005: Est,2005: SE"
POPULATION = "id,Pop: 2010,Pop: 2020,GDP: 2010,GDP: 2020"
WRAPPED = "Country,Life expectancy,Doctors,Years of schooling"
VISITS = "id,Pre: weight,Pre: height,Post: weight,Post: height"


@pytest.mark.parametrize("write", [as_text, as_workbook])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",2000,2000,2005,2005|id,Est,SE,Est,SE", YEARS),
        (",2000,,2005,|id,Est,SE,Est,SE", YEARS),
        ("Title||,2000,2000,2005,2005|id,Est,SE,Est,SE|,(%),(%),(%),(%)", YEARS),
        (",2000,2005,2000,2005|id,Est,Est,SE,SE", "id,2000: Est,2005: Est,2000: SE,2005: SE"),
        ("id,Pop,Pop,GDP,GDP|,2010,2020,2010,2020", POPULATION),
        ("id,Pop,,GDP,|,2010,2020,2010,2020", POPULATION),
        ("id,Pop,Pop,GDP,GDP|,(m),(m),($),($)|,2010,2020,2010,2020", POPULATION),
        ("id,Life,Doctors,Beds|Year,2022,2010-2022,2021", "id,Life,Doctors,Beds"),
        (",Life,Doctors|id,(years),(per 100)|,2022,2022", "row_name,Life,Doctors"),
        (",Pre,Pre,Post,Post|id,weight,height,weight,height", VISITS),
        ("id,Pre,Pre,Post,Post|,weight,height,weight,height|,kg,cm,kg,cm", VISITS),
        ("Country,Life,Doctors,Years of|,expectancy,,schooling", WRAPPED),
        ("Country,Life,,Years of|,expectancy,Doctors,schooling", WRAPPED),
        (",Life,,Years of|Country,expectancy,Doctors,schooling", WRAPPED),
        (",Blood,Blood|id,pressure,sugar", "id,Blood pressure,Blood sugar"),
        (",Market,Net|Firm,Price,Margin", "Firm,Market Price,Net Margin"),
        ("id,Weight,Weight,Height|,kg,lb,cm", "id,Weight: kg,Weight: lb,Height"),
        ("Panel,Heart,Heart,Heart|Assay,IL6,IL8,TNF|Uniprot,P1,P2,P3", "Assay,IL6,IL8,TNF"),
    ],
)
def test_the_rows_of_a_header_give_one_name_each(write, header, names):
    data = read(write, header).data
    assert list(data) == names.split(",")
    np.testing.assert_array_equal(data.iloc[:, 1:], VALUES[:, : data.shape[1] - 1])


@pytest.mark.parametrize(
    "second",
    [",years,dollars,kg", "text,numeric,numeric,numeric", ",Age at entry,Net income,Body weight"],
)
def test_units_types_and_descriptions_stay_labels(second):
    table = read(as_text, f"Id,Age,Income,Weight|{second}")
    assert list(table.data) == ["Id", "Age", "Income", "Weight"]
    assert table.labels["Age"] == second.split(",")[1]


def test_joining_can_be_switched_off():
    data = read(as_text, "id,Blood,Blood|,pressure,sugar", stack_names=False).data
    assert list(data) == ["id", "Blood", "Blood_2"]


@pytest.mark.parametrize(
    "rows",
    [
        [["", 1901, 1980], *([f"R{i}", 1880 + i, 1950 + i] for i in range(30))],
        [["A", 2000, 1900], *([f"R{i}", 3500 + 50 * i, 700 + i] for i in range(30))],
        [["alice", "green", "horse"], *([f"R{i}", f"a{i}", f"b{i}"] for i in range(30))],
    ],
)
def test_a_first_row_of_data_is_no_header(rows):
    data = read_file(as_text([["Name", "First", "Second"], *rows]), "", ReadOptions()).table.data
    assert (list(data), len(data)) == (["Name", "First", "Second"], 31)


@pytest.mark.parametrize(
    ("below", "n_rows"),
    [
        ("Mean,1,2|SD,1,2|Min,1,1|Max,9,9", 30),
        ("|N,30,30|Mean,1,2|Std. dev.,1,1", 30),
        ("|LOD,1,2|Missing Data freq.,0.1,0.2|Normalization,Intensity,Intensity", 30),
        ("Max,1,2", 31),
        ("SD,1,2|Source: a census", 31),
        ("|X1,1,2|X2,1,2", 32),
    ],
)
def test_statistics_under_the_data_are_skipped_and_cases_are_not(below, n_rows):
    assert len(read(as_text, "id,a,b", below).data) == n_rows


@pytest.mark.parametrize("write", [as_text, as_workbook])
@pytest.mark.parametrize("levels", [("", ""), ("measure", "wave")])
def test_the_row_that_names_a_pandas_index_is_no_data(write, levels):
    top = "bp,bp,hr,hr" if write is as_text else "bp,,hr,"
    above = "{},{top}|{},pre,post,pre,post|".format(*levels, top=top)
    table = read(write, f"{above}subject,,,,")
    assert table.data.shape == (30, 5) and table.data.columns[0] == "subject"
    assert "Europe" not in read(write, f"{above}Europe,,,,", "Asia,,,,|R30,1,2,3,4").data
