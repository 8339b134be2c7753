"""Every scheme against a plain loop that uses the same multipliers."""

from itertools import product

import numpy as np
import plain_loops
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import add_constant

import manyzeros as mz
from samples import arrays

DRAWS, SEED, N, K = 39, 7, 40, 6
GIVEN = np.linspace(0.5, 3, K)
WEIGHTS = pytest.mark.parametrize(
    ("weights", "numbers"),
    [("inverse_se", None), ("flat", np.ones(K)), (GIVEN, GIVEN)],
    ids=["inverse_se", "flat", "given"],
)


def normals(width):
    return np.random.default_rng(SEED).standard_normal((DRAWS, width), dtype=np.float32)


def signs(width):
    return np.sign(np.random.default_rng(SEED).random((DRAWS, width), dtype=np.float32) - 0.5)


def run(*data, **options):
    return mz.max_test(*data, **{"n_resamples": DRAWS, "seed": SEED} | options)


def assert_matches(result, observed, draws):
    maxima = np.abs(draws).max(axis=1)
    assert_allclose(result.tidy()["statistic"], observed, rtol=1e-9)
    assert_allclose(result.statistic, np.abs(observed).max(), rtol=1e-9)
    assert_allclose(result.null_distribution, maxima, rtol=2e-5)
    assert result.pvalue == (1 + np.sum(maxima >= np.abs(observed).max())) / (len(draws) + 1)
    assert_allclose(result.tidy()["pvalue_adjusted"], plain_loops.step_down(observed, draws))


@WEIGHTS
@pytest.mark.parametrize("method", ["wild", "multiplier"])
@pytest.mark.parametrize(("p", "intercept"), [(2, True), (2, False), (0, True), (0, False)])
def test_hills_bootstraps(weights, numbers, method, p, intercept):
    y, x, z = arrays(n=N, k=K, p=p)
    result = run(y, x, z if p else None, weights=weights, method=method, intercept=intercept)
    controls = np.column_stack([np.ones((N, int(intercept))), z])
    assert_matches(result, *plain_loops.hill(y, x, controls, numbers, normals(N), method))


@WEIGHTS
@pytest.mark.parametrize("method", ["corrected", "permutation"])
def test_extensions(weights, numbers, method):
    y, x, z = arrays(n=N, k=K)
    orders = np.random.default_rng(SEED).permuted(np.tile(np.arange(N), (DRAWS, 1)), axis=1)
    shuffles = signs(N) if method == "corrected" else orders
    expected = plain_loops.extension(y, x, add_constant(z), numbers, shuffles, method)
    assert_matches(run(y, x, z, weights=weights, method=method), *expected)


@pytest.mark.parametrize("method", ["wild", "multiplier"])
def test_hills_bootstraps_with_one_multiplier_per_cluster(method):
    y, x, z = arrays(n=N, k=K)
    groups = np.random.default_rng(1).permutation(N) % 11
    expected = plain_loops.hill(y, x, add_constant(z), None, normals(11)[:, groups], method)
    assert_matches(run(y, x, z, method=method, clusters=groups), *expected)


@WEIGHTS
@pytest.mark.parametrize(
    ("count", "fixed_effects"),
    [(50, False), (12, False), (12, True)],
    ids=["small clusters", "large clusters", "fixed effects"],
)
def test_corrected_with_clusters(weights, numbers, count, fixed_effects):
    y, x, z = arrays(n=110, k=K, p=4)
    groups = np.random.default_rng(1).permutation(110) % count
    if fixed_effects:
        z = np.column_stack([z, groups[:, None] == np.arange(1, count)])
    expected = plain_loops.extension(
        y, x, add_constant(z), numbers, signs(count), "corrected", groups
    )
    assert_matches(run(y, x, z, weights=weights, method="corrected", clusters=groups), *expected)


@pytest.mark.parametrize("count", [2, 5])
def test_few_clusters_give_the_exact_share_of_all_sign_patterns(count):
    y, x, z = arrays(n=N, k=K, effect=0.1)
    groups, patterns = np.arange(N) % count, np.array(list(product((1, -1), repeat=count)))
    observed, draws = plain_loops.extension(
        y, x, add_constant(z), None, patterns, "corrected", groups
    )
    result = run(y, x, z, method="corrected", clusters=groups, n_resamples=999)
    reached = np.abs(draws).max(axis=1) >= np.abs(observed).max() * (1 - 1e-9)
    assert (result.pvalue, result.pvalue_error) == (reached.mean(), 0)
    assert f"cannot fall below {2 / len(patterns):.2g}" in " ".join(result.notes)


def test_table_holds_the_usual_ols_estimates_and_standard_errors():
    y, x, z = arrays()
    fits, table = plain_loops.fits(y, x, add_constant(z)), run(y, x, z).tidy()
    assert_allclose(table["estimate"], [fit.params[0] for fit in fits], rtol=1e-9)
    assert_allclose(table["std_error"], [fit.bse[0] for fit in fits], rtol=1e-9)


def test_step_down_across_many_strips_and_tiles():
    rng, n, k = np.random.default_rng(2), 200, 2300
    shared = rng.standard_normal((n, 1))
    x = rng.standard_normal((n, k)) + shared * rng.random(k)
    y = shared[:, 0] + rng.standard_normal(n)
    squares = (x**2).sum(axis=0)
    expected = plain_loops.step_down(y @ x / squares, (y * normals(n)) @ x / squares)
    found = run(y, x, weights="flat", method="wild", intercept=False).tidy()["pvalue_adjusted"]
    assert len(np.unique(expected)) > 20
    assert_allclose(found, expected)
