"""Stratified standard errors, against the survey formula in a plain loop."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.curves import fit_curve
from manyzeros.inference.estimates import estimates
from manyzeros.inference.reversal import reversed_estimates

RNG = np.random.default_rng(0)
UNITS = [2, 3, 2, 4, 1, 2, 5, 2, 3, 2]
SAMPLE = pd.DataFrame(
    [(h, unit) for h, count in enumerate(UNITS) for unit in range(count) for _ in range(10)],
    columns=["stratum", "psu"],
)
N, CLUSTER = len(SAMPLE), np.arange(len(SAMPLE)) // 10
X = pd.DataFrame(RNG.standard_normal((N, 2)) + RNG.standard_normal((10, 2))[SAMPLE.stratum])
X.columns = ["a", "b"]
Z, W = pd.Series(RNG.standard_normal(N), name="z"), RNG.uniform(0.5, 3, N)
Y = 0.5 * Z + 0.3 * X.a + RNG.standard_normal(10)[SAMPLE.stratum] + RNG.standard_normal(N)
EVERY_ROW = np.ones(N, dtype=bool)


def survey_error(influence, used=EVERY_ROW):
    """Rows that are not used have no influence, but their units were still sampled."""
    table, variance = SAMPLE.assign(influence=0.0), 0.0
    table.loc[used, "influence"] = influence
    for _, stratum in table.groupby("stratum"):
        totals = stratum.groupby("psu")["influence"].sum().to_numpy()
        m = len(totals)
        variance += totals[0] ** 2 if m == 1 else m / (m - 1) * sum((totals - totals.mean()) ** 2)
    return np.sqrt(variance)


def glm_error(y, columns, family=None, used=EVERY_ROW):
    """Of the first column's coefficient."""
    exog = np.column_stack([*columns, np.ones(N)])[used]
    model = sm.GLM(np.asarray(y, float)[used], exog, family, var_weights=W[used])
    params = model.fit(tol=1e-13).params
    bread = np.linalg.inv(-model.hessian(params, scale=1.0))
    return survey_error(model.score_obs(params, scale=1.0) @ bread[0], used)


def run(y=Y, x=X, **options):
    options = {"clusters": SAMPLE, "sample_weight": W, "n_resamples": 99} | options
    return mz.max_test(y, x, Z, **options)


def remark(result):
    return next(note.text for note in result.remarks if note.code == "nested_clusters")


FAMILIES = {
    "linear": (Y, None),
    "logistic": (Y > 0, sm.families.Binomial()),
    "poisson": (np.round(np.exp(Y / 2)), sm.families.Poisson()),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_table_and_the_base_model_with_units_that_a_candidate_lacks(family):
    (y, model), used = FAMILIES[family], (CLUSTER != 3) & (np.arange(N) % 7 > 0)
    result = run(y, X.assign(b=X.b.where(used)), family=family, missing="own_rows")
    expected = [glm_error(y, [X.a, Z], model), glm_error(y, [X.b, Z], model, used)]
    assert_allclose(result.tidy()["std_error_robust"], expected, rtol=1e-6)
    found = result.base_model().loc["z", "std_error_robust"]
    assert_allclose(found, glm_error(y, [Z], model), rtol=1e-6)


def test_a_unit_without_an_outcome_was_still_sampled():
    used = CLUSTER != 0
    found = run(Y.where(used)).tidy().loc["a", "std_error_robust"]
    assert_allclose(found, glm_error(Y, [X.a, Z], None, used), rtol=1e-6)


def test_the_base_models_freedom_is_units_less_strata():
    row = run().base_model().loc["z"]
    margin = stats.t.ppf(0.975, sum(UNITS) - 9) * row["std_error_robust"]  # one stratum is alone
    assert_allclose(row["upper"] - row["estimate"], margin)


def test_cox():
    times, columns = np.exp(Y), np.column_stack([X.a, Z])
    fit = sm.PHReg(times, columns, ties="efron").fit()
    risks, scores = np.exp(columns @ fit.params), np.zeros_like(columns)
    for row in range(N):
        shares = risks * (times[row] <= times).to_numpy()
        shares /= shares.sum()
        scores += (columns - shares @ columns) * ((np.arange(N) == row) - shares)[:, None]
    table = run(times, family="cox", event=EVERY_ROW, sample_weight=None).tidy()
    expected = survey_error(scores @ fit.cov_params()[0])
    assert_allclose(table.loc["a", "std_error_robust"], expected, rtol=1e-6)


def test_many_outcomes():
    options = DesignOptions(sample_weight=W, many_outcomes=True)
    table = reversed_estimates(make_design(Y, X, Z, clusters=SAMPLE, options=options))[0]
    assert_allclose(table["std_error_robust"], [glm_error(X[name], [Y, Z]) for name in X])


def test_two_stages():
    d = X.a + X.b + Y / 2
    found = mz.instrument_test(Y, d, X, clusters=SAMPLE, n_resamples=19).two_stage
    fitted = sm.OLS(d, sm.add_constant(X)).fit().fittedvalues - d.mean()
    residuals = Y - Y.mean() - found.estimate * (d - d.mean())
    assert_allclose(found.std_error, survey_error(fitted * residuals / (fitted @ fitted)))


def test_the_band_of_a_curve_through_two_values_is_the_slopes():
    x = (X[["a"]] > 0) * 1.0
    design = make_design(Y, x, Z, clusters=SAMPLE, options=DesignOptions(sample_weight=W))
    margins = fit_curve(design, x.a.to_numpy()).margins
    assert_allclose(margins.sum(), stats.norm.ppf(0.975) * glm_error(Y, [x.a, Z]))


def test_effects_that_cross_the_units_cost_their_levels():
    wave = np.arange(N) % 10
    found = run(fixed_effects=wave).tidy().loc["a", "std_error_robust"]
    plain = glm_error(Y, [X.a, Z, np.eye(10)[wave, 1:]])
    assert_allclose(found, plain * np.sqrt((N - 1) / (N - 10)), rtol=1e-6)


def test_the_draws_and_pvalues_ignore_the_strata():
    stratified, plain = run(), run(clusters=CLUSTER)
    assert_allclose(stratified.null_distribution, plain.null_distribution)
    assert_allclose(stratified.conf_int(), plain.conf_int())
    assert "within each stratum of “stratum”, 10 in all" in remark(stratified)
    assert "applies to 1 of them" in remark(stratified)


@pytest.mark.parametrize(
    "clusters",
    [
        pd.DataFrame({"psu": CLUSTER, "stratum": SAMPLE.stratum}),
        pd.DataFrame({"north": SAMPLE.stratum // 5, "size": SAMPLE.stratum % 5, "psu": SAMPLE.psu}),
    ],
    ids=["units first", "two stratifiers"],
)
def test_other_ways_to_give_the_same_strata(clusters):
    assert_allclose(
        run(clusters=clusters).tidy()["std_error_robust"], run().tidy()["std_error_robust"]
    )


def test_two_way_errors_are_not_stratified():
    wave = np.arange(N) % 10
    result, plain = run(crossed_clusters=wave), run(clusters=CLUSTER, crossed_clusters=wave)
    assert_allclose(result.tidy()["std_error_robust"], plain.tidy()["std_error_robust"])
    assert "two-way" in remark(result)


def test_pairs_with_their_own_effects_keep_an_error():
    """Both units of a pair then have the same score, so centring would leave nothing."""
    pairs = pd.DataFrame({"pair": CLUSTER // 2, "arm": CLUSTER % 2})
    options = DesignOptions(fixed_effects=pairs.pair)
    designs = [
        make_design(Y, pairs[["arm"]] * 1.0, clusters=given, options=options)
        for given in (pairs.add_suffix(" id"), CLUSTER)
    ]
    found, plain = (estimates(each, each.numerators)[0]["std_error_robust"] for each in designs)
    assert_allclose(found, plain)
    assert "too small" in remark(designs[0]) and designs[0].facts.n_strata is None
