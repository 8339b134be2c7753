"""Many outcomes, instruments, pre-trends and forward selection, against plain fits and loops."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.sandbox.regression.gmm import IV2SLS

import manyzeros as mz

N = 240
RNG = np.random.default_rng(21)
X = pd.DataFrame(RNG.standard_normal((N, 30))).add_prefix("x")
Z = pd.DataFrame({"z": RNG.standard_normal(N)})
FIRM, ARM, WEIGHT = np.arange(N) // 6, RNG.integers(2, size=N), RNG.uniform(0.3, 3, N)
HIDDEN, NOISE = RNG.standard_normal((2, N))
DESIGNS = [{}, {"clusters": FIRM, "sample_weight": WEIGHT}, {"fixed_effects": FIRM}]
GAPPY = (X.iloc[:, :4] + np.outer(ARM, [0.9, 0, 0, 0])).mask(RNG.random((N, 4)) < [0.2, 0.1, 0, 0])


@pytest.mark.parametrize("options", DESIGNS)
def test_each_outcomes_row_is_its_own_regression(options):
    table = mz.outcomes_test(GAPPY, ARM, Z, independent_rows=True, n_resamples=99, **options).tidy()
    levels = pd.get_dummies(options.get("fixed_effects", 0 * FIRM))
    design, weights = np.c_[ARM, Z, levels].astype(float), options.get("sample_weight", np.ones(N))
    for name, y in GAPPY.items():
        used = y.notna().to_numpy()
        errors = {"cov_type": "HC1"}
        if "clusters" in options:
            errors = {"cov_type": "cluster", "cov_kwds": {"groups": FIRM[used]}}
        fit = sm.WLS(y[used].to_numpy(), design[used], weights[used]).fit(**errors)
        control = used & (ARM == 0)
        mean = np.average(y[control], weights=weights[control])
        found = table.loc[name, ["estimate", "std_error_robust", "n_obs", "control_mean"]]
        assert_allclose(found, [fit.params[0], fit.bse[0], used.sum(), mean], rtol=1e-7)


@pytest.mark.parametrize("options", DESIGNS)
def test_an_outcomes_interval_excludes_zero_exactly_when_the_test_rejects(options):
    result = mz.outcomes_test(GAPPY.iloc[:, 1:], ARM, Z, n_resamples=199, **options)
    for alpha in np.arange(1, 200) / 200:
        lower, upper = result.conf_int(alpha).to_numpy().T
        assert ((lower > 0) | (upper < 0)).any() == (result.pvalue <= alpha)


# Past 20 clusters, a shifted outcome would weigh them afresh, and an interval does not.
@pytest.mark.parametrize(
    "options", [{}, {"clusters": FIRM // 2, "sample_weight": WEIGHT}, {"fixed_effects": FIRM // 2}]
)
def test_an_outcomes_interval_ends_where_the_shifted_outcome_meets_the_critical_value(options):
    result = mz.outcomes_test(GAPPY, ARM, Z, n_resamples=199, **options)
    for end in result.conf_int(0.1).loc["x0"]:
        moved = mz.outcomes_test(GAPPY["x0"] - end * ARM, ARM, Z, n_resamples=19, **options)
        assert_allclose(moved.statistic, result.critical_value(0.1), rtol=1e-4)


def test_many_outcomes_speak_of_outcomes_and_leave_names_alone():
    outcomes = GAPPY.assign(**{"a candidate": 1.0})
    notes = " ".join(mz.outcomes_test(outcomes, ARM, n_resamples=19).notes)
    assert "Each outcome is fitted on" in notes and "“a candidate”" in notes
    with pytest.raises(mz.InputError, match=r"The predictor .* Choose a predictor that varies"):
        mz.outcomes_test(GAPPY, np.ones(N))


def test_skewed_outcomes_of_uneven_spread_are_asked_about():
    with pytest.raises(mz.InputError, match="pass their logs"):
        mz.outcomes_test(np.exp(X * (0.5 + ARM[:, None])), ARM, n_resamples=99)
    assert not any("skewed" in n for n in mz.outcomes_test(GAPPY, ARM, n_resamples=99).notes)


def instrumented(strength, **options):
    d = strength * (X["x0"] + X["x1"]) + HIDDEN
    return {"y": 2 * d + HIDDEN + NOISE, "endogenous": d, "instruments": X, "controls": Z} | options


@pytest.mark.parametrize("options", DESIGNS)
@pytest.mark.parametrize("strength", [0.0, 0.2, 1.0, 30.0])
def test_the_confidence_set_is_the_effects_that_the_test_does_not_reject(strength, options):
    given = instrumented(strength, n_resamples=499, **options)
    result = mz.instrument_test(**given)
    pieces = result.conf_set(0.1)
    ends = [end for piece in pieces for end in piece if np.isfinite(end)]
    step = 0.02 * min(np.diff(ends), default=1.0)
    for effect in (-1e4, 0.0, 2.0, *(end + side for end in ends for side in (-step, step))):
        y = given["y"] - effect * given["endogenous"]
        pvalue = mz.max_test(y, X, Z, method="corrected", n_resamples=499, **options).pvalue
        assert abs(result.curve.pvalues(np.array([effect]))[0] - pvalue) <= 0.004 + 0.02 * pvalue
        assert any(lower <= effect <= upper for lower, upper in pieces) == (pvalue > 0.1)
    assert np.isinf(pieces).any() == (result.first_stage.pvalue > 0.1)


def test_the_null_is_an_effect_and_two_stages_are_statsmodels():
    given = instrumented(1.0)
    result = mz.instrument_test(**given, null=1.9, n_resamples=199)
    y, d = given["y"], given["endogenous"]
    assert (
        result.pvalue == mz.max_test(y - 1.9 * d, X, Z, method="corrected", n_resamples=199).pvalue
    )
    fit = IV2SLS(y, np.c_[d, np.ones(N), Z], np.c_[X, np.ones(N), Z]).fit()
    first = sm.OLS(d, np.c_[X, np.ones(N), Z]).fit()
    second = np.c_[first.fittedvalues, np.ones(N), Z]
    sandwich = np.linalg.pinv(second)[0] ** 2 @ fit.resid**2 * N / (N - 3)
    strength = first.f_test(np.eye(32)[:30]).fvalue
    assert_allclose(result.two_stage, [fit.params.iloc[0], np.sqrt(sandwich), strength])


def test_instruments_that_disagree_leave_an_empty_set_and_too_many_leave_no_two_stages():
    given = instrumented(1.0, n_resamples=199)
    assert mz.instrument_test(**given | {"y": given["y"] + 3 * X["x0"]}).conf_set() == []
    wide = np.random.default_rng(0).standard_normal((N, 300))
    assert mz.instrument_test(**given | {"instruments": wide}).two_stage is None


STATE, YEAR = np.divmod(np.arange(40 * 9), 9)
YEAR = YEAR + 2001
ADOPTED = np.array([2005, 2006, 2008, np.nan])[STATE % 4]
SHOCKS = RNG.standard_normal(len(STATE)) + RNG.standard_normal(40)[STATE]


def pretrends(y=SHOCKS, adoption=ADOPTED, **options):
    given = {"unit": STATE, "time": YEAR, "leads": 3, "n_resamples": 199} | options
    return mz.pretrend_test(y, adoption=adoption, **given)


def test_leads_are_one_joint_fit_on_the_rows_not_yet_treated():
    result, free = pretrends(), ~(YEAR >= ADOPTED)
    leads = (ADOPTED - YEAR)[:, None] == [1, 2, 3]
    design = np.c_[leads, pd.get_dummies(STATE), pd.get_dummies(YEAR, drop_first=True)][free] * 1.0
    plain = {"groups": STATE[free], "use_correction": False}
    fit = sm.OLS(SHOCKS[free], design).fit(cov_type="cluster", cov_kwds=plain)
    n = free.sum()
    factor = 40 / 39 * (n - 1) / (n - 3 - 9)  # the states' effects are nested in the clusters
    expected = np.c_[fit.params[:3], fit.bse[:3] * np.sqrt(factor)]
    assert_allclose(result.tidy()[["estimate", "std_error"]], expected)
    assert result.n_obs == n and result.tidy().index.tolist() == [1, 2, 3]


@pytest.mark.parametrize("never", [0, -99, 9999, np.inf, "policy", "words", "dates"])
def test_neither_the_coding_nor_the_policys_effects_matter(never):
    treated, options = YEAR >= ADOPTED, {}
    if never == "dates":
        options["time"] = pd.to_datetime(YEAR.astype(str))
    coded = {
        "policy": lambda: treated * 1,
        "words": lambda: np.where(treated, "Yes", "No"),
        "dates": lambda: pd.to_datetime(pd.array(ADOPTED, "Int64").astype("string")),
    }.get(never, lambda: np.where(np.isnan(ADOPTED), never, ADOPTED))()
    result = pretrends(SHOCKS + np.where(treated, YEAR - ADOPTED + 5, 0), coded, **options)
    assert_allclose(result.tidy(), pretrends().tidy(), rtol=1e-6)


def test_a_steady_drift_is_found_and_lies_within_its_bounds():
    result = pretrends(SHOCKS + 0.8 * YEAR * ~np.isnan(ADOPTED))
    lower, upper = result.drift(0.01)
    assert result.pvalue <= 0.01 and 0 < lower < 0.8 < upper


def test_leads_with_nothing_to_be_compared_with_are_not_tested():
    always = pretrends(adoption=np.where(STATE == 0, 1990, ADOPTED), leads=20)
    assert len(always.tidy()) == 6 and any("1 have no untreated row" in n for n in always.notes)
    everyone = pretrends(adoption=np.nan_to_num(ADOPTED, nan=2009), leads=20)
    assert len(everyone.tidy()) == 6 and everyone.drift() == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("adoption", "message"),
    [
        (~np.isnan(ADOPTED), "No unit is seen before it adopts"),
        (YEAR + 1, "changes within a unit"),
        (np.where(np.isnan(ADOPTED), "soon", "2005"), "holds text"),
    ],
)
def test_an_adoption_column_that_is_something_else_is_refused(adoption, message):
    with pytest.raises(mz.InputError, match=message):
        pretrends(adoption=adoption)


def test_selection_is_the_loop_that_a_user_would_run():
    x = X.assign(twin=X["x0"] + 0.2 * HIDDEN)
    y = x["x0"] + 0.6 * x["x5"] + 0.5 * x["x9"] + NOISE
    result, chosen = mz.forward_selection(y, x, Z, n_resamples=499), []
    for step in result.tidy().itertuples():
        test = mz.max_test(y, x, Z.join(x[chosen]), method="corrected", n_resamples=499)
        chosen.append(test.tidy()["statistic"].abs().idxmax())
        assert (step.candidate, step.pvalue) == (chosen[-1], test.pvalue)
    first = result.tidy().iloc[0]
    assert {first["candidate"], *first["stand_ins"]} == {"x0", "twin"}
    assert result.selected == chosen and set(chosen[1:3]) == {"x5", "x9"} and result.pvalue > 0.05
    fit = sm.OLS(y, sm.add_constant(Z.join(x[chosen]))).fit()
    assert_allclose(result.final_model().loc[chosen, "estimate"], fit.params[chosen])


def test_a_choice_that_later_ones_explain_is_dropped():
    x = X.assign(blend=X["x0"] + X["x1"] + 0.6 * HIDDEN)
    result = mz.forward_selection(x["x0"] + x["x1"] + 0.3 * NOISE, x, alpha=0.01, n_resamples=499)
    assert result.tidy()["kept"].tolist() == [False, True, True]
    assert set(result.selected) == {"x0", "x1"}


def test_selection_ends_at_its_limit_or_with_the_last_candidate():
    y = X["x0"] + X["x1"] + NOISE
    limited = mz.forward_selection(y, X, max_steps=1, n_resamples=99)
    assert limited.pvalue <= 0.05 and any("limit" in note for note in limited.notes)
    exhausted = mz.forward_selection(y, X[["x0", "x1"]], n_resamples=99)
    assert np.isnan(exhausted.pvalue) and len(exhausted.final_model()) == 3


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (X["x3"] * ARM * 2 + NOISE, {"treatment": ARM}),
        (X["x3"] ** 2 + NOISE, {"shape": "curved"}),
        (X["x3"] + NOISE > 0, {"family": "logistic"}),
        (X["x3"] + NOISE, {"time_series": True}),
        (X["x3"] + NOISE, {"missing": "own_rows"}),
    ],
)
def test_a_chosen_candidate_is_controlled_for_as_it_was_tested(y, options):
    x = X.mask((HIDDEN[:, None] > 1) & (X > 0) & ("missing" in options))
    result = mz.forward_selection(y, x, alpha=0.01, n_resamples=499, **options)
    assert result.selected == ["x3"] and result.pvalue > 0.01
