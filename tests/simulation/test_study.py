"""The paper's design, and studies run serially, in parallel and on a cluster."""

from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import kstest

from manyzeros import InputError
from manyzeros.simulation import study as studies
from manyzeros.simulation.printed import printed_rate
from manyzeros.simulation.scenarios import Effect, Scenario, k1, k2
from manyzeros.simulation.study import Study, run_study

SMALL = Study(
    Scenario(40, 10, 2), tests=("max-t", "max", "wald"), n_samples=24, n_resamples=99, seed=3
)


def test_the_papers_numbers_of_candidates():
    assert [k1(n) for n in (100, 250, 500)] == [482, 1144, 2381]
    assert [k2(n) for n in (100, 250, 500)] == [200, 1250, 5000]


def test_the_papers_alternatives():
    assert_allclose(Effect("one").theta(Scenario(k=3)), [0.0015, 0, 0])
    assert_allclose(Effect("ramp", 2).theta(Scenario(k=4)), [0.0001, 0.0002, 0.0003, 0.0004])
    assert_allclose(Effect("ten").theta(Scenario(k=12)), [0.00015] * 10 + [0, 0])


def test_the_local_alternative_follows_the_papers_rate():
    sizes = np.abs(np.random.default_rng(1).standard_normal((50_000, 22)))
    moment = np.mean((sizes[:, :2].sum(axis=1) + sizes[:, 2:].max(axis=1)) ** 4)
    for n in (50, 800):
        theta = Effect("local", 0.3).theta(Scenario(n, 20, 2, dependence="independent"))
        assert_allclose(theta, 0.3 * np.sqrt(np.log(20) * moment / n) * np.eye(20)[0], rtol=0.02)


def test_a_printed_rate_is_given_only_for_the_papers_own_cells():
    cell, test = Scenario(100, 35), "max-t (wild)"
    assert [printed_rate(cell, Effect(), test, a) for a in (0.01, 0.05, 0.1)] == [
        0.007,
        0.058,
        0.111,
    ]
    assert printed_rate(cell, Effect("ten"), "wald (fixed variance)", 0.1) == 0.307
    for change in ({"k": 36}, {"bounded": True}, {"n_controls": 10}, {"dependence": "within"}):
        assert printed_rate(replace(cell, **change), Effect(), test, 0.05) is None
    for effect in (Effect("one", 40), Effect("local")):
        assert printed_rate(cell, effect, test, 0.05) is None
    assert printed_rate(cell, Effect(), "max-t (corrected)", 0.05) is None


@pytest.mark.parametrize(
    ("dependence", "among_candidates", "with_controls"),
    [("independent", False, False), ("within", True, False), ("across", True, True)],
)
def test_kinds_of_dependence(dependence, among_candidates, with_controls):
    covariates, _ = Scenario(5000, 6, 4, dependence=dependence).sample(np.random.default_rng(0))
    correlations = np.corrcoef(covariates.raw(slice(None))) - np.eye(6)
    assert (np.abs(correlations).max() > 0.1) == among_candidates
    assert ((covariates.lengths / covariates.centred_norms).min() < 0.99) == with_controls


def test_bounded_covariates_are_truncated():
    scenario = Scenario(500, 50, bounded=True, dependence="independent")
    covariates, _ = scenario.sample(np.random.default_rng(0))
    assert 2.4 < np.abs(covariates.raw(slice(None))).max() <= 2.5


def test_permutation_p_values_are_uniform_under_the_null_and_power_obeys_the_envelope():
    effects = (Effect(), Effect("one", 100))
    study = Study(Scenario(50, 20), effects, ("max-t",), ("permutation",), 400, 499)
    result = run_study(study, workers=1)
    assert kstest(result.pvalues[effects[0]].iloc[:, 0], "uniform").pvalue > 0.001
    power = result.rates((0.05,)).iloc[1]
    assert 0.2 < power["rate"] < power["envelope"]


def test_the_sum_beats_the_maximum_on_many_small_effects():
    scenario, effects = Scenario(150, 40, dependence="independent"), (Effect("ramp", 800),)
    study = Study(scenario, effects, ("max-t", "sum", "adaptive"), ("corrected",), 200, 199)
    maximum, total, adaptive = run_study(study, workers=1).rates((0.05,))["rate"]
    assert maximum + 0.1 < adaptive < total + 0.05


@pytest.fixture
def one_sample_per_task(monkeypatch):
    monkeypatch.setattr(studies, "_SECONDS_PER_TASK", 0)


def pvalues(study=SMALL, **options):
    return run_study(study, **options).pvalues[Effect()]


def test_any_number_of_workers_gives_the_same_result(one_sample_per_task):
    serial = pvalues(workers=1)
    assert_frame_equal(pvalues(workers=2), serial, check_exact=True)
    assert not pvalues(replace(SMALL, seed=4), workers=1).equals(serial)


def test_a_dask_cluster_does_the_work_and_gives_the_same_result(one_sample_per_task):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        found = pvalues(scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert_frame_equal(found, pvalues(workers=1), check_exact=True)


def test_progress_can_cancel(one_sample_per_task):
    def cancel(share):
        assert share < 0.5
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(SMALL, workers=1, progress=cancel)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Study(Scenario(), tests=("sum",), methods=("multiplier",)), "cannot be used"),
        (lambda: Scenario(k=10**7), "from 1 to 10,000"),
        (lambda: Study(Scenario(), n_samples=10**7), "from 1 to 100,000"),
        (lambda: Study(Scenario(), tests=("wald",)), "needs more than 200 rows"),
        (lambda: Study(Scenario(cluster_size=5), methods=("permutation",)), "with clusters"),
    ],
)
def test_settings_past_a_limit_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
