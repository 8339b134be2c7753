"""Each design beyond Hill's against plain statsmodels loops."""

import numpy as np
import pandas as pd
import plain_loops
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

import manyzeros as mz
from levels import SAMPLES, assert_holds_its_level, false_alarms
from manyzeros.design.build import make_design
from manyzeros.design.controls import encoding
from manyzeros.design.options import DesignOptions
from manyzeros.frames import determines
from manyzeros.inference import refits
from manyzeros.inference.estimates import estimates
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling import clustered
from samples import arrays

DRAWS, SEED, N, K = 39, 7, 120, 4
Y, X, Z = arrays(n=N, k=K)
RNG = np.random.default_rng
ARM, WEIGHTS = RNG(1).integers(2, size=N), RNG(2).lognormal(3, 0.6, N)
UNIT, PERIOD = np.divmod(np.arange(N), 4)
GROUPS = RNG(3).permutation(N) % 24
every_dependence = pytest.mark.parametrize("groups", [None, GROUPS], ids=["rows", "clusters"])


def run(y=Y, x=X, z=Z, **options):
    plain = {"adjust_main_effects": False, "independent_rows": True}
    return mz.max_test(y, x, z, **{"n_resamples": DRAWS, "seed": SEED} | plain | options)


def table_of(y=Y, x=X, z=Z, clusters=None, **options):
    options = {"adjust_main_effects": False, "independent_rows": True} | options
    design = make_design(y, x, z, clusters=clusters, options=DesignOptions(**options))
    return estimates(design, design.numerators)[0]


def signs(width):
    return np.sign(RNG(SEED).random((DRAWS, width), dtype=np.float32) - 0.5)


def dummies(codes):
    return codes[:, None] == np.arange(1, codes.max() + 1)


def robust(groups):
    if groups is None:
        return {"cov_type": "HC1"}
    return {"cov_type": "cluster", "cov_kwds": {"groups": groups}}


def assert_corrected_test_of(result, y, x, z, groups=None, rtol=1e-7):
    """The result is the plain small-sample max-test on these transformed rows."""
    width = len(y) if groups is None else groups.max() + 1
    observed, draws = plain_loops.extension(y, x, z, None, signs(width), "corrected", groups)
    assert_allclose(result.tidy()["statistic"], observed, rtol=rtol)
    assert_allclose(result.null_distribution, np.abs(draws).max(axis=1), rtol=5e-5)


def assert_same_test(result, expected, but=()):
    assert result.pvalue == expected.pvalue
    assert_allclose(result.null_distribution, expected.null_distribution, rtol=5e-5)
    assert_allclose(
        *(each.tidy().drop(columns=list(but)) for each in (result, expected)), rtol=1e-7
    )


@every_dependence
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("effects", [False, True])
@pytest.mark.parametrize("arm", [None, ARM, RNG(4).normal(50, 2, N)], ids=["none", "arms", "dose"])
def test_linear_estimates_and_errors_in_every_combination(groups, weighted, effects, arm):
    z = np.column_stack([Z, X[:, 1]]) if arm is not None else Z  # absorbs one main effect
    shared = sm.add_constant(np.column_stack([z, dummies(UNIT), dummies(PERIOD)]) if effects else z)
    models, multiplier = [], arm
    if effects and arm is not None:
        multiplier = sm.WLS(arm, shared, WEIGHTS if weighted else 1.0).fit().resid
    for number, x in enumerate(X.T):
        own = [x] if arm is None else [x * multiplier, arm, *([] if number == 1 else [x])]
        models.append(sm.WLS(Y, np.column_stack([*own, shared]), WEIGHTS if weighted else 1.0))
    table = table_of(
        z=z,
        clusters=groups,
        treatment=arm,
        sample_weight=WEIGHTS if weighted else None,
        fixed_effects=np.column_stack([PERIOD, UNIT]) if effects else None,
    )
    sandwiches = [model.fit(**robust(groups)).bse[0] for model in models]
    usual = sandwiches if weighted else [model.fit().bse[0] for model in models]
    assert_allclose(table["estimate"], [model.fit().params[0] for model in models], rtol=1e-7)
    assert_allclose(table["std_error_robust"], sandwiches, rtol=1e-6)
    assert_allclose(table["std_error"], usual, rtol=1e-6)


@every_dependence
def test_weights_are_the_corrected_test_on_scaled_rows(groups):
    root = np.sqrt(WEIGHTS)[:, None]
    result = run(sample_weight=WEIGHTS, clusters=groups)
    assert_corrected_test_of(result, Y * root[:, 0], X * root, sm.add_constant(Z) * root, groups)
    assert_same_test(result, run(sample_weight=WEIGHTS * 1e12, clusters=groups))


@pytest.mark.parametrize("intercept", [True, False])
def test_a_treatment_tests_each_product_beyond_both_main_effects(intercept):
    shared = np.column_stack([Z, ARM, np.ones((N, int(intercept)))])
    products = [plain_loops.leave_off(x * ARM, np.column_stack([shared, x])) for x in X.T]
    result = run(treatment=ARM, intercept=intercept)
    assert_corrected_test_of(result, Y, np.column_stack(products), shared)


def test_a_treatment_ignores_offsets_and_its_own_labels():
    labelled = run(x=np.round(X * 64) + 1e9, treatment=np.where(ARM, "new", "control"))
    assert_same_test(labelled, run(x=np.round(X * 64), treatment=ARM))


def test_a_constant_effect_is_not_taken_for_a_varying_one():
    # With a main effect left in, the level holds over assignments of the arms, not for each one.
    rng, rates = RNG(0), []
    for seed in range(SAMPLES // 5):
        x, arm = rng.standard_normal((150, 30)) + 3, rng.integers(2, size=150)

        def draw(rng, level=2 * arm + x[:, 0]):
            return level + rng.standard_normal(150)

        y = draw(rng)
        design = make_design(y, x, options=DesignOptions(treatment=arm))
        rates.append(false_alarms(design, draw, 5, seed))
    assert np.mean(rates) < 0.075
    assert mz.max_test(y + 2 * arm * x[:, 5], x, x[:, 0], treatment=arm).pvalue < 0.01


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(
    ("method", "groups"),
    [
        *((method, None) for method in ("wild", "multiplier", "corrected", "permutation")),
        ("wild", UNIT),
        ("corrected", UNIT),
        ("corrected", UNIT // 2),
        ("corrected", PERIOD),
        ("corrected", GROUPS),
    ],
)
def test_absorbed_effects_give_the_test_that_their_dummies_give(method, groups, weights):
    options = {"method": method, "clusters": groups, "weights": weights}
    by_hand = run(z=np.column_stack([Z, dummies(UNIT), dummies(PERIOD)]), **options)
    nested = groups is not None and any(determines(each, groups) for each in (UNIT, PERIOD))
    absorbed = run(fixed_effects=np.column_stack([UNIT, PERIOD]), **options)
    assert_same_test(absorbed, by_hand, but=["std_error_robust"] * nested)


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize("limit", ["_WIDEST_EXPANSION", "_LARGEST_SVD"])
def test_the_fallbacks_for_effects_that_cross_the_clusters(limit, weights, monkeypatch):
    options = {"fixed_effects": UNIT, "clusters": GROUPS, "weights": weights}
    usual = run(**options)
    monkeypatch.setattr(clustered, limit, 0)
    assert_same_test(run(**options), usual)


@pytest.mark.parametrize("intercept", [True, False])
def test_a_text_control_with_many_levels_gives_the_same_test(intercept, monkeypatch):
    z = pd.DataFrame(Z).assign(firm=[f"f{unit}" for unit in UNIT])
    dense = run(z=z, intercept=intercept)
    monkeypatch.setattr(encoding, "_MANY_LEVELS", 5)
    assert_same_test(run(z=z, intercept=intercept), dense)


def test_more_levels_than_dummies_could_hold():
    firm = np.arange(12_000) // 2
    x = RNG(0).standard_normal((12_000, 2))
    y = x[:, 0] + firm + RNG(1).standard_normal(12_000)
    design = make_design(y, x, pd.Series([f"f{each}" for each in firm], name="firm"))
    assert design.facts.absorbed == ("firm", 6000) and design.controls.shape[1] == 0
    changes = sm.OLS(np.diff(y)[::2], np.diff(x[:, 0])[::2]).fit()
    assert_allclose(
        estimates(design, design.numerators)[0].iloc[0, :2], [*changes.params, *changes.bse]
    )


OUTCOMES = {
    "logistic": ((np.median(Y) + RNG(5).logistic(size=N) < Y) * 1.0, sm.families.Binomial()),
    "poisson": (RNG(5).poisson(np.exp(Y / 3)) * 1.0, sm.families.Poisson()),
}


@every_dependence
@pytest.mark.parametrize("family", OUTCOMES)
def test_a_score_test_is_the_corrected_test_on_the_working_regression(family, groups):
    (y, model), z = OUTCOMES[family], sm.add_constant(Z)
    means = sm.GLM(y, z, model).fit(tol=1e-13).fittedvalues
    root = np.sqrt(model.variance(means))[:, None]
    result = run(y, family=family, clusters=groups)
    assert_corrected_test_of(result, (y - means) / root[:, 0], X * root, z * root, groups, 1e-6)


@every_dependence
@pytest.mark.parametrize("family", OUTCOMES)
def test_refits_are_the_glms(family, groups):
    y, model = OUTCOMES[family]
    models = [sm.GLM(y, np.column_stack([x, sm.add_constant(Z)]), model) for x in X.T]
    fits = [each.fit(tol=1e-13) for each in models]
    sandwiches = [
        each.fit(tol=1e-13, **robust(np.arange(N) if groups is None else groups)) for each in models
    ]
    table = table_of(y, family=family, clusters=groups)
    assert_allclose(table["estimate"], [fit.params[0] for fit in fits], rtol=1e-6)
    assert_allclose(table["std_error"], [fit.bse[0] for fit in fits], rtol=1e-6)
    assert_allclose(table["std_error_robust"], [fit.bse[0] for fit in sandwiches], rtol=1e-6)
    shown = fits if family == "logistic" and groups is None else sandwiches
    intervals = np.exp([fit.conf_int()[0] for fit in shown])
    assert_allclose(table[["ratio_lower", "ratio_upper"]], intervals, rtol=1e-6)


@pytest.mark.parametrize("family", OUTCOMES)
def test_beyond_the_leaders_an_estimate_is_one_newton_step(family, monkeypatch):
    monkeypatch.setattr(refits, "MOST_REFITS", 1)
    (y, model), z = OUTCOMES[family], sm.add_constant(Z)
    table = table_of(y, family=family)
    start = np.append(0, sm.GLM(y, z, model).fit(tol=1e-13).params)
    assert table["refitted"].sum() == table["ratio"].count() == 1
    for x, row in zip(
        X.T[~table["refitted"]], table.query("not refitted").itertuples(), strict=True
    ):
        full = sm.GLM(y, np.column_stack([x, z]), model)
        covariance = np.linalg.inv(-full.hessian(start))
        expected = [(covariance @ full.score(start))[0], np.sqrt(covariance[0, 0])]
        assert_allclose([row.estimate, row.std_error], expected, rtol=1e-6)


def test_a_candidate_that_separates_is_tested_but_has_no_ratio():
    y = OUTCOMES["logistic"][0]
    x = np.column_stack([X, y * (np.arange(N) % 2)])
    result, table = run(y, x, family="logistic"), table_of(y, x, family="logistic")
    assert result.tidy()["statistic"].abs().idxmax() == "x5"
    assert table["ratio"].isna().tolist() == [False] * 4 + [True]
    assert any("no finite odds ratio for “x5”" in note for note in result.notes)


TIMES = RNG(6).exponential(np.exp(-Y / 3))
EVENTS = (RNG(7).random(N) < 0.7).astype(int)


@pytest.mark.parametrize("times", [TIMES, np.ceil(10 * TIMES)], ids=["distinct", "tied"])
@pytest.mark.parametrize("z", [Z, Z[:, :0]], ids=["controls", "none"])
def test_cox_refits_are_phregs(times, z):
    fits = [sm.PHReg(times, np.column_stack([x, z]), EVENTS, ties="efron").fit() for x in X.T]
    table = table_of(times, z=z, family="cox", event=EVENTS)
    assert_allclose(table["estimate"], [fit.params[0] for fit in fits], rtol=1e-6)
    assert_allclose(table["std_error"], [fit.bse[0] for fit in fits], rtol=1e-6)
    assert_allclose(table["ratio"], np.exp([fit.params[0] for fit in fits]), rtol=1e-6)


def test_coxs_robust_error_sums_each_rows_influence():
    columns = np.column_stack([X[:, 0], Z])
    fit = sm.PHReg(TIMES, columns, EVENTS).fit()
    risks, scores = np.exp(columns @ fit.params), np.zeros_like(columns)
    for row in np.flatnonzero(EVENTS):
        shares = risks * (TIMES[row] <= TIMES) / risks[TIMES[row] <= TIMES].sum()
        departures = columns - shares @ columns
        scores += departures * ((np.arange(N) == row) - shares)[:, None]
    expected = np.sqrt(np.sum((scores @ fit.cov_params()[0]) ** 2) * N / (N - 3))
    found = table_of(TIMES, family="cox", event=EVENTS)["std_error_robust"].iloc[0]
    assert_allclose(found, expected, rtol=1e-6)


def test_coxs_draws_shuffle_residuals_within_runs_of_ten_similar_risks():
    risks = np.exp(Z @ sm.PHReg(TIMES, Z, EVENTS).fit().params)
    hazards = np.array([1 / risks[time <= TIMES].sum() for time in TIMES]) * EVENTS
    expected = risks * np.array([hazards[time >= TIMES].sum() for time in TIMES])
    residuals, z = EVENTS - expected, sm.add_constant(Z)
    units = np.array([plain_loops.leave_off(x, z) for x in X.T])

    def scores(donors):
        drawn = plain_loops.leave_off(residuals[donors], z)
        drawn *= np.linalg.norm(residuals) / np.linalg.norm(drawn)
        return units @ drawn / np.sqrt(units**2 @ expected[donors])

    maxima = []
    for keys in RNG(SEED).random((DRAWS, N)):
        donors = np.empty(N, dtype=int)
        for rows, own in zip(np.argsort(risks).reshape(-1, 10), keys.reshape(-1, 10), strict=True):
            donors[rows] = rows[np.argsort(own)]
        maxima.append(np.abs(scores(donors)).max())
    result = run(TIMES, family="cox", event=EVENTS)
    assert_allclose(result.tidy()["statistic"], scores(np.arange(N)), rtol=1e-6)
    assert_allclose(result.null_distribution, maxima, rtol=5e-5)


def test_rows_of_tied_risk_all_trade_with_each_other():
    design = make_design(TIMES, X, ARM, options=DesignOptions("cox", EVENTS))
    scheme = make_scheme("corrected", design.covariates)
    places = scheme._shuffler.donors(scheme.multipliers(RNG(0), 2000))
    assert set(scheme.dependence.order[places[:, 0]]) == set(np.flatnonzero(ARM[0] == ARM))


def test_a_long_table_is_shuffled_as_by_sorting_uniform_numbers_within_runs():
    rng = RNG(0)
    control = np.maximum(rng.standard_normal(3000), -1)  # one long run, and many short ones
    options = DesignOptions("cox", np.ones(3000))
    design = make_design(
        rng.exponential(np.exp(control)), rng.random(3000), control, options=options
    )
    scheme = make_scheme("corrected", design.covariates)
    places = np.argsort(scheme.dependence.runs + RNG(1).random((20, 3000)), axis=1)
    donors = scheme._shuffler.donors(scheme.multipliers(RNG(1), 20))
    assert (donors[:, scheme.dependence.order] == places).all()


@pytest.mark.parametrize("horizon", [1, 6])
def test_a_time_series_is_the_corrected_test_on_the_filtered_regression(horizon):
    y = Y + 3 * sm.tsa.ArmaProcess([1, -1.2, 0.5]).generate_sample(
        N, distrvs=RNG(0).standard_normal
    )
    sums = pd.DataFrame(np.column_stack([X, Z, np.ones(N)])).rolling(horizon).sum()
    table = np.column_stack([y, sums, *([Z] if horizon > 1 else [])])[horizon - 1 :]
    residuals = plain_loops.leave_off(table[:, 0], table[:, K + 1 :])
    order = len(ar_select_order(residuals, min(12, len(table) // 10), "aic", trend="n").ar_lags)
    filtered = pd.DataFrame(table)
    for lag, coefficient in enumerate(AutoReg(residuals, order, trend="n").fit().params, 1):
        filtered = filtered - coefficient * pd.DataFrame(table).shift(lag)
    outcome, x, z = np.split(filtered.dropna().to_numpy(), [1, K + 1], axis=1)

    result = run(y, time_series=True, horizon=horizon)
    assert_corrected_test_of(result, outcome[:, 0], x, z)
    assert_allclose(result.tidy()["estimate"], plain_loops.slopes(outcome[:, 0], x, z), rtol=1e-7)
    facts = make_design(y, X, Z, options=DesignOptions(time_series=True, horizon=horizon)).facts
    assert order >= 2 and (facts.ar_order, facts.rows_lost_to_horizon) == (order, horizon - 1)
    assert result.n_obs == N - order - horizon + 1


def test_a_control_that_predicts_stays_controlled_at_a_horizon():
    z = RNG(0).standard_normal(303)
    lags = np.column_stack([z[2:-1], z[1:-2], z[:-3]])

    def draw(rng):
        return z[3:] + rng.standard_normal(300)

    design = make_design(
        draw(RNG(1)), lags, z[3:], options=DesignOptions(time_series=True, horizon=12)
    )
    assert_holds_its_level(false_alarms(design, draw), SAMPLES)


@pytest.mark.parametrize("options", [{}, {"sample_weight": WEIGHTS, "fixed_effects": UNIT}])
def test_under_a_null_the_estimate_is_the_coefficient_itself(options):
    tables = [run(x=X[:, :1], null=null, **options).tidy() for null in (0.0, 0.4)]
    assert_allclose(*(table[["estimate", "std_error"]] for table in tables))
    at_the_estimate = run(x=X[:, :1], null=tables[0]["estimate"], **options)
    assert at_the_estimate.statistic < 1e-9
