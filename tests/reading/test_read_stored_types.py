"""Dates, durations, labels and bad cells in the formats that store types."""

import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt
from file_writers import note, through_file, workbook, written, zipped
from pandas.testing import assert_frame_equal

from manyzeros.messages import InputError
from manyzeros.reading import list_sheets, read_file, read_table
from manyzeros.reading.table import ReadOptions

pytestmark = pytest.mark.usefixtures("in_process")
SPSS_2020 = (datetime.datetime(2020, 1, 1) - datetime.datetime(1582, 10, 14)).total_seconds()


def formatted(package, display, values, folder):
    write = getattr(pyreadstat, f"write_{package}")
    frame = pd.DataFrame({"y": np.arange(len(values)) + 0.5, "t": np.array(values, float)})
    return read_table(through_file(write, frame, folder, variable_format={"t": display}))


@pytest.mark.parametrize(
    ("package", "display", "stored", "expected"),
    [
        ("dta", "%tm", 721, "2020-02-01"),
        ("dta", "%tmCCYY!mNN", -1, "1959-12-01"),
        ("dta", "%tq", 241, "2020-04-01"),
        ("dta", "%th", 121, "2020-07-01"),
        ("dta", "%tw", 60 * 52 + 2, "2020-01-15"),
        ("dta", "%-tdDD/NN/CCYY", 21_916, "2020-01-02"),
        ("dta", "%dM_d,_CY", 21_916, "2020-01-02"),
        ("dta", "%tc", 1_500, "1960-01-01 00:00:01.5"),
        ("sav", "MOYR8", SPSS_2020, "2020-01-01"),
        ("sav", "QYR8", SPSS_2020, "2020-01-01"),
        ("sav", "DATETIME20", SPSS_2020 + 90, "2020-01-01 00:01:30"),
        ("xport", "MONYY7.", 21_915, "2020-01-01"),
        ("xport", "YYQ6.", 21_915, "2020-01-01"),
        ("xport", "DATETIME20.", 86_460, "1960-01-02 00:01"),
    ],
)
def test_periods_are_dates(package, display, stored, expected, tmp_path):
    table = formatted(package, display, [stored, np.nan], tmp_path)
    assert table.data["t"].tolist() == [pd.Timestamp(expected), pd.NaT] and not table.notes


def test_years_stay_numbers(tmp_path):
    assert formatted("dta", "%ty", [2019, 2020], tmp_path).data["t"].tolist() == [2019, 2020]


@pytest.mark.parametrize("frequency", ["M", "Q", "Y", "W", "D"])
@pytest.mark.parametrize("method", ["to_parquet", "to_feather"])
def test_pandas_periods_are_dates(frequency, method, monkeypatch):
    monkeypatch.undo()  # a fresh process does not know pandas' own Arrow types
    periods = pd.PeriodIndex(["2020-05-06", None, "1950-01-01"], freq=frequency)
    content = written(getattr(pd.DataFrame({"y": [1.5, 2, 3], "t": periods}), method))
    assert read_table(content).data["t"].tolist() == periods.to_timestamp().tolist()


@pytest.mark.parametrize(
    ("package", "display"), [("sav", "DATE11"), ("dta", "%td"), ("dta", "%tm")]
)
@pytest.mark.parametrize("far", [6e12, 1e300])
def test_one_impossible_date_costs_one_cell(package, display, far, tmp_path):
    table = formatted(package, display, [700, far, 701], tmp_path)
    assert table.data["t"].isna().tolist() == [False, True, False]
    assert "row 2" in note(table, "impossible_dates").text


def test_stored_durations_are_seconds_and_times_of_day_are_text(tmp_path):
    table = formatted("sav", "TIME8", [90, 100_000], tmp_path)
    assert table.data["t"].tolist() == [90, 100_000] and note(table, "durations").columns == ("t",)
    assert formatted("sav", "TIME8", [90, 36_000], tmp_path).data["t"][1] == "10:00:00"


def test_a_column_of_bytes_is_left_out():
    frame = pd.DataFrame({"y": [1.5, 2.5], "town": ["Malmö", "Łódź"], "blob": ["QQQQ", "b"]})
    content = written(frame.to_stata, version=118, convert_strl=["blob"], write_index=False)
    table = read_table(content.replace(b"QQQQ", b"\x89\x81\x8d\x90"))
    assert_frame_equal(table.data, frame[["y", "town"]])
    assert note(table, "unreadable_columns").columns == ("blob",)


def test_one_cell_in_another_encoding_spoils_no_other(tmp_path):
    frame = pd.DataFrame({"y": [1.5, 2.5], "ort_ü": ["Łódź", "MalmQ stad"]})
    content = through_file(pyreadstat.write_sav, frame, tmp_path).replace(b"MalmQ", b"Malm\xf6")
    reading = read_file(content, "", ReadOptions())
    assert reading.table.data["ort_ü"].tolist() == ["Łódź", "Malmö stad"]
    assert "cp1252" in note(reading.table, "encoding_guessed").text
    assert_frame_equal(read_file(content, "", reading.decided).table.data, reading.table.data)


def test_arrow_columns_that_are_no_values_are_all_named():
    odd = {f"list{i}": [[1], [2]] for i in range(9)}
    odd |= {"record": [{"a": 1}, {"a": 2}], "bytes": [b"\xff", b"a"]}
    odd["text"] = pa.array([b"\xff", b"a"]).view(pa.string())
    stored = pa.table({"y": [1.5, 2.5], **odd})
    table = read_table(written(lambda sink: pq.write_table(stored, sink)))
    left_out = note(table, "unreadable_columns")
    assert list(table.data) == ["y"] and set(left_out.columns) == set(odd)
    assert all(f"“{name}”" in left_out.text for name in odd)


def likert(folder, labels, **settings):
    frame = pd.DataFrame({"y": np.arange(6.0), "q": [1, 2, 3, 4, 5, max(labels)]})
    return through_file(
        pyreadstat.write_sav, frame, folder, variable_value_labels={"q": labels}, **settings
    )


def test_a_labelled_scale_is_numbers_unless_read_as_text(tmp_path):
    content = likert(tmp_path, dict(enumerate("abcde", 1)), variable_measure={"q": "scale"})
    table = read_table(content)
    assert table.data["q"].tolist() == [1, 2, 3, 4, 5, 5]
    assert note(table, "labelled_scale").columns == ("q",)
    assert read_table(content, text_columns=["q"]).data["q"].tolist() == list("abcdee")


def test_empty_labels_are_no_labels_and_a_doubtful_one_marks_a_likely_code(tmp_path):
    content = likert(tmp_path, {1: "low", 2: "", 3: " ", 4: "", 5: "high", 6: "Inapplicable"})
    reading = read_file(content, "", ReadOptions())
    assert reading.table.data["q"].tolist() == [1, 2, 3, 4, 5, 6]
    assert reading.likely_codes == (("q", "6"),)
    assert not read_file(content, "", ReadOptions(missing_in=(("q", "6"),))).likely_codes


@pytest.mark.parametrize("version", [5, 8])
def test_the_data_sets_of_a_transport_file_work_as_sheets(version, tmp_path):
    frames = {
        "FIRST": pd.DataFrame({"Y": [0, 2.5, 3], "X": [4.0, 5, 6]}),
        "SECOND": pd.DataFrame({"U": ["a", "b"], "V": [7.0, 8]}),
    }
    first, second = (
        through_file(
            pyreadstat.write_xport, frame, tmp_path, table_name=name, file_format_version=version
        )
        for name, frame in frames.items()
    )
    content = first + second[240:]  # without the second library header
    reading = read_file(content, "", ReadOptions())
    assert reading.sheets == list_sheets(content, "") == ("FIRST", "SECOND")
    assert_frame_equal(reading.table.data, frames["FIRST"])
    assert_frame_equal(read_table(content, sheet="SECOND").data, frames["SECOND"])
    with pytest.raises(InputError, match="Choose one of"):
        read_table(content, sheet="THIRD")


def test_sas7bdat():
    """The fixture holds these three rows, converted from Stata by ReadStat's command line."""
    reading = read_file(
        Path(__file__).with_name("towns.sas7bdat.gz").read_bytes(), "", ReadOptions()
    )
    expected = pd.DataFrame({"town": ["Cork", "Malmö", "Lyon"], "y": [1.5, np.nan, -2.25]})
    assert_frame_equal(reading.table.data, expected)
    assert (reading.format, reading.table.labels) == ("SAS", {"y": "Growth"})


def test_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    day = datetime.datetime(2020, 1, 31)
    for row, cells in enumerate([["town", "y", "day"], ["Malmö", 1.5, day], ["Cork", "NA", day]]):
        for column, cell in enumerate(cells):
            style = xlwt.easyxf(num_format_str="YYYY-MM-DD" if cell is day else "General")
            sheet.write(row, column, cell, style)
    expected = pd.DataFrame({"town": ["Malmö", "Cork"], "y": [1.5, np.nan], "day": [day, day]})
    assert_frame_equal(read_table(written(book.save)).data, expected)


def test_excels_errors_are_missing_with_a_note():
    book = openpyxl.Workbook()
    for row in [["kind", "y"], ["a", 1], ["#N/A", 2], ["b", "#DIV/0!"], ["#SPILL!", 4]]:
        book.active.append(row)
    book.active["A5"].data_type = "e"
    table = read_table(written(book.save))
    assert table.data.isna().sum().tolist() == [2, 1]
    assert "“#N/A” (1 cell), “#SPILL!” (1 cell)" in note(table, "missing_among_text").text
    assert "“#DIV/0!”" in note(table, "missing_among_values").text


def test_excels_durations_are_seconds():
    rows = [
        [datetime.timedelta(hours=30), datetime.time(0, 4, 30), datetime.time(9, 30)],
        [datetime.timedelta(minutes=2), datetime.time(0, 5), datetime.time(14)],
    ]
    table = read_table(workbook(Data=[["worked", "lap", "start"], *rows]))
    expected = {"worked": [108_000, 120], "lap": [270, 300], "start": ["09:30:00", "14:00:00"]}
    assert table.data.to_dict("list") == expected and "2 columns" in note(table, "durations").text


@pytest.mark.parametrize("style", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("far", [3e6, 1e12, -1e300])
def test_one_impossible_date_in_a_sheet_costs_no_other_column(style, far):
    book = openpyxl.Workbook()
    book.active.append(["y", "t"])
    for row, serial in enumerate([43_831, far, 43_833, 43_834], 2):
        book.active.append([row, serial])
        book.active.cell(row, 2).number_format = style
    assert read_table(written(book.save)).data["y"].tolist() == [2, 3, 4, 5]


def test_a_workbook_whose_parts_are_in_another_folder():
    with zipfile.ZipFile(io.BytesIO(workbook(Data=[["y", "x"], [1, 2], [3, 4]]))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    flat = {name.replace("xl/", ""): part.replace(b"xl/", b"") for name, part in parts.items()}
    assert read_table(zipped(flat)).data.to_dict("list") == {"y": [1, 3], "x": [2, 4]}
