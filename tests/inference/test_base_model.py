"""The fit on the controls alone, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.stats.sandwich_covariance import cov_cluster_2groups

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.base_model import BaseModel

N = 300
RNG = np.random.default_rng(5)
X = pd.DataFrame(RNG.standard_normal((N, 6)), columns=list("abcdef"))
DATA = pd.DataFrame(
    {
        "age": RNG.normal(5000, 3, N),
        "dose": RNG.exponential(size=N),
        "d": RNG.integers(0, 2, N),
        "school": RNG.integers(0, 20, N),
        "year": RNG.integers(0, 12, N),
        "w": RNG.uniform(0.5, 3, N),
    }
)
SIGNAL = 0.1 * (DATA.age - 5000) + 0.6 * DATA.d + 0.05 * DATA.school - 0.3 * DATA.dose
DATA["y"] = SIGNAL + X.a + RNG.standard_normal(N) * (1 + DATA.d)
DATA["case"] = (DATA.y > 0.5).astype(int)
DATA["visits"] = RNG.poisson(DATA.w * np.exp(SIGNAL))
DATA["time"] = np.ceil(20 * RNG.exponential(np.exp(-SIGNAL))) + 1
DATA["died"] = (RNG.random(N) < 0.7).astype(int)
DATA["start"] = RNG.random(N) * DATA.time / 2
TERMS, RIGHT = ["age", "dose", "d"], " ~ age + dose + d"


def base(outcome="y", candidates=X, **options):
    options = {"treatment": DATA.d} | options
    result = mz.max_test(DATA[outcome], candidates, DATA[TERMS[:2]], n_resamples=19, **options)
    return result.base_model()


def assert_agrees(table, fit, error="std_error_robust"):
    terms = table.index
    assert_allclose(table["estimate"], fit.params[terms], rtol=1e-6)
    assert_allclose(table[error], fit.bse[terms], rtol=1e-5)
    assert_allclose(table["pvalue"], fit.pvalues[terms], rtol=1e-3)
    assert_allclose(table[["lower", "upper"]], fit.conf_int().loc[terms], rtol=1e-4)


CLUSTERED = {"cov_type": "cluster", "cov_kwds": {"groups": DATA.school}}


@pytest.mark.parametrize(
    ("options", "formula", "errors"),
    [
        ({}, "", {"cov_type": "HC1"}),
        ({"adjust_main_effects": True}, "", {"cov_type": "HC1"}),
        ({"intercept": False}, " - 1", {"cov_type": "HC1"}),
        ({"sample_weight": DATA.w, "clusters": DATA.school}, "", CLUSTERED),
        (
            {"fixed_effects": DATA[["school", "year"]], "independent_rows": True},
            " + C(school) + C(year)",
            {"cov_type": "HC1"},
        ),
        (
            {"fixed_effects": DATA.year, "sample_weight": DATA.w, "clusters": DATA.school},
            " + C(year)",
            CLUSTERED,
        ),
    ],
)
def test_linear(options, formula, errors):
    table = base(**options)
    model = smf.wls("y" + RIGHT + formula, DATA, weights=options.get("sample_weight", 1.0))
    assert table.index.tolist() == ["Intercept"] * (not formula) + TERMS
    assert_agrees(table, model.fit(use_t=True, **errors))
    assert table.attrs["r_squared"] == pytest.approx(model.fit().rsquared)
    if "sample_weight" not in options:
        assert_allclose(table["std_error"], model.fit().bse[table.index], rtol=1e-6)
        assert table.attrs["residual_sd"] == pytest.approx(model.fit().scale ** 0.5)


def test_two_way_clusters():
    table = base(clusters=DATA.school, crossed_clusters=DATA.year)
    fit, groups = smf.ols("y" + RIGHT, DATA).fit(), DATA[["school", "year"]].to_numpy().T
    plain = np.diag(cov_cluster_2groups(fit, *groups, use_correction=False)[0])
    assert_allclose(table["std_error_robust"] ** 2, plain * 12 / 11 * (N - 1) / (N - 4), rtol=1e-5)


@pytest.mark.parametrize("effects", [None, DATA.year % 3])
def test_logistic(effects):
    table = base("case", family="logistic", fixed_effects=effects)
    fit = smf.logit("case" + RIGHT + " + C(year % 3)" * (effects is not None), DATA).fit(disp=False)
    assert_agrees(table, fit, "std_error")
    assert table.attrs["log_likelihood"] == pytest.approx(fit.llf)
    assert table.loc["d", "ratio"] == pytest.approx(np.exp(fit.params["d"]))


def test_poisson_with_an_exposure_and_clusters():
    table = base("visits", family="poisson", exposure=DATA.w, clusters=DATA.school)
    model = smf.glm("visits" + RIGHT, DATA, family=sm.families.Poisson(), exposure=DATA.w)
    assert_agrees(table, model.fit(**CLUSTERED))
    assert table.attrs["log_likelihood"] == pytest.approx(model.fit().llf)


@pytest.mark.parametrize("stratified", [False, True])
def test_cox(stratified):
    strata, entry = (DATA.year % 3, DATA.start) if stratified else (None, None)
    table = base("time", family="cox", event=DATA.died, fixed_effects=strata, entry=entry)
    columns = DATA[TERMS] - DATA[TERMS].mean()
    fit = sm.PHReg(DATA.time, columns, DATA.died, entry, strata, ties="efron").fit()
    assert table.index.tolist() == TERMS
    assert_allclose(table["estimate"], fit.params, rtol=1e-6)
    assert_allclose(table["std_error"], fit.bse, rtol=1e-6)
    assert table.attrs["log_likelihood"] == pytest.approx(fit.llf)


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_time_series_is_the_filtered_regression(horizon):
    y = (DATA.y.ewm(alpha=0.3).mean() + DATA.dose).rename("y")
    options = DesignOptions(time_series=True, horizon=horizon)
    design = make_design(y, X, DATA[["dose"]], options=options)
    columns = DATA[["dose"]].assign(total=DATA.dose.rolling(horizon).sum())[horizon - 1 :]
    columns = sm.add_constant(columns if horizon > 1 else columns[["dose"]])
    outcome = y[horizon - 1 :]
    order, residuals = design.facts.ar_order, sm.OLS(outcome, columns).fit().resid.to_numpy()
    rho = sm.tsa.AutoReg(residuals, order, trend="n").fit().params
    fit = sm.GLSAR(outcome, columns, rho=rho).fit()
    table = BaseModel.of(design).table()
    assert order and table.attrs["n_obs"] == N - order - horizon + 1
    assert_allclose(table[["estimate", "std_error"]], np.c_[fit.params, fit.bse], rtol=1e-6)


def test_arms_own_rows_curves_and_bends_have_their_base_and_classes_are_refused():
    arm = pd.Series(np.array(list("pqr"))[DATA.year % 3], name="arm")
    fit = smf.ols("y ~ age + dose + arm", DATA.assign(arm=arm)).fit()
    arms = base(treatment=arm).loc[["arm=q", "arm=r"], "estimate"]
    assert_allclose(arms, fit.params[["arm[T.q]", "arm[T.r]"]])
    plain = base(treatment=None)
    pd.testing.assert_frame_equal(base(treatment=None, shape="curved"), plain)
    gappy = X.mask(X > 1.5)
    pd.testing.assert_frame_equal(base("y", gappy, treatment=None, missing="own_rows"), plain)
    bent = base(treatment=None, bend_controls=True)
    assert len(bent) > len(plain) and bent.attrs["r_squared"] > plain.attrs["r_squared"]
    with pytest.raises(mz.InputError, match="base model for each class"):
        mz.max_test(arm, X, n_resamples=19).base_model()


@pytest.mark.parametrize(
    "options",
    [{"intercept": False}, {"fixed_effects": DATA.year}, {"family": "cox", "event": DATA.died}],
)
def test_a_model_with_no_terms_has_an_empty_table(options):
    table = mz.max_test(DATA.time, X, independent_rows=True, n_resamples=19, **options).base_model()
    assert table.empty and table.attrs["n_obs"] == N


def test_a_treatment_given_to_one_cluster_has_no_interval():
    table = base(treatment=(DATA.school == 3).rename("d"), clusters=DATA.school)
    assert table.index[table["lower"].isna()].tolist() == ["d"]


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_subgroups_effects_come_from_one_model_with_the_interaction(family):
    outcome = "y" if family == "linear" else "case"
    options = DesignOptions(family=family, treatment=DATA.d, fixed_effects=DATA.year % 3)
    model = BaseModel.of(make_design(DATA[outcome], X, DATA[TERMS[:2]], options=options))
    sides = (X.b > 0).astype(float).where(X.c < 1.5)
    data = DATA.assign(s=sides, d0=DATA.d * (1 - sides), d1=DATA.d * sides).dropna()
    formula = f"{outcome} ~ age + dose + C(year % 3) + s + d0 + d1"
    if family == "linear":
        fit = smf.ols(formula, data).fit(cov_type="HC1", use_t=True)
    else:
        fit = smf.logit(formula, data).fit(disp=False)
    found = model.within(sides.to_numpy())
    assert found["n_obs"].tolist() == [(sides == 0).sum(), (sides == 1).sum()]
    assert_allclose(found["estimate"], fit.params[["d0", "d1"]], rtol=1e-6)
    assert_allclose(found[["lower", "upper"]], fit.conf_int().loc[["d0", "d1"]], rtol=1e-5)
    one_arm = ((DATA.d == 1) & (X.b > 0)).to_numpy(float)
    assert np.isnan(model.within(one_arm).loc[1, "estimate"])
