"""Simulated rates, against closed forms and within their Monte Carlo error."""

from dataclasses import fields
from inspect import signature

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import manyzeros as mz
from levels import (
    SAMPLES,
    allowance,
    assert_every_cell_holds_its_level,
    assert_holds_its_level,
    false_alarms,
)
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.explorer import Explorer, simulated_design
from manyzeros.simulation.nulls import autoregressive
from manyzeros.simulation.sample_size import power_against_rows
from samples import arrays


@pytest.mark.parametrize("method", ["wild", "multiplier", "corrected", "permutation"])
def test_power_with_one_candidate_and_many_rows_is_the_z_tests(method):
    x = np.random.default_rng(0).standard_normal((1000, 1))
    curve = mz.local_power(x, effect=[2.0], sigma=3.0, method=method)
    length = 2 * np.linalg.norm(x - x.mean()) / 3
    shifts = np.array([0, 1, 2, 3])
    expected = norm.sf(1.96 - shifts) + norm.sf(1.96 + shifts)
    # The pooled critical value is simulated too, which about doubles the error.
    assert_allclose(curve.power(shifts / length), expected, atol=2 * allowance(0.5, 4000))
    assert_allclose(curve.detectable(0.8) * length, 1.96 + norm.ppf(0.8), rtol=0.05)
    table = curve.tidy()
    assert_allclose(table["envelope"], norm.cdf(table["scale"] * length - norm.ppf(0.95)))


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize("dense", [False, True])
def test_quick_power_is_within_a_tenth_of_the_real_tests_on_skewed_candidates(weights, dense):
    rng, samples = np.random.default_rng(0), 400
    x = np.exp(0.7 * rng.standard_normal((60, 30)) + 0.5 * rng.standard_normal((60, 1)))
    effect = np.ones(30) if dense else np.eye(30)[0]
    curve = mz.local_power(x, effect=effect, weights=weights)
    # Power can level off early on skewed columns, so the point is set by the curve's own height.
    scale = curve.detectable(0.6 * curve.tidy()["power"].max())
    outcomes = scale * x @ effect + rng.standard_normal((samples, 60))
    real = np.mean(
        [
            mz.max_test(y, x, weights=weights, n_resamples=199, seed=seed).pvalue <= 0.05
            for seed, y in enumerate(outcomes)
        ]
    )
    assert abs(real - curve.power(scale)) < 0.1


def test_a_power_that_is_never_reached_is_infinite_not_extrapolated():
    x = np.random.default_rng(0).standard_normal((60, 20))
    x[:, 0] = np.arange(60) < 2
    curve = mz.local_power(x, effect=np.eye(20)[0], method="wild")
    assert curve.detectable(0.8) == np.inf
    assert curve.power(1e6) < 0.8


def test_the_papers_moment_and_rate():
    _, x, z = arrays()
    curve = mz.local_power(x, z, effect=np.ones(12), intercept=False, n_samples=100)
    moment = np.mean(
        [max((abs(zt).sum() + abs(xi)) ** 4 for xi in xt) for xt, zt in zip(x, z, strict=True)]
    )
    assert_allclose([curve.moment, curve.rate], [moment, np.sqrt(np.log(12) * moment / 40)])


def test_power_refuses_an_effect_that_does_nothing():
    with pytest.raises(mz.InputError, match="does not move the outcome"):
        mz.local_power(arrays()[1], effect=np.zeros(12))


def test_power_against_rows_follows_the_closed_form():
    covariates, controls = simulated_design(400, 1, 0, 0.0)
    explorer = Explorer(covariates, controls, 1.0, "one", 0, "wild", 0.05)
    powers = power_against_rows(explorer, 2 / covariates.lengths[0]).powers["inverse_se"]
    assert_allclose(powers, norm.sf(1.96 - 2 * np.sqrt(powers.index / 400)), atol=0.06)


@pytest.fixture(scope="module")
def awkward_rates():
    """Skewed candidates, ten controls, and errors whose spread follows a candidate."""
    rng = np.random.default_rng(0)
    x, z = np.exp(rng.standard_normal((100, 60))), rng.standard_normal((100, 10))
    y = x[:, 0] * rng.choice([-1, 1], 100) + 0.3 * rng.standard_normal(100)
    return mz.check_calibration(y, x, z, n_samples=SAMPLES, n_resamples=39).tidy()


def test_corrected_holds_its_level_under_every_error_shape(awkward_rates):
    rates = awkward_rates.query("method == 'corrected'")["rate"]
    assert len(rates) == 4
    for rate in rates:
        assert_holds_its_level(rate, SAMPLES)


def test_the_check_exposes_permutation_under_heteroskedasticity(awkward_rates):
    rates = awkward_rates.query("method == 'permutation'").set_index("errors")
    # The true rate is about 9% here. To expose it, the whole interval must lie above the level.
    assert rates.loc["heteroskedastic", "lower"] > 0.05
    assert_holds_its_level(rates.loc["normal", "rate"], SAMPLES)


def test_clusters_restore_the_level_that_ignoring_them_destroys():
    rng, groups = np.random.default_rng(0), np.arange(180) // 6
    x = rng.standard_normal((180, 20)) + rng.standard_normal((30, 20))[groups]

    def draw(rng):
        return rng.standard_normal(180) + rng.standard_normal(30)[groups]

    y = draw(rng)
    assert_holds_its_level(false_alarms(make_design(y, x, clusters=groups), draw), SAMPLES)
    assert false_alarms(make_design(y, x), draw) > 0.3


def test_the_check_leaves_out_permutation_with_clusters():
    table = mz.check_calibration(*arrays(), clusters=2, n_samples=20).tidy()
    assert set(table["method"]) == {"wild", "multiplier", "corrected"}


def test_the_check_shows_what_blocks_leave_of_serial_correlation_and_the_filter_removes():
    rng = np.random.default_rng(0)
    y, x = (autoregressive(rng.standard_normal(shape), 0.9) for shape in (150, (150, 20)))

    def serial_rate(samples=150, **options):
        table = mz.check_calibration(y, x, n_samples=samples, n_resamples=39, **options).tidy()
        return table.set_index(["method", "errors"]).loc[("corrected", "serially correlated")]

    assert serial_rate()["lower"] > 0.5
    assert serial_rate(clusters=3)["lower"] > 0.2
    assert_holds_its_level(serial_rate(SAMPLES, time_series=True)["rate"], SAMPLES)


@pytest.mark.parametrize(
    ("options", "shapes"),
    [
        ({"family": "logistic", "clusters": np.arange(120) // 3}, 2),
        ({"family": "poisson"}, 2),
        ({"family": "cox", "event": np.arange(120) % 3 > 0}, 2),
        ({"treatment": np.arange(120) % 2, "sample_weight": 20 + np.arange(120)}, 4),
    ],
    ids=["logistic", "poisson", "cox", "weighted trial"],
)
def test_the_check_follows_the_design(options, shapes):
    y, x, z = arrays(n=120)
    y = np.abs(y + np.random.default_rng(1).standard_normal(120)).round()
    y = y > 2 if options.get("family") == "logistic" else y
    table = mz.check_calibration(
        y, x, z, n_samples=SAMPLES // shapes, n_resamples=39, **options
    ).tidy()
    assert table["method"].tolist() == ["corrected"] * shapes
    assert_every_cell_holds_its_level(table["rate"], SAMPLES // shapes)
    assert (table["lower"] < 0.07).all()


def test_a_check_that_would_take_days_is_refused_with_its_estimate():
    with pytest.raises(mz.InputError, match="would take about .* hours"):
        mz.check_calibration(*arrays(), n_samples=100_000, n_resamples=1_000_000)


def test_power_with_weights_a_treatment_and_effects_is_the_z_tests():
    rng, n = np.random.default_rng(0), 1500
    x, arm, weights = rng.standard_normal(n), rng.integers(2, size=n), rng.lognormal(0, 0.5, n)
    effects = np.arange(n) % 5
    columns = np.column_stack([x * arm, x, arm, np.eye(5)[effects]])
    influence = np.linalg.solve(columns.T * weights @ columns, columns.T * weights)[0]
    options = {"treatment": arm, "sample_weight": weights, "fixed_effects": effects}
    found = mz.local_power(x, effect=[1], **options).detectable(0.8)
    assert_allclose(found, (1.96 + norm.ppf(0.8)) * np.linalg.norm(influence), rtol=0.05)


@pytest.mark.parametrize(
    "options", [{"family": "logistic"}, {"time_series": True}, {"shape": "curved"}]
)
def test_power_says_which_designs_it_cannot_follow(options):
    with pytest.raises(mz.InputError, match="Power cannot be worked out for"):
        mz.local_power(arrays()[1], effect=np.ones(12), **options)


def test_the_quick_curve_is_symmetric_and_has_no_interval():
    curve = mz.local_power(arrays()[1], effect=np.ones(12), n_samples=100)
    assert curve.power(-0.1) == curve.power(0.1)
    with pytest.raises(mz.InputError, match="Pass an outcome"):
        curve.detectable_interval()


@pytest.mark.parametrize("function", [mz.local_power, mz.check_calibration, mz.forward_selection])
def test_the_defaults_are_max_tests(function):
    theirs, ours = (signature(each).parameters for each in (mz.max_test, function))
    # Only `local_power` can do without y, and a check of many outcomes takes fewer draws for each.
    for name in (theirs.keys() & ours.keys()) - {"y", "n_resamples"}:
        assert ours[name].default == theirs[name].default, name


def test_every_design_argument_has_its_options_name():
    """`options_from` goes by name, and would pass over an argument that had another."""
    options = {each.name for each in fields(DesignOptions)}
    others = {*signature(make_design).parameters, "missing", "as_is", "weights", "method"}
    others |= {"statistic", "groups", "n_resamples", "seed"}
    assert signature(mz.max_test).parameters.keys() - options <= others


def test_the_designs_warnings_are_raised_once_at_the_callers_line():
    y, x, z = arrays(n=80)
    x[:50, 0] = np.nan
    options = {"missing": "drop_rows", "n_samples": 100}
    for run in (
        lambda: mz.local_power(x, z, effect=np.ones(12), **options),
        lambda: mz.check_calibration(y, x, z, n_resamples=19, **options),
    ):
        with pytest.warns(mz.AnalysisWarning) as caught:
            notes = run().notes
        expected = [note for note in notes if note.startswith("Warning: ")]
        assert [f"Warning: {each.message}" for each in caught] == expected
        assert {each.filename for each in caught} == {__file__}
