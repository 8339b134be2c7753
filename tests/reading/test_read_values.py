"""Numbers, gaps, codes and dates, as people type them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from manyzeros.reading import read_file, read_table
from manyzeros.reading.table import ReadOptions


def read_column(cells, separator=";", name="v", **options):
    """Return the column as read, all the notes, and the warnings among them."""
    rows = [f"id{separator}{name}", *(f'r{i}{separator}"{cell}"' for i, cell in enumerate(cells))]
    table = read_table("\n".join(rows).encode(), **options)
    return (
        table.data[name],
        " ".join(table.notes),
        " ".join(str(note) for note in table.remarks if note.urgent),
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12,345,678", "1,000"], [1234.5, 12345678, 1000]),
        (["1.234,5", "12.345.678", "0,5"], [1234.5, 12345678, 0.5]),
        (["1 234,5", "12\u202f345", "1\u00a0000"], [1234.5, 12345, 1000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["12.5%", "-3 %", "0"], [0.125, -0.03, 0]),
        (["$1,200.50", "-$3", "$-4", "($5.25)"], [1200.5, -3, -4, -5.25]),
        (["12,50 €", "−3 €"], [12.5, -3]),
        (["(1.5)", "2.5-", "–3", "+4"], [-1.5, -2.5, -3, 4]),
        (["1E3", ".5", "5.", "1.5D+02", "1e−2"], [1000, 0.5, 5, 150, 0.01]),
        (["１２", "－０．５"], [12, -0.5]),
        (["Inf", "-inf", "1"], [np.inf, -np.inf, 1]),
        (["TRUE", "false", "NA"], [1, 0, np.nan]),
        (["1", "NA", ".", "?", "#N/A", "", "n.a.", "-", "#DIV/0!"], [1] + [np.nan] * 8),
    ],
    ids=str,
)
def test_spellings_of_numbers(cells, expected):
    column, _, warnings = read_column(cells)
    assert column.dtype == float
    assert_allclose(column, expected, rtol=1e-15)
    assert not warnings


@pytest.mark.parametrize(
    ("cell", "separator", "guess", "other_mark", "other"),
    [
        ("1,234", ";", 1.234, ".", 1234),
        ("1,234", ",", 1234, ",", 1.234),
        ("1.234", ";", 1.234, ",", 1234),
    ],
)
def test_an_ambiguous_mark_is_named_and_can_be_set(cell, separator, guess, other_mark, other):
    column, _, warnings = read_column([cell, "5"], separator)
    assert column[0] == guess
    assert cell in warnings and "set the decimal mark" in warnings
    column, _, warnings = read_column([cell, "5"], separator, decimal=other_mark)
    assert (column[0], warnings) == (other, "")


def test_one_value_far_down_settles_the_mark():
    column, _, warnings = read_column(["1,234"] * 500 + ["0,5"], ",")
    assert (column[0], warnings) == (1.234, "")


def test_a_column_with_the_other_mark_is_left_to_the_user():
    content = b"a;b;c\n1.5;0.5;1,2\n2.5;0.7;3,4\n"
    table = read_table(content)
    assert table.data["c"].tolist() == ["1,2", "3,4"]
    assert table.remarks[0].urgent and "“c”" in table.notes[0]
    assert read_table(content, numeric_columns=["c"]).data["c"].tolist() == [1.2, 3.4]


@pytest.mark.parametrize("cells", [["5%", "7"], ["$5", "€7"]])
def test_mixed_units_are_reported(cells):
    assert "one unit" in read_column(cells)[2]


@pytest.mark.parametrize("position", [0, 17, 39])
@pytest.mark.parametrize("word", ["twelve", "TRUE", "2020-01-01", "1,5"])
def test_a_stray_word_is_reported_with_its_row(position, word):
    cells = [f"{i}.5" for i in range(40)]
    cells[position] = word
    column, _, warnings = read_column(cells)
    assert np.flatnonzero(column.isna()).tolist() == [position]
    assert f"“{word}” in row {position + 2}" in warnings and "“v”" in warnings
    assert not read_column(cells, missing=[word])[2]
    assert read_column(cells, text_columns=["v"])[0].tolist() == cells


def test_many_words_among_numbers_stay_text_with_a_warning():
    cells = ["1", "2", "3+"] * 10
    column, _, warnings = read_column(cells)
    assert column.tolist() == cells
    assert "stays text" in warnings and "“3+” in row 4" in warnings
    column, _, warnings = read_column(cells, numeric_columns="v")
    assert column.isna().sum() == 10 and "10 cells became missing" in warnings


def test_added_missing_codes_match_by_value():
    column, notes, _ = read_column(["-99", "-99.00", "1.5", "refused"], missing=[-99, "refused"])
    assert column.isna().tolist() == [True, True, False, True]
    assert "“-99”" in notes


def test_categories_named_like_gaps_are_kept_or_noted():
    column, notes, _ = read_column(["None", "EU", "NA"])
    assert column.fillna("gap").tolist() == ["None", "EU", "gap"]
    assert "“NA”" in notes and "not missing" in notes
    column, notes, _ = read_column(["None", "EU", "NA"], not_missing=["NA"])
    assert (column.tolist(), notes) == (["None", "EU", "NA"], "")


@pytest.mark.parametrize("cells", [["01234", "90210"], ["9007199254740993", "9007199254740992"]])
def test_codes_keep_every_digit(cells):
    column, notes, _ = read_column(cells)
    assert column.tolist() == cells and cells[0] in notes
    assert read_column(cells, numeric_columns=["v"])[0].dtype == float


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2020-02-03", "2020/2/13"], ["2020-02-03", "2020-02-13"]),
        (["03/02/2020", "13/02/2020"], ["2020-02-03", "2020-02-13"]),
        (["2/3/2020 1:30 PM", "2/13/2020 12:05 AM"], ["2020-02-03 13:30", "2020-02-13 00:05"]),
        (["03feb2020", "February 13, 2020"], ["2020-02-03", "2020-02-13"]),
        (["2020-02-03T10:00:00+02:00", "NA"], ["2020-02-03 10:00", None]),
        (["1999Q4", "2000 q1"], ["1999-10-01", "2000-01-01"]),
        (["1999-12", "2000M01"], ["1999-12-01", "2000-01-01"]),
        (["01/12/1999", "01/01/2000"], ["1999-12-01", "2000-01-01"]),
    ],
    ids=str,
)
def test_spellings_of_dates(cells, expected):
    column, _, warnings = read_column(cells)
    assert column.dtype == "datetime64[us]"
    assert column.tolist() == [pd.Timestamp(date) for date in expected]
    assert not warnings


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["02/03/2020", "04/05/2020"], "“02/03/2020” is 3 February 2020"),
        (["02.03.2020", "04.05.2020"], "“02.03.2020” is 2 March 2020"),
        (["13/02/2020", "02/13/2020"], "stays text"),
        (["13-Feb-59", "14-Feb-59"], "two-digit years"),
        (["2020-02-28", "2020-02-29", "2020-02-30"], "“2020-02-30” in row 4"),
    ],
)
def test_doubtful_dates_are_never_silent(cells, said):
    assert said in read_column(cells)[2]


@pytest.mark.parametrize(
    "cells", [["2004-05", "2005-06"], ["1.2.10", "1.3.0"], ["MARCH1", "SEPT2"]]
)
def test_lookalikes_of_dates_stay_text(cells):
    assert read_column(cells)[0].tolist() == cells


@pytest.mark.parametrize("cells", [["43864", "43865"], ["20200203", "20200204"]])
def test_numbers_are_dates_only_under_a_name_that_says_so(cells):
    column, _, warnings = read_column(cells, name="Start date")
    assert column[0] == pd.Timestamp("2020-02-03") and "3 February 2020" in warnings
    assert read_column(cells, name="sales_to_date")[0].dtype == float


@pytest.mark.parametrize("pattern", ["{} kg", "'{}'", "<{}", "{}**"])
def test_numbers_with_affixes_do_not_become_categories_in_silence(pattern):
    cells = [pattern.format(i + 0.5) for i in range(9)]
    column, _, warnings = read_column(cells)
    assert column.tolist() == cells and f"“{cells[0]}” in row 2" in warnings


@pytest.mark.parametrize(("day_first", "first"), [(True, "2020-02-01"), (False, "2020-01-02")])
def test_the_order_of_day_and_month_can_be_set(day_first, first):
    column, _, warnings = read_column(["1/2/2020", "5/9/2020", "3/4/2021"], day_first=day_first)
    assert column[0] == pd.Timestamp(first) and not warnings


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ([1, 2, 3, 4, 5] * 2 + [-99], "-99"),
        ([*range(1000, 9000, 800), -99], "-99"),
        ([*range(20, 80, 6), 999], "999"),
        (["yes", "no"] * 9 + [-99], "-99"),
        ([*range(9, 100, 9)], None),
        ([*range(-99, 900, 40)], None),
    ],
)
def test_an_undeclared_missing_code_is_kept_and_pointed_out(cells, code):
    column, _, warnings = read_column(cells)
    assert not column.hasnans
    assert ("Possible codes" in warnings) == (code is not None)
    if code:
        assert f"“{code}”, in “v”" in warnings
        assert "Possible codes" not in read_column(cells, missing=[code])[2]
        assert "Possible codes" not in read_column(cells, not_missing=[code])[2]


def test_categories_that_differ_only_in_capitals_are_pointed_out():
    assert "“v” (“Nord” and “nord”)" in read_column(["Nord", "Süd", "nord"] * 3)[2]
    assert not read_column(["AA", "Aa", "aa"] * 3)[2]


@pytest.mark.parametrize("twin", ["Left.", "left", "Léft"])
def test_categories_that_look_alike_are_pointed_out(twin):
    assert f"“v” (“Left” and “{twin}”)" in read_column(["Left", "Right", twin] * 3)[2]


def test_two_unicode_forms_of_a_word_are_one_category():
    column, notes, _ = read_column(["M\u00e9ry", "Lund", "Me\u0301ry"] * 3)
    assert set(column) == {"M\u00e9ry", "Lund"} and not notes


def test_codes_that_look_like_powers_of_ten_are_not_merged():
    cells = ["1E1", "1E2", "10E1", "2E1"]
    column, notes, _ = read_column(cells)
    assert column.tolist() == cells and "“10E1”" in notes
    assert read_column(["1E2", "2.5E7", "1E-3"])[0].tolist() == [100, 2.5e7, 0.001]


@pytest.mark.parametrize("cell", ["51.1 p", "51.1 bep", "51.1 [e]", "51.1(r)", "51.1*", "51.1 E"])
def test_a_flag_after_a_number_is_dropped_with_a_warning(cell):
    column, _, warnings = read_column([cell, "2.5", cell, cell])
    assert column.tolist() == [51.1, 2.5, 51.1, 51.1]
    assert f"“{cell}” was read as 51.1" in warnings and "3 cells" in warnings


@pytest.mark.parametrize("cells", [["5 s", "7 s", "9 s"], ["5 km", "7", "9 km", "3 km"]])
def test_a_unit_is_not_a_flag(cells):
    assert read_column(cells)[0].tolist() == cells


def dated(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


@pytest.mark.parametrize(
    ("other", "day_first", "sure"),
    [("25/03/2020", True, True), ("03/25/2020", False, True), ("04/03/2020", False, False)],
)
def test_the_date_order_is_decided_once_for_the_table(other, day_first, sure):
    content = dated(start=["01/02/2020", "05/06/2020"], end=["02/03/2020", other])
    reading = read_file(content, "", ReadOptions())
    assert reading.decided.day_first is day_first
    assert reading.table.data["start"][0].month == (2 if day_first else 1)
    assert [note.urgent for note in reading.table.remarks] == [not sure]
    again = read_file(content, "", reading.decided)
    assert again.table.data.equals(reading.table.data) and again.decided == reading.decided


def test_dates_against_the_order_of_the_others_or_the_one_set_are_pointed_out():
    table = read_table(dated(a=["13/02/2020", "01/03/2020"], b=["02/13/2020", "03/01/2020"]))
    assert table.data["a"].tolist() == table.data["b"].tolist()
    assert [note.code for note in table.remarks] == ["date_orders_differ"]
    assert "only with the day first" in read_column(["13/02/2020"] * 2, day_first=False)[2]
