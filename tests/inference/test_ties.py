"""Efron's ties in Cox's model, against statsmodels and a plain loop over the events."""

import numpy as np
import pandas as pd
import plain_loops
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import manyzeros as mz
from levels import SAMPLES, assert_holds_its_level
from manyzeros.design.build import make_design
from manyzeros.design.families.family import Outcome
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.repeats import RealTest

N = 240
RNG = np.random.default_rng(0)
X, Z = RNG.standard_normal((N, 3)), RNG.standard_normal((N, 2))
ENTRY, SITE, FAMILY = RNG.integers(3, size=N), np.arange(N) % 4, np.arange(N) // 6
TIMES = ENTRY + np.ceil(3 * RNG.exponential(np.exp(-0.7 * X[:, 0] - 0.5 * Z[:, 0])))
EVENTS = (RNG.random(N) < 0.75).astype(int)
every_design = pytest.mark.parametrize(
    ("entry", "strata"),
    [(None, None), (ENTRY, None), (None, SITE), (ENTRY, SITE)],
    ids=["plain", "entry", "strata", "both"],
)


def run(entry, strata, **options):
    options |= {"event": EVENTS, "entry": entry, "fixed_effects": strata}
    return mz.max_test(TIMES, X, Z, family="cox", n_resamples=19, **options)


def phreg(columns, entry, strata):
    # statsmodels counts a row as at risk at the very time of its entry.
    entry = None if entry is None else entry + 0.5
    return sm.PHReg(TIMES, columns, EVENTS, entry, strata, ties="efron").fit()


def by_event(columns, coefficients, entry, strata):
    """Each row's expected events, and its part of the score."""
    entry, strata = (np.zeros(N) if each is None else each for each in (entry, strata))
    risks, expected, scores = np.exp(columns @ coefficients), np.zeros(N), np.zeros_like(columns)
    for time, stratum in set(zip(TIMES[EVENTS == 1], strata[EVENTS == 1], strict=True)):
        at_risk = (strata == stratum) & (entry < time) & (time <= TIMES)
        tied = at_risk & (time == TIMES) & (EVENTS == 1)
        for gone in np.arange(tied.sum()) / tied.sum():
            shares = risks * (at_risk - gone * tied)
            shares /= shares.sum()
            expected += shares
            scores += (columns - shares @ columns) * (tied / tied.sum() - shares)[:, None]
    return expected, scores


@every_design
def test_the_leaders_and_the_base_model_are_phregs(entry, strata):
    result = run(entry, strata)
    fits = [phreg(np.column_stack([x, Z]), entry, strata) for x in X.T]
    expected = [[fit.params[0], fit.bse[0]] for fit in fits]
    assert_allclose(result.tidy()[["estimate", "std_error"]], expected, rtol=1e-6)
    base, fit = result.base_model(), phreg(Z, entry, strata)
    assert_allclose(base[["estimate", "std_error"]], np.c_[fit.params, fit.bse], rtol=1e-6)
    assert base.attrs["log_likelihood"] == pytest.approx(fit.llf)


@every_design
def test_a_clustered_error_sums_efrons_score_residuals(entry, strata):
    columns = np.column_stack([X[:, 0], Z])
    fit = phreg(columns, entry, strata)
    influence = by_event(columns, fit.params, entry, strata)[1] @ fit.cov_params()[0]
    variance = np.sum(np.bincount(FAMILY, influence) ** 2) * 40 / 39 * (N - 1) / (N - 3)
    found = run(entry, strata, clusters=FAMILY).tidy()["std_error_robust"].iloc[0]
    assert_allclose(found**2, variance, rtol=1e-6)


@every_design
def test_the_score_uses_efrons_expected_events(entry, strata):
    expected = by_event(Z, phreg(Z, entry, strata).params, entry, strata)[0]
    z = np.column_stack([Z, pd.get_dummies(SITE * (strata is not None))]).astype(float)
    units, residuals = np.array([plain_loops.leave_off(x, z) for x in X.T]), EVENTS - expected
    scores = units @ residuals / np.sqrt(units**2 @ expected)
    assert_allclose(run(entry, strata).tidy()["statistic"], scores, rtol=1e-6)


def in_periods(rng, predictor, width, last):
    """Times rounded up to whole periods, with some dropping out before the last."""
    times = np.ceil(rng.exponential(np.exp(-predictor)) / width)
    ends = np.where(rng.random(len(times)) < 0.3, rng.integers(1, last + 1, len(times)), last)
    return Outcome(np.minimum(times, ends), (times <= ends) * 1.0)


@pytest.mark.parametrize(("width", "last"), [(0.2, 10), (1, 2)])
def test_level_with_heavy_ties(width, last):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(200)
    x = rng.standard_normal((200, 30)) + z[:, None]

    def draw(rng):
        return in_periods(rng, 0.7 * z, width, last)

    first = draw(rng)
    design = make_design(first.values, x, z, options=DesignOptions("cox", first.events))
    pvalues = RealTest("inverse_se", "corrected", 39).refitting(design, draw).pvalues(SAMPLES, 0)
    assert_holds_its_level(np.mean(pvalues <= 0.05), len(pvalues))


@pytest.mark.parametrize(("width", "last", "warned"), [(0.2, 10, False), (1, 2, True)])
def test_ties_are_a_warning_only_where_efrons_ratio_is_off(width, last, warned):
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=(20_000, 1))
    times, events, _ = in_periods(rng, np.log(3) * x[:, 0], width, last)
    result = mz.max_test(times, x, family="cox", event=events, n_resamples=19)
    codes = {note.code for note in result.remarks}
    assert "efron_ties" in codes and ("heavy_ties" in codes) == warned
    assert (abs(result.tidy()["estimate"].iloc[0] / np.log(3) - 1) > 0.1) == warned
