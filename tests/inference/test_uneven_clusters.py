"""Candidates that are large in few clusters, or that vary along one of two dimensions."""

import numpy as np
import plain_loops
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from levels import SAMPLES, allowance
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.resampling import clustered
from manyzeros.simulation.repeats import RealTest

RNG, K = np.random.default_rng(0), 12


def panel(units, periods):
    return np.divmod(np.arange(units * periods), periods)


def dummies(labels, ones):
    return 1.0 * (RNG.random((labels.max() + 1, K)).argsort(axis=0) < ones)[labels]


def shocks(labels, shape, trend=1):
    """Errors that are mostly their cluster's."""
    return lambda rng: rng.normal(getattr(rng, shape)(size=labels.max() + 1)[labels] * trend, 0.3)


UNIT, PERIOD = panel(200, 4)
FIRM, YEAR = panel(24, 20)
WORLDS = {  # candidates, errors, clusters and further options
    "rare policies": (dummies(UNIT, 14), shocks(UNIT, "lognormal"), UNIT, {}),
    "rare adoptions beside skewed trends": (
        dummies(UNIT, 14) * (PERIOD > 1)[:, None],
        shocks(UNIT, "lognormal", PERIOD),
        UNIT,
        {"fixed_effects": np.c_[UNIT, PERIOD]},
    ),
    "two ways: rare policies": (
        dummies(UNIT, 14),
        shocks(UNIT, "lognormal"),
        UNIT,
        {"crossed_clusters": PERIOD},
    ),
    "two ways: candidates of the year": (
        RNG.standard_normal((20, K))[YEAR],
        shocks(YEAR, "normal"),
        FIRM,
        {"crossed_clusters": YEAR},
    ),
    "two ways: rare rows, normal errors": (
        dummies(np.arange(480), 8),
        lambda rng: rng.standard_normal(480),
        FIRM,
        {"crossed_clusters": YEAR},
    ),
    "two ways: rare rows": (
        dummies(np.arange(480), 15),
        lambda rng: rng.lognormal(size=480),
        FIRM,
        {"crossed_clusters": YEAR},
    ),
}


@pytest.mark.parametrize("world", WORLDS)
def test_false_alarms_do_not_pass_the_level(world):
    candidates, errors, clusters, options = WORLDS[world]
    y = errors(np.random.default_rng(1))
    design = make_design(y, candidates, clusters=clusters, options=DesignOptions(**options))
    test = RealTest("inverse_se", "corrected", 19).projecting(design.covariates, errors)
    assert np.mean(test.pvalues(SAMPLES, 0) <= 0.05) < 0.05 + allowance(0.05, SAMPLES)


@pytest.mark.parametrize(("rows", "widest"), [(2, 16), (12, 16), (12, 0)])
def test_each_expansion_of_the_pooled_variance_gives_the_plain_loops_draws(
    rows, widest, monkeypatch
):
    monkeypatch.setattr(clustered, "_WIDEST_EXPANSION", widest)
    rng = np.random.default_rng(2)
    groups = rng.permutation(np.r_[np.arange(40), rng.integers(40, size=40 * rows - 40)])
    x = rng.lognormal(size=(40, 3))[groups] + rng.standard_normal((len(groups), 3)) / 3
    y, z = rng.standard_normal((2, len(groups)))
    signs = np.sign(np.random.default_rng(0).random((19, 40), dtype=np.float32) - 0.5)
    controls = np.c_[np.ones_like(z), z]
    scores, draws = plain_loops.extension(y, x, controls, None, signs, "corrected", groups)
    result = mz.max_test(y, x, z, clusters=groups, method="corrected", n_resamples=19, seed=0)
    assert_allclose(result.tidy()["statistic"], scores, rtol=1e-6)
    assert_allclose(result.null_distribution, np.abs(draws).max(axis=1), rtol=1e-4)
