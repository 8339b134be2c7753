"""A whole power curve from one set of products, against the real test of each outcome."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from manyzeros.design.build import make_design
from manyzeros.inference.methods import make_scheme
from manyzeros.inference.resampling.bootstrap import bootstrap
from manyzeros.inference.resampling.paired import paired_statistics
from manyzeros.inference.weights import score_weights
from manyzeros.simulation.warp import WarpSpeed, mixed
from samples import arrays


@pytest.mark.parametrize("units", [1.0, 1e-12, 1e12])
@pytest.mark.parametrize("method", ["wild", "multiplier", "permutation", "corrected"])
def test_all_scales_at_once_give_the_pvalues_of_each_in_turn(method, units):
    y, candidates, controls = arrays(k=300)
    covariates = make_design(y, candidates * units, controls).covariates
    warp = WarpSpeed(covariates, ("inverse_se", "flat", "standardised"), method, 500, 0)
    signal, scales = covariates.signal(np.eye(300)[0]), np.array([0, 0.3, 1, 15]) / units
    found, expected = warp.along(signal, scales), [warp.pvalues(s * signal) for s in scales]
    assert np.abs(found - expected).max() < 2.5 / 501 and np.mean(found != expected) < 0.01


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(
    ("method", "clusters"),
    [("wild", None), ("permutation", None), ("corrected", None), ("corrected", 2)],
)
def test_each_mix_sets_its_statistics_against_the_real_tests_first_draw(method, clusters, weights):
    y, candidates, controls = arrays()
    design = make_design(y, candidates, controls, clusters=clusters)
    scheme, gains = (
        make_scheme(method, design.covariates),
        score_weights(design.covariates, weights),
    )
    series = np.array([design.residuals, design.covariates.signal(np.arange(12.0))])
    mixes = np.array([[1, 0], [0.6, 0.05], [0.2, -0.1]])
    multipliers = scheme.multipliers(np.random.default_rng(0), 1)
    singles = mixes.astype("f4"), list(series.astype("f4")[:, None])
    found = paired_statistics(scheme, [gains], True, *singles, multipliers)[:, :, 0, :, 0]
    for mix, pairs in zip(mixes, np.moveaxis(found, -1, 0), strict=True):
        real = bootstrap(scheme, mix @ series, gains, 19, np.random.default_rng(0), statistic="sum")
        for name, (statistic, draw) in zip(("max", "sum"), pairs, strict=True):
            reference = real.references[name]
            expected = reference.statistic / reference.null_distribution[0]
            assert_allclose(statistic / draw, expected, rtol=1e-4)


@pytest.mark.parametrize("clusters", [None, 8, np.arange(40) % 30])
def test_an_outcomes_maxima_depend_on_neither_its_batch_nor_the_pairs_skipped(clusters):
    y, candidates, controls = arrays(k=2500)
    covariates = make_design(y, candidates, controls, clusters=clusters).covariates
    scheme, rng = make_scheme("corrected", covariates), np.random.default_rng(0)
    noise = covariates.projection.residuals(rng.standard_normal((400, 40), np.float32))
    direction, multipliers = covariates.partialled(slice(1)), scheme.multipliers(rng, 400)

    def maxima(count, with_sums):
        outcomes = mixed(noise[:count], direction.astype("f4"), np.array([0, 2, 5, 100]))
        return paired_statistics(scheme, [None], with_sums, *outcomes, multipliers[:count])[0]

    every_pair = maxima(400, with_sums=True)
    assert_allclose(maxima(400, with_sums=False), every_pair, rtol=1e-4)
    assert_allclose(maxima(50, with_sums=False), every_pair[..., :50], rtol=1e-4)
