"""What must not change a result, and what a result must always satisfy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint
from threadpoolctl import threadpool_limits

import manyzeros as mz
from manyzeros.design.candidates import covariates
from manyzeros.inference.methods import METHODS
from manyzeros.inference.pvalues import gumbel_density, holm, rejection_rate
from manyzeros.inference.resampling import loop
from samples import arrays

VARIANTS = [{"method": method} for method in METHODS]
VARIANTS += [{"method": "corrected", "clusters": size} for size in (2, 4)]
every_variant = pytest.mark.parametrize("options", VARIANTS, ids=str)
several_seeds = pytest.mark.parametrize("seed", range(3))


def run(*data, **options):
    return mz.max_test(*data, **{"n_resamples": 299} | options)


def assert_same(first, second, order=slice(None)):
    assert first.pvalue == second.pvalue
    assert_allclose(first.statistic, second.statistic, rtol=1e-6)
    assert_allclose(first.null_distribution, second.null_distribution, rtol=1e-4)
    adjusted = first.tidy()["pvalue_adjusted"].to_numpy()[order]
    assert_array_equal(adjusted, second.tidy()["pvalue_adjusted"])


@every_variant
@several_seeds
def test_column_order_does_not_matter(options, seed):
    y, x, z = arrays(seed, k=60)
    order = np.random.default_rng(seed).permutation(60)
    assert_same(run(y, x, z, **options), run(y, x[:, order], z[:, ::-1], **options), order)


@every_variant
@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
def test_controls_units_and_offsets_do_not_matter(options, weights):
    y, x, z = arrays(p=3)
    z = np.round(z * 1024) / 1024  # so that adding 1e9 loses no digit
    moved = z * [1e-9, 1e9, 1] + [1e-9, 0, 1e9]
    options = options | {"weights": weights}
    assert_same(run(y, x, z, **options), run(y, x, moved, **options))


@every_variant
@pytest.mark.parametrize("outcome_unit", [1e-30, -3, 1e30])
def test_inverse_se_weights_ignore_the_candidates_and_the_outcomes_units(options, outcome_unit):
    y, x, z = arrays()
    moved = (x + 100) * np.geomspace(1e-9, 1e9, x.shape[1])
    assert_same(run(y, x, z, **options), run((y - 50) * outcome_unit, moved, z, **options))


def test_flat_weights_depend_on_units_unless_standardised():
    y, x, z = arrays(effect=2)
    shrunk = x * np.where(np.arange(x.shape[1]) == 5, 1e-3, 1)
    before, after = (run(y, each, z, weights="flat") for each in (x, shrunk))
    assert_allclose(after.statistic, 1000 * abs(before.tidy()["statistic"]["x6"]))
    by_hand = run(y, x / x.std(axis=0, ddof=1), z, weights="flat")
    assert_same(by_hand, run(y, shrunk, z, weights="standardised"))


@every_variant
def test_a_non_zero_null_is_the_test_on_the_shifted_outcome(options):
    y, x, z = arrays()
    theta = np.linspace(-1, 1, x.shape[1])
    assert_same(run(y, x, z, **options), run(y + x @ theta, x, z, null=theta, **options))


@every_variant
def test_block_sizes_and_threads_do_not_change_the_result(options, monkeypatch):
    data = arrays(k=70)
    usual = run(*data, **options)
    sizes = {"TILE_COLUMNS": 9, "TILE_DRAWS": 17, "_CHUNK_NUMBERS": 3000}
    for name, size in (sizes | {"_KEPT_NUMBERS": 1500}).items():
        monkeypatch.setattr(loop, name, size)
    monkeypatch.setattr(covariates, "_BLOCK_CELLS", 1)
    monkeypatch.setattr(covariates, "_CACHED_CELLS", 0)
    with threadpool_limits(1):
        assert_same(usual, run(*data, **options))


def test_the_seed_fixes_the_draws():
    first, again, other = (run(*arrays(), seed=seed).null_distribution for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert not np.allclose(first, other)


@every_variant
def test_p_is_never_zero_and_says_when_it_is_at_its_floor(options):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((400, 5))
    result = run(x[:, 0] + rng.standard_normal(400), x, **options)
    assert result.pvalue == 1 / 300
    assert "More draws" in " ".join(result.notes)


@several_seeds
def test_the_critical_value_and_p_agree_at_every_level(seed):
    result = run(*arrays(seed, effect=0.3))
    for alpha in np.arange(1, 600) / 600:
        assert (result.statistic > result.critical_value(alpha)) == (result.pvalue <= alpha)


def test_progress_rises_to_one_and_can_cancel(monkeypatch):
    monkeypatch.setattr(loop, "TILE_COLUMNS", 3)
    shares = []
    run(*arrays(), method="wild", progress=shares.append)
    assert shares == sorted(shares) and shares[0] == 0
    # Four strips of draws, and then the intervals.
    assert shares[-5:] == pytest.approx([*np.linspace(0.1, 0.991, 5)[1:], 1])

    def cancel(share):
        raise KeyboardInterrupt(share)

    with pytest.raises(KeyboardInterrupt, match="0.0"):
        run(*arrays(), progress=cancel)


@pytest.mark.parametrize("layout", ["C", "F"])
def test_inputs_are_never_modified(layout):
    data = [np.array(each, order=layout) for each in arrays()]
    for each in data:
        each.flags.writeable = False
    assert_same(run(*data, null=0.1), run(*map(pd.DataFrame, arrays()), null=0.1))


def test_summary_states_the_result_and_marks_an_extension():
    result = run(*arrays(effect=2), method="corrected")
    assert f"p = {result.pvalue:.4g}" in result.summary()
    assert "not Hill's" in result.summary()


@several_seeds
def test_holm_matches_statsmodels(seed):
    pvalues = np.random.default_rng(seed).random(9) ** 3
    assert_allclose(holm(pvalues), multipletests(pvalues, method="holm")[1])


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_rejection_intervals_are_clopper_pearson(hits):
    found = rejection_rate(np.where(np.arange(50) < hits, 0.05, 0.051), 0.05)
    expected = (hits / 50, *proportion_confint(hits, 50, method="beta"))
    assert_allclose(list(found.values()), expected, atol=1e-12)


def test_gumbel_density_is_close_to_the_exact_law_for_large_k():
    from scipy.stats import norm

    grid, k = np.linspace(3, 9, 3001), 10**7
    exact = (1 - 2 * norm.sf(grid)) ** k
    assert np.abs(np.cumsum(gumbel_density(grid, k)) * 0.002 - exact).max() < 0.05
