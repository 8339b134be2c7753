"""Codes for a missing value: those that are given, those declared, and those only suspected."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from file_writers import note
from pandas.testing import assert_frame_equal

from manyzeros.messages import InputError
from manyzeros.reading import read_file, read_table
from manyzeros.reading.table import ReadOptions
from manyzeros.ui.data.code_lists import join_codes, split_codes


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("typed", "decimal", "codes"),
    [
        ("98,99", ".", ["98", "99"]),
        ("98,99", ",", ["98", "99"]),
        ("98 99", None, ["98", "99"]),
        ("7,77,777, 9  99", ",", ["7", "77", "777", "9", "99"]),
        ("-8,-9", ",", ["-8", "-9"]),
        ("-99; refused", ".", ["-99", "refused"]),
        ("-99,refused,99", ".", ["-99", "refused", "99"]),
        ("-99.99,-999", ".", ["-99.99", "-999"]),
        ("-9,0", ",", ["-9,0"]),
        ("-99,99 999,9; 99,99", ",", ["-99,99", "999,9", "99,99"]),
        ("don't know", ".", ["don't know"]),
        ("don't know, 99 or more", ".", ["don't know", "99 or more"]),
        ('"No, never"; 9; 9', ".", ["No, never", "9"]),
        (" ; ,", ".", []),
    ],
)
def test_typed_codes_are_split_as_they_were_meant(typed, decimal, codes):
    assert list(split_codes(typed, decimal)) == codes
    assert list(split_codes(join_codes(codes, decimal), decimal)) == codes


@pytest.mark.parametrize("stored", [False, True])
def test_each_code_is_counted_and_one_without_a_match_is_a_warning(stored):
    frame = pd.DataFrame({"a": [1, 98, 99.0, 99], "b": ["x", "don’t know", "99", "y"]})
    content = frame.to_parquet() if stored else frame.to_csv(index=False).encode()
    table = read_table(content, missing=["98", "99", "don't know", "refused"])
    assert table.data.isna().sum().tolist() == [3, 2]
    counts = "“98” (1 cell), “99” (3 cells), “don't know” (1 cell)"
    assert counts in note(table, "missing_code_matched").text
    unmatched = note(table, "missing_code_unmatched")
    assert unmatched.urgent and "“refused”" in unmatched.text and "98" not in unmatched.text


def test_a_code_with_a_decimal_comma():
    table = read_table(b"a;b\n1,5;-9\n-9,00;0\n2,5;3\n", missing=split_codes("-9,0", ","))
    assert table.data.fillna(100).to_dict("list") == {"a": [1.5, 100, 2.5], "b": [100, 0, 3]}


@pytest.mark.parametrize("stored", [False, True])
def test_the_remedy_for_a_likely_code_spares_other_columns(stored):
    frame = pd.DataFrame({"age": range(60, 82), "item": [1, 2, 3, 4, 5] * 4 + [77, 99]})
    content = frame.to_parquet() if stored else frame.to_csv(index=False).encode()
    before = read_file(content, "", ReadOptions())
    assert before.likely_codes == (("item", "77"), ("item", "99"))
    assert note(before.table, "likely_missing_code").columns == ("item",)

    after = read_file(content, "", replace(before.decided, missing_in=before.likely_codes))
    assert after.table.data.isna().sum().to_dict() == {"age": 0, "item": 2}
    assert not after.likely_codes and not any(one.urgent for one in after.table.remarks)
    assert_frame_equal(read_table(content, missing_in={"item": [77, 99]}).data, after.table.data)


def test_a_code_for_a_column_that_is_not_there_is_a_warning():
    table = read_table(b"a,b\n1,9\n2,3\n", missing_in={"c": 9})
    assert "“9” in “c”" in note(table, "missing_code_unmatched").text
    with pytest.raises(InputError, match="by column name"):
        read_table(b"a,b\n1,9\n", missing_in=[9])


ITEM = [1, 2, 3, 4, 5] * 8
RETURNS = np.linspace(-35.5, 80.25, 40).tolist()


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (RETURNS, [-99.99]),
        (RETURNS, [-999, -99.99]),
        (np.linspace(-5, 31, 40).tolist(), [999.9]),
        (ITEM, [77, 99]),
        (ITEM, [98, 99]),
        (ITEM, [88]),
        (ITEM, [8, 9]),
        (ITEM, [-9, -8]),
        (ITEM, [-9, 99]),
        (ITEM, [-2, -1, -1]),
        (list(range(11)) * 4, [-9, -8, -1] * 5),
        ([1, 2] * 20, [7, 9]),
        ([0, 1] * 20, [9]),
        (list(range(0, 1320, 30)), [7777, 9999]),
        (list(range(18, 90)), [-9, -8]),
        (list(range(18, 81)), [99, 99, 99]),
        (list(range(18, 78)), [997, 998, 999]),
    ],
    ids=lambda cells: str(cells)[:16],
)
def test_families_of_codes_are_pointed_out(values, codes):
    cells = [*values, *codes]
    reading = read_file(csv(id=range(len(cells)), v=cells), "", ReadOptions())
    assert reading.likely_codes == tuple(("v", str(code)) for code in sorted(set(codes)))
    assert not reading.table.data["v"].hasnans


def test_a_code_that_stands_out_in_one_column_is_found_in_a_column_of_nothing_else():
    reading = read_file(csv(a=[*RETURNS, -99.99], b=-99.99), "", ReadOptions())
    assert reading.likely_codes == (("a", "-99.99"), ("b", "-99.99"))


@pytest.mark.parametrize("n", [30, 200, 2000])
def test_clean_tables_draw_no_warning(n):
    rng = np.random.default_rng(n)
    for _ in range(10):
        columns = {
            **{f"likert_{top}": rng.integers(1, top + 1, n) for top in (2, 4, 5, 7, 9, 10)},
            "centred": rng.integers(-3, 4, n),
            "contrast": rng.choice([-1, 1], n),
            "no_middle": rng.choice([-2, -1, 1, 2], n),
            "age": rng.integers(18, 100, n),
            "old": rng.integers(60, 78, n),
            "year": rng.integers(1990, 2025, n),
            "short_year": rng.integers(70, 100, n),
            "children": rng.poisson(1.5, n),
            "household": 1 + rng.poisson(1.8, n),
            "visits": rng.negative_binomial(1, 0.2, n),
            "change": rng.normal(0, 4, n).round(),
            "literacy": np.minimum(rng.normal(90, 8, n).round(1), 99.9),
            "price": rng.choice([4.99, 9.99, 14.99, 19.99, 99.99], n),
            "town": rng.choice(["Cork", "Lyon", "A+", "A-"], n),
        }
        assert read_table(csv(**columns)).notes == ()


@pytest.mark.parametrize(
    ("line", "n_missing"),
    [
        ("Missing data are indicated by -99.99 or -999.", 2),
        ("# missing values: -999, -99.99", 2),
        ("NODATA_value -999", 1),
        ("Note: -99.99 = missing", 1),
        ("Missing values: 12", 0),
        ("Data are missing for 12 firms, and -999 is a real loss", 0),
    ],
)
def test_codes_that_the_file_declares_are_applied(line, n_missing):
    content = f"{line}\n\na,b,c\n1.5,-99.99,2\n12,3,-999\n2,5,7\n".encode()
    reading = read_file(content, "", ReadOptions())
    assert reading.table.data.isna().sum().sum() == len(reading.decided.missing) == n_missing
    assert any(one.code == "declared_missing" for one in reading.table.remarks) == bool(n_missing)
    assert_frame_equal(read_file(content, "", reading.decided).table.data, reading.table.data)
    assert not read_table(content, not_missing=["-99.99", "-999"]).data.isna().any(axis=None)
