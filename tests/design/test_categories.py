"""The answer does not depend on levels' names, on the kind of frame, or on filled gaps."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.build import make_design
from manyzeros.design.candidates import covariates
from manyzeros.design.candidates.sources import DenseSource
from samples import csv, frame

N = 120
TABLE = frame(n=N, k=4)
X, LEVEL = TABLE.filter(like="x"), np.arange(N) % 6
Y = pd.Series(np.random.default_rng(1).standard_normal(N) + 1.5 * (LEVEL == 0), name="y")


def named(levels):
    return X.assign(site=np.array(list(levels))[LEVEL])


def test_every_level_is_compared_with_all_the_others():
    result = mz.max_test(Y, named("abcdef"), n_resamples=999)
    by_hand = mz.max_test(Y, X.join(pd.get_dummies(LEVEL)), n_resamples=999)
    assert_allclose(result.tidy(), by_hand.tidy())
    assert result.tidy()["statistic"].idxmax() == "site=a" and result.pvalue == 0.001
    assert "compared with all the other levels" in result.notes[0]


@pytest.mark.parametrize("test", [mz.max_test, mz.wald_test, mz.debiased_lasso_test])
@pytest.mark.parametrize("null", [0.0, 0.1])
def test_the_levels_names_decide_nothing(test, null):
    penalties = {"penalty": 0.1, "nodewise_penalty": 0.1} if test is mz.debiased_lasso_test else {}
    first, last = (
        test(Y, named(levels), null=null, n_resamples=99, **penalties)
        for levels in ("abcdef", "zbcdef")
    )
    assert first.pvalue == last.pvalue
    assert_allclose(first.statistic, last.statistic, rtol=1e-4)


def test_two_levels_make_one_dummy_and_wald_counts_free_restrictions():
    assert mz.max_test(Y, named("ababab"), n_resamples=19).tidy().index[4:].tolist() == ["site=b"]
    wald = mz.wald_test(Y, named("abcdef"), n_resamples=19)
    assert wald.df == 9 and "implied" not in " ".join(wald.notes)


def test_a_categorys_weight_serves_each_level_and_its_null_stays_zero():
    design = make_design(Y, named("abcabc"), null=0.5)
    assert design.weights([1, 2, 3, 4, 5]).tolist() == [1, 2, 3, 4, 5, 5, 5]
    assert design.null.tolist() == [0.5] * 4 + [0] * 3
    assert [note.columns for note in design.remarks if note.urgent] == [("site",)]


def test_an_effect_on_a_category_moves_the_outcome():
    def power(effect):
        return mz.local_power(named("abcabc"), effect=effect, n_samples=300).power(0.8)

    against_the_rest = pd.Series([0, 0, 0, 0, -1, 0, 0], [*X, "site=a", "site=b", "site=c"])
    assert power([0, 0, 0, 0, 1]) == pytest.approx(power(against_the_rest), abs=0.01)
    assert power(against_the_rest) > 0.5


@pytest.mark.parametrize("pattern", ["{:02d}", "{:d}"])
@pytest.mark.parametrize("dtype", ["str", object])
def test_text_codes_are_categories(pattern, dtype):
    codes = pd.Series([pattern.format(level) for level in LEVEL], dtype=dtype, name="site")
    found, expected = (
        mz.max_test(Y, X, z, n_resamples=99) for z in (codes, codes.astype("category"))
    )
    assert_allclose(found.tidy(), expected.tidy())


def test_the_library_agrees_with_a_files_reading_of_codes():
    data = mz.read_table(csv(X.assign(y=Y, site=[f"{level:02d}" for level in LEVEL]))).data
    assert make_design(data["y"], data[X.columns], data[["site"]]).covariates.projection.rank == 6


def test_measurements_that_came_as_text_are_numbers_and_say_so():
    result = mz.max_test(Y, X.astype({"x2": "str"}), n_resamples=99)
    assert_allclose(result.tidy(), mz.max_test(Y, X, n_resamples=99).tidy())
    assert "read as numbers in “x2”" in result.notes[0]


def test_polars_keeps_names_and_categories():
    table = named("abcdef").assign(code=pd.Categorical((np.arange(N) // 40).astype(str)), y=Y)

    def tidy(data):
        candidates = data[["x4", "site", "x1"]]
        return mz.max_test(data["y"], candidates, data[["code"]], n_resamples=99).tidy()

    pd.testing.assert_frame_equal(tidy(pl.from_pandas(table)), tidy(table))


@pytest.mark.parametrize("gap", [0, 9])
def test_filling_gaps_does_not_defeat_the_minimum_count(gap):
    x = X.assign(rare=np.where(np.arange(N) == gap, np.nan, np.arange(N) == 5))
    design = make_design(Y, x, rules=CandidateRules(fill_gaps=True, min_count=10))
    assert [(each.cause, each.columns) for each in design.exclusions] == [("rare", ("rare",))]


def test_a_design_reads_each_column_once(monkeypatch):
    read, counts = DenseSource.read, []

    def counting(self, positions):
        counts.append(len(block := read(self, positions)))
        return block

    monkeypatch.setattr(DenseSource, "read", counting)
    monkeypatch.setattr(covariates, "_CACHED_CELLS", 0)
    make_design(Y, X, TABLE[["z"]])
    assert sum(counts) == 4
