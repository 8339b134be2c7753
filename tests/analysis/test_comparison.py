"""The comparison of the paper's three tests."""

import pytest

import manyzeros as mz
from manyzeros.analysis.follow_up.comparison import LASSO, compare
from manyzeros.design.build import make_design
from manyzeros.specification.analysis import Analysis, Options
from samples import frame


def test_the_standardised_lasso_is_the_flat_one_on_standardised_candidates():
    table = frame(k=6)
    x = table.filter(like="x") * [1, 0.001, 1000, 1, 5, 1]
    analysis = Analysis(options=Options(weights="standardised"))
    found = compare(make_design(table["y"], x), analysis, [LASSO])
    expected = mz.debiased_lasso_test(table["y"], x / x.std(), weights="flat")
    row = found.record("y").loc["De-biased Lasso, standardised"]
    assert row["statistic"] == pytest.approx(expected.statistic, rel=1e-5)
    assert (row["pvalue"], row["leader"]) == (expected.pvalue, "x3")
    assert (row["outcome"], row["n_obs"], row["n_candidates"]) == ("y", 80, 6)
