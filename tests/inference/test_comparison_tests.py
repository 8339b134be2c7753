"""The Wald test and the de-biased Lasso."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plain_loops import leave_off
from scipy.stats import binom, norm
from sklearn.linear_model import Lasso
from statsmodels.api import OLS, add_constant

import manyzeros as mz
from manyzeros.inference.comparison.lasso_fits import lasso
from samples import arrays


@pytest.mark.parametrize("variance", ["reestimated", "fixed"])
def test_wald_matches_statsmodels_in_the_sample_and_in_every_draw(variance):
    (y, x, z), draws = arrays(n=60, k=8, effect=0.2), 99
    full = np.column_stack([x, add_constant(z)])
    restrictions, sample = np.eye(8, full.shape[1]), OLS(y, full).fit()
    expected = sample.wald_test(restrictions, use_f=False, scalar=True)
    residuals, reached = leave_off(y, add_constant(z)), 0
    for eta in np.random.default_rng(0).standard_normal((draws, 60), dtype=np.float32):
        fit = OLS(y - residuals + residuals * eta, full).fit()
        statistic = fit.wald_test(restrictions, use_f=False, scalar=True).statistic
        reached += statistic * (fit.scale / sample.scale if variance == "fixed" else 1) >= (
            expected.statistic
        )

    result = mz.wald_test(y, x, z, variance=variance, n_resamples=draws)
    assert_allclose(result.statistic, expected.statistic)
    assert_allclose(result.pvalue_asymptotic, expected.pvalue)
    assert_allclose(result.pvalue_normalised, norm.sf((expected.statistic - 8) / 4))
    assert 0 < reached < draws
    assert result.pvalue == (1 + reached) / (draws + 1)


def test_wald_counts_collinear_candidates_once():
    y, x, z = arrays()
    result = mz.wald_test(y, np.column_stack([x, x[:, 0] + x[:, 1]]), z)
    assert result.df == x.shape[1]
    assert_allclose(result.statistic, mz.wald_test(y, x, z).statistic)
    assert "implied by the other candidates" in result.notes[0]


def test_wald_refuses_when_it_cannot_be_computed():
    with pytest.raises(mz.InputError, match="needs more than 40 rows; there are 40"):
        mz.wald_test(*arrays(k=37))
    _, x, z = arrays()
    with pytest.raises(mz.InputError, match="fit the outcome exactly"):
        mz.wald_test(x[:, 0] + x[:, 1], x, z)


def full_lasso(x, y, penalty):
    return Lasso(penalty, fit_intercept=False, tol=1e-12, max_iter=10**6).fit(x, y).coef_


def test_working_set_reaches_the_full_lassos_solution():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((120, 600)) + rng.standard_normal((120, 1))
    y = x[:, :80] @ rng.standard_normal(80)
    found, _ = lasso(np.ascontiguousarray(x.T), y, 0.1)
    assert np.count_nonzero(found) > 50
    assert_allclose(found, full_lasso(x, y, 0.1), atol=1e-6)


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
def test_debiased_lasso_matches_a_plain_loop(weights):
    (y, x, z), n, draws, penalty = arrays(n=30, k=40, effect=0.6), 30, 49, 0.25
    controls = add_constant(z)
    x_left = np.column_stack([leave_off(column, controls) for column in x.T])
    scales = np.sqrt((x_left**2).mean(axis=0))
    scaled, instruments = x_left / scales, []
    for j, column in enumerate(scaled.T):
        others = np.delete(scaled, j, axis=1)
        residual = column - others @ full_lasso(others, column, 0.2)
        instruments.append(residual * n / (residual @ column))

    def fit(outcome):
        beta = full_lasso(scaled, outcome, penalty)
        left = outcome - scaled @ beta
        sigma = np.sqrt(left @ left / (n - np.count_nonzero(beta) - 3))
        estimates = (beta + np.array(instruments) @ left / n) / scales
        errors = sigma * np.linalg.norm(instruments, axis=1) / n / scales
        weighted = estimates / errors if weights == "inverse_se" else np.sqrt(n) * estimates
        return estimates, errors, np.abs(weighted).max()

    residuals = leave_off(y, controls)
    estimates, errors, statistic = fit(residuals)
    etas = np.random.default_rng(0).standard_normal((draws, n), dtype=np.float32)
    reached = sum(fit(leave_off(residuals * eta, controls))[2] >= statistic for eta in etas)

    result = mz.debiased_lasso_test(
        y, x, z, weights=weights, penalty=penalty, nodewise_penalty=0.2, n_resamples=draws
    )
    assert_allclose(result.tidy()["estimate"], estimates, atol=1e-4)
    assert_allclose(result.tidy()["std_error"], errors, rtol=1e-3)
    assert result.pvalue == (1 + reached) / (draws + 1)


def test_debiased_lasso_holds_its_level():
    rng, samples, alpha = np.random.default_rng(0), 150, 0.2
    x = rng.standard_normal((50, 12)) + 0.5 * rng.standard_normal((50, 1))
    pvalues = [
        mz.debiased_lasso_test(
            rng.standard_normal(50), x, nodewise_penalty=0.1, n_resamples=39, seed=seed
        ).pvalue
        for seed in range(samples)
    ]
    lowest, highest = binom.interval(0.999, samples, alpha)
    assert lowest <= np.sum(np.array(pvalues) <= alpha) <= highest


def test_debiased_lasso_finds_a_coefficient_of_the_full_model():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((80, 100)) + rng.standard_normal((80, 1))
    table = mz.debiased_lasso_test(2 * x[:, 4] + rng.standard_normal(80), x, n_resamples=99).tidy()
    assert table["statistic"].abs().idxmax() == "x5"
    assert abs(table.loc["x5", "estimate"] - 2) < 3 * table.loc["x5", "std_error"]


def test_debiased_lasso_refuses_past_its_limit():
    with pytest.raises(mz.InputError, match="limited to 10,000 candidates"):
        mz.debiased_lasso_test(*arrays(k=10_001))


@pytest.mark.parametrize("penalty", [0.3, 0.01, 0.001])
def test_the_lasso_is_exact_on_correlated_repeated_and_too_many_columns(penalty):
    rng = np.random.default_rng(0)
    columns = rng.standard_normal((300, 4)) @ rng.standard_normal((4, 30))
    columns += 0.3 * rng.standard_normal((300, 30))
    columns[150:200] = columns[100:150]
    columns /= np.sqrt(np.mean(columns**2, axis=1, keepdims=True))
    for own in (0, 1, 120):
        found, residuals = lasso(columns, columns[own], penalty, without=own)
        assert found[own] == 0
        assert_allclose(residuals, columns[own] - found @ columns, atol=1e-12)
        slopes = columns @ residuals / 30 / penalty
        assert_allclose(slopes[found != 0], np.sign(found[found != 0]), rtol=1e-6)
        assert np.abs(np.delete(slopes, own)).max() <= 1 + 1e-6
