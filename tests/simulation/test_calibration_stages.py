"""The calibration check, watched, stopped and continued."""

from itertools import count, islice

import numpy as np
import pytest
from scipy.stats import binomtest

from manyzeros import threads
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.simulation import false_alarms, repeats
from manyzeros.simulation.calibration import calibration_stages, run_calibration
from manyzeros.simulation.false_alarms import FalseAlarms, confidence_sequence
from samples import arrays

START = FalseAlarms(alpha=0.25, n_resamples=19, seed=4)


def design_of(family):
    y, candidates, controls = arrays(k=4)
    y = y if family == "linear" else 1.0 * (np.arange(40) % 3 == 0)
    return make_design(y, candidates, controls, options=DesignOptions(family))


def stages(design, start, n_samples, progress=None, first="corrected"):
    return calibration_stages(design, "inverse_se", "max", first, start, n_samples, progress, 0)


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_a_stage_is_a_shorter_check_and_continues_to_the_whole_one(family):
    design = design_of(family)
    shorter, whole = (run_calibration(design, "inverse_se", 0.25, n, 19, 4) for n in (20, 26))
    (stopped,) = islice(stages(design, START, 500), 19, 20)
    rates = stopped.rates()
    own = shorter.tidy().query("method == 'corrected'").reset_index()
    assert not stopped.complete and rates["rate"].equals(own["rate"])
    assert (rates["upper"] > own["upper"]).all()

    reports = count()

    def cancel_half_way(_):
        if next(reports) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(stages(design, stopped, 26, cancel_half_way))
    *_, last = stages(design, stopped, 26)
    assert last.complete and last.rates().equals(whole.tidy())


@pytest.mark.parametrize("first", ["corrected", "permutation"])
def test_the_method_in_use_is_finished_before_any_other_is_begun(first):
    design, shares = design_of("linear"), []
    whole = run_calibration(design, "inverse_se", 0.25, 20, 19, 4).tidy()
    found = list(stages(design, START, 20, shares.append, first))
    assert found[19].rates().equals(whole[whole["method"] == first].reset_index(drop=True))
    assert found[19].short_of(20) == 15 and found[-1].rates().equals(whole)
    assert np.diff(shares).min() > -1e-12 and shares[-1] == pytest.approx(1)


def test_a_method_that_was_stopped_keeps_its_wider_intervals_in_a_shorter_check():
    design = design_of("linear")
    (stopped,) = islice(stages(design, START, 500), 24, 25)
    *_, last = stages(design, stopped, 20)
    assert last.complete and sorted(last.drawn.values()) == [20, 20, 20, 25]
    own = last.rates().query("method == 'corrected'").reset_index(drop=True)
    assert own.equals(stopped.rates())


@pytest.mark.parametrize("family", ["linear", "logistic"])
def test_cells_run_side_by_side_give_the_same_counts(family, monkeypatch):
    settings = design_of(family), "inverse_se", 0.25, 20, 19, 4
    in_turn = run_calibration(*settings)
    monkeypatch.setattr(false_alarms, "_SHORTEST_SHARED", 0)
    monkeypatch.setattr(threads, "_SMALL_PASS", 0)
    monkeypatch.setattr(threads, "_blas_threads", lambda: 3)
    assert run_calibration(*settings).tidy().equals(in_turn.tidy())


@pytest.mark.parametrize("clusters", [None, 2, np.arange(40) % 30])
@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
def test_screening_on_a_few_candidates_changes_no_count(weights, clusters, monkeypatch):
    y, candidates, controls = arrays(k=30)
    design = make_design(y, candidates * np.geomspace(1, 9, 30), controls, clusters=clusters)
    settings = design, weights, 0.1, 40, 39, 4
    in_full = run_calibration(*settings).tidy()
    monkeypatch.setattr(repeats, "_FEWEST_SCREENED", 0)
    assert in_full["rate"].any() and run_calibration(*settings).tidy().equals(in_full)


@pytest.mark.parametrize("rate", [0.05, 0.3])
def test_the_intervals_hold_however_often_they_are_looked_at(rate):
    counts = np.arange(1, 401)
    hits = np.cumsum(np.random.default_rng(0).random((300, 400)) < rate, axis=1)
    lower, upper = confidence_sequence(hits.ravel(), np.tile(counts, 300), 0.05)
    missed = ((lower > rate) | (upper < rate)).reshape(hits.shape).any(axis=1)
    assert missed.mean() < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 300)
    exact = binomtest(int(hits[-1, -1]), 400).proportion_ci()
    assert upper[-1] - lower[-1] < 2 * (exact.high - exact.low)
