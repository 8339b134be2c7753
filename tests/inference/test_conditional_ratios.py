"""Odds ratios beside fixed effects in small groups, against statsmodels' conditional logit."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import expit, softmax
from statsmodels.discrete.conditional_models import ConditionalLogit

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.families.conditional import ConditionalLikelihood
from manyzeros.design.options import DesignOptions
from manyzeros.inference import refits
from manyzeros.inference.base_model import BaseModel
from manyzeros.inference.curves import fit_curve

pytestmark = pytest.mark.filterwarnings("ignore:Dropped .* groups")

RNG = np.random.default_rng(0)
GROUP = RNG.permutation(np.repeat(np.arange(90), RNG.integers(2, 7, 90)))
N = len(GROUP)
X = pd.DataFrame(RNG.standard_normal((N, 2)), columns=["a", "b"])
Z, ARM = pd.Series(RNG.normal(50, 1, N), name="z"), pd.Series(RNG.integers(2, size=N), name="d")
INDEX = 0.7 * X.a + 0.5 * (Z - 50) + 0.5 * ARM + RNG.standard_normal(90)[GROUP]
Y = (INDEX + RNG.logistic(size=N) > 0).to_numpy(int)
ESTIMATES = ["estimate", "std_error", "std_error_robust"]


def run(y=Y, x=X, z=Z, **options):
    options = {"family": "logistic", "fixed_effects": GROUP, "n_resamples": 19} | options
    return mz.max_test(y, x, z, **options)


def codes(result):
    return {note.code for note in result.remarks}


def clogit(columns, rows=slice(None), y=Y, groups=GROUP):
    exog = np.column_stack(columns)[rows]
    model = ConditionalLogit(y[rows], exog - exog.mean(axis=0), groups=groups[rows])
    return model.fit(method="newton", disp=False)


def matched(rng, sets, size, log_ratio):
    """One case in each set."""
    x = rng.standard_normal((sets, size))
    case = (log_ratio * x + rng.gumbel(size=x.shape)).argmax(axis=1)
    return np.eye(size)[case].ravel(), x.reshape(-1, 1), np.arange(x.size) // size


def test_the_leaders_and_the_base_model_are_the_conditional_logits():
    used = np.arange(N) % 5 > 0
    result = run(x=X.assign(b=X.b.where(used)), missing="own_rows")
    fits = clogit([X.a, Z]), clogit([X.b, Z], used)
    expected = [[fit.params[0], fit.bse[0]] for fit in fits]
    assert_allclose(result.tidy()[ESTIMATES[:2]], expected, rtol=1e-5)
    base, fit = result.base_model(), clogit([Z])
    assert_allclose(base[ESTIMATES[:2]], np.c_[fit.params, fit.bse], rtol=1e-5)
    assert base.attrs["log_likelihood"] == pytest.approx(fit.llf)
    assert "conditional_ratios" in codes(result) & set(base.attrs)


def test_a_treatments_products_and_subgroups():
    options = DesignOptions("logistic", None, ARM, None, GROUP, independent_rows=True)
    design = make_design(Y, X, Z, options=replace(options, adjust_main_effects=False))
    multiplier = np.zeros(N)
    multiplier[design.rows] = design.model.multipliers()[0]
    found = run(treatment=ARM, adjust_main_effects=False).tidy().loc["a", "estimate"]
    assert_allclose(found, clogit([X.a * multiplier, X.a, ARM, Z]).params[0], rtol=1e-5)
    sides = (X.b > 0).astype(float).where(X.a < 1)  # some groups then have one outcome
    fit = clogit([ARM * (1 - sides), ARM * sides, sides, Z], sides.notna().to_numpy())
    effects = BaseModel.of(design).within(sides.to_numpy()[design.rows])
    assert_allclose(effects["estimate"], fit.params[:2], rtol=1e-5)
    assert_allclose(effects[["lower", "upper"]], fit.conf_int()[:2], rtol=1e-4)


@pytest.mark.parametrize("spread", [0.3, 2, 8])
def test_the_likelihood_in_groups_of_every_size(spread):
    rng, sizes = np.random.default_rng(0), [2, 7, 33, 45, 70, 300]
    groups = rng.permutation(np.repeat(np.arange(6), sizes))
    x, beta = rng.standard_normal((len(groups), 2)), np.array([spread, -0.2]) / 2
    y = (rng.random(len(groups)) < np.array([0.5, 0.5, 0.05, 0.5, 0.9, 0.3])[groups]) * 1.0
    for group in range(6):
        y[np.flatnonzero(groups == group)[:2]] = 0, 1
    ours, theirs = ConditionalLikelihood(y, None, groups), ConditionalLogit(y, x, groups=groups)
    predictor = x @ beta + 40 * groups
    assert_allclose(ours.log(predictor), theirs.loglike(beta), rtol=1e-9)
    assert_allclose(ours.residuals(predictor) @ x, theirs.score(beta), rtol=1e-8)
    slopes = [(theirs.score(beta - h) - theirs.score(beta + h)) / 2e-5 for h in 1e-5 * np.eye(2)]
    assert_allclose(ours.information(predictor, x), slopes, rtol=1e-5)


@pytest.mark.parametrize("weighted", [False, True])
def test_clustered_errors_and_a_groups_weight_by_listing_every_arrangement(weighted):
    weights = np.random.default_rng(1).uniform(0.5, 3, 90) ** weighted
    options = {"sample_weight": weights[GROUP]} if weighted else {}
    row = run(z=None, clusters=GROUP // 2, **options).tidy().loc["a"]
    scores, information, rows, used = np.zeros(45), 0.0, 0, set()
    for group in range(90):
        x, y = X.a.to_numpy()[group == GROUP], Y[group == GROUP]
        if y.any() and not y.all():
            totals = np.array([sum(each) for each in combinations(x, y.sum())])
            chances = softmax(row["estimate"] * totals)
            scores[group // 2] += weights[group] * (x @ y - chances @ totals)
            information += weights[group] * chances @ (totals - chances @ totals) ** 2
            rows, used = rows + len(y), used | {group // 2}
    assert abs(scores.sum()) < 1e-8
    factor = len(used) / (len(used) - 1) * (rows - 1) / (rows - 2)
    assert_allclose(row["std_error_robust"] ** 2, factor * (scores @ scores) / information**2)


@pytest.mark.parametrize("size", [2, 4])
@pytest.mark.parametrize("clusters", ["none", "sets", "across", "both"])
def test_matched_sets_recover_the_ratio_and_every_error_agrees(size, clusters):
    rng = np.random.default_rng(0)
    y, x, sets = matched(rng, 4000, size, np.log(2))
    across = rng.integers(1000, size=len(y))
    options = {
        "sets": {"clusters": sets},
        "across": {"clusters": across},
        "both": {"clusters": sets, "crossed_clusters": across},
    }.get(clusters, {})
    row = run(y, x, None, fixed_effects=sets, **options).tidy().iloc[0]
    assert abs(row["estimate"] - np.log(2)) < 3 * row["std_error"]
    assert_allclose(row["std_error_robust"], row["std_error"], rtol=0.1)


@pytest.mark.parametrize("pairs", [False, True])
def test_beyond_the_leaders_an_estimate_is_one_conditional_step(pairs, monkeypatch):
    """Exactly so for pairs, and for groups of any size without controls."""
    monkeypatch.setattr(refits, "MOST_REFITS", 0)
    y, x, z, groups, start = Y, X.to_numpy()[:, :1], None, GROUP, [0.0]
    if pairs:
        y, z, groups = matched(np.random.default_rng(0), 150, 2, 1.0)
        x = z + np.random.default_rng(1).standard_normal(z.shape)
        start = [0.0, *clogit([z], y=y, groups=groups).params]
    model = ConditionalLogit(y, x if z is None else np.c_[x, z], groups=groups)
    covariance = np.linalg.inv(-model.hessian(np.array(start)))[0]
    row = run(y, x, z, fixed_effects=groups).tidy().iloc[0]
    expected = covariance @ model.score(np.array(start)), covariance[0] ** 0.5
    assert not row["refitted"]
    assert_allclose([row["estimate"], row["std_error"]], expected, rtol=1e-5)


def test_a_curve_is_on_the_conditional_scale():
    y, x, sets = matched(np.random.default_rng(0), 200, 2, 0.5)
    x = (x > 0) * 1.0
    design = make_design(y, x, options=DesignOptions("logistic", fixed_effects=sets))
    model, zero = ConditionalLogit(y, x, groups=sets), np.zeros(1)
    step = -model.score(zero) / model.hessian(zero)[0]
    assert_allclose(np.diff(fit_curve(design, x[:, 0]).heights), step, rtol=1e-5)


def test_a_candidate_that_separates_within_groups_has_no_ratio():
    result = run(x=X.assign(c=Y * (GROUP % 2) + GROUP, e=Y + X.b / 10))
    assert result.tidy()["ratio"].isna().tolist() == [False, False, True, True]
    assert "separating_candidates" in codes(result)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"sample_weight": 1 + np.arange(N) % 3}, "one sampling weight"),
        ({"fixed_effects": np.c_[GROUP, np.arange(N) % 20]}, "only one fixed effect"),
    ],
)
def test_without_a_conditional_fit_there_is_a_test_but_no_ratio(options, reason):
    result = run(**options)
    table, base = result.tidy(), result.base_model()
    assert table[[*ESTIMATES, "ratio", "ratio_lower", "ratio_upper"]].isna().all(axis=None)
    assert table.loc["a", "statistic"] > 2 and base.isna().all(axis=None)
    assert reason in base.attrs["no_ratios"] and base.attrs["no_ratios"] in result.notes
    assert not codes(result) & {"refits", "separating_candidates", "conditional_ratios"}


def test_large_groups_keep_their_dummies_unless_gaps_make_them_small():
    rng, groups = np.random.default_rng(0), np.arange(1200) // 120
    x = pd.DataFrame(rng.standard_normal((1200, 2)), columns=["a", "b"])
    y, used = (rng.random(1200) < expit(x.a / 2)).to_numpy(int), np.arange(1200) % 10 == 0
    options = {"fixed_effects": groups, "missing": "own_rows"}
    result = run(y, x.assign(b=x.b.where(used)), None, **options)
    dummies = sm.Logit(y, np.column_stack([x.a, np.eye(10)[groups]])).fit(disp=False)
    expected = dummies.params[0], clogit([x.b], used, y, groups).params[0]
    assert_allclose(result.tidy()["estimate"], expected, rtol=1e-5)
    assert "conditional_own_rows" in codes(result) and "conditional_ratios" not in codes(result)
    result = run(
        y, x.assign(b=x.b.where(used)), None, sample_weight=1 + rng.random(1200), **options
    )
    assert result.tidy()["estimate"].isna().tolist() == [False, True]
    assert "no_own_ratios" in codes(result) and "separating_candidates" not in codes(result)
