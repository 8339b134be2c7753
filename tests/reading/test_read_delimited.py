"""Delimited text reads the same however it was saved."""

import csv
import gzip
import io
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from manyzeros import limits
from manyzeros.messages import InputError
from manyzeros.reading import read_file, read_table, unique_names
from manyzeros.reading.table import ReadOptions

CLEAN = pd.DataFrame(
    {
        "town": ["Zürich", "Saint-Étienne", "Bad Tölz", "Malmö", "Cork", "Lyon"],
        "y": [1.5, -2.25, 0.125, 4.0, 5.75, 6.5],
        "x": [10.0, 20.0, np.nan, 40.0, 55.0, 31.0],
        "z": [0.5, 0.25, 0.75, 1.25, -0.5, 2.5],
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = TEXT.splitlines()


def saved(**settings):
    return CLEAN.to_csv(**{"index": False, "lineterminator": "\n", **settings})


def lines(*rows):
    return "\n".join(rows) + "\n"


def read(text, **options):
    return read_table(text.encode(), **options)


def warnings_of(table):
    return " ".join(str(note) for note in table.remarks if note.urgent)


PLAIN = {
    "commas": TEXT.encode(),
    "semicolons": saved(sep=";").encode(),
    "tabs": saved(sep="\t").encode(),
    "bars": saved(sep="|").encode(),
    "spaces": saved(sep=" ", na_rep="NA").encode(),
    "aligned": saved(sep="|", na_rep="NA", quoting=csv.QUOTE_ALL).replace("|", " \t ").encode(),
    "decimal commas": saved(sep=";", decimal=",").encode(),
    "quoted decimal commas": saved(decimal=",").encode(),
    "spaces and decimal commas": saved(sep=" ", decimal=",", na_rep="NA").encode(),
    "all quoted": saved(quoting=csv.QUOTE_ALL).encode(),
    "padded": TEXT.replace(",", " , ").encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "no last line end": TEXT.strip().encode(),
    "Ctrl-Z": TEXT.encode() + b"\x1a",
    "trailing separators": TEXT.replace("\n", ",\n").encode(),
    "trailing separators under the header": lines(HEADER, *(row + "," for row in ROWS)).encode(),
    "empty margins": lines(",,,,", *("," + row for row in [HEADER, *ROWS]), ",,,,").encode(),
    "sep line": ("sep=^\n" + saved(sep="^")).encode(),
    "unicode minus": TEXT.replace(",-", ",−").encode(),
    **{name: TEXT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
}
NOTED = {
    "cp1252": (TEXT.encode("cp1252"), "Zürich"),
    "title": (lines("Towns of Europe", "", TEXT), "Towns of Europe"),
    "padded title": (lines("Towns,,,", "Updated,2020-01-31,,", ",,,", TEXT), "2 rows above"),
    "comments": (lines("# made by a, b, c, d", "# in 2020", TEXT), "2 rows above"),
    "wordy title": (lines("The six towns that we saw", saved(sep=" ", na_rep="NA")), "above"),
    "group header": (lines("Place,Outcome,Causes,", TEXT), "Place"),
    "footnotes": (TEXT + lines("", "Source: our survey, 2020", "x is in km"), "2 rows at the end"),
    "padded footnote": (TEXT + "Note: rounded,,,\n", "Note: rounded"),
    "totals": (TEXT + "Total,15.6,156,4.75\n", "Warning: Skipped 1 row at the end"),
    "units": (lines(HEADER, ",kg,km,m/s", *ROWS), "1 row before the data"),
    "dashes for units": (lines(HEADER, ",-,-,-", *ROWS), "1 row before the data"),
    "empty row": (lines(HEADER, *ROWS[:2], ",,,", *ROWS[2:]), "above row 5"),
    "empty column": (lines(HEADER + ",w", *(row + "," for row in ROWS)), "“w”"),
    "repeated header": (lines(HEADER, *ROWS[:2], HEADER, *ROWS[2:]), "row 4"),
}


@pytest.mark.parametrize("content", PLAIN.values(), ids=PLAIN)
def test_usual_ways_of_saving_give_the_clean_table_without_notes(content):
    reading = read_file(content, "", ReadOptions())
    assert_frame_equal(reading.table.data, CLEAN)
    assert reading.table.notes == ()
    assert_frame_equal(read_file(content, "", reading.decided).table.data, CLEAN)


@pytest.mark.parametrize(("content", "noted"), NOTED.values(), ids=NOTED)
def test_what_surrounds_the_table_is_skipped_and_noted(content, noted):
    content = content if isinstance(content, bytes) else content.encode()
    reading = read_file(content, "", ReadOptions())
    assert_frame_equal(reading.table.data, CLEAN)
    assert noted in " ".join(reading.table.notes)
    assert_frame_equal(read_file(content, "", reading.decided).table.data, CLEAN)


def test_decisions_count_rows_as_an_editor_does():
    text = lines("sep=;", "Title", "", saved(sep=";", decimal=","), "Source: us")
    assert read_file(text.encode(), "", ReadOptions()).decided == ReadOptions(
        encoding="utf-8",
        separator=";",
        decimal=",",
        header_row=4,
        extra_header_rows=0,
        footer_rows=1,
    )


def test_every_layout_guess_can_be_overridden():
    table = read("a,b\nc,d\n1,2\n3,4\n5,6\n", header_row=2, extra_header_rows=1, footer_rows=1)
    assert table.data.to_dict("list") == {"c": [3], "d": [4]}
    assert len(read(TEXT + "Total,1,2,3\n", footer_rows=0).data) == 7


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        (["Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"], "cp1251"),
        (["東京都のデータ", "大阪府について", "北海道の調査", "これは京都です"], "cp932"),
    ],
)
def test_other_scripts_are_detected_with_a_warning(words, encoding):
    table = read_table(lines("town,y", *(f"{word},1" for word in words)).encode(encoding))
    assert table.data["town"].tolist() == words
    assert "set the encoding" in warnings_of(table)


def test_a_row_of_transformation_codes_is_not_data():
    table = read("sasdate,a,b\nTransform:,5,2\n1/1/1959,1.5,2\n12/1/1959,3,4\n1/1/1960,5,6\n")
    assert table.data["a"].tolist() == [1.5, 3, 5]
    assert table.data["sasdate"].dt.month.tolist() == [1, 12, 1]
    assert not table.labels


def test_a_survey_exports_questions_become_labels():
    ids = ",".join(f'"{{""ImportId"":""QID{i}""}}"' for i in (1, 2))
    table = read(lines("Q1,Q2", 'Your age?,"Your job,\nif any?"', ids, "31,cook", "45,nurse"))
    assert table.data.to_dict("list") == {"Q1": [31, 45], "Q2": ["cook", "nurse"]}
    assert table.labels == {"Q1": "Your age?", "Q2": "Your job, if any?"}


@pytest.mark.parametrize("title", ["", "Measurements\n"])
def test_a_file_without_a_header_keeps_its_first_row(title):
    content = (title + lines(*ROWS)).encode()
    reading = read_file(content, "", ReadOptions())
    expected = CLEAN.set_axis([f"column_{i}" for i in range(1, 5)], axis=1)
    assert_frame_equal(reading.table.data, expected)
    assert "set the header row" in warnings_of(reading.table)
    assert_frame_equal(read_file(content, "", reading.decided).table.data, expected)


@pytest.mark.parametrize(
    "header", ["country,1990,2000,2005", "gene,1,2,3", "y,1100.5,1102.5,1104.5", "id,17,4,250"]
)
def test_names_may_be_numbers(header):
    table = read(lines(header, "a,0.5,1.7,0.2", "b,2.5,0.1,0.9", "c,1.5,3.3,0.4"))
    assert list(table.data) == header.split(",")


@pytest.mark.parametrize(
    "text",
    ['"y" "x"\n"1" 0.5 2\n"2" 1.5 7\n', '"","y","x"\n"1",0.5,2\n"2",1.5,7\n'],
    ids=["write.table", "write.csv"],
)
def test_r_row_names_become_text(text):
    expected = {"row_name": ["1", "2"], "y": [0.5, 1.5], "x": [2, 7]}
    assert read(text).data.to_dict("list") == expected


def test_quotes_escaped_as_r_does():
    table = read('"say" "y"\n"a \\"big\\" one" 1\n"no" 2\n')
    assert table.data["say"].tolist() == ['a "big" one', "no"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("y\n1,5\n2,25\n", [1.5, 2.25]),
        ("y\nAnn Lee\nBo Li\n", ["Ann Lee", "Bo Li"]),
        ("y\n1\n2\n", [1, 2]),
    ],
)
def test_one_column_is_not_split(text, values):
    assert read(text).data.to_dict("list") == {"y": values}


def test_a_last_case_without_measurements_is_not_a_footnote():
    assert read(TEXT + "Bath,,,\n").data["town"].iloc[-1] == "Bath"


def test_a_short_row_is_padded_with_a_warning():
    table = read("a,b,c\n1,2,3\n4,5,6\n7,8")
    assert table.data["c"].isna().tolist() == [False, False, True]
    assert "Row 4 has only 2 fields" in warnings_of(table)


def test_rows_joined_by_stray_quotes_are_reported():
    table = read('a,b\n1,"x\n2,y\n3,z"\n4,w\n5,v\n')
    assert "Rows 2 to 4 were read as one" in warnings_of(table)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("\n,,\n", {}, "every row is empty"),
        ("a,b\n", {}, "No rows of data"),
        ("a,b\n1,2\n3,4,5\n6,7\n", {}, "Row 3 has 3 fields"),
        ('a,b\n1,2\n3,"4\n5,6\n', {}, "quote in row 3 is never closed"),
        ('a,b\n1,"' + "2,3\n" * 40_000, {}, "Row 2 has a field that is too long"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        ('[{"a": 1}]', {}, "JSON"),
        ('{\n "y": [1, 2]\n}', {}, "JSON"),
        ("[\n [\n  1,\n  2\n ]\n]", {}, "JSON"),
        ("[1.5, 2, 3]", {}, "JSON"),
        (TEXT, {"header_row": 99}, "Row 99"),
        (TEXT, {"header_row": -1}, "header row must be"),
        (TEXT, {"footer_rows": 99}, "No rows of data"),
        (TEXT, {"encoding": "klingon"}, "not a known text encoding"),
        (TEXT, {"encoding": "ascii"}, "Row 2 is not valid"),
        (TEXT, {"separator": "::"}, "one character"),
        (TEXT, {"decimal": ";"}, "decimal mark"),
        (TEXT, {"sheet": "one"}, "no sheets"),
        (TEXT, {"text_columns": ["nope"]}, "“nope”"),
        (TEXT, {"text_columns": ["y"], "numeric_columns": ["y"]}, "both"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals_name_the_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_unique_names_never_displace_a_name_that_was_there():
    names, notes = unique_names([" call", "call ", "call_2", "", None, 7, "two\nlines"])
    assert names == ["call", "call_3", "call_2", "column_4", "column_5", "7", "two lines"]
    assert len(notes) == 2
    assert unique_names(["a", "b"]) == (["a", "b"], [])


def test_numbers_of_a_wide_table_are_exact_and_share_one_block():
    values = np.random.default_rng(0).normal(size=(30, 3000))
    frame = pd.DataFrame(values).add_prefix("x")
    frame.insert(1500, "group", "a")
    data = read(frame.to_csv(index=False)).data
    assert_frame_equal(data, frame, check_exact=True)
    first, last = data["x0"].to_numpy(), data["x2999"].to_numpy()
    assert first.base is not None and first.base is last.base


def test_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        for table in pool.map(read_table, PLAIN.values()):
            assert_frame_equal(table.data, CLEAN)


def test_numpy_header_keeps_names_over_their_columns():
    text = io.BytesIO()
    np.savetxt(text, [[1.5, 2], [3, 4.5]], header="a b")
    assert read_table(text.getvalue()).data.to_dict("list") == {"#a": [1.5, 3], "b": [2, 4.5]}


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
def test_long_rows_keep_their_quoted_fields(separator, quoting):
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(5, 400))).add_prefix("é")
    frame.insert(1, "said", ["plain", 'a, "b"', "", "x", "y"])
    frame["last"] = ["u", "v", "w", "x, y", "z"]
    frame.loc[2, "said"] = "?"
    text = frame.to_csv(index=False, sep=separator, quoting=quoting)
    assert_frame_equal(read(text, not_missing=["?"]).data, frame, check_exact=True)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,y\na,1\nb,2\n\nid,z,w\nc,3,4\n", "Skipped 3 rows above"),
        ("id,y,x\na,1,2\nb,1,3\nc\n", "Skipped 1 row at the end"),
        ("a,b\n1,5,2\n3,5,4\n7,25,1\n", "one field short"),
        ('"a,b,c"\n"1,2,3"\n', "in one column"),
        ("y\n1\n2\n", "only one column, “y”"),
    ],
)
def test_layout_guesses_that_could_cost_data_are_warnings(text, said):
    assert said in warnings_of(read(text))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Title\n\ny\n1\n2\n3\n", ["y"]),
        ("Source,us\nUpdated,2018-01-25\n\nc,1960,1961\nA,1.5,2\nB,3,4.5\n", ["c", "1960", "1961"]),
    ],
)
def test_titles_over_narrow_tables(text, names):
    assert list(read(text).data) == names


def test_a_row_past_the_column_limit_is_refused():
    with pytest.raises(InputError, match="limit is"):
        read("a,b\n" * 200 + "," * 2 * limits.MAX_COLUMNS)


def test_names_in_brackets_are_not_json():
    assert list(read("[a],[b]\n1,2\n").data) == ["[a]", "[b]"]


def test_empty_lines_count_towards_a_limit_before_they_are_unpacked():
    content = gzip.compress(b"a,b\n1,2\n" + b"\n" * 60_000_000, compresslevel=1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="10,000,000 lines"):
            read_table(content)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()
    with pytest.raises(InputError, match="10,000,000 lines"):
        read("a,b\r" + "\r" * 10_000_001)


def test_every_column_that_is_left_out_is_named():
    names = [f"empty{i}" for i in range(12)]
    (note,) = read(lines(",".join(["a", "b", *names]), *["1,2" + "," * 12] * 3)).remarks
    assert note.columns == tuple(names) and all(f"“{name}”" in note.text for name in names)
