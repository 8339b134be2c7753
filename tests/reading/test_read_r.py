"""R files, written here byte by byte because no Python library writes matrix columns."""

import gzip
import random
import struct

import numpy as np
import pandas as pd
import pytest
import rdata
from pandas.testing import assert_frame_equal

from manyzeros.messages import InputError
from manyzeros.reading import list_sheets, read_file, read_table
from manyzeros.reading.table import ReadOptions

NA = -(2**31)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def chars(text):
    if text is None:
        return integers(9, -1)
    return integers(0x8009, len(text.encode())) + text.encode()


def pairlist(members):
    cells = (integers(0x402, 1) + chars(name) + value for name, value in members.items())
    return b"".join(cells) + integers(254)


def vector(values, **attributes):
    """Serialize texts, integers, floats, or (given other vectors) a list."""
    code, pack = {
        str: (16, chars),
        int: (13, integers),
        float: (14, lambda value: struct.pack(">d", value)),
        bytes: (19, bytes),
    }[type(values[0])]
    body = integers(code | (0x200 if attributes else 0), len(values)) + b"".join(map(pack, values))
    named = {name.rstrip("_").replace("_", "."): value for name, value in attributes.items()}
    return body + (pairlist(named) if attributes else b"")


def frame(n_rows, row_names=None, **columns):
    return vector(
        list(columns.values()),
        names=vector(list(columns)),
        class_=vector(["data.frame"]),
        row_names=vector(row_names or [NA, -n_rows]),
    )


def matrix(rows=None):
    names = [vector(rows) if rows else integers(254), vector(["g1", "g2"])]
    return vector([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], dim=vector([3, 2]), dimnames=vector(names))


def rds(body):
    return b"X\n" + integers(2, 0x40000, 0x20300) + body


def workspace(**objects):
    return gzip.compress(b"RDX2\n" + rds(pairlist(objects)))


def factor(codes, levels):
    return vector(codes, levels=vector(levels), class_=vector(["factor"]))


def test_a_data_frame_with_a_matrix_column_and_row_names():
    content = workspace(d=frame(3, ["1a", "2b", "3c"], y=vector([7.0, 8.0, 9.0]), x=matrix()))
    table = read_table(content)
    expected = {"row_name": ["1a", "2b", "3c"], "y": [7, 8, 9], "g1": [1, 2, 3], "g2": [4, 5, 6]}
    assert table.data.to_dict("list") == expected
    assert table.notes == ()


def test_a_file_written_by_another_library(tmp_path, in_process):
    original = pd.DataFrame({"y": [1.5, np.nan], "g": pd.Categorical(["b", "a"])})
    rdata.write_rds(tmp_path / "d.rds", original.set_axis([1, 2]), compression="xz")
    assert_frame_equal(read_table(tmp_path / "d.rds").data, original)


def test_factors_dates_labels_and_gaps(in_process):
    content = rds(
        frame(
            3,
            dose=factor([2, NA, 1], ["10", "20"]),
            n=vector([1, NA, 3], label=vector(["Children"])),
            day=vector([0.0, 31.0, np.nan], class_=vector(["Date"])),
            town=vector(["Malmö", None, "Cork"]),
            agree=vector([1.0, 0.0, 1.0], labels=vector([0.0, 1.0], names=vector(["no", "yes"]))),
        )
    )
    table = read_table(content)
    expected = {
        "dose": pd.Categorical(["20", None, "10"]),
        "n": [1, np.nan, 3],
        "day": pd.to_datetime(["1970-01-01", "1970-02-01", None]).as_unit("us"),
        "town": ["Malmö", None, "Cork"],
        "agree": pd.Categorical(["yes", "no", "yes"]),
    }
    assert_frame_equal(table.data, pd.DataFrame(expected))
    assert table.labels == {"n": "Children"}
    assert read_table(content, value_labels=False).data["dose"].dropna().tolist() == [2, 1]
    assert read_table(content, numeric_columns="dose").data["dose"].dropna().tolist() == [20, 10]


def test_separate_x_and_y_are_read_together_or_apart(in_process):
    content = workspace(x=matrix(), y=vector([7.0, 8.0, 9.0]), seed=vector([1]))
    reading = read_file(content, "", ReadOptions())
    assert list(reading.table.data) == ["g1", "g2", "y"]
    assert reading.sheets == list_sheets(content, "") == ("x + y", "x", "y", "seed")
    assert_frame_equal(read_file(content, "", reading.decided).table.data, reading.table.data)
    assert list(read_table(content, sheet="y").data) == ["y"]


def test_named_rows_are_paired_by_name_or_refused(in_process):
    def with_y_named(names):
        parts = [matrix(["a", "b", "c"]), vector([9.0, 7.0, 8.0], names=vector(names))]
        return rds(vector(parts, names=vector(["x", "y"])))

    assert read_table(with_y_named(["c", "a", "b"])).data["y"].tolist() == [7, 8, 9]
    with pytest.raises(InputError, match="different row names"):
        read_table(with_y_named(["c", "a", "z"]))


def test_a_sparse_matrix(in_process):
    slots = {"i": [1, 0], "p": [0, 1, 1, 2], "Dim": [2, 3], "x": [5.0, 6.0], "class": ["dgCMatrix"]}
    content = rds(integers(0x319) + pairlist({name: vector(v) for name, v in slots.items()}))
    assert read_table(content).data.to_numpy().tolist() == [[0, 0, 6], [5, 0, 0]]


def test_a_list_column_is_left_out_with_a_warning(in_process):
    table = read_table(rds(frame(1, y=vector([1.0]), nested=vector([vector([1, 2])]))))
    assert list(table.data) == ["y"]
    assert table.notes[0].startswith("Warning") and "“nested”" in table.notes[0]


def test_objects_that_contradict_their_attributes_end_in_a_table_or_a_refusal(in_process):
    chance = random.Random(0)
    keys = ["names", "dim", "dimnames", "class_", "levels", "labels", "label", "row_names"]
    classes = ["data.frame", "factor", "Date", "POSIXct", "integer64", "dgCMatrix"]

    def anything(depth):
        size = chance.randint(1, 3)
        values = chance.choice(
            [[size, NA, 1], [1.5, np.inf, 1e300], ["a", None, "a"], [chance.choice(classes)]]
        )[:size]
        if depth and chance.random() < 0.4:
            values = [anything(depth - 1) for _ in range(size)]
        chosen = chance.sample(keys, chance.randint(0, 3) if depth else 0)
        return vector(values, **{key: anything(chance.randrange(depth)) for key in chosen})

    n_read = 0
    for _ in range(400):
        try:
            n_read += len(read_table(rds(anything(2))).data) > 0
        except InputError as error:
            assert str(error).endswith(".")
    assert 0 < n_read < 400


def named(**parts):
    return vector(list(parts.values()), names=vector(list(parts)))


def test_a_matrix_is_read_before_its_annotation(in_process):
    about = frame(2, symbol=vector(["a", "b"]))
    content = workspace(d=named(genes=matrix(), y=vector([7.0, 8.0, 9.0]), about=about))
    assert list(read_table(content).data) == ["g1", "g2", "y"]
    assert list(read_table(content, sheet="about").data) == ["symbol"]


def test_nested_lists_keep_their_names_and_stay_apart(in_process):
    sets = {
        name: named(x=matrix(), y=vector([y] * 3)) for name, y in (("train", 1.0), ("test", 2.0))
    }
    content = workspace(study=named(**sets))
    assert list_sheets(content, "") == ("train", "test", "train$x", "train$y", "test$x", "test$y")
    assert list(read_table(content).data) == ["g1", "g2", "y"]
    for sheet in ("test", "train$x + test$y"):
        assert read_table(content, sheet=sheet).data["y"].tolist() == [2, 2, 2]
    with pytest.raises(InputError, match="no object “y_2”"):
        read_table(content, sheet="y_2")


def test_versions_and_frames_are_joined_only_on_request(in_process):
    ages = frame(3, age=vector([30.0, 40.0, 50.0]))
    arms = frame(3, arm=vector([0, 1, 0]))
    content = workspace(raw=matrix(), scaled=matrix(), ages=ages, arms=arms, seed=vector([1]))
    reading = read_file(content, "", ReadOptions())
    assert list(reading.table.data) == ["g1", "g2", "age"]
    assert reading.parts == {"raw": True, "scaled": False, "ages": True, "arms": False}
    assert list(read_table(content, sheet="arms + ages").data) == ["arm", "age"]
    assert read_table(content, sheet="raw + scaled + ages").data.shape == (3, 5)
    with pytest.raises(InputError, match="differ in their number of rows"):
        read_table(content, sheet="raw + seed")


@pytest.mark.parametrize(
    ("values", "declared", "n_left"),
    [
        ([0.0, 5.0, 97.0, 99.0], {"na_values": [0.0, 99.0]}, 2),
        ([0, 5, 97, 99], {"na_range": [90.0, float("inf")]}, 2),
        ([0.0, 5.0, 97.0, 99.0], {"na_values": [0.0], "na_range": [97.0, 99.0]}, 1),
        (["a", "x", "b", None], {"na_values": ["x"]}, 2),
    ],
)
def test_what_haven_declares_missing_is_missing(values, declared, n_left, in_process):
    attributes = pairlist({name: vector(codes) for name, codes in declared.items()})
    plain = vector(values)
    column = integers(struct.unpack(">i", plain[:4])[0] | 0x200) + plain[4:] + attributes
    table = read_table(rds(frame(4, y=vector([1.0, 2.0, 3.0, 4.0]), income=column)))
    assert table.data["income"].count() == n_left
    assert any("declares as missing" in text for text in table.notes)


def moments(times, zone):
    seconds = vector([time.timestamp() for time in times], class_=vector(["POSIXct"]), tzone=zone)
    return read_file(rds(frame(len(times), t=seconds, u=seconds)), "", ReadOptions()).table


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Denver", "Pacific/Auckland", "UTC"])
def test_midnight_is_its_local_date(zone, named, in_process):
    months = pd.date_range("2020-01", periods=12, freq="MS")
    table = moments(months.tz_localize(zone), vector([zone * named]))
    assert table.data["t"].tolist() == months.tolist()
    assert len(table.notes) == (not named and zone != "UTC")


def test_hours_with_no_zone_stay_in_utc(in_process):
    hours = pd.date_range("2020-01-01 22:00", periods=2, freq="h")
    assert moments(hours.tz_localize("UTC"), vector([""])).data["t"].tolist() == hours.tolist()
