"""Bad input ends in a refusal with its cause, or in a listed exclusion."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from samples import frame

TABLE = frame(n=40, k=5)
Y, X, Z = TABLE["y"], TABLE.filter(like="x"), TABLE[["z"]]


def run(y=Y, candidates=X, controls=Z, **options):
    return mz.max_test(y, candidates, controls, **{"n_resamples": 199} | options)


def with_cell(series, row, value):
    series = series.astype(object if isinstance(value, str) else float)
    return series.mask(series.index == row, value)


def assert_same_test(result, expected):
    assert (result.pvalue, result.n_obs) == (expected.pvalue, expected.n_obs)
    assert_allclose(result.tidy(), expected.tidy(), rtol=1e-7)


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (0.0, "is constant"),
        (0.1, "is constant"),
        ("same", "is constant"),
        (np.nan, "has no values"),
        (3e6 * Z["z"] + 7, "is absorbed by the controls"),
        (2 * Y - Z["z"], "reproduces the outcome exactly"),
        (with_cell(X["x1"], 3, np.inf), "holds infinite values"),
        ([f"case {row}" for row in range(40)], "looks like an id"),
    ],
)
def test_an_unusable_candidate_is_listed_and_changes_nothing_else(column, reason):
    result = run(candidates=X.assign(bad=column)[["x1", "x2", "bad", "x3", "x4", "x5"]])
    assert_same_test(result, run())
    assert result.tidy().index.tolist() == X.columns.tolist()
    assert any(reason in note and "“bad”" in note for note in result.notes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y * 0 + 0.1}, "“y” is the same in every row"),
        ({"y": 2 * Z["z"] + 1}, "controls fit the outcome “z” exactly"),
        ({"y": with_cell(Y, 4, -np.inf)}, "“y” is infinite in row 4"),
        ({"controls": with_cell(Z["z"], 9, np.inf)}, "“z” is infinite in row 9"),
        ({"y": pd.Series(list("abcdefghijklmnopqrst") * 2)}, "20 different non-numeric values"),
        ({"y": Y * np.nan}, "0 complete rows"),
        ({"y": Y[:2], "candidates": X[:2], "controls": None}, "2 rows: too few"),
        ({"y": Y[:4], "candidates": X[:4], "controls": Z[:4]}, "Too few rows"),
        ({"y": Y[:30]}, "y has 30, candidates has 40"),
        ({"y": TABLE}, "y must be a single column"),
        ({"y": None}, "outcome and at least one candidate"),
        ({"y": Y.set_axis(range(100, 140))}, "indexes of y and candidates disagree"),
        ({"candidates": X[["x1", "x1"]]}, "repeat the name “x1”"),
        ({"candidates": X * 0}, "No usable candidate is left.*is constant"),
        ({"candidates": X[[]]}, "No usable candidate"),
        ({"candidates": with_cell(X["x1"], 6, "oops")}, "row 6 holds “oops”"),
        ({"candidates": X * 1j}, "complex"),
        ({"candidates": np.zeros((40, 2, 2))}, "3 dimensions"),
        ({"weights": "heavy"}, "weights must be one of"),
        ({"weights": [1, 2]}, "each of the 5 candidates"),
        ({"weights": [1, 1, 0, 1, 1]}, "positive"),
        ({"null": np.nan}, "non-finite"),
        ({"method": "jackknife"}, "method must be one of"),
        ({"n_resamples": 10**9}, "from 19 to 1,000,000"),
        ({"n_resamples": 99.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"clusters": np.ones(40)}, "one cluster"),
        ({"clusters": 4, "method": "permutation"}, "permutation test cannot be used with clusters"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(mz.InputError, match=message):
        run(**arguments)


@pytest.mark.parametrize("name", ["y", "z", "x2"])
def test_an_incomplete_row_is_dropped_and_blamed_on_the_right_column(name):
    table, complete = TABLE.assign(**{name: with_cell(TABLE[name], 8, np.nan)}), TABLE.drop(8)
    result = run(table["y"], table[X.columns], table[["z"]], missing="drop_rows")
    assert_same_test(result, run(complete["y"], complete[X.columns], complete[["z"]]))
    assert f"1 of 40 rows (2%) were left out for missing values in “{name}”" in result.notes[0]


def test_losing_many_rows_is_a_warning():
    result = run(candidates=X.assign(x4=X["x4"].where(X.index >= 15)), missing="drop_rows")
    assert result.n_obs == 25 and result.notes[0].startswith("Warning: 15 of 40 rows")
    assert result.notes[1] == "Incomplete rows: 0–14."


def test_a_full_set_of_dummies_loses_one_and_says_which():
    dummies = pd.get_dummies(pd.Series(list("abcd") * 10))
    result = run(controls=dummies)
    assert_same_test(result, run(controls=dummies[["b", "c", "d"]]))
    assert "1 redundant control" in result.notes[0] and "“d”" in result.notes[0]


def test_a_text_control_becomes_dummies_with_the_reference_shown():
    colour = pd.Series(["red", "blue", "green", "blue"] * 10)
    result = run(controls=Z.assign(colour=colour))
    assert_same_test(result, run(controls=Z.assign(g=colour == "green", r=colour == "red")))
    assert "“colour”: blue" in result.notes[0]


def test_a_two_level_outcome_is_coded_and_says_how():
    result = run((Y > 0).map({True: "sick", False: "healthy"}))
    assert_same_test(result, run((Y > 0).astype(float)))
    assert "1 for “sick”" in result.notes[0]


def test_pandas_rows_are_matched_by_index_and_weights_by_name():
    weights = pd.Series([1.0, 2, 3, 4, 5], X.columns)
    result = run(candidates=X[::-1], weights=weights[::-1])
    assert_same_test(result, run(weights=weights.to_numpy()))
    assert "reordered" in result.notes[0]


def test_weights_stay_with_their_columns_when_one_is_left_out():
    result = run(candidates=pd.concat([Y.rename("flat") * 0, X], axis=1), weights=range(1, 7))
    assert_same_test(result, run(weights=range(2, 7)))


def test_blocks_are_consecutive_clusters_and_few_clusters_warn():
    result = run(clusters=4, method="corrected")
    assert_same_test(result, run(clusters=np.arange(40) // 4, method="corrected"))
    assert any(note.startswith("Warning: There are only 10 clusters") for note in result.notes)


@pytest.mark.parametrize("method", ["wild", "multiplier", "corrected", "permutation"])
def test_tiny_degenerate_tables_never_give_nan(method):
    rng, answered = np.random.default_rng(0), 0
    for _ in range(120):
        n = rng.integers(3, 9)
        y, x, z = (rng.choice([0.0, 0, 1, 1e6], (n, width)) for width in (1, 4, rng.integers(3)))
        clusters = rng.integers(3, size=n) if rng.random() < 0.3 else None
        try:
            result = run(y, x, z, method=method, clusters=clusters, n_resamples=19)
        except mz.InputError:
            continue
        answered += 1
        table = result.tidy()
        blank = table.pop("std_error_robust").isna().any()
        assert blank == any("left blank" in note for note in result.notes)
        assert np.isfinite(table).all(axis=None) and 0 < result.pvalue <= 1
        assert np.isfinite(result.null_distribution).all()
    assert answered > 30
