"""The power explorer's numbers and words, and the judgement of a simulated rate."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest, chi2, ncx2, norm

from manyzeros import max_test
from manyzeros.design.build import make_design
from manyzeros.design.candidates.covariates import plain_covariates
from manyzeros.reporting.charts.power import power_chart
from manyzeros.reporting.text.power import dominant_row, power_finding, rows_sentence
from manyzeros.simulation.demonstrations import shared_effect_power
from manyzeros.simulation.explorer import (
    SIMULATED_CANDIDATES,
    SIMULATED_ROWS,
    Explorer,
    observed_design,
    shared_variance,
    simulated_design,
)
from manyzeros.simulation.false_alarms import standing
from manyzeros.simulation.sample_size import power_against_rows


def simulated(n, k, controls=0, shape="one", method="wild"):
    design = simulated_design(n, k, controls, 0.3)
    return Explorer(*design, 1.0, shape, 0, method, 0.05, correlation=0.3)


def detectable(n, k):
    return simulated(n, k).curves()["inverse_se"].detectable(0.8)


def test_the_detectable_effect_rises_with_k_and_falls_with_n_at_every_step():
    assert (np.diff([detectable(50, k) for k in SIMULATED_CANDIDATES]) > 0).all()
    assert (np.diff([detectable(n, 100) for n in SIMULATED_ROWS]) < 0).all()


def test_the_false_alarms_that_are_warned_of_are_the_real_tests():
    explorer = simulated(50, 200, controls=10)
    curves = explorer.curves()
    real = explorer.real_power(np.zeros(1), n_samples=500)["power"].iloc[0]
    assert curves["inverse_se"].power(0.0) == pytest.approx(real, abs=0.08) and real > 0.15
    finding = power_finding(explorer, curves, 0.8)
    assert [note.code for note in finding.notes] == ["false_alarms_as_power"]
    assert finding.try_corrected and "power for" not in finding.headline


def test_fewer_rows_do_not_seem_enough_because_of_false_alarms():
    explorer = simulated(50, 200, controls=15)
    curve = power_against_rows(explorer, 1.0)
    assert np.isnan(curve.powers["inverse_se"][50])
    assert rows_needed(explorer, 1.0) > 50


def rows_needed(explorer, theta, design=None):
    sentence = rows_sentence(power_against_rows(explorer, theta), explorer, design, 0.8)
    return int(
        re.search(r"needs (?:about|no more than) ([\d,]+) rows", sentence)[1].replace(",", "")
    )


@pytest.mark.parametrize("theta", [0.2, -0.02, 0.001])
def test_the_rows_needed_are_the_closed_forms_whatever_rows_one_starts_from(theta):
    def needed(n):
        design = simulated_design(n, 10, 0, 0.0)
        return rows_needed(Explorer(*design, 1.0, "one", 0, "wild", 0.05, correlation=0.0), theta)

    sidak = norm.isf((1 - 0.95 ** (1 / 10)) / 2)
    # 1,000 samples fix the critical value and the 80% point to 0.06 together: 3.5% of the rows.
    assert needed(50) == needed(1000) == pytest.approx(((sidak + norm.ppf(0.8)) / theta) ** 2, 0.12)


def own_data(extreme=0.0):
    rng = np.random.default_rng(0)
    candidates = rng.standard_normal((90, 20))
    candidates[41, 0] += extreme
    design = make_design(rng.standard_normal(90), candidates, rng.standard_normal((90, 2)))
    return Explorer(*observed_design(design), "one", 0, "wild", 0.01), design


def test_the_rows_sentence_can_be_quoted_alone():
    explorer, design = own_data()
    sentence = rows_sentence(power_against_rows(explorer, 0.25), explorer, design, 0.9)
    facts = ("0.250 on “x1”", "90% power", "1% level", "20 candidates", "2 controls", "Hill's")
    assert all(fact in sentence for fact in (*facts, f"s.d. {explorer.sigma:.2f}", "needs about"))
    assert "extreme" not in sentence and dominant_row(explorer, design) is None


def test_a_row_that_drives_the_curve_is_named():
    explorer, design = own_data(extreme=14)
    others = np.column_stack([np.ones(90), explorer.controls])
    values = explorer.covariates.raw(np.array([0]))[0]
    squares = (values - others @ np.linalg.lstsq(others, values)[0]) ** 2
    share = f"row {design.row_name(41)} holds {squares[41] / squares.sum():.0%} of the variation"
    assert share in dominant_row(explorer, design).text
    curve = power_against_rows(explorer, 1.0)
    assert "single extreme row" in rows_sentence(curve, explorer, design, 0.8)
    # Subsets without that row have power, and must not pass for enough.
    assert curve.powers["inverse_se"][90] < 0.8 and rows_needed(explorer, 1.0, design) > 90


@pytest.mark.parametrize(
    ("shape", "k", "words"),
    [
        ("one", 10, "on one candidate."),
        ("few", 10, "on each of 5 candidates."),
        ("few", 3, "on each of 3 candidates."),
        ("all", 10, "on each of 10 candidates."),
    ],
)
def test_the_headline_fits_the_shape_and_the_comparison_keeps_its_units(shape, k, words):
    explorer = simulated(100, k, shape=shape)
    finding = power_finding(explorer, explorer.curves(), 0.8)
    assert finding.headline.endswith(words)
    # Every column has an s.d. of 1, so the two weightings need about the same.
    texts = (finding.headline, finding.detail)
    own, flat = (float(re.search(r"coefficient of ([.\d]*\d)", text)[1]) for text in texts)
    assert flat == pytest.approx(own, rel=0.1)


@pytest.mark.parametrize("units", [1e-6, 1, 1e5])
def test_each_tick_gives_theta_and_c_without_help_from_the_title(units):
    controls = np.empty((60, 0))
    values = units * np.random.default_rng(0).standard_normal((60, 8))
    covariates = plain_covariates(values, controls, True)
    curves = Explorer(covariates, controls, 1.0, "one", 0, "wild", 0.05).curves()
    chart = power_chart(curves, 0.8)
    superscripts = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    assert "10" not in chart.x_title
    for theta, text in list(chart.x_ticks.items())[1:]:
        assert "e" not in text
        text = text.replace(",", "").replace(" × 10", "e").translate(superscripts)
        read = np.array(text.split("\nc = "), dtype=float)
        assert_allclose(read, [theta, theta / curves["flat"].rate], rtol=0.05)


@pytest.mark.parametrize(
    ("alarms", "samples", "expected"),
    [
        (1, 10, "unsure"),
        (0, 20, "unsure"),
        (10, 200, "unsure"),
        (50, 1000, "close"),
        (26, 200, "too_many"),
        (20, 1000, "too_few"),
    ],
)
def test_a_rate_is_judged_only_when_its_interval_can_tell(alarms, samples, expected):
    assert standing(*binomtest(alarms, samples).proportion_ci(), 0.05) == expected


@pytest.mark.parametrize("statistic", ["sum", "adaptive"])
def test_sums_find_many_small_effects_sooner_and_the_real_test_agrees(statistic):
    settings = (*simulated_design(300, 35, 0, 0.0), 1.0, "all", 0, "corrected", 0.05)
    explorer = Explorer(*settings, statistic=statistic)
    curves = explorer.curves()
    theta = curves["inverse_se"].detectable(0.8)
    assert Explorer(*settings).curves()["inverse_se"].power(theta) < 0.65
    assert_allclose(explorer.real_power(np.array([theta]))["power"].iloc[0], 0.8, atol=0.07)
    assert f"the {statistic} test" in power_finding(explorer, curves, 0.8).headline


@pytest.mark.parametrize("n_effects", [1, 50])
def test_the_lessons_sum_has_the_closed_form_and_its_adaptive_test_is_near_the_better(n_effects):
    powers = shared_effect_power(n_effects)
    exact = ncx2.sf(chi2.isf(0.05, 50), 50, powers.index**2 + 1e-9)
    assert_allclose(powers["sum"], exact, atol=0.05)
    shortfall = powers[["max", "sum"]].max(axis=1) - powers["adaptive"]
    assert shortfall.max() < 0.1 + 2 * np.sqrt(0.25 / 2000)  # two Monte Carlo errors


def test_the_curve_resolves_the_steep_rise_of_a_sum_over_many_rows():
    design = simulated_design(3000, 60, 0, 0.0)
    explorer = Explorer(*design, 1.0, "all", 0, "wild", 0.05, statistic="sum", correlation=0.0)
    theta = explorer.curves()["inverse_se"].detectable(0.5)
    # With so many rows the scores are nearly independent normals, whose squares sum to a χ².
    exact = ncx2.sf(chi2.isf(0.05, 60), 60, 60 * 3000 * theta**2)
    assert exact == pytest.approx(0.5, abs=0.1)


def test_power_with_clusters_is_that_of_the_real_test_on_errors_that_cluster_as_the_datas_do():
    rng, clusters = np.random.default_rng(0), np.arange(400) // 8

    def clustered(share):
        levels = rng.standard_normal(50)[clusters]
        return np.sqrt(share) * levels + np.sqrt(1 - share) * rng.standard_normal(400)

    candidates = np.column_stack([clustered(0.9) for _ in range(5)])
    design = make_design(clustered(0.6), candidates, clusters=clusters)
    shared = shared_variance(design)
    assert shared == pytest.approx(0.6, abs=0.15)
    explorer = Explorer(*observed_design(design), "one", 0, "corrected", 0.05, shared=shared)
    theta = explorer.curves()["inverse_se"].detectable(0.8)
    outcomes = (theta * candidates[:, 0] + explorer.sigma * clustered(shared) for _ in range(200))
    tests = (max_test(y, candidates, clusters=clusters, n_resamples=199) for y in outcomes)
    assert np.mean([each.pvalue <= 0.05 for each in tests]) == pytest.approx(0.8, abs=0.085)
    assert replace(explorer, shared=0.0).curves()["inverse_se"].detectable(0.8) < 0.6 * theta
