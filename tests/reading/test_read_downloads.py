"""Invented files with the layouts of public downloads and survey exports."""

import numpy as np
import pandas as pd
import pytest
from file_writers import note, workbook, zipped
from pandas.testing import assert_frame_equal

from manyzeros.messages import InputError
from manyzeros.reading import list_sheets, read_file, read_table
from manyzeros.reading.table import ReadOptions


def text(*rows):
    return "\r\n".join(rows).encode()


def read(content, **options):
    """Read, and check that the decisions give the same table again."""
    reading = read_file(content, "", ReadOptions(**options))
    again = read_file(content, "", reading.decided)
    assert_frame_equal(again.table.data, reading.table.data)
    assert_frame_equal(again.table.header_rows, reading.table.header_rows)
    assert again.decided == reading.decided
    return reading


def returns(first, n_rows, width):
    values = np.random.default_rng(first).normal(0, 5, (n_rows, width))
    return [f"{first + i:6}," + ",".join(f"{v:8.2f}" for v in row) for i, row in enumerate(values)]


def factor_file(header, first_title=("  Value Weighted Returns -- Monthly",)):
    width = header.count(",")
    return text(
        "This file was made from the 202501 database.",
        "It holds value- and equal-weighted returns, formed in June, for 10 portfolios.",
        "",
        "Missing data are indicated by -99.99 or -999.",
        "",
        *first_title,
        header,
        *returns(199001, 11, width),
        "199012" + ",  -99.99" * width,
        "",
        "",
        " Annual Factors: January-December ",
        header,
        *returns(1990, 3, width),
        "  1993" + ", -999" * width,
        "",
        "The returns above are in percent.",
        "",
        "  Number of Firms",
        header,
        *returns(200001, 40, width),
        "",
        "Copyright 2025 The Authors",
    )


@pytest.mark.parametrize("header", [",Mkt-RF,SMB,HML,RF", ",Mom   ", ",<= 0,Lo 30", ",Lo,2,3,4,Hi"])
@pytest.mark.parametrize("title", [(), ("  Monthly",)])
def test_stacked_tables_work_as_sheets(header, title):
    content = factor_file(header, title)
    names = ["row_name", *header.strip().split(",")[1:]]
    reading = read(content)
    first, *others = reading.sheets
    assert first == ("Monthly" if title else "Table 1") == reading.decided.sheet
    assert others == ["Annual Factors: January-December", "Number of Firms", "All tables together"]
    assert note(reading.table, "sheet_chosen").urgent
    assert list_sheets(content, "") == reading.sheets

    for sheet, n_rows, n_gaps in zip(reading.sheets, (12, 4, 40, 56), (1, 1, 0, 2), strict=True):
        table = read(content, sheet=sheet).table
        assert (list(table.data), len(table.data)) == (names, n_rows)
        assert table.data[names[1]].isna().sum() == n_gaps
        assert not any(one.urgent for one in table.remarks)
    with pytest.raises(InputError, match="Choose one of"):
        read_table(content, sheet="Weekly")


def test_stacked_tables_in_a_zip_file_and_in_a_sheet():
    reading = read(zipped({"f.CSV": factor_file(",A,B")}), sheet="f.CSV: Number of Firms")
    assert reading.table.data.shape == (40, 3)

    first = [["Men"], ["age", "y"], [20, 1.5], [30, 2.5], [40, 0.5], []]
    second = [["Prices"], ["town", 2019, 2020], ["Cork", 1.5, 2.5], ["Lyon", 3.5, 4.5]]
    book = workbook(Data=[*first, *second], Other=[["a"], [1]])
    assert read(book).sheets == ("Data: Men", "Data: Prices", "Other")
    assert list(read(book, sheet="Data").table.data) == ["age", "y"]
    assert list(read(book, sheet="Data: Prices").table.data) == ["town", "2019", "2020"]


def test_rows_that_were_set_by_hand_still_select_a_stacked_table():
    content = text("One", "a,b", "1,2", "3,4", "", "Two", "c,d", "5,6", "7,8", "9,9")
    assert read(content, footer_rows=5).table.data["a"].tolist() == [1, 3]
    assert read(content, header_row=7, footer_rows=1).table.data["c"].tolist() == [5, 7]


@pytest.mark.parametrize(
    "middle",
    [[""], ["", "id,y,x"], ["", "k,refused,refused"], ["k,,", "m,absent,2"], ["", "k,absent,2"]],
)
def test_a_gap_in_one_table_does_not_split_it(middle):
    rows = [f"r{i},{i}.5,{i}" for i in range(30)]
    reading = read(text("id,y,x", *rows[:15], *middle, *rows[15:]))
    assert not reading.sheets and reading.table.data["y"].count() == 30


def test_facts_above_a_table_are_not_a_table():
    facts = ["Station,Cork", "Latitude,51.9", "Longitude,-8.5", "Height,153", ""]
    reading = read(text(*facts, "day,rain,wind", *(f"{i},{i}.5,3" for i in range(9))))
    assert not reading.sheets and reading.table.data.shape == (9, 3)


def answers(*choices, n_rows=30):
    rng = np.random.default_rng(0)
    return [",".join([str(9000 + i), *map(rng.choice, choices)]) for i in range(n_rows)]


YES_NO, STARS = ["Yes", "No"], list("12345")


@pytest.mark.parametrize(
    "second", [",Response,Response,Response", "Case,Tea?,Rain?,Jam?", ",Tea?,Rain?,Jam?"]
)
def test_a_second_header_among_words_becomes_labels(second):
    table = read(text("id,Q1,Q2,Q3", second, *answers(YES_NO, YES_NO, YES_NO))).table
    assert table.data.shape == (30, 4) and set(table.data["Q1"]) == set(YES_NO)
    assert table.labels["Q3"] == second.split(",")[3]


def test_a_first_respondent_with_one_rare_answer_is_kept():
    content = text("id,Q1,Q2,Q3", ",Maybe,Yes,No", *answers(YES_NO, YES_NO, YES_NO))
    assert len(read(content).table.data) == 31


@pytest.mark.parametrize("n_plain", [0, 9])
def test_questions_and_their_items_are_joined_into_names(n_plain):
    plain = [f"Fact {i}" for i in range(n_plain)]
    upper = ",".join(["Respondent ID", *plain, "Cycle?,Rate each park,,,Pets,,Hours"])
    lower = "," * n_plain + ",Response,North,South,East,Cat,Dog,Open-Ended Response"
    rows = answers(*[STARS] * n_plain, YES_NO, STARS, STARS, STARS, ["Cat", ""], ["Dog", ""], STARS)
    data = read(text(upper, lower, *rows)).table.data
    parks = [f"Rate each park: {park}" for park in ("North", "South", "East")]
    assert list(data)[n_plain + 1 :] == ["Cycle?", *parks, "Pets: Cat", "Pets: Dog", "Hours"]
    assert len(data) == 30 and data[parks[0]].dtype == float


def test_headings_over_repeated_names_are_joined_to_them():
    data = read(text(",2019,,2020,", "id,m,f,m,f", *answers(*[STARS] * 4))).table.data
    assert list(data) == ["id", "2019: m", "2019: f", "2020: m", "2020: f"]


def test_scattered_footnotes():
    rows = [[f"s{i}", "ab"[i % 2], i + 0.5, i, 1.5] for i in range(20)]
    notes = [["Checked"], [None, "by the team"], [None, None, "see also", "the log"]]
    assert (
        len(read(workbook(Data=[["site", "kind", "y", "a", "b"], *rows, *notes])).table.data) == 20
    )


GENES = [f"g{i},{i}.5,1.5,2.5,3.5" for i in range(30)]


@pytest.mark.parametrize("extra_header_rows", [None, 0])
def test_rows_that_describe_the_samples_are_kept_for_a_transpose(extra_header_rows):
    rows = ["gene,s1,s2,s3,s4", "class,ALL,AML,NA,ALL", "age,30,40,50,60", "sex,m,f,f,m", *GENES]
    described = read(text(*rows), extra_header_rows=extra_header_rows).table.header_rows
    assert described.loc[["s1", "s2", "s3", "s4"]].fillna("gap").to_dict("list") == {
        "class": ["ALL", "AML", "gap", "ALL"],
        "sex": ["m", "f", "f", "m"],
    }
    assert read(text(rows[0], *GENES)).table.header_rows.empty


def series_matrix(genes):
    def line(*cells):
        return "\t".join([cells[0], *(f'"{cell}"' for cell in cells[1:])])

    return text(
        line("!Series_title", 'A study of 5" mice'),
        "",
        line("!Sample_title", "m1", "m2", "m3"),
        line("!Sample_source_name_ch1", "liver", "liver", "liver"),
        line("!Sample_characteristics_ch1", "age: 20", "age: NA", "state: ill"),
        line("!Sample_characteristics_ch1", "state: well", "state: ill: very", "age: 31.5"),
        line("!Sample_characteristics_ch1", "", "old", ""),
        "!series_matrix_table_begin",
        line('"ID_REF"', "GSM1", "GSM2", "GSM3"),
        *genes,
        "!series_matrix_table_end",
    )


@pytest.mark.parametrize("probe", ['"p{}_at"', "789250{}"])
def test_a_geo_series_matrix(probe):
    reading = read(series_matrix([probe.format(i) + f"\t{i}.5\tnull\t7.25" for i in range(5)]))
    table = reading.table
    assert list(table.data) == ["ID_REF", "GSM1", "GSM2", "GSM3"] and len(table.data) == 5
    assert reading.decided.header_row == 9 and not any(one.urgent for one in table.remarks)
    expected = {
        "title": ["m1", "m2", "m3"],
        "age": [20, np.nan, 31.5],
        "state": ["well", "ill: very", "ill"],
        "characteristic": [None, "old", None],
    }
    assert_frame_equal(table.header_rows[1:], pd.DataFrame(expected, ["GSM1", "GSM2", "GSM3"]))


def test_a_geo_series_without_values_says_where_they_are():
    with pytest.raises(InputError, match="supplementary"):
        read_table(series_matrix([]))


@pytest.mark.parametrize("n_years", [1, 3])
def test_eurostat_keys_flags_and_gaps(n_years):
    cells = [["2021 ", "2020 ", "2019 "], ["51.1 p", ": c", "4 "], ["7 ep", "2.5 ", ": "]]
    cells += [["8.5 p", "3.5 b", "6 "]] * 4
    keys = ["freq,unit,sex,geo\\TIME_PERIOD", *(f"A,PC,T,R{i}" for i in range(6))]
    rows = ("\t".join([key, *row[:n_years]]) for key, row in zip(keys, cells, strict=True))
    table = read(text(*rows)).table
    expected = {"2021": [51.1, 7, 8.5], "2020": [np.nan, 2.5, 3.5], "2019": [4, np.nan, 6]}
    assert_frame_equal(table.data.iloc[:3, 1:], pd.DataFrame(expected).iloc[:, :n_years])
    assert not note(table, "flagged_numbers").urgent


ARFF = """% A comment, with commas
@RELATION 'made up'
@ATTRIBUTE\t'body height'\tREAL
@attribute n integer
@attribute town {Malmö, 'Bad Tölz'}
@attribute said string
@attribute day date "yyyy-MM-dd"
@data
1.5, 2, 'Bad Tölz', 'a, b', 2020-01-31
% another
?, 3.5, Malmö, c, ?
"""


def test_arff(in_process):
    expected = {
        "body height": [1.5, np.nan],
        "n": [2, 3.5],
        "town": pd.Categorical(["Bad Tölz", "Malmö"], ["Malmö", "Bad Tölz"]),
        "said": ["a, b", "c"],
        "day": pd.to_datetime(["2020-01-31", None]).as_unit("us"),
    }
    assert_frame_equal(read(ARFF.encode()).table.data, pd.DataFrame(expected))
    sparse = text(
        "@relation r", "@attribute a real", "@attribute b {n,y}", "@data", "{0 2}", "{1 y}"
    )
    assert read(sparse).table.data.to_dict("list") == {"a": [2, 0], "b": ["n", "y"]}
    with pytest.raises(InputError, match="ARFF.*1,2,3"):
        read_table(ARFF.encode() + b"1,2,3\n")
