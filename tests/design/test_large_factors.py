"""Factors with many levels take sparse paths, which must give what their dense dummies give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.controls import encoding
from manyzeros.design.controls.absorbing import TwoFactors
from manyzeros.design.options import DesignOptions

N = 900
RNG = np.random.default_rng(2)
WORKER = RNG.integers(200, size=N)
FIRM = RNG.integers(60, size=N) + 60 * (WORKER % 2)  # two sets of firms that share no worker
X, Z = RNG.standard_normal((N, 5)), RNG.standard_normal((N, 2))
Y = 0.1 * X[:, 0] + Z[:, 0] + RNG.standard_normal(120)[FIRM] + RNG.standard_normal(N)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "wild", "independent_rows": True},
        {"sample_weight": RNG.uniform(0.2, 3, N), "treatment": RNG.integers(2, size=N)},
        {"clusters": WORKER},
        {"clusters": FIRM // 5},
    ],
)
def test_a_second_large_effect_is_its_dummies(options, monkeypatch):
    effects = np.c_[WORKER, FIRM, np.arange(N) % 4]
    design = make_design(Y, X, Z, options=DesignOptions(fixed_effects=effects))
    assert isinstance(design.covariates.projection.absorbed, TwoFactors)
    found = mz.max_test(Y, X, Z, fixed_effects=effects, n_resamples=99, **options)
    monkeypatch.setattr(encoding, "LARGE_SECOND_FACTOR", N)
    expected = mz.max_test(Y, X, Z, fixed_effects=effects, n_resamples=99, **options)
    assert_allclose(found.tidy(), expected.tidy(), rtol=1e-6)
    assert_allclose(found.null_distribution, expected.null_distribution, rtol=1e-4)
    assert_allclose(found.base_model(), expected.base_model(), rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("family", ["poisson", "logistic"])
def test_counts_and_weighted_odds_absorb_a_second_effect_too(family, monkeypatch):
    rng, rows = np.random.default_rng(0), np.arange(2000)
    effects = np.c_[rows % 20, rng.integers(15, size=2000)]
    x, z = rng.standard_normal((2, 2000, 3))
    counts = rng.poisson(np.exp(0.1 * x[:, 0] + 0.3 * z[:, 0] + np.sin(effects).sum(axis=1) / 2))
    y, options = counts, {"family": family, "fixed_effects": effects}
    if family == "logistic":
        y, options["sample_weight"] = counts > 0, rng.uniform(0.5, 2, 2000)
    expected = mz.max_test(y, x, z, n_resamples=99, independent_rows=True, **options)
    monkeypatch.setattr(encoding, "LARGE_SECOND_FACTOR", 10)
    design = make_design(y, x, z, options=DesignOptions(**options))
    assert isinstance(design.covariates.projection.absorbed, TwoFactors)
    found = mz.max_test(y, x, z, n_resamples=99, independent_rows=True, **options)
    assert found.tidy()["refitted"].all() and found.notes == expected.notes
    assert_allclose(found.tidy().astype(float), expected.tidy().astype(float), rtol=1e-6)
    assert_allclose(found.null_distribution, expected.null_distribution, rtol=1e-4)
    assert_allclose(found.base_model(), expected.base_model(), rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(
    ("sizes", "absorbed", "note"),
    [
        ((10, 6), True, "refits"),
        ((100, 12), False, "conditional_ratios"),
        ((110, 100), True, "no_ratios"),
    ],
)
def test_odds_ratios_keep_their_dummies_only_for_a_conditional_fit(
    sizes, absorbed, note, monkeypatch
):
    rng, rows = np.random.default_rng(0), np.arange(2000)
    effects = np.c_[rows % sizes[0], rng.permutation(rows) % sizes[1]]
    y, x = rng.integers(2, size=2000), rng.standard_normal((2000, 2))
    options = {"family": "logistic", "fixed_effects": effects, "independent_rows": True}
    expected = mz.max_test(y, x, n_resamples=99, **options)
    monkeypatch.setattr(encoding, "LARGE_SECOND_FACTOR", 5)
    design = make_design(y, x, options=DesignOptions(**options))
    assert isinstance(design.covariates.projection.absorbed, TwoFactors) == absorbed
    found = mz.max_test(y, x, n_resamples=99, **options)
    assert note in [each.code for each in found.remarks] and found.notes == expected.notes
    assert_allclose(found.tidy().astype(float), expected.tidy().astype(float), rtol=1e-6)
    if not absorbed:
        monkeypatch.setattr(encoding, "MAX_CONDITIONAL_WORK", 2000 * 11**2)
        with pytest.raises(mz.InputError, match=r"has 12 levels.* can have 11"):
            mz.max_test(y, x, n_resamples=99, **options)


def test_separation_is_told_beside_two_absorbed_effects(monkeypatch):
    monkeypatch.setattr(encoding, "LARGE_SECOND_FACTOR", 1)
    rng, rows = np.random.default_rng(0), np.arange(N)
    first, counts = rows % 6, rng.poisson(3, N) + 1
    # Two blocks of levels, linked only by a few rows that all count zero.
    second = np.where(rows < 12, 2, 2 * (first > 2) + rows // 6 % 2)
    zeros = (rows < 12) & (first <= 2)
    options = {"family": "poisson", "n_resamples": 99, "independent_rows": True}
    with pytest.raises(mz.InputError, match="Separation: a combination of the fixed effects"):
        mz.max_test(counts * ~zeros, X, Z, fixed_effects=np.c_[first, second], **options)
    options["fixed_effects"] = np.c_[first, rows % 5]
    with pytest.raises(mz.InputError, match="Separation: the control .*flag"):
        mz.max_test(counts * ~zeros, X, pd.DataFrame({"z": Z[:, 0], "flag": zeros}), **options)
    result = mz.max_test(counts * ~zeros, np.c_[X[:, 0], zeros], Z, **options)
    assert result.tidy()["refitted"].tolist() == [True, False]


@pytest.mark.parametrize("weights", [None, np.linspace(1, 3, N)])
def test_a_second_large_effect_is_inverted_only_where_it_can_report(weights, monkeypatch):
    real, listeners = TwoFactors._inverted, []

    def noted(self, progress):
        listeners.append(progress)
        return real(self, progress)

    monkeypatch.setattr(TwoFactors, "_inverted", noted)
    options, shares = {"fixed_effects": np.c_[WORKER, FIRM], "sample_weight": weights}, []
    mz.max_test(Y, X, Z, n_resamples=99, progress=shares.append, **options)
    assert len(listeners) == 1 + (weights is not None) and all(listeners)
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    "options", [{}, {"statistic": "adaptive", "weights": "flat"}, {"clusters": 9}]
)
@pytest.mark.parametrize("form", ["matrix", "category"])
def test_sparse_candidates_stay_sparse_in_hills_draws(form, options):
    dense = np.c_[np.eye(120)[FIRM], X[:, 0]]
    y = np.where(np.arange(N) == 3, np.nan, Y - np.bincount(FIRM, Y)[FIRM] / 9)
    given = pd.DataFrame({"firm": pd.Categorical(FIRM), "x": X[:, 0]})
    given = sparse.csc_array(dense) if form == "matrix" else given
    assert make_design(y, given, Z).covariates.sparse_rows is not None
    found, expected = (mz.max_test(y, x, Z, n_resamples=199, **options) for x in (given, dense))
    assert found.pvalue == expected.pvalue
    assert_allclose(found.maximum.null_distribution, expected.maximum.null_distribution, rtol=1e-4)
    assert_allclose(found.tidy()["estimate"], expected.tidy()["estimate"])
