"""Sums, the adaptive test and pooled p-values, against plain loops on the same multipliers."""

import numpy as np
import plain_loops
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.api import add_constant
from statsmodels.stats.multitest import multipletests

import manyzeros as mz
from manyzeros.design.candidates.covariates import plain_covariates
from manyzeros.inference.methods import METHODS, make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.statistics.overall import STATISTICS
from manyzeros.simulation.warp import WarpSpeed
from samples import arrays

DRAWS, N, K = 39, 40, 6
Y, X, Z = arrays(n=N, k=K, effect=0.25)
CONTROLS = add_constant(Z)


def run(**options):
    return mz.max_test(Y, X, Z, **{"n_resamples": DRAWS} | options)


def looped(method, weights=None, groups=None):
    """The sample's statistics and then each draw's, as absolute values (1 + draws, k)."""
    rng, width = np.random.default_rng(0), N if groups is None else groups.max() + 1
    if method == "wild":
        normals = rng.standard_normal((DRAWS, N), dtype=np.float32)
        return np.abs(np.vstack(plain_loops.hill(Y, X, CONTROLS, weights, normals, method)))
    shuffles = np.sign(rng.random((DRAWS, width), dtype=np.float32) - 0.5)
    if method == "permutation":
        shuffles = np.random.default_rng(0).permuted(np.tile(np.arange(N), (DRAWS, 1)), axis=1)
    found = plain_loops.extension(Y, X, CONTROLS, weights, shuffles, method, groups)
    return np.abs(np.vstack(found))


def shares_at_or_above(values):
    return np.array([np.mean(values >= value * (1 - 1e-9)) for value in values])


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(
    ("method", "block"), [("corrected", None), ("corrected", 4), ("permutation", None)]
)
def test_sum_and_adaptive_match_a_plain_loop(method, block, weights):
    groups = None if block is None else np.arange(N) // block
    scores = looped(method, np.ones(K) if weights == "flat" else None, groups)
    options = {"method": method, "clusters": block, "weights": weights}
    sums, summed = (scores**2).sum(axis=1), run(statistic="sum", **options)
    assert_allclose([summed.statistic, *summed.null_distribution], sums, rtol=2e-5)
    assert summed.pvalue == shares_at_or_above(sums)[0]

    smaller = np.minimum(shares_at_or_above(sums), shares_at_or_above(scores.max(axis=1)))
    adaptive = run(statistic="adaptive", **options)
    assert_allclose([adaptive.statistic, *adaptive.null_distribution], -np.log10(smaller))
    assert adaptive.pvalue == np.mean(smaller <= smaller[0])


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
def test_a_wild_draws_sum_is_the_statistic_of_that_draw_as_an_outcome(weights):
    residuals = plain_loops.leave_off(Y, CONTROLS)
    expected = []
    for eta in [1, *np.random.default_rng(0).standard_normal((DRAWS, N), dtype=np.float32)]:
        drawn = plain_loops.leave_off(residuals * eta, CONTROLS)
        drawn *= np.linalg.norm(residuals) / np.linalg.norm(drawn)
        gains = 1 if weights == "flat" else plain_loops.inverse_se(drawn, X, CONTROLS)
        expected.append(N * np.sum((gains * plain_loops.slopes(drawn, X, CONTROLS)) ** 2))
    result = run(statistic="sum", weights=weights, method="wild")
    assert_allclose([result.statistic, *result.null_distribution], expected, rtol=2e-5)


@pytest.mark.parametrize("statistic", ["sum", "adaptive"])
@pytest.mark.parametrize("method", ["wild", "corrected"])
def test_flags_and_intervals_stay_the_maximums(statistic, method):
    plain, result = run(method=method), run(method=method, statistic=statistic)
    assert result.tidy().equals(plain.tidy()) and result.conf_int().equals(plain.conf_int())
    assert (result.maximum.statistic, result.maximum.pvalue) == (plain.statistic, plain.pvalue)
    assert result.maximum.critical_value(0.1) == plain.critical_value(0.1)
    assert plain.sum_of_squares is None and "not Hill's" in result.summary()
    for alpha in np.arange(1, 80) / 80:
        assert (result.statistic > result.critical_value(alpha)) == (result.pvalue <= alpha)


def test_an_unknown_statistic_or_a_sum_of_multiplier_draws_is_refused():
    with pytest.raises(mz.InputError, match="statistic must be one of"):
        run(statistic="mean")
    with pytest.raises(mz.InputError, match="adaptive statistic cannot be used with the multip"):
        run(statistic="adaptive", method="multiplier")


@pytest.mark.parametrize("method", ["wild", "corrected"])
def test_the_sum_holds_its_level_with_far_more_candidates_than_rows(method):
    rng = np.random.default_rng(0)
    covariates = plain_covariates(rng.standard_normal((40, 400)), rng.random((40, 2)), True)
    scheme = make_scheme(method, covariates)
    outcomes = covariates.projection.residuals(rng.standard_normal((400, 40)))
    pvalues = [bootstrap(scheme, each, None, 49, rng, statistic="sum").pvalue for each in outcomes]
    # Three standard errors.
    assert np.mean(np.array(pvalues) <= 0.2) == pytest.approx(0.2, abs=0.06)


@pytest.mark.parametrize("method", ["wild", "corrected"])
@pytest.mark.parametrize("effects", [1, 60])
def test_warp_speed_follows_the_real_test_for_every_statistic(method, effects):
    rng = np.random.default_rng(0)
    covariates = plain_covariates(rng.standard_normal((100, 60)), np.empty((100, 0)), True)
    signal = covariates.signal((np.arange(60) < effects).astype(float))
    signal *= (4 if effects == 1 else 5) / np.linalg.norm(signal)
    scheme = make_scheme(method, covariates)
    outcomes = covariates.projection.residuals(signal + rng.standard_normal((400, 100)))
    runs = [bootstrap(scheme, each, None, 99, rng, statistic="adaptive") for each in outcomes]
    for statistic in ("max", "sum", "adaptive"):
        real = np.mean([each.references[statistic].pvalue <= 0.05 for each in runs])
        warp = WarpSpeed(covariates, ["inverse_se"], method, 3000, 0, statistic).pvalues(signal)
        assert np.mean(warp <= 0.05) == pytest.approx(real, abs=0.1)


@pytest.mark.parametrize("method", ["wild", "corrected", "permutation"])
def test_unadjusted_p_is_the_share_of_pooled_scores_that_reach_it(method):
    scores = looped(method)
    if method == "wild":
        scores[0] = [abs(fit.tvalues[0]) for fit in plain_loops.fits(Y, X, CONTROLS)]
    table = run(method=method).tidy()
    # Scores are counted in bins a thousandth wide.
    least, most = (
        np.minimum([np.mean(scores >= each - gap) for each in scores[0]], table["pvalue_adjusted"])
        for gap in (0, 1.1e-3)
    )
    assert table["pvalue"].between(least, most).all()
    assert_allclose(table["qvalue"], multipletests(table["pvalue"], method="fdr_bh")[1])


def test_with_clusters_a_candidates_own_draws_set_a_floor_on_its_p():
    scores = looped("corrected", groups=np.arange(N) // 4)
    own = (scores[1:] >= scores[0] - 1e-9).sum(axis=0) / (DRAWS + 1)
    pooled = np.array([np.mean(scores >= observed - 1e-9) for observed in scores[0]])
    assert (own > pooled + 0.01).any() and (own < pooled).any()
    table = run(method="corrected", clusters=4).tidy()
    expected = np.minimum(np.maximum(own, pooled), table["pvalue_adjusted"])
    assert_allclose(table["pvalue"], expected, atol=0.005)


@pytest.mark.parametrize("method", METHODS)
def test_unadjusted_p_never_exceeds_the_adjusted_one(method):
    for seed in range(5):
        table = mz.max_test(*arrays(seed, k=2), method=method, n_resamples=199).tidy()
        assert (table["pvalue"] <= table["pvalue_adjusted"]).all()


def test_pooling_gives_no_p_below_what_few_clusters_allow():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 50))
    result = mz.max_test(x[:, 0] + rng.standard_normal(200), x, method="corrected", clusters=40)
    assert result.tidy()["pvalue"].min() == result.pvalue == 1 / 16


def test_q_values_find_more_than_adjusted_p_and_keep_their_rate():
    rng, shares, found = np.random.default_rng(0), [], np.zeros(2)
    for _ in range(60):
        y, x = rng.standard_normal(60), rng.standard_normal((60, 300))
        x[:, :40] += 0.5 * y[:, None]
        table = mz.max_test(y, x, method="corrected", n_resamples=199).tidy()
        flagged = table[["qvalue", "pvalue_adjusted"]].to_numpy() <= 0.1
        shares.append(flagged[40:, 0].sum() / max(flagged[:, 0].sum(), 1))
        found += flagged[:40].sum(axis=0)
    assert np.mean(shares) == pytest.approx(0.1 * 260 / 300, abs=0.03)
    assert found[0] > 1.3 * found[1]


@pytest.mark.parametrize("weights", ["flat", "standardised", np.arange(1, K + 1)], ids=str)
def test_scores_on_different_scales_are_not_pooled(weights):
    result = run(weights=weights)
    assert not result.has_qvalues and run().has_qvalues
    missing = result.tidy().isna()
    assert_array_equal(missing.all(), [False] * 5 + [True] * 2)
    assert missing.columns[4:].tolist() == ["std_error_robust", "pvalue", "qvalue"]


def test_power_and_calibration_take_the_statistic():
    x = np.random.default_rng(0).standard_normal((100, 100))
    options = {"effect": np.ones(100), "method": "corrected", "n_samples": 1000}
    power = {name: mz.local_power(x, statistic=name, **options).power(0.1) for name in STATISTICS}
    assert power["max"] + 0.2 < power["adaptive"] <= power["sum"] + 0.03

    options = {"n_samples": 40, "n_resamples": 19, "alpha": 0.5}
    for design in ({}, {"time_series": True}):
        plain, summed = (
            mz.check_calibration(Y, X, statistic=name, **options, **design).tidy()
            for name in ("max", "sum")
        )
        assert set(summed["method"]) == set(plain["method"]) - {"multiplier"}
        both = plain.merge(summed, on=["method", "errors"])
        assert (both["rate_x"] != both["rate_y"]).any()
