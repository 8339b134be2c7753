"""Trust, Power and Compare follow each design, or say that they cannot."""

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from manyzeros.analysis.follow_up.comparison import LASSO, MAX, WALD, compare, prospects
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.methods import CORRECTED
from manyzeros.reporting.text.calibration import SHAPE_MEANINGS, untested_dependence
from manyzeros.simulation.calibration import run_calibration
from manyzeros.simulation.explorer import Explorer, observed_design
from manyzeros.simulation.sample_size import power_against_rows
from manyzeros.specification.analysis import Analysis

N = 240
RNG = np.random.default_rng(0)
X, Y, UNITS = RNG.standard_normal((N, 6)), RNG.standard_normal(N), np.arange(N) // 4
COIN, WEIGHTS = RNG.integers(0, 2, N), RNG.lognormal(0, 1, N)
OUTCOMES = {"logistic": COIN, "poisson": RNG.poisson(2, N), "cox": np.exp(Y)}


def design(y=Y, x=X, clusters=None, **options):
    y = OUTCOMES.get(options.get("family"), y)
    return make_design(y, x, clusters=clusters, options=DesignOptions(**options))


def explorer(own):
    return Explorer(*observed_design(own), "one", 0, CORRECTED, 0.05)


def rates(own):
    return run_calibration(own, "inverse_se", 0.05, 20, 19, 0).tidy()


REFITTED = [
    {"family": "logistic", "clusters": UNITS},
    {"family": "poisson"},
    {"family": "cox", "event": COIN},
    {"time_series": True},
]


@pytest.mark.parametrize("options", REFITTED)
def test_trust_explains_every_shape_where_the_rival_tests_refuse(options):
    own = design(**options)
    assert set(rates(own)["errors"]) <= set(SHAPE_MEANINGS)
    outlook = prospects(own, Analysis())
    assert outlook[WALD].obstacle and outlook[LASSO].obstacle and not outlook[MAX].obstacle


@pytest.mark.parametrize(
    "options", [{"sample_weight": WEIGHTS}, {"fixed_effects": UNITS}, {"treatment": COIN}]
)
def test_power_follows_a_linear_design(options):
    own = explorer(design(**options))
    curve = own.curves()["inverse_se"]
    theta = curve.detectable(0.6)
    assert own.real_power(np.array([theta]))["power"].iloc[0] == pytest.approx(0.6, abs=0.09)
    # Twice the rows are worth an effect that is √2 times as large.
    doubled = power_against_rows(own, theta / np.sqrt(2)).powers["inverse_se"][2 * N]
    assert doubled == pytest.approx(0.6, abs=0.09)


@pytest.mark.parametrize(
    ("options", "urgent", "words"),
    [
        ({}, False, "Every simulated row is independent"),
        ({"fixed_effects": UNITS}, False, "only within your clusters."),
        ({"fixed_effects": UNITS, "independent_rows": True}, True, "cluster by the unit"),
        ({"clusters": UNITS}, False, "only within your clusters."),
        ({"time_series": True}, False, "only between neighbouring rows"),
        ({"time_series": True, "y": np.convolve(Y, np.ones(12), "same")}, True, "overlapping sum"),
    ],
)
def test_trust_says_which_dependence_it_did_not_simulate(options, urgent, words):
    own = design(**options)
    note = untested_dependence(own, rates(own))
    assert note.urgent == urgent and words in note.text


def test_compare_gives_the_librarys_wald_test_for_a_categorical_candidate():
    x = pd.DataFrame(X).add_prefix("x").assign(kind=np.tile(list("abc"), N // 3))
    found, expected = compare(design(x=x), Analysis(), [WALD]), mz.wald_test(Y, x)
    assert found.rows[0][1:3] == (expected.statistic, expected.pvalue)
    assert "base_levels" in [note.code for note in found.notes]
