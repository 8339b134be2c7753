"""Values beyond a limit of detection."""

import numpy as np
import pytest
from file_writers import note, workbook
from numpy.testing import assert_allclose

from manyzeros import AnalysisWarning, InputError, read_table
from manyzeros.reading import read_file
from manyzeros.reading.table import ReadOptions


def read(cells, **options):
    rows = [f"s{i};{i};{cell}" for i, cell in enumerate(cells)]
    return read_file("\n".join(["id;y;lead", *rows]).encode(), "", ReadOptions(**options)).table


@pytest.mark.parametrize("n_below", [1, 10, 38, 40])
def test_the_column_holds_numbers_whatever_the_share(n_below):
    table = read(["<0.25"] * n_below + ["1.5"] * (40 - n_below))
    assert table.data["lead"].dtype == float and table.data["lead"].isna().sum() == n_below
    assert len(table.data) == 40
    assert [(each.code, each.columns) for each in table.remarks if each.urgent] == [
        ("beyond_limit", ("lead",))
    ]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("half", [0.125, 100, 0.5, -2]), ("limit", [0.25, 100, 1, -2]), ("missing", [np.nan] * 4)],
)
@pytest.mark.parametrize("cells", [("<0.25", "2.5"), ("< 0,25", "2,5"), ("<0,25", "2")])
def test_each_rule(rule, expected, cells):
    table = read([cells[0], ">100", "≤ 1", "<-2", cells[1], "7"], beyond_limit=rule)
    assert_allclose(table.data["lead"][:4], expected)
    assert not any(each.urgent for each in table.remarks)
    assert note(table, "beyond_limit_read").columns == ("lead",)


@pytest.mark.parametrize(
    "levels",
    [
        ["<18", "18-30", ">65"],
        ["<18", ">=18"],
        ["0", "<5", ">=5"],
        ["0"] * 9 + [">5"] * 9 + ["1-5"],
        ["<=50K", ">50K"],
        ["low", "high", ">100"],
        ["007", "012", "<5"],
    ],
)
def test_brackets_and_other_categories_stay(levels):
    table = read(levels * 6)
    assert table.data["lead"].tolist() == levels * 6
    assert "beyond_limit" not in [each.code for each in table.remarks]


def test_brackets_stay_names_and_an_undetected_first_row_stays_data():
    rows = [[f"s{i}", i + 0.5, i + 1.5] for i in range(12)]
    assert list(read_table(workbook(A=[["id", "<18", ">=18"], *rows])).data)[1] == "<18"
    with pytest.warns(AnalysisWarning, match="2 cells of “a” and “b”") as caught:
        table = read_table(workbook(A=[["id", "a", "b"], ["blank", "<0.1", "<0.2"], *rows]))
    assert len(table.data) == 13 and len(caught) == 1


def test_they_mix_with_gaps_flags_and_a_stray_word():
    cells = ["<0.5"] * 12 + ["[Not Available]"] * 4 + ["2.5 p", "lost", "3.5", "4.5"]
    table = read(cells, beyond_limit="limit")
    assert table.data["lead"].sum() == 16.5 and note(table, "words_among_numbers")


def test_the_users_own_choices_come_first():
    cells = ["<0.5", "1.5"] * 6
    assert read(cells, text_columns=("lead",)).data["lead"].tolist() == cells
    assert read(cells, not_missing=("<0.5",)).data["lead"].tolist() == cells
    assert not any(each.urgent for each in read(cells, missing=("<0.5",)).remarks)
    with pytest.raises(InputError, match="half"):
        read(cells, beyond_limit="zero")


def test_a_column_with_the_other_decimal_mark_is_pointed_out():
    cells = ["<0.5", "1.5", "2.5", "3.5"] * 6
    assert note(read(cells, decimal=","), "other_decimal_mark").columns == ("lead",)
    forced = read(cells, decimal=",", numeric_columns=("lead",), beyond_limit="half")
    assert forced.data["lead"][:2].tolist() == [0.25, 1.5]
