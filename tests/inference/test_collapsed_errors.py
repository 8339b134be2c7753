"""A robust error that few rows or clusters decide is blank, and any other is statsmodels'."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import manyzeros as mz
from manyzeros.design.controls.projection import project_off
from manyzeros.design.dependence.structures import dependence_of
from manyzeros.inference.collapse import Collapse

N = 240
ROWS = np.arange(N)
Y, A, B = np.random.default_rng(0).standard_normal((3, N))


def run(y, x, z=None, **options):
    return mz.max_test(y, pd.DataFrame(x), z, n_resamples=19, method="corrected", **options)


def blank(table):
    return table.index[table["std_error_robust"].isna()].tolist()


@pytest.mark.parametrize("clusters", [None, ROWS // 8])
def test_a_control_that_is_a_sum_of_others_in_all_rows_but_one(clusters):
    z = pd.DataFrame({"a": A, "b": B, "sum": A + B + (ROWS == 5), "other": ROWS % 2})
    table = run(Y, {"x": np.sin(ROWS)}, z, clusters=clusters).base_model()
    assert blank(table) == ["a", "b", "sum"]
    assert table.loc["sum", ["pvalue", "lower", "upper"]].isna().all()
    kind = ("HC1",) if clusters is None else ("cluster", {"groups": clusters})
    errors = sm.OLS(Y, sm.add_constant(z)).fit("pinv", *kind).bse
    assert table["std_error_robust"].dropna().tolist() == pytest.approx(
        errors[["const", "other"]].tolist()
    )


@pytest.mark.parametrize("family", ["linear", "poisson"])
def test_candidates_that_few_rows_decide_whether_or_not_they_are_dummies(family):
    x = {"two": (ROWS < 2) * 1, "outlier": A + 99 * (ROWS == 9), "twenty": (ROWS < 20) * 1}
    result = run(np.round(np.exp(Y / 2) * 3), x, family=family)
    assert blank(result.tidy()) == ["two", "outlier"]
    assert any("left blank for “two”" in note for note in result.notes)
    if family == "poisson":
        assert result.tidy()["ratio_lower"].isna().tolist() == [True, True, False]


def test_a_rare_dummy_whose_rows_happen_to_share_their_outcome():
    x = {"agree": (ROWS % 30 == 0) * 1, "mixed": (ROWS < 8) * 1}
    assert blank(run((ROWS % 3 == 0) * 1.0, x).tidy()) == ["agree"]


def test_two_way_clusters_blank_a_dummy_that_lies_in_one_of_either():
    firms, years = np.divmod(ROWS, 12)
    x = {"firm": (firms == 3) * 1, "year": (years == 3) * 1, "common": A}
    assert blank(run(Y, x, clusters=firms, crossed_clusters=years).tidy()) == ["firm", "year"]


def test_a_product_that_two_treated_rows_decide():
    x = {"rare": ((ROWS < 4) | (ROWS % 10 == 0)) * 1, "common": A}
    assert blank(run(Y, x, treatment=ROWS % 2).tidy()) == ["rare"]


def test_an_outcome_that_is_seen_in_two_treated_rows():
    outcomes = pd.DataFrame(
        {"whole": Y, "gappy": np.where((ROWS < 4) | (ROWS % 2 == 0), A, np.nan)}
    )
    assert blank(mz.outcomes_test(outcomes, ROWS % 2, n_resamples=19).tidy()) == ["gappy"]


def test_an_instrument_that_moves_two_rows():
    moved = (ROWS < 2) * 1.0
    result = mz.instrument_test(Y, A + 4 * moved, moved[:, None], n_resamples=19)
    assert np.isnan(result.two_stage.std_error) and blank(result.first_stage.tidy())


@pytest.mark.parametrize("clusters", [None, ROWS // 20])
def test_the_rule_follows_the_simulated_mean_of_the_robust_variance(clusters):
    rng, dependence = np.random.default_rng(1), dependence_of(N, clusters)
    projection = project_off(np.column_stack([A, ROWS % 40 < 9]), True, ROWS % 6)[0]
    sizes = [1, 2, 3, 6, 10, 20, 40, 60, 100, 120]
    directions = projection.directions(np.array([size > ROWS for size in sizes]))[0]
    noise = projection.residuals(rng.standard_normal((4000, N)))
    seen = np.array(
        [
            dependence.robust_variances(each[None], noise - np.outer(noise @ each, each)).mean()
            for each in directions
        ]
    )
    ones = np.ones(len(sizes))
    found = Collapse(projection, dependence).found(directions, [directions], ones, ones, 0 * ones)
    clear = np.abs(seen - 0.6) > 0.04  # over three Monte Carlo errors
    assert found[clear].tolist() == (seen < 0.6)[clear].tolist()
    assert found[clear].any() and not found[clear].all()


@pytest.mark.parametrize("clusters", [None, np.arange(4400) // 4])
def test_a_tall_table_blanks_the_same_kinds(clusters):
    rows, (y, x) = np.arange(4400), np.random.default_rng(0).standard_normal((2, 4400))
    y[100:140] = y.mean()
    candidates = {"two": (rows < 2) * 1, "agree": (abs(rows - 119.5) < 20) * 1, "common": x}
    table = run(y, candidates, clusters=clusters, independent_rows=True).tidy()
    assert blank(table) == ["two", "agree"]
