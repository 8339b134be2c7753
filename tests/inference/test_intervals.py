"""Simultaneous intervals are the coefficients that the max-test would not reject."""

import gc
import pickle
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from samples import arrays

N, K = 60, 5
RNG = np.random.default_rng(1)
LABELS = np.arange(N) // 3
DESIGNS = {
    **{name: {"method": name} for name in ("wild", "multiplier", "corrected", "permutation")},
    "wild, clusters": {"clusters": LABELS},
    "clusters": {"method": "corrected", "clusters": LABELS},
    "pooled clusters": {"method": "corrected", "clusters": 2},
    "five clusters": {"method": "corrected", "clusters": 12},
    "treatment": {"treatment": RNG.permutation(N) % 2},
    "sample weights": {"sample_weight": RNG.uniform(1, 5, N)},
    "fixed effects": {"fixed_effects": LABELS, "clusters": LABELS},
    "time series": {"time_series": True},
    "shifted null": {"method": "corrected", "null": 0.1},
}


def run(*data, **options):
    return mz.max_test(*data, **{"n_resamples": 99} | options)


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize("design", DESIGNS)
def test_some_interval_excludes_the_null_exactly_when_the_test_rejects(design, weights):
    options = DESIGNS[design]
    result, null = run(*arrays(n=N, k=K, effect=0.2), weights=weights, **options), 0.0
    null = options.get("null", null)
    estimates = result.tidy()["estimate"].to_numpy()
    for alpha in np.arange(1, 200) / 200:
        lower, upper = result.conf_int(alpha).to_numpy().T
        assert ((lower > null) | (upper < null)).any() == (result.pvalue <= alpha)
        assert ((lower <= estimates) & (estimates <= upper)).all()


@pytest.mark.parametrize("weights", ["inverse_se", "standardised"])
@pytest.mark.parametrize(
    "design",
    ["corrected", "permutation", "clusters", "pooled clusters", "sample weights", "fixed effects"],
)
def test_at_each_end_the_candidates_statistic_is_the_critical_value(design, weights):
    (y, x, z), options = arrays(n=N, k=K), DESIGNS[design] | {"weights": weights}
    result = run(y, x, z, **options)
    for position, ends in enumerate(result.conf_int(0.1).to_numpy()):
        moved = [run(y - end * x[:, position], x, z, **options).tidy() for end in ends]
        found = [table["statistic"].iloc[position] for table in moved]
        assert_allclose(found, result.critical_value(0.1) * np.array([1, -1]), rtol=2e-5)


@pytest.mark.parametrize("method", ["wild", "multiplier"])
def test_hills_intervals_are_the_estimate_and_the_critical_value_over_the_weight(method):
    result = run(*arrays(n=N, k=K), method=method)
    table = result.tidy()
    margins = result.critical_value(0.1) * table["std_error"] * np.sqrt((N - 4) / N)
    expected = np.column_stack([table["estimate"] - margins, table["estimate"] + margins])
    assert_allclose(result.conf_int(0.1), expected, atol=1e-5)


def test_a_rare_dummy_is_unbounded_and_never_excludes_a_null_that_it_accepts():
    unbounded = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = np.column_stack(
            [rng.standard_normal((40, 30)), np.eye(40)[:, :8] + np.eye(40)[:, 8:16]]
        )
        result = run(rng.standard_t(2, 40), x, method="corrected")
        lower, upper = result.conf_int().to_numpy().T
        accepted = result.tidy()["statistic"].abs() <= result.critical_value()
        assert (accepted == ((lower <= 0) & (upper >= 0))).all()
        assert np.isfinite(upper - lower)[:30].all()
        unbounded += np.isinf(upper - lower).sum()
    assert unbounded


@pytest.mark.parametrize("method", ["wild", "corrected"])
def test_too_few_draws_bound_nothing(method):
    intervals = run(*arrays(), method=method).conf_int(0.001)
    assert (intervals == [-np.inf, np.inf]).all(axis=None)


def test_other_families_and_impossible_levels_are_refused():
    y, x, z = arrays(n=N, k=K)
    result = run((y > np.median(y)).astype(int), x, family="logistic")
    assert not result.has_intervals
    with pytest.raises(mz.InputError, match="need a linear outcome, and this one is logistic"):
        result.conf_int()
    with pytest.raises(mz.InputError, match="alpha must lie between 0 and 1"):
        run(y, x, z).conf_int(95)


def test_a_result_does_not_hold_on_to_the_candidates():
    y, x, z = arrays(n=2000, k=100)
    result = run(y, x, z, method="corrected", statistic="adaptive", groups={"all": "*"})
    # The base model is fitted on request, so it keeps the outcome and the controls, and no more.
    assert len(pickle.dumps(replace(result, _base=None))) < x.nbytes / 20
    narrow = run(y, x[:, :1].copy(), z, method="corrected")
    assert len(pickle.dumps(result._base)) == len(pickle.dumps(narrow._base))
    data = weakref.ref(x)
    del x
    gc.collect()
    assert data() is None and np.isfinite(result.conf_int()).all(axis=None)
