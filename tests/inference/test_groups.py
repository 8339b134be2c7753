"""Groups: who belongs to them, and their p-values against plain loops."""

import numpy as np
import pandas as pd
import plain_loops
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import add_constant

import manyzeros as mz
from manyzeros.inference import grouping
from manyzeros.inference.statistics import groups as group_statistics
from samples import arrays, frame

DRAWS, N, K = 59, 40, 8
Y, X, Z = arrays(n=N, k=K, effect=0.4)
MEMBERS = {"a": [0, 1, 2], "b": [2, 3, 4, 5, 6], "c": [7], "d": [1, 5]}
GROUPS = {name: [f"x{place + 1}" for place in places] for name, places in MEMBERS.items()}


@pytest.fixture(scope="module")
def scores():
    signs = np.sign(np.random.default_rng(0).random((DRAWS, N), dtype=np.float32) - 0.5)
    return np.abs(np.vstack(plain_loops.extension(Y, X, add_constant(Z), None, signs, "corrected")))


def shares(values):
    return np.array([np.mean(values >= value) for value in values])


@pytest.mark.parametrize("by_smallest_p", [True, False])
@pytest.mark.parametrize("statistic", ["max", "sum", "adaptive"])
def test_groups_match_a_plain_loop(statistic, by_smallest_p, scores, monkeypatch):
    monkeypatch.setattr(group_statistics, "_DRAWS_PER_GROUP", 1 if by_smallest_p else 100)
    observed, strengths = [], []
    for places in MEMBERS.values():
        largest, total = scores[:, places].max(axis=1), (scores[:, places] ** 2).sum(axis=1)
        parts = {"max": [largest], "sum": [total**0.5], "adaptive": [largest, total**0.5]}[
            statistic
        ]
        smallest = np.min([shares(part) for part in parts], axis=0)
        standardised = np.max([(part - part.mean()) / part.std() for part in parts], axis=0)
        ranked = 1 / smallest + (smallest == 1 / (DRAWS + 1)) * standardised
        strengths.append(ranked if by_smallest_p else standardised + 100)
        observed.append(
            {"max": largest, "sum": total, "adaptive": -np.log10(smallest)}[statistic][0]
        )
    strengths = np.array(strengths).T

    options = {"method": "corrected", "statistic": statistic, "n_resamples": DRAWS}
    table = mz.max_test(Y, X, Z, groups=GROUPS, **options).by_group()
    assert table["size"].to_dict() == {name: len(places) for name, places in MEMBERS.items()}
    assert_allclose(table["statistic"], observed)
    assert_allclose(table["pvalue"], (strengths >= strengths[0]).mean(axis=0))
    assert_allclose(table["pvalue_adjusted"], plain_loops.step_down(strengths[0], strengths[1:]))
    leaders = [f"x{places[scores[0, places].argmax()] + 1}" for places in MEMBERS.values()]
    assert table["leader"].tolist() == leaders


@pytest.mark.parametrize("statistic", ["max", "sum", "adaptive"])
@pytest.mark.parametrize(
    "options",
    [{}, {"weights": "flat"}, {"method": "corrected", "clusters": 8}, {"method": "permutation"}],
    ids=str,
)
def test_one_group_of_everything_is_the_overall_test(statistic, options):
    result = mz.max_test(
        Y, X, Z, statistic=statistic, groups={"all": "*"}, n_resamples=299, **options
    )
    found = result.by_group().loc["all", ["statistic", "pvalue", "pvalue_adjusted"]].astype(float)
    assert_allclose(found, [result.statistic, result.pvalue, result.pvalue])


@pytest.mark.parametrize("n_groups", [4, 40])
def test_a_strong_group_reaches_the_floor_of_p_however_many_groups_there_are(n_groups):
    table = frame(n=300, k=40)
    groups = {number: f"x{number + 1}" for number in range(n_groups)}
    result = mz.max_test(table["y"], table.filter(like="x"), groups=groups, n_resamples=999)
    assert result.by_group()["pvalue_adjusted"].iloc[2] == 0.001


def run(groups, **columns):
    table = frame(k=12).assign(colour=np.resize(["red", "green", "blue"], 80), **columns)
    return mz.max_test(table["y"], table.drop(columns="y"), groups=groups, n_resamples=99)


def test_members_are_names_patterns_dummies_or_source_columns():
    groups = {
        "names": ("x1", "x2", "x1"),
        "pattern and name": ["X1?", "x10"],
        "factor": "colour",
        "factor by pattern": "col??r",
        "level": pd.Series(["colour=red"]),
        "a name with a star": ["x*"],
    }
    result = run(groups, **{"x*": np.arange(80.0) % 7})
    assert result.by_group()["size"].tolist() == [2, 3, 3, 3, 1, 1]
    assert "unmatched_group_names" not in [note.code for note in result.remarks]


def test_names_that_match_nothing_tested_are_reported():
    result = run({"a": ["x1", "x2", "x3", "flat", "typo"], "gone": ["q*"]}, flat=1.0)
    notes = {note.code: note for note in result.remarks}
    assert notes["unmatched_group_names"].columns == ("flat", "typo", "q*")
    assert "“gone”" in notes["empty_groups"].text and result.n_groups == 1


def test_a_factors_levels_are_the_default_groups(monkeypatch):
    assert run(None, sex=np.resize(["f", "m"], 80)).by_group()["size"].to_dict() == {"colour": 3}
    assert run({}).tidy().equals(run(None).tidy())
    with pytest.raises(mz.InputError, match="has no groups"):
        run({}).by_group()
    monkeypatch.setattr(grouping, "MAX_GROUP_DRAWS", 50)
    assert run(None).n_groups == 0
    with pytest.raises(mz.InputError, match="at most 50 draws"):
        run({"a": "x1"})


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (["x1", "x2"], "must map each group's name"),
        ({"a": 3}, "must list names"),
        ({"a": ["TP53"]}, "They name “TP53”, and the candidates include “z”"),
        ({"a": []}, "They are empty"),
        ({1: "x1", "1": "x2"}, "Two groups are called"),
    ],
)
def test_unusable_groups_are_refused(groups, message):
    with pytest.raises(mz.InputError, match=message):
        run(groups)
