"""What keeps the level on sparse dummies, sharp bends and candidates that past outcomes move."""

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from analyses import analysis_of, asked
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.simulation.nulls import autoregressive
from manyzeros.specification.roles import Roles

pytestmark = pytest.mark.filterwarnings("ignore::manyzeros.AnalysisWarning")


def test_a_clustered_cox_score_has_the_blended_variance_of_the_martingale_residuals():
    rng, n = np.random.default_rng(0), 300
    times, events = rng.exponential(size=n), (rng.random(n) < 0.5) * 1
    dummy, clusters = (rng.random(n) < 0.05) * 1.0, np.arange(n) % 20
    result = mz.max_test(times, dummy, family="cox", event=events, clusters=clusters)
    at_risk = times[:, None] >= times[events == 1]
    expected = at_risk @ (1 / at_risk.sum(axis=0))
    centred, martingales = dummy - np.average(dummy, weights=expected), events - expected
    totals = np.bincount(clusters, centred * martingales)
    variance = 0.4 * totals @ totals + 0.6 * (centred @ centred) * np.mean(martingales**2)
    assert result.statistic == pytest.approx(abs(totals.sum()) / np.sqrt(variance), rel=1e-6)


def test_a_dummy_has_no_bend_in_a_clustered_cox_model():
    rng, n = np.random.default_rng(0), 300
    times, x = rng.exponential(size=n), np.c_[rng.standard_normal(n), rng.random(n) < 0.3]
    cox = {"family": "cox", "event": rng.random(n) < 0.7, "clusters": np.arange(n) // 5}
    line, curve = (
        mz.max_test(times, x, shape=shape, n_resamples=199, **cox).tidy()["statistic"].iloc[1]
        for shape in ("linear", "curved")
    )
    assert curve == pytest.approx(abs(line))


def test_a_clustered_cox_test_holds_its_level_on_sparse_dummies_when_most_rows_have_an_event():
    rng, samples, pvalues = np.random.default_rng(0), 300, []
    dummies, clusters = (rng.random((200, 40)) < 0.05) * 1.0, np.arange(200) // 5
    for _ in range(samples):
        options = DesignOptions("cox", event=rng.random(200) < 0.9)
        design = make_design(rng.exponential(size=200), dummies, clusters=clusters, options=options)
        pvalues.append(bootstrap_pieces([design], "inverse_se", "corrected", 39, rng).pvalue)
    assert np.mean(np.array(pvalues) <= 0.05) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / samples)


def test_a_dummy_that_misses_the_small_classes_gets_classical_scores():
    labels = np.repeat(list("abcd"), [140, 20, 20, 20])
    dummy = (np.arange(200) < 8) * 1.0
    squares = sum(200 * np.corrcoef(dummy, labels == each)[0, 1] ** 2 for each in "abcd")
    assert mz.max_test(labels, dummy).statistic == pytest.approx(np.sqrt(squares))


@pytest.mark.parametrize(("n", "values", "columns"), [(200, 200, 7), (200, 10, 4), (25, 25, 4)])
def test_a_control_gets_further_knots_where_there_is_room(n, values, columns):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(values)[np.arange(n) % values]
    options = DesignOptions(bend_controls=True)
    design = make_design(rng.standard_normal(n), rng.standard_normal((n, 2)), z, options=options)
    assert design.controls.shape[1] == columns
    assert bool(design.facts.finely_bent) == (columns == 7)


def returns(loading, persistence):
    rng = np.random.default_rng(0)
    shocks, own = rng.standard_normal(121), rng.standard_normal(120)
    ratio = autoregressive(np.sqrt(1 - loading**2) * own - loading * shocks[:-1], persistence)
    return pd.DataFrame({"y": shocks[1:], "ratio": ratio, "other": rng.standard_normal(120)})


@pytest.mark.parametrize(("loading", "persistence"), [(0, 0.98), (0.95, 0.2)])
def test_persistence_or_feedback_alone_is_no_doubt(loading, persistence):
    data = returns(loading, persistence)
    mz.max_test(data.pop("y"), data, time_series=True, n_resamples=99)


def test_both_together_stop_the_library_until_it_is_answered():
    data = returns(0.95, 0.98)
    y = data.pop("y")
    with pytest.raises(mz.InputError, match=r"(?s)past outcomes: “ratio”\..*as_is='feedback'"):
        mz.max_test(y, data, time_series=True)
    mz.max_test(y, data, time_series=True, as_is="feedback", n_resamples=99)


def test_each_reply_to_feedback_settles_it():
    table = returns(0.95, 0.98)
    analysis = analysis_of(table, Roles(("y",)), time_series=True)
    replies = asked(table, analysis)["feedback"].replies
    assert len(replies) == 3
    assert not any(asked(table, reply.edit(analysis)) for reply in replies)


def test_a_mere_shift_of_a_skewed_outcome_is_seldom_taken_for_uneven_spread():
    arm, stopped = np.arange(200) % 2, 0
    for seed in range(40):
        outcomes = np.random.default_rng(seed).lognormal(size=(200, 30))
        outcomes[:, :5] += arm[:, None]
        try:
            mz.outcomes_test(outcomes, arm, n_resamples=99)
        except mz.InputError:
            stopped += 1
    assert stopped <= 8


def test_a_categorical_control_counts_as_the_strata_having_effects():
    rng, rows = np.random.default_rng(0), np.arange(240)
    units = pd.DataFrame({"stratum": rows // 20, "unit": rows // 10})
    controls = pd.DataFrame({"area": pd.Categorical(rows // 20)})
    y, x = rng.standard_normal(240), rng.standard_normal((240, 2))
    assert make_design(y, x, clusters=units).model.strata is not None
    assert make_design(y, x, controls, clusters=units).model.strata is None
