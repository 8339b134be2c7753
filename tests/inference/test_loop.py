"""Neither the workers nor the bound on the variances may change a result."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import manyzeros as mz
from manyzeros import threads
from manyzeros.design.build import make_design
from manyzeros.inference.resampling import loop, tiles
from manyzeros.inference.run import run_max_test, run_max_tests
from manyzeros.inference.statistics import pooled
from samples import arrays

N = 120
DATA = arrays(n=N, k=600, effect=0.3)
GROUPS = {"a": "x1*", "b": "x?", "c": "*7"}


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    for name, size in {"TILE_COLUMNS": 50, "TILE_DRAWS": 40, "_WORTH_SHARING": 0}.items():
        monkeypatch.setattr(loop, name, size)
    monkeypatch.setattr(pooled, "pooled_draws", lambda _: 30)


def run(data=DATA, **options):
    return mz.max_test(*data, **{"n_resamples": 199, "method": "corrected"} | options)


@pytest.mark.parametrize("method", ["wild", "corrected"])
@pytest.mark.parametrize("options", [{}, {"statistic": "adaptive", "clusters": 4}], ids=str)
def test_any_number_of_workers_gives_the_very_same_numbers(method, options, monkeypatch):
    monkeypatch.setattr(loop, "_CHUNK_NUMBERS", 12_000)
    results = []
    for count in (1, 2, 7):
        monkeypatch.setattr(loop, "worker_count", lambda count=count: count)
        with threadpool_limits(1):
            results.append(run(method=method, groups=GROUPS if options else None, **options))
    for result in results[1:]:
        assert_array_equal(result.null_distribution, results[0].null_distribution)
        assert result.tidy().equals(results[0].tidy())
        assert not options or result.by_group().equals(results[0].by_group())


@pytest.mark.parametrize("dummies", [False, True])
@pytest.mark.parametrize("design", ["rows", "pairs", "large clusters", "cox"])
def test_the_bound_leaves_maxima_and_adjusted_p_as_they_are(design, dummies, monkeypatch):
    y, x, z = DATA
    data = y, (x > np.quantile(x, 0.93, axis=0)) * 1.0 if dummies else x, z
    options = {"rows": {}, "pairs": {"clusters": 2}, "large clusters": {"clusters": 8}}.get(design)
    if options is None:
        data, options = (np.exp(y), *data[1:]), {"family": "cox", "event": np.arange(N) % 3 > 0}
    monkeypatch.setattr(tiles, "_DENSE_SHARE", -1)
    whole = run(data, **options)
    spare, spared = tiles._spare, []
    monkeypatch.setattr(tiles, "_DENSE_SHARE", 1)
    monkeypatch.setattr(tiles, "_spare", lambda *args: spared.append(spare(*args)) or spared[-1])
    bounded = run(data, **options)
    assert spared and all(spared)
    assert_allclose(bounded.null_distribution, whole.null_distribution, rtol=3e-6)
    assert bounded.tidy().equals(whole.tidy())


def test_cancelling_stops_the_workers_and_restores_blas(monkeypatch):
    def cancel(share):
        if share > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "worker_count", lambda: 3)
    with threadpool_limits(2):
        before = threading.active_count(), threadpool_info()
        with pytest.raises(KeyboardInterrupt):
            run(progress=cancel)
        assert (threading.active_count(), threadpool_info()) == before


def test_workers_start_no_workers_of_their_own(monkeypatch):
    monkeypatch.setattr(threads, "_blas_threads", lambda: 4)
    assert threads.worker_count() == 4
    assert threads.in_parallel(lambda _: threads.worker_count(), range(3), 10**9) == [1, 1, 1]
    with threads.one_thread():
        assert threads.worker_count() == 1


def test_methods_run_together_are_each_as_if_run_alone():
    design, shares = make_design(*DATA), []
    together = run_max_tests(
        design, "inverse_se", ["wild", "corrected"], 99, 3, shares.append, groups=GROUPS
    )
    for method, result in together.items():
        alone = run_max_test(design, "inverse_se", method, 99, 3, groups=GROUPS)
        assert result.tidy().equals(alone.tidy()) and result.by_group().equals(alone.by_group())
    assert shares == sorted(shares) and shares[-1] == 1
