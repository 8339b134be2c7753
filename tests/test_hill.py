"""The engine gives the numbers of the paper's test on one page, which statsmodels confirms."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.hill import hill_test
from samples import arrays


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(("n", "k", "p"), [(40, 12, 2), (30, 300, 0), (200, 50, 10)])
@pytest.mark.parametrize("intercept", [True, False])
def test_the_engine_equals_it(weights, n, k, p, intercept):
    y, x, z = arrays(n=n, k=k, p=p, effect=0.2)
    plain = hill_test(y, x, np.c_[np.ones((n, intercept + 0)), z], weights == "flat", 499, 3)
    options = {"weights": weights, "intercept": intercept, "n_resamples": 499, "seed": 3}
    result = mz.max_test(y, x, z if p else None, method="wild", **options)
    assert_allclose(result.tidy()[["estimate", "statistic"]].T, [plain.theta, plain.weighted])
    assert_allclose(result.null_distribution, plain.null_distribution, rtol=1e-4)
    assert (result.statistic, result.pvalue) == pytest.approx((plain.statistic, plain.pvalue))


def test_its_quantities_are_those_of_plain_regressions():
    y, x, z = arrays()
    z, n = sm.add_constant(z), len(y)
    found = hill_test(y, x, z, R=3)
    assert_allclose(found.residuals, sm.OLS(y, z).fit().resid)
    for i, column in enumerate(x.T):
        fit = sm.OLS(y, np.c_[column, z]).fit()
        assert found.theta[i] == pytest.approx(fit.params[0])
        assert found.std_errors[i] / np.sqrt(n) == pytest.approx(
            fit.bse[0] * np.sqrt(fit.df_resid / n)
        )
        assert_allclose(found.partialled[:, i], sm.OLS(column, z).fit().resid)
        drawn = sm.OLS(found.drawn_outcomes[2], np.c_[column, z]).fit()
        assert found.drawn_theta[2, i] == pytest.approx(drawn.params[0])
