"""The explorer's short cut along a power curve, against the point-by-point simulation."""

import numpy as np
import pytest

from manyzeros.design.build import make_design
from manyzeros.simulation.warp import ExpandedWarp, WarpSpeed
from samples import arrays


@pytest.mark.parametrize("units", [1.0, 1e-12, 1e12])
@pytest.mark.parametrize("intercept", [False, True])
def test_it_gives_the_same_pvalues_but_for_rounding(units, intercept, monkeypatch):
    y, candidates, controls = arrays(k=300)
    covariates = make_design(y, candidates * units, controls, intercept=intercept).covariates
    settings = covariates, ("inverse_se", "flat", "standardised"), "wild", 500, 0
    signal, scales = covariates.signal(np.eye(300)[0]), np.array([0, 0.3, 1, 15]) / units
    expected = np.array([WarpSpeed(*settings).pvalues(scale * signal) for scale in scales])
    monkeypatch.delattr(WarpSpeed, "pvalues")
    found = np.array(list(map(ExpandedWarp(*settings).along(signal), scales)))
    assert np.abs(found - expected).max() < 2.5 / 501 and np.mean(found != expected) < 0.01
