"""Workbooks, statistical packages, columnar files and archives."""

import bz2
import datetime
import gzip
import lzma
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import scipy.io
import scipy.sparse
from file_writers import through_file, workbook, written, zipped
from pandas.testing import assert_frame_equal

from manyzeros import limits
from manyzeros.messages import InputError
from manyzeros.reading import list_sheets, load_bytes, read_file, read_table
from manyzeros.reading.table import ReadOptions

CLEAN = pd.DataFrame(
    {
        "town": ["Cork", "Lyon", "Bath", "Graz"],
        "day": pd.to_datetime(["2020-01-31", "2020-02-01", None, "2021-12-05"]).as_unit("us"),
        "y": [1.234, -2.5, np.nan, 4.0],
        "n": [1.0, 2.0, 3.0, 5.0],
    }
)
CSV = CLEAN.to_csv(index=False).encode()


def mat(**variables):
    return written(scipy.io.savemat, mdict=variables, do_compression=True)


WRITERS = {
    "Excel workbook": lambda _: written(CLEAN.to_excel, index=False),
    "OpenDocument spreadsheet": lambda _: written(CLEAN.to_excel, index=False, engine="odf"),
    "Stata": lambda _: written(CLEAN.to_stata, write_index=False),
    "SPSS": lambda folder: through_file(pyreadstat.write_sav, CLEAN, folder, compress=True),
    "SAS transport": lambda folder: through_file(pyreadstat.write_xport, CLEAN, folder),
    "Parquet": lambda _: written(CLEAN.to_parquet),
    "Feather": lambda _: written(CLEAN.to_feather),
    "delimited text in a zip file": lambda _: zipped({"d/a.csv": CSV, "__MACOSX/._a.csv": b"x"}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_known_by_its_content_and_gives_the_clean_table(name, tmp_path):
    content = WRITERS[name](tmp_path)
    reading = read_file(content, "misnamed.txt", ReadOptions())
    assert (reading.format, reading.table.notes) == (name, ())
    assert_frame_equal(reading.table.data, CLEAN)
    assert_frame_equal(read_file(content, "", reading.decided).table.data, CLEAN)


def test_spss_portable(tmp_path, in_process):
    frame = pd.DataFrame({"Y": [1.5, 2.0], "TOWN": ["Cork", "Lyon"]})
    assert_frame_equal(read_table(through_file(pyreadstat.write_por, frame, tmp_path)).data, frame)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_compressed_text(compress):
    assert_frame_equal(read_table(compress(CSV)).data, CLEAN)


def test_a_zip_offers_its_files_and_their_sheets():
    book = workbook(one=[["a"], [1]], two=[["b"], [2]])
    content = zipped({"README.txt": b"words " * 9999, "Metadata.csv": CSV * 99, "book.xlsx": book})
    reading = read_file(content, "", ReadOptions())
    assert reading.decided.sheet == "book.xlsx: one"
    assert "“Metadata.csv”" in reading.table.notes[0]
    assert list(read_table(content, sheet=reading.sheets[1]).data) == ["b"]
    with pytest.raises(InputError, match="Choose one of"):
        read_table(content, sheet="other.csv")


def test_a_cover_sheet_is_passed_over_and_can_be_chosen():
    content = workbook(
        About=[["Survey"], ["by us"]], Data=[["y", "x"], [1, 2], [3, 4], [5, 6]], Z=[]
    )
    reading = read_file(content, "", ReadOptions())
    assert (reading.decided.sheet, reading.sheets) == ("Data", ("About", "Data", "Z"))
    assert "“About”" in reading.table.notes[0]
    assert list(read_table(content, sheet="About").data) == ["Survey"]
    with pytest.raises(InputError, match="“About”, “Data”"):
        read_table(content, sheet="data 2")


def test_sheets_are_listed_even_when_reading_fails():
    content = workbook(One=[], Two=[["only a header"]])
    with pytest.raises(InputError):
        read_table(content)
    assert list_sheets(content, "") == ("One", "Two")
    assert list_sheets(content[:200], "") == list_sheets(CSV, "") == list_sheets(b"", "") == ()


def test_a_sheet_with_margins_titles_and_typed_numbers():
    rows = [[], [None, "Results"], [], [None, "y", "x", "ok", 2020]]
    rows += [[None, 1.234, "2,5", True, 7], [None, 2, 3.5, False, 8], [None, 3, "oops", True, 9]]
    reading = read_file(workbook(Data=rows), "", ReadOptions())
    expected = {"y": [1.234, 2, 3], "x": [2.5, 3.5, np.nan], "ok": [1, 0, 1], "2020": [7, 8, 9]}
    assert_frame_equal(reading.table.data, pd.DataFrame(expected, dtype=float))
    assert reading.decided.header_row == 4
    assert "“oops” in row 7" in reading.table.notes[-1]


@pytest.fixture(params=["sav", "dta"])
def labelled(request, tmp_path, in_process):
    frame = pd.DataFrame({"sex": [2, 1, 2, 9], "age": [30, 41, 99, 50], "zip": ["01", "02"] * 2})
    return through_file(
        getattr(pyreadstat, f"write_{request.param}"),
        frame,
        tmp_path,
        column_labels={"age": "Age in years"},
        variable_value_labels={"sex": {1: "man", 2: "female", 9: "None"}, "age": {99: "refused"}},
    )


def test_fully_labelled_variables_become_categories_in_the_order_of_their_codes(labelled):
    table = read_table(labelled)
    assert table.data["sex"].tolist() == ["female", "man", "female", "None"]
    assert table.data["sex"].cat.categories.tolist() == ["man", "female", "None"]
    assert table.data["age"].dropna().tolist() == [30, 41, 50]
    assert table.data["zip"].tolist() == ["01", "02"] * 2
    assert "“refused” were read as missing in “age”" in table.notes[0]
    assert table.labels == {"age": "Age in years"}


def test_options_apply_to_stored_variables(labelled):
    assert read_table(labelled, value_labels=False).data["sex"].tolist() == [2, 1, 2, 9]
    assert read_table(labelled, numeric_columns=["sex"]).data["sex"].tolist() == [2, 1, 2, 9]
    assert read_table(labelled, text_columns=["age"]).data["age"][0] == "30"
    data = read_table(labelled, missing=[9, "refused"]).data
    assert data.isna().sum().to_dict() == {"sex": 1, "age": 1, "zip": 0}


def test_declared_missing_values_are_missing(tmp_path, in_process):
    frame = pd.DataFrame({"y": [1.0, -9.0, 98.0]})
    ranges = {"y": [-9, {"lo": 97, "hi": 99}]}
    table = read_table(through_file(pyreadstat.write_sav, frame, tmp_path, missing_ranges=ranges))
    assert table.data["y"].isna().tolist() == [False, True, True]
    assert "declares as missing" in table.notes[0]
    frame = pd.DataFrame({"y": [1.0, "a"]})
    stata = through_file(pyreadstat.write_dta, frame, tmp_path, missing_user_values={"y": ["a"]})
    assert read_table(stata).data["y"].isna().tolist() == [False, True]


def test_parquet_types(in_process):
    stored = pa.table(
        {
            "id": pa.array([2**60 + 1, None]),
            "ok": [True, None],
            "small": pa.array([1, None], pa.int8()),
            "kind": pa.array(["b", "a"]).dictionary_encode(),
            "day": [datetime.date(2020, 1, 2), None],
            "lists": [[1], [2]],
            "typed": ["1.5", "NA"],
            "__index_level_0__": [7, 9],
        }
    )
    table = read_table(written(lambda sink: pq.write_table(stored, sink)), missing=[0])
    expected = {
        "row_name": ["7", "9"],
        "id": [str(2**60 + 1), None],
        "ok": [1, np.nan],
        "small": [1, np.nan],
        "kind": pd.Categorical(["b", "a"], ["b", "a"]),
        "day": pd.to_datetime(["2020-01-02", None]).as_unit("us"),
        "typed": [1.5, np.nan],
    }
    assert_frame_equal(table.data, pd.DataFrame(expected))
    assert "“lists”" in table.notes[0]


def test_matlab_x_and_y_are_set_side_by_side():
    x = np.arange(6.0).reshape(3, 2)
    names = np.array(["age", "size"], object)
    reading = read_file(mat(y=[[7, 8, 9]], X=x, names=names, alpha=0.05), "", ReadOptions())
    assert reading.table.data.to_dict("list") == {
        "y": [7, 8, 9],
        "age": [0, 2, 4],
        "size": [1, 3, 5],
    }
    assert reading.decided.sheet == "y + X"
    assert "“alpha”" in " ".join(reading.table.notes)


def test_matlab_structs_sparse_matrices_and_version_4(in_process):
    content = mat(
        data={"X": scipy.sparse.csc_array(np.eye(2)), "who": np.array(["a", "b"], object)}
    )
    assert read_table(content).data.to_dict("list") == {
        "X_1": [1, 0],
        "X_2": [0, 1],
        "who": ["a", "b"],
    }
    assert list(read_table(content, sheet="who").data) == ["who"]
    old = written(scipy.io.savemat, mdict={"y": [1.0, 2.0]}, format="4")
    assert read_table(old, name="old.mat").data["y"].tolist() == [1, 2]


@pytest.mark.parametrize("protocol", range(6))
def test_pickles_are_refused_with_the_reason(protocol):
    content = pickle.dumps(CLEAN, protocol)
    for wrapped in (content, gzip.compress(content), zipped({"data.csv": content})):
        with pytest.raises(InputError, match="pickle.*run any code"):
            read_table(wrapped)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        (gzip.compress(CSV, mtime=0)[:-12], "damaged or incomplete"),
        (zipped({}), "no data file"),
    ],
    ids=["pdf", "matlab", "image", "cut gzip", "empty zip"],
)
def test_other_files_are_refused_by_what_they_are(content, message):
    with pytest.raises(InputError, match=message):
        read_table(content)


def test_paths(tmp_path, monkeypatch):
    path = tmp_path / "données.csv"
    path.write_bytes(CSV)
    assert_frame_equal(read_table(path).data, CLEAN)
    for bad, message in [
        (tmp_path, "folder"),
        (tmp_path / "no", "no file"),
        (7, "path"),
        ("x" * 5000, "^.{,450}$"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(bad)
    with pytest.raises(InputError, match="web address"):
        load_bytes("https://data.invalid/a.csv")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    for source in (path, CSV):
        with pytest.raises(InputError, match="larger than the limit"):
            read_table(source)


@pytest.mark.parametrize("name", WRITERS)
def test_the_cell_limit_holds_in_every_format(name, tmp_path, monkeypatch, in_process):
    content = WRITERS[name](tmp_path)
    monkeypatch.setattr(limits, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="limit is 10 cells"):
        read_table(content)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda text: zipped({"a.csv": text}),
        lambda text: workbook(Data=[[text.decode()]]),
        lambda text: mat(x=np.zeros(len(text))),
        lambda text: written(pd.DataFrame({"a": [text]}).to_parquet),
        lambda text: written(pd.DataFrame({"a": [text]}).to_feather),
    ],
    ids=["gzip", "bzip2", "xz", "zip", "xlsx", "mat", "parquet", "feather"],
)
def test_the_limit_on_unpacked_size(pack, monkeypatch, in_process):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 25_000)
    with pytest.raises(InputError, match="Unpacked"):
        read_table(pack(b"1,2\n" * 8000))


def test_a_cell_in_the_far_corner_of_a_sheet_does_not_exhaust_memory():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="stray cell|limit"):
        read_table(written(book.save))


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_not_taken_for_a_shorter_table(name, tmp_path, in_process):
    with pytest.raises(InputError, match="incomplete"):
        read_table(WRITERS[name](tmp_path)[:-50])
