"""What the Power page quotes for a simulated design holds for the real test on fresh samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, t, truncnorm

from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import plain_covariates
from manyzeros.hill import hill_test
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.reporting.text.power import rows_caption, rows_sentence
from manyzeros.simulation.explorer import (
    Explorer,
    observed_design,
    simulated_design,
    typical_candidate,
)
from manyzeros.simulation.local_alternatives import Cell, moment
from manyzeros.simulation.sample_size import power_against_rows

SAMPLES = 400
# Three standard errors at 80%, of 400 real tests and of 1,000 outcomes against pooled draws.
ALLOWANCE = 3 * np.sqrt(0.16 / SAMPLES + 2 * 0.16 / 1000)
BEARERS = {"one": 1, "few": 5, "all": None}


def explorer(n, k, shape, correlation, method="corrected"):
    design = simulated_design(n, k, 0, correlation)
    return Explorer(*design, 1.0, shape, 0, method, 0.05, correlation=correlation)


def real_power(n, k, shape, correlation, theta, method="corrected"):
    rng, rejections = np.random.default_rng(5), 0
    for _ in range(SAMPLES):
        x = np.sqrt(1 - correlation) * rng.standard_normal((n, k))
        x += np.sqrt(correlation) * rng.standard_normal((n, 1))
        y = theta * x[:, : BEARERS[shape]].sum(axis=1) + rng.standard_normal(n)
        scheme = make_scheme(method, plain_covariates(x, np.empty((n, 0)), True))
        rejections += bootstrap(scheme, y - y.mean(), None, 199, rng).pvalue <= 0.05
    return rejections / SAMPLES


@pytest.mark.parametrize("shape", BEARERS)
@pytest.mark.parametrize("correlation", [0.0, 0.3])
@pytest.mark.parametrize("method", ["corrected", "wild"])
def test_the_quoted_effect_and_rows_have_the_quoted_power(shape, correlation, method):
    simulated = explorer(100, 10, shape, correlation, method)
    theta = simulated.curves()["inverse_se"].detectable(0.8)
    rows = round(power_against_rows(simulated, 0.7 * theta).needed("inverse_se", 0.8))
    for n, effect in ((100, theta), (rows, 0.7 * theta)):
        real = real_power(n, 10, shape, correlation, effect, method)
        assert real == pytest.approx(0.8, abs=ALLOWANCE)


def test_no_lucky_design_passes_for_power_when_every_candidate_has_an_effect():
    powers = power_against_rows(explorer(50, 200, "all", 0.0), 1.0).powers["inverse_se"]
    assert (np.diff(powers) > -0.05).all()
    for n in (38, 150):
        assert powers[n] == pytest.approx(real_power(n, 200, "all", 0.0, 1.0), abs=ALLOWANCE)


def test_a_larger_effect_stands_in_for_more_rows_when_it_is_spread_thin():
    k, theta = 35, 0.02
    curve = power_against_rows(explorer(100, k, "all", 0.0), theta)
    rows = curve.needed("inverse_se", 0.8)
    # So many rows make the scores independent normals.
    bar, mean = norm.isf((1 - 0.95 ** (1 / k)) / 2), theta * np.sqrt(rows / (1 + k * theta**2))
    exact = 1 - (norm.cdf(bar - mean) - norm.cdf(-bar - mean)) ** k
    assert rows > curve.most_simulated and exact == pytest.approx(0.8, abs=ALLOWANCE)


def test_the_pages_own_check_draws_a_new_design_for_every_sample():
    check = explorer(38, 200, "all", 0.0).real_power(np.array([1.0]), n_samples=200)
    real = real_power(38, 200, "all", 0.0, 1.0)
    assert check["lower"].iloc[0] < real < check["upper"].iloc[0]


@pytest.mark.parametrize("statistic", ["sum", "adaptive"])
@pytest.mark.parametrize("correlation", [0.0, 0.3])
def test_sums_from_different_designs_can_be_pooled(statistic, correlation):
    summing = replace(explorer(50, 100, "few", correlation), statistic=statistic)
    curves = summing.curves()
    theta = curves["flat"].detectable(0.5)
    for row in summing.in_population(50).real_power(np.array([theta]), SAMPLES, 199).itertuples():
        # A rate near a half has 1.25 times the error of one at 80%.
        assert curves[row.weights].power(theta) == pytest.approx(row.power, abs=1.25 * ALLOWANCE)


def test_copies_of_a_few_rows_do_not_turn_chance_correlations_into_power():
    rng = np.random.default_rng(0)
    design = make_design(rng.standard_normal(60), rng.standard_normal((60, 300)))
    own = Explorer(*observed_design(design), "all", 0, "corrected", 0.05)
    curve = power_against_rows(own, 0.2)
    assert "needs more than" in rows_sentence(curve, own, design, 0.8)
    assert "chance correlations" in rows_caption(curve, own)
    assert real_power(curve.powers.index[-1], 300, "all", 0.0, 0.2) < 0.8


def test_the_page_opens_on_a_candidate_that_no_row_dominates():
    rng = np.random.default_rng(0)
    y, x = rng.standard_normal(90), rng.standard_normal((90, 4))
    assert typical_candidate(make_design(y, x)) == 0
    x[[3, 7], [0, 1]] = 15
    assert typical_candidate(make_design(y, x)) == 2
    x[[9, 11], [2, 3]] = 30, 10
    assert typical_candidate(make_design(y, x)) == 3


LAWS = {"bounded": truncnorm(-2.5, 2.5), "normal": norm(), "heavy": t(5, scale=np.sqrt(0.6))}


@pytest.mark.parametrize("tails", LAWS)
def test_the_fourth_moment_of_the_largest_candidate(tails):
    law = LAWS[tails]
    assert moment(1, tails) == pytest.approx(law.moment(4), rel=1e-3)
    expected = law.expect(lambda x: 2 * 50 * x**4 * (1 - 2 * law.sf(x)) ** 49, lb=0)
    assert moment(50, tails) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("tails", "drift"), [("bounded", 0.4), ("normal", 0.3), ("heavy", 0.12)])
@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
def test_local_power_is_that_of_the_papers_test_on_fresh_samples(tails, drift, weights):
    cell, rng, rejections = Cell(100, 50, tails, weights), np.random.default_rng(2), 0
    theta = drift * np.sqrt(np.log(50) * moment(50, tails) / 100)
    for seed, x in enumerate(LAWS[tails].rvs((SAMPLES, 100, 50), random_state=rng)):
        y = theta * x[:, 0] + rng.standard_normal(100)
        test = hill_test(y, x, np.empty((100, 0)), weights == "flat", 199, seed)
        rejections += test.pvalue <= 0.05
    assert cell.power(drift * cell.rate) == pytest.approx(rejections / SAMPLES, abs=ALLOWANCE)
