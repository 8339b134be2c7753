"""The controls on each candidate's own rows, against a least-squares fit for each."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.design import fitting
from manyzeros.design.controls import own_rows
from manyzeros.design.controls.own_rows import OwnRows
from manyzeros.design.controls.projection import project_off

N, ROWS = 120, np.arange(120)
RNG = np.random.default_rng(0)
LEVELS, SCALE = ROWS // 6, RNG.uniform(0.5, 2, N)
CONTROLS = np.column_stack([RNG.standard_normal((N, 18)), ROWS == 7, ROWS % 50 == 9])
SERIES = RNG.standard_normal((14, N))
# Fewer gaps than controls and more, then none, twins, lost dummies, a lost level, and no rows.
GAPS = np.vstack(
    [
        RNG.random((6, N)) < np.array([0.02, 0.05, 0.1, 0.15, 0.3, 0.5])[:, None],
        [ROWS < 0, ROWS % 17 == 0, ROWS % 17 == 0, ROWS == 7, ROWS % 50 == 9, LEVELS == 1],
        [ROWS < 60, ROWS >= 0],
    ]
)


@pytest.mark.parametrize(
    "limits", [{}, {"_BATCH_CELLS": 1}, {"_BATCH_CELLS": 1200, "_KEPT_CELLS": 500}], ids=str
)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("absorbs", [False, True])
def test_residuals_and_ranks_are_those_of_each_fit(absorbs, weighted, limits, monkeypatch):
    for name, limit in limits.items():
        monkeypatch.setattr(own_rows, name, limit)
    factor, scale = LEVELS if absorbs else None, SCALE if weighted else None
    projection = project_off(CONTROLS, True, factor, scale)[0]
    dense = np.column_stack([CONTROLS, np.eye(20)[LEVELS] if absorbs else np.ones(N)])
    dense *= SCALE[:, None] ** weighted
    block = OwnRows(projection, GAPS)
    idle, residuals = block.redundant_controls, block.residuals(SERIES)
    for series, gaps, found, lost in zip(SERIES, GAPS, residuals, idle, strict=True):
        coefficients, _, rank, _ = np.linalg.lstsq(dense[~gaps], series[~gaps], rcond=1e-8)
        assert_allclose(found, (series - dense @ coefficients) * ~gaps, atol=1e-9)
        assert lost == projection.rank - rank


@pytest.mark.parametrize("share", [0.01, 0.4])
def test_a_block_never_holds_a_square_of_the_controls_for_each_candidate(share, monkeypatch):
    monkeypatch.setattr(own_rows, "_KEPT_CELLS", 2**18)
    rng, (n, controls, candidates) = np.random.default_rng(0), (500, 150, 200)
    projection = project_off(rng.standard_normal((n, controls)), True)[0]
    gaps, series = rng.random((candidates, n)) < share, rng.standard_normal(n)
    tracemalloc.start()
    OwnRows(projection, gaps).residuals(series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * candidates * controls**2 / 2


def test_too_many_patterns_of_gaps_are_refused_and_a_shared_one_is_not(monkeypatch):
    monkeypatch.setattr(fitting, "MAX_OWN_ROWS_WORK", 20_000)
    y, candidates, controls = SERIES[0], SERIES[1:].T, CONTROLS[:, :18]
    options = {"missing": "own_rows", "n_resamples": 19}
    shared = np.where(ROWS[:, None] < 30, np.nan, candidates)
    shared[:, 0] = candidates[:, 0]
    assert mz.max_test(y, shared, controls, **options).n_candidates == 13
    scattered = np.where(np.random.default_rng(0).random(shared.shape) < 0.25, np.nan, candidates)
    with pytest.raises(mz.InputError, match="19 controls, .* each of 13 patterns of gaps"):
        mz.max_test(y, scattered, controls, **options)
