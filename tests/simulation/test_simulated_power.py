"""Power through the real test, against closed forms and plain simulations."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.special import expit
from scipy.stats import norm

import manyzeros as mz
from levels import assert_holds_its_level
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.reporting.text.simulated_power import EffectUnits, assumptions, simulated_finding
from manyzeros.simulation.planting import Planting
from manyzeros.simulation.simulated_power import PowerTest

N = 600
RNG = np.random.default_rng(0)
X, Z = RNG.standard_normal((N, 4)), RNG.standard_normal(N)
ARM, FIRM, YEAR = RNG.integers(2, size=N), np.arange(N) // 12, np.arange(N) % 12
TIMES, ENDS = RNG.exponential(size=(2, N))
OUTCOMES = {
    "logistic": {"y": (RNG.random(N) < 0.3) * 1.0},
    "poisson": {"y": RNG.negative_binomial(2, 0.4, N)},
    "cox": {"y": np.minimum(TIMES, ENDS), "event": 1 * (TIMES < ENDS)},
}
FIRST = np.eye(4)[0]
TEST = PowerTest("inverse_se", "corrected", "max", 0.05)


def planting(y, x=X, controls=None, clusters=None, effect=FIRST, **options):
    design = make_design(y, x, controls, clusters=clusters, options=DesignOptions(**options))
    return Planting(design, effect)


def finding(curve):
    units = EffectUnits.of(curve.planting.design, curve.planting.effect, 0)
    found = simulated_finding(curve, units, "inverse_se", "max", 0.8)
    return found.headline, found.detail


def allowance(rate, *counts):
    return 3 * np.sqrt(rate * (1 - rate) * sum(1 / count for count in counts))


@pytest.mark.parametrize("family", OUTCOMES)
def test_one_candidate_has_the_textbook_power(family):
    """Hsieh's formula for logistic, Schoenfeld's for Cox, and the quasi-Poisson one."""
    y = OUTCOMES[family]["y"]
    per_row = {"logistic": y.var(), "poisson": y.mean() ** 2 / y.var()}
    information = N * per_row.get(family, np.mean(TIMES < ENDS)) * X[:, 0].var()
    theta = (1.96 + norm.ppf(0.6)) / np.sqrt(information)
    own = planting(**OUTCOMES[family], x=X[:, :1], effect=np.ones(1), family=family)
    assert abs(TEST.rate(own, theta, 400)["power"] - 0.6) < allowance(0.6, 400)


@pytest.mark.parametrize("family", OUTCOMES)
def test_statsmodels_recovers_the_effect_planted_in_a_product(family):
    x = 50 + 10 * X + 5 * Z[:, None]
    own = planting(**OUTCOMES[family], x=x, controls=Z, family=family, treatment=ARM)
    draw, rng = own.outcomes(0.08), np.random.default_rng(1)
    columns = np.column_stack([x[:, 0] * ARM, x[:, 0], ARM, Z])
    estimates, totals = [], []
    for outcome in (draw(rng) for _ in range(40)):
        if family == "cox":
            model = sm.PHReg(outcome.values, columns, outcome.events)
        else:
            link = sm.families.Binomial() if family == "logistic" else sm.families.Poisson()
            model = sm.GLM(outcome.values, sm.add_constant(columns, prepend=False), link)
        estimates.append(model.fit().params[0])
        totals.append(np.sum(outcome.events if family == "cox" else outcome.values))
    assert abs(np.mean(estimates) - 0.08) < 3 * np.std(estimates) / np.sqrt(40)
    assert_allclose(np.mean(totals), OUTCOMES[family].get("event", own.design.outcome).sum(), 0.04)


def clustered_cases(rng, theta, x):
    latent = np.sqrt(0.4) * rng.standard_normal(50)[FIRM] + np.sqrt(0.6) * rng.standard_normal(N)
    return 1.0 * (norm.cdf(latent) < expit(theta * x[:, 0]))


def serial(rng, theta, x):
    return theta * x[:, 0] + lfilter([1], [1, -0.7], rng.standard_normal(N))


def with_main_effect(rng, theta, x):
    return 3 * x[:, 1] + theta * x[:, 0] * ARM + rng.standard_normal(N)


@pytest.mark.parametrize(
    ("world", "theta", "x", "options"),
    [
        (clustered_cases, 0.5, X[FIRM], {"family": "logistic", "clusters": FIRM}),
        (serial, 0.11, lfilter([1], [1, -0.5], X, axis=0), {"time_series": True}),
        (with_main_effect, 0.22, X, {"treatment": ARM, "adjust_main_effects": True}),
    ],
)
def test_power_is_that_of_a_plain_loop_over_max_test(world, theta, x, options):
    rng = np.random.default_rng(2)
    pvalues = [
        mz.max_test(world(rng, theta, x), x, n_resamples=499, seed=seed, **options).pvalue
        for seed in range(200)
    ]
    # Each pilot outcome has a noise of its own, so several are averaged.
    pilots = (planting(world(rng, 0, x), x, **options).with_measured_shares(0) for _ in range(5))
    tests = (PowerTest("inverse_se", "corrected", "max", 0.05, seed) for seed in range(5))
    found = [test.rate(each, theta, 60)["power"] for test, each in zip(tests, pilots, strict=True)]
    expected = np.mean(np.array(pvalues) <= 0.05)
    assert 0.3 < expected < 0.85
    assert abs(np.mean(found) - expected) < allowance(expected, 200, 300)


def test_no_effect_gives_the_level():
    designs = {
        "logistic": {"sample_weight": np.exp(Z / 2), "treatment": ARM},
        "poisson": {"exposure": np.exp(Z / 2), "fixed_effects": FIRM, "clusters": FIRM},
        "cox": {"entry": OUTCOMES["cox"]["y"] * ARM / 2, "fixed_effects": YEAR},
    }
    rates = []
    for family, options in designs.items():
        own = planting(**OUTCOMES[family], family=family, **options).with_measured_shares(0)
        rates.append(TEST.rate(own, 0.0, 400)["power"])
        assert abs(rates[-1] - 0.05) < allowance(0.05, 400)
    assert_holds_its_level(np.mean(rates), 1200)


def test_a_horizon_plants_the_effect_in_the_summed_candidate():
    own = planting(Z, time_series=True, horizon=6)
    y = own.outcomes(0.5)(np.random.default_rng(0)).values
    fit = sm.OLS(y[5:], sm.add_constant(np.convolve(X[:, 0], np.ones(6), "valid"))).fit()
    assert abs(fit.params[1] - 0.5) < 3 * fit.bse[1]


def test_rates_that_are_tighter_than_counts_stay_so():
    rates = OUTCOMES["poisson"]["y"] / 100
    y = planting(rates, family="poisson").outcomes(0.0)(np.random.default_rng(0)).values
    assert_allclose([y.mean(), y.std()], [rates.mean(), rates.std()], rtol=0.12)


def test_each_dimension_of_two_way_clusters_gets_its_own_share():
    rng, firm, year = np.random.default_rng(3), np.arange(N) // 20, np.arange(N) % 20
    by_firm = rng.standard_normal(30)
    y = (by_firm / by_firm.std())[firm] + rng.standard_normal(N)
    own = planting(y, clusters=firm, crossed_clusters=year).with_measured_shares(0)
    assert_allclose(own.shares, (0.5, 0.0), atol=0.07)


@pytest.fixture(scope="module")
def curve():
    shares = []
    options = {"family": "logistic", "n_samples": 100, "progress": shares.append}
    found = mz.local_power(10 * X, effect=-FIRST, **OUTCOMES["logistic"], **options)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)
    return found


def test_the_curve_spans_the_rise_and_brackets_its_answer(curve):
    table, (lower, upper) = curve.tidy(), curve.detectable_interval()
    assert table["scale"][0] == 0 and table["power"][1] < 0.5 and table["power"].max() > 0.95
    assert lower < curve.detectable() < upper
    assert curve.power(curve.detectable()) == pytest.approx(0.8, abs=0.005)
    assert curve.power(2 * table["scale"].max()) == 1
    assert not [note for note in curve.remarks if note.urgent]
    with pytest.raises(mz.InputError, match="change the sign of effect"):
        curve.power(-0.01)


def test_the_sentence_gives_the_ratio_per_deviation_and_all_that_it_rests_on(curve):
    headline, detail = finding(curve)
    deviation, events = 10 * X[:, 0].std(ddof=1), OUTCOMES["logistic"]["y"].sum()
    assert headline == (
        f"In simulations like the data (600 rows, about {events:.0f} events and 4 candidates), "
        "max-t has 80% power at the 5% level for an odds ratio of about "
        f"{np.exp(-curve.detectable() * deviation):.3f} on “x1”, per s.d. ({deviation:#.3g})."
    )
    assert f"Per unit, the odds ratio is {np.exp(-curve.detectable()):.3f}." in detail
    assert "Rows are independent." in assumptions(curve, 499)


def test_noise_that_the_simulation_lacks_is_measured_and_too_few_clusters_never_reach_power():
    x = X[:120]
    with pytest.warns(mz.AnalysisWarning, match="The real power is probably lower"):
        uneven = mz.local_power(x, effect=FIRST, y=Z[:120] * x[:, 0] ** 2, n_samples=100)
    assert "The real power is probably lower" in " ".join(uneven.notes)
    headline, _ = finding(uneven)
    assert headline.endswith("on “x1”. The real power is probably lower.")
    few = mz.local_power(
        x, effect=FIRST, y=Z[:120], clusters=YEAR[:120] % 3, method="corrected", n_samples=100
    )
    assert few.detectable() == np.inf
    headline, _ = finding(few)
    assert "does not reach 80% power" in headline


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": FIRM, "crossed_clusters": YEAR}, "two-way clusters without an outcome"),
        ({"y": Z, "sigma": 2.0}, "Leave out sigma"),
        ({"y": Z, "effect": np.zeros(4)}, "does not move the outcome"),
        ({"y": Z, "alpha": 0.0}, "alpha"),
        ({"y": Z, "time_series": True, "method": "wild"}, "Use the small-sample max-test"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(mz.InputError, match=message):
        mz.local_power(X, **{"effect": FIRST} | options)
