"""Candidates that are never held whole give the test that their dense frame gives."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import sparse

import manyzeros as mz
from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.build import make_design
from manyzeros.design.candidates import covariates
from manyzeros.design.options import DesignOptions
from manyzeros.inference.run import run_max_test
from samples import arrays

Y, DENSE, Z = arrays(n=60, k=30)
DENSE = np.where(DENSE > 1.5, DENSE, 0)
DENSE[:, 4], DENSE[7, 2], DENSE[9, 11] = 0, np.nan, np.inf
FRAME = pd.DataFrame(DENSE, columns=[f"x{number}" for number in range(1, 31)])


def on_disk(values, folder):
    np.save(folder / "x.npy", values)
    return np.load(folder / "x.npy", mmap_mode="r")


FORMS = {
    "array": lambda values, _: values,
    "memory map": on_disk,
    "csc": lambda values, _: sparse.csc_array(values),
    "csr matrix": lambda values, _: sparse.csr_matrix(values),
    "coo": lambda values, _: sparse.coo_array(values),
}


def assert_same_test(design, expected):
    found, wanted = (run_max_test(each, "flat", "corrected", 99, 0) for each in (design, expected))
    pd.testing.assert_frame_equal(found.tidy(), wanted.tidy(), rtol=1e-8)
    assert_allclose(found.null_distribution, wanted.null_distribution, rtol=1e-5)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rules": CandidateRules(fill_gaps=True)},
        {"options": DesignOptions(time_series=True, time=np.arange(60) * 7 % 60)},
    ],
    ids=["plain", "filled", "reordered"],
)
def test_a_matrix_of_any_form_is_its_frame(form, options, tmp_path, monkeypatch):
    expected = make_design(Y, FRAME, Z, **options)
    monkeypatch.setattr(covariates, "_CACHED_CELLS", 0)
    design = make_design(Y, FORMS[form](DENSE, tmp_path), Z, **options)
    assert design.notes == expected.notes and design.covariates.k == 28
    assert_same_test(design, expected)


@pytest.mark.parametrize("form", ["memory map", "csc"])
def test_leaving_a_column_out_makes_no_dense_copy(form, tmp_path, monkeypatch):
    values = np.where(np.random.default_rng(0).random((1000, 4000)) < 0.02, 1.0, 0.0)
    values[0, 0] = np.inf
    candidates = FORMS[form](values, tmp_path)
    monkeypatch.setattr(covariates, "_CACHED_CELLS", 0)
    monkeypatch.setattr(covariates, "_BLOCK_CELLS", 2**14)
    tracemalloc.start()
    design = make_design(np.arange(1000.0), candidates)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert design.covariates.k == 3999 and peak < values.nbytes / 3


def test_too_many_sparse_columns_are_refused_at_once():
    with pytest.raises(mz.InputError, match="3,000,000 candidates. The limit is"):
        mz.max_test(Y, sparse.csr_array((60, 3_000_000)))


@pytest.mark.parametrize("cached", [0, 10**6])
def test_products_made_on_demand_are_the_stored_ones(cached, monkeypatch):
    monkeypatch.setattr(covariates, "_CACHED_CELLS", cached)
    x = pd.DataFrame(arrays(n=60, k=3)[1], columns=list("abc")).assign(g=list("uvw") * 20)
    x.loc[3, "b"] = np.nan
    stored = pd.get_dummies(x, prefix_sep="=", dtype=float)
    centred = stored - stored.mean()
    for first, second in combinations(["a", "b", "c", "g=u", "g=v", "g=w"], 2):
        if not first.startswith("g="):
            stored[f"{first}:{second}"] = centred[first] * centred[second]
    design = make_design(Y, x.assign(constant=2.0), Z, options=DesignOptions(products=True))
    assert_same_test(design, make_design(Y, stored, Z))
    assert [note.code for note in design.remarks if note.urgent] == ["products"]


def test_an_interaction_is_found_wherever_its_factors_are_centred():
    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.standard_normal((300, 12))).add_prefix("x")
    y = 0.6 * x["x1"] * x["x2"] + rng.standard_normal(300)
    near, far = (mz.max_test(y, x + shift, products=True, n_resamples=199) for shift in (0, 50))
    assert far.tidy().query("pvalue_adjusted <= 0.05").index.tolist() == ["x1:x2"]
    assert_allclose(far.tidy()["estimate"], near.tidy()["estimate"])
    full = smf.ols("y ~ x1 * x2", (x + 50).assign(y=y)).fit()
    assert abs(far.tidy().loc["x1:x2", "estimate"] - full.params["x1:x2"]) < full.bse["x1:x2"]


def test_products_of_dummies_stay_dummies_and_only_the_tested_ones_are_counted():
    row = np.arange(60)
    x = pd.DataFrame({"a": row < 30, "b": row % 2, "c": row >= 28}).astype(float)
    rules, options = CandidateRules(min_count=5), DesignOptions(products=True)
    design = make_design(Y, x, Z, options=options, rules=rules)
    stored = x.assign(**{"a:b": x["a"] * x["b"], "b:c": x["b"] * x["c"]})
    assert_same_test(design, make_design(Y, stored, Z))
    assert any("include 2 products" in note.text for note in design.remarks)


def test_a_product_that_is_a_column_already_is_refused_until_its_factors_are_controls():
    x = pd.DataFrame(arrays(n=60, k=4)[1], columns=list("abcd"))
    x["a:b"], options = x["a"] * x["b"], DesignOptions(products=True)
    with pytest.raises(mz.InputError, match="“a:b” would be tested twice"):
        make_design(Y, x, options=options)
    design = make_design(Y, x.drop(columns=["a", "b"]), x[["a", "b"]], options=options)
    assert "a:b" in design.covariates.names


def test_too_many_products_are_refused_before_any_is_made():
    x = pd.DataFrame(np.zeros((60, 2500))).add_prefix("v")
    with pytest.raises(mz.InputError, match="products there would be 3,126,250"):
        make_design(Y, x, options=DesignOptions(products=True))
