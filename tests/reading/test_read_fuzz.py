"""Every input ends in a table that keeps the contract, or in an InputError."""

import gzip
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from file_writers import written
from pandas.testing import assert_frame_equal

from manyzeros.messages import InputError
from manyzeros.reading import read_file
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import ReadOptions
from manyzeros.reading.text import splitting
from manyzeros.reading.text.grid import grid_from_rows

CELLS = [
    *("", " ", "0", "1", "2", "-1.5", "1,5", "1,234", "1.234", "1e999", "007", "9" * 20, "9" * 400),
    *("NA", "None", "?", "-", "TRUE", "inf", "5%", "$3", "(4)", "−2", "1 000", "１２", "\u00a0"),
    *("2020-01-31", "1/2/2020", "31.12.99", "2020Q1", "2020-13-45 25:61", "1 jan 2020", "43864"),
    *("a", "a", "b c", "é", "date", "Total", "Note: x", "Transform:", "# x", '"', '"a\nb"', "\\"),
]
FRAME = pd.DataFrame(
    {"id": ["a", "b", "c"], "y": [1.5, np.nan, 3.0], "g": pd.Categorical(["u", "v", "u"])}
)


def outcome(content, options=None):
    """Read the content, check the contract, and say whether it gave a table."""
    try:
        reading = read_file(content, "", options or ReadOptions())
    except InputError as error:
        assert str(error).endswith(".")
        return False
    data = reading.table.data
    assert data.size and isinstance(data.index, pd.RangeIndex) and data.columns.is_unique
    assert all(name and name == name.strip() for name in data.columns)
    assert set(map(str, data.dtypes)) <= {"float64", "str", "category", "datetime64[us]"}
    again = read_file(content, "", reading.decided)
    assert_frame_equal(again.table.data, data)
    assert again.decided == reading.decided
    return True


def random_text(chance):
    separator, width = chance.choice(",;\t| "), chance.randint(1, 5)
    pools = [chance.sample(CELLS, chance.randint(1, 3)) for _ in range(width + 1)]
    rows = [chance.sample(CELLS, width)]
    for _ in range(chance.randint(0, 9)):
        length = width if chance.random() < 0.9 else chance.randint(0, width + 1)
        rows.append([chance.choice(pool) for pool in pools[:length]])
    text = chance.choice(["\n", "\r\n", "\r"]).join(map(separator.join, rows))
    return text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")


def random_options(chance):
    choices = {
        "encoding": ["utf-8", "latin-1", "utf-16", "rot13", "utf-7"],
        "separator": [",", " ", "\t", "1", "."],
        "decimal": [".", ","],
        "header_row": [0, 1, 2, 50],
        "extra_header_rows": [0, 1, 50],
        "footer_rows": [0, 1, 50],
        "missing": [("1",), ("a", "", "1,5")],
        "missing_in": [(("a", "1"), ("column_1", "NA"))],
        "day_first": [True, False],
        "not_missing": [("NA", "-")],
        "text_columns": [("a",), ("column_1",)],
        "numeric_columns": [("a",), ("column_1",)],
    }
    chosen = chance.sample(sorted(choices), chance.choice([0, 0, 1, 2]))
    return ReadOptions(**{name: chance.choice(choices[name]) for name in chosen})


def damaged(content, chance):
    changed = bytearray(content)
    if chance.random() < 0.2:
        return content[: chance.randrange(len(content))]
    for _ in range(chance.choice([1, 2, 8])):
        changed[chance.randrange(len(changed))] = chance.choice(
            [0, 127, 255, chance.randrange(256)]
        )
    return bytes(changed)


def write_zip(buffer):
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), FRAME.to_csv(), zipfile.ZIP_DEFLATED)


TEXT_SAMPLES = {
    "text": FRAME.to_csv().encode(),
    "gzip": gzip.compress(FRAME.to_csv().encode(), mtime=0),
    "zip": written(write_zip),
}
BINARY_WRITERS = {
    "xlsx": FRAME.to_excel,
    "dta": FRAME.to_stata,
    "parquet": FRAME.to_parquet,
    "feather": FRAME.to_feather,
    "mat": lambda buffer: scipy.io.savemat(buffer, {"x": np.eye(3), "y": [1, 2, 3]}),
}


def test_random_text_with_random_options():
    chance = random.Random(0)
    outcomes = {outcome(random_text(chance), random_options(chance)) for _ in range(120)}
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_damaged_text_and_archives(name):
    chance = random.Random(1)
    assert False in {outcome(damaged(TEXT_SAMPLES[name], chance)) for _ in range(40)}


@pytest.mark.parametrize("name", BINARY_WRITERS)
def test_damaged_binary_files(name):
    content = written(BINARY_WRITERS[name])
    assert not outcome(damaged(content, random.Random(2))[: len(content) // 2 + 3])


@pytest.mark.parametrize(
    ("script", "message"),
    [("import os; os._exit(139)", "gave up"), ("import time; time.sleep(60)", "did not finish")],
)
def test_a_library_that_dies_or_hangs_ends_in_a_refusal(script, message, tmp_path, monkeypatch):
    (tmp_path / "library.py").write_text(script)
    monkeypatch.setattr(isolation, "_WORKER", tmp_path / "library.py")
    if "sleep" in script:
        monkeypatch.setattr(isolation, "_BASE_SECONDS", 0.1)
    with pytest.raises(InputError, match=message):
        read_file(written(FRAME.to_stata), "", ReadOptions())


def test_both_ways_of_splitting_text_agree(monkeypatch):
    chance = random.Random(3)
    monkeypatch.setattr(splitting, "_CHUNK_BYTES", 8)
    pieces = ["a", "é", "", "", '"b"', '"c,d"', '"e f"', '""', '"', " ", '"g""h"', "\\", "#"]
    n_compared = 0
    for _ in range(1500):
        separator = chance.choice(",\t ")
        rows = [separator.join(chance.choices(pieces, k=chance.randint(0, 3))) for _ in range(3)]
        text = chance.choice(["\n", "\r\n", "\r"]).join(["x", *rows]).encode()
        if fast := splitting._split_regular(text, separator):
            slow = grid_from_rows(splitting._numbered_rows(text, separator, []))
            assert fast.row_numbers.tolist() == slow.row_numbers.tolist()
            assert fast.lengths.tolist() == slow.lengths.tolist()
            assert fast.texts.to_pylist() == slow.texts.to_pylist()
            n_compared += 1
    assert n_compared > 300
