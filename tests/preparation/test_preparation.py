"""Preparation steps against the pandas that a user would otherwise write."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from manyzeros import InputError
from manyzeros.data.selection import Selection
from manyzeros.messages import sentences
from manyzeros.preparation import prepare, steps
from manyzeros.preparation.replay import replay
from manyzeros.reading import read_file
from manyzeros.reading.table import ReadOptions, Table
from samples import panel

BY_STATE = steps.Ordering(unit="state", time="year")


def prepared(tables, *chain):
    tables = tables if isinstance(tables, list) else [tables]
    return prepare(lambda number: Table(tables[number]), chain)


def named(*names):
    return Selection(names)


def test_transposing_drops_by_pattern_and_keeps_descriptions_as_labels():
    genes = [f"g{i}" for i in range(3)]
    table = pd.DataFrame({"about": ["p53", "myc", "ras"], "gene": genes, "7": [1.0, 2, 3]})
    table = table.assign(call="A", **{"9": [4.0, 5, 6]}, call_2="P")
    result = prepared(table, steps.Transpose("gene", ("call*",)))
    expected = {"sample": ["7", "9"], "g0": [1, 4], "g1": [2, 5], "g2": [3, 6]}
    assert result.data.to_dict("list") == expected
    assert result.labels["g1"] == "myc"
    assert "Warning" not in " ".join(sentences(result.notes))
    assert "“call” and “call_2”" in prepared(table, steps.Transpose("gene")).notes[-1].text


def test_joining_matches_by_id_and_reports_every_miss():
    main = pd.DataFrame({"sample": ["3", "1", "8", "1"], "x": [30.0, 10, 80, 11]})
    other = pd.DataFrame({"patient": [1.0, 2, 3], "x": [0.1, 0.2, 0.3]})
    result = prepared([main, other], steps.Join(1, "sample", "patient"))
    assert_allclose(result.data[["x", "x_2"]], [[30, 0.3], [10, 0.1], [80, np.nan], [11, 0.1]])
    notes = " ".join(sentences(result.notes))
    for report in ("3 of 4 rows found a match", "missing: “8”", "1 row (“2”)", "same values: “1”"):
        assert report in notes


@pytest.mark.parametrize(("ids", "message"), [([1, 1], "repeats 1 id"), ([5, 6], "No id matches")])
def test_an_ambiguous_or_empty_join_is_refused(ids, message):
    tables = [pd.DataFrame({"id": [1.0, 2]}), pd.DataFrame({"id": ids, "x": [0.0, 1]})]
    with pytest.raises(InputError, match=f"step 1 .*{message}"):
        prepared(tables, steps.Join(1, "id", "id"))


@pytest.mark.parametrize(
    ("column", "comparison", "values", "rows"),
    [
        ("v", ">=", ("2",), [2, 4]),
        ("v", "is not", ("2",), [1, 4]),
        ("word", "is", ("a", "c"), [1, 3, 4]),
        ("day", "<", ("2020-01-03",), [1, 2]),
    ],
)
def test_filters_keep_the_rows_numbers(column, comparison, values, rows):
    table = pd.DataFrame({"v": [1, 2, np.nan, 4], "word": list("abca")})
    table["day"] = pd.date_range("2020-01-01", periods=4)
    assert prepared(table, steps.Filter(column, comparison, values)).data.index.tolist() == rows


@pytest.mark.parametrize(
    ("function", "name", "expected"),
    [
        ("log", "log(v)", np.log),
        ("diff", "diff(v)", pd.Series.diff),
        ("growth", "growth(v)", lambda v: np.log(v).diff()),
        ("square", "v^2", np.square),
        ("standardise", "z(v)", lambda v: (v - v.mean()) / v.std()),
    ],
)
def test_transforms(function, name, expected):
    table = pd.DataFrame({"v": [2, 3.5, np.nan, 7, 11]})
    result = prepared(table, steps.Transform(function, named("v"))).data
    assert result.columns.tolist() == [name]
    assert_allclose(result[name], expected(table["v"]))


def test_a_column_with_no_log_is_left_alone_with_a_warning():
    table = pd.DataFrame({"a": [1.5, 2], "b": [0, 2.5]})
    result = prepared(table, steps.Transform("log", Selection()))
    assert sorted(result.data) == ["b", "log(a)"]
    assert result.notes[-1].urgent and "“b”" in result.notes[-1].text


def test_lags_and_leads_follow_time_within_units_and_respect_holes():
    table = panel(4, 5).drop(index=7).sample(frac=1, random_state=0)
    result = prepared(table, steps.Shift(named("x1"), (1, 2, -1), BY_STATE)).data
    for name, lag in (("lag1(x1)", 1), ("lag2(x1)", 2), ("lead1(x1)", -1)):
        moved = table.assign(year=table["year"] + lag)
        expected = table[["state", "year"]].merge(moved, how="left")["x1"]
        assert_allclose(result[name], expected)


def test_lags_on_a_panel_need_its_unit():
    with pytest.raises(InputError, match="Set the panel unit"):
        prepared(panel(), steps.Shift(named("x1"), (1,), steps.Ordering(time="year")))


def test_interactions_pair_dummies_of_different_columns_and_are_counted_beforehand():
    table = pd.DataFrame({"a": [1.5, 2, 3, 4] * 2, "b": [2, 0, 1, 5.5] * 2, "c": list("uvwu") * 2})
    step = steps.Interact(Selection())
    built = prepared(table, step).data.iloc[:, 3:]
    assert built.columns.tolist() == ["a:b", "a:c=v", "a:c=w", "b:c=v", "b:c=w"]
    assert step.new_column_count(prepared(table)) == 5
    assert_allclose(built["b:c=w"], table["b"] * (table["c"] == "w"))


def test_too_many_interactions_are_refused_before_building():
    wide = pd.DataFrame(np.full((2, 50_000), 0.5)).add_prefix("x")
    with pytest.raises(InputError, match="1,250,025,000 columns. The limit is.*every pair's"):
        prepared(wide, steps.Interact(Selection()))


def test_one_set_is_crossed_with_another_and_each_product_knows_its_parents():
    table = pd.DataFrame({"a": [1.5, 2, 3, 4] * 2, "b": [2, 0, 1, 5.5] * 2, "c": list("uvwu") * 2})
    step = steps.Interact(named("a", "c"), Selection())
    result = prepared(table, step)
    assert result.products.index.tolist() == ["a:c=v", "a:c=w", "a:b", "c=v:b", "c=w:b"]
    assert step.new_column_count(prepared(table)) == 5
    assert result.products.loc["c=w:b"].tolist() == ["c", "b"]
    assert_allclose(result.data["c=w:b"], table["b"] * (table["c"] == "w"))


def test_an_account_says_what_was_done_and_what_was_skipped():
    table = pd.DataFrame(np.full((3, 9), 1.5)).add_prefix("x").assign(x0=-1.0, x1=0.0, word="w")
    assert prepared(table, steps.Transform("growth", Selection())).reports[0].account == (
        "We replaced 7 variables by the growth rate (difference of logs), in row order. We left 2 "
        "variables with zero or negative values untransformed (“x0” and “x1”)."
    )


def test_a_joins_account_names_its_file():
    tables = [pd.DataFrame({"id": [1.0, 2]}), pd.DataFrame({"id": [2.0], "x": [0.5]})]
    chain = [steps.Join(1, "id", "id")]
    report = prepare(lambda number: Table(tables[number]), chain, ["a.csv", "b.csv"]).reports[0]
    assert "1 variable from “b.csv” by “id”; 1 of 2 rows" in report.account


def test_winsorising_caps_each_tail_and_spares_dummies():
    table = pd.DataFrame({"v": [*np.arange(100.0) ** 2, np.nan], "rare": [1.0] + [0] * 100})
    result = prepared(table, steps.Winsorise(Selection(), 5))
    assert_allclose(result.data["v"], table["v"].clip(*table["v"].quantile([0.05, 0.95])))
    assert result.data["rare"].sum() == 1 and "changed 10 values" in result.reports[0].account


def test_recoding_merges_levels_and_gives_numbers_where_it_can():
    table = pd.DataFrame({"v": [1.0, 2, 3, 9, np.nan], "w": ["no", "yes", "Yes", "no", None]})
    words = steps.Recode("v", (("1", "low"), ("2", "low"), ("9", None)), "band")
    numbers = steps.Recode("w", (("no", "0"), ("yes", "1"), ("Yes", "1")))
    result = prepared(table, words, numbers)
    assert result.data["band"].cat.codes.tolist() == [0, 0, 1, -1, -1]
    assert result.data["band"].cat.categories.tolist() == ["low", "3"]
    assert_allclose(result.data["w"], [0, 1, 1, 0, np.nan])
    assert result.relatives(["band"]).tolist() == [True, False, True]


def test_a_row_of_words_under_the_header_becomes_a_column():
    rows = "".join(f"g{i},{i}.5,{i}.25,2,7\n" for i in range(12))
    text = f"gene,s1,s2,s3,s4\nclass,ill,well,ill,well\n{rows}"
    table = read_file(text.encode(), "genes.csv", ReadOptions()).table
    data = prepare(lambda _: table, [steps.Transpose("gene")]).data
    assert data["class"].tolist() == ["ill", "well", "ill", "well"] and data.shape == (4, 14)


def test_a_left_out_row_is_the_same_row_wherever_the_step_stands():
    table = pd.DataFrame({"v": np.arange(6.0) ** 2})
    chain = steps.Filter("v", ">", ("1",)), steps.DropRows((2, 4))
    assert prepared(table, *chain).data.index.tolist() == [3, 5, 6]
    assert prepared(table, *chain[::-1]).data.index.tolist() == [3, 5, 6]
    assert "1 observation by choice (row 4)" in prepared(table, *chain).reports[1].account


LOG, SQUARE = steps.Transform("log", named("v")), steps.Transform("square", named("log(v)"))


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        ([SQUARE], "“log(v)”, which is not in the file, and no step above builds it"),
        ([SQUARE, LOG], "“log(v)”, which step 2 builds only later"),
        ([LOG, steps.Filter("v", ">", ("1",))], "“v”, which step 1 replaced"),
        ([steps.Compute("w + 1"), SQUARE], "Mend step 1 first"),
        ([SQUARE, steps.Filter("log(v)", ">", ("1",))], "no step above builds it"),
    ],
)
def test_a_broken_step_gets_its_true_cause(chain, cause):
    result = replay(lambda _: Table(pd.DataFrame({"v": [1.5, 2, 3]})), chain)
    assert cause in result.cause(max(result.breakages))
