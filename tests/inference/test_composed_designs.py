"""Outcome models together with treatments, weights, effects and clusters, against statsmodels."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from plain_loops import blended, leave_off
from statsmodels.stats.sandwich_covariance import cov_cluster

import manyzeros as mz
from manyzeros.data.exclusions import CandidateRules
from manyzeros.design.build import Study, make_design
from manyzeros.design.candidates import covariates
from manyzeros.design.families import FAMILIES
from manyzeros.design.options import DesignOptions

N = 360
RNG = np.random.default_rng(3)
X = pd.DataFrame(RNG.standard_normal((N, 4)), columns=list("abcd"))
Z = pd.DataFrame({"z": RNG.standard_normal(N)})
FIRM, YEAR = np.divmod(np.arange(N), 12)
ARM, WEIGHT, EXPOSURE = RNG.integers(2, size=N), RNG.uniform(0.2, 3, N), RNG.uniform(1, 5, N)
INDEX = 0.5 * Z["z"] + 0.3 * X["a"] + 0.4 * RNG.standard_normal(30)[FIRM]
ENTRY = np.round(RNG.uniform(0, 1, N), 1)
OUTCOMES = {
    "linear": {"y": INDEX + RNG.standard_normal(N)},
    "logistic": {"y": (INDEX + RNG.logistic(size=N) > 0).astype(int)},
    "poisson": {"y": RNG.poisson(EXPOSURE * np.exp(INDEX - 1))},
    "cox": {
        "y": np.round(ENTRY + 0.1 + RNG.exponential(np.exp(-INDEX)), 1),
        "event": (RNG.random(N) < 0.7).astype(int),
    },
    "ordinal": {"y": np.digitize(INDEX + np.random.default_rng(2).logistic(size=N), [-1, 0, 1])},
}
OPTIONS = {
    "treatment": {"treatment": ARM},
    "main_effects": {"adjust_main_effects": True},
    "sample_weight": {"sample_weight": WEIGHT},
    "fixed_effects": {"fixed_effects": FIRM},
    "clusters": {"clusters": FIRM},
    "crossed_clusters": {"crossed_clusters": YEAR},
    "exposure": {"exposure": EXPOSURE},
    "entry": {"entry": ENTRY},
}
NEEDS = {"main_effects": "treatment", "crossed_clusters": "clusters"}


def run(family, *features, **more):
    options = {key: value for name in features for key, value in OPTIONS[name].items()}
    given = {"candidates": X, "controls": Z, "n_resamples": 99}
    given |= {"adjust_main_effects": False, "independent_rows": "clusters" not in features}
    return mz.max_test(**given | OUTCOMES[family] | options | more, family=family)


def multiplier(features):
    """Beside fixed effects, the treatment less its fit on them and on the controls."""
    if "fixed_effects" not in features:
        return ARM
    weights = WEIGHT if "sample_weight" in features else 1.0
    return sm.WLS(ARM, np.c_[Z, np.eye(30)[FIRM]], weights).fit().resid


def columns(name, features):
    """The tested column first."""
    own = [X[name] * multiplier(features), X[name], ARM] if "treatment" in features else [X[name]]
    return np.column_stack([*own, Z])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("feature", OPTIONS)
def test_every_option_is_refused_or_changes_the_result_beside_all_the_others(family, feature):
    accepted = [name for name in OPTIONS if name in FAMILIES[family].consumes]
    if feature not in accepted:
        with pytest.raises(mz.InputError, match="cannot combine|applies only to"):
            run(family, *accepted, feature)
        return
    others = [name for name in accepted if NEEDS.get(name) != feature and name != feature]
    with_it, without = run(family, *others, feature), run(family, *others)
    assert abs(with_it.tidy()["statistic"] - without.tidy()["statistic"]).max() > 1e-3


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize(
    ("family", "features"),
    [
        ("logistic", ("treatment",)),
        ("logistic", ("sample_weight",)),
        ("logistic", ("treatment", "sample_weight", "clusters")),
        ("poisson", ("treatment",)),
        ("poisson", ("sample_weight",)),
        ("poisson", ("fixed_effects",)),
        ("poisson", ("treatment", "sample_weight", "fixed_effects", "clusters")),
    ],
    ids=lambda each: each if isinstance(each, str) else "+".join(each),
)
def test_ratios_and_errors_are_those_of_a_plain_fit(family, features):
    features += ("exposure",) * (family == "poisson")
    table, y = run(family, *features).tidy(), np.asarray(OUTCOMES[family]["y"])
    absorbs, weighted = "fixed_effects" in features, "sample_weight" in features
    for name in X:
        exog = np.column_stack(
            [columns(name, features), np.eye(30)[FIRM] if absorbs else FIRM * 0 + 1]
        )
        model = sm.GLM(
            y,
            exog,
            sm.families.Poisson() if family == "poisson" else sm.families.Binomial(),
            exposure=EXPOSURE if family == "poisson" else None,
            var_weights=WEIGHT if weighted else None,
        )
        groups = FIRM if "clusters" in features else np.arange(N)
        robust = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
        fit, count = model.fit(tol=1e-12, **robust), groups.max() + 1
        spent = exog.shape[1] - 29 * (
            absorbs and "clusters" in features
        )  # nested effects cost nothing
        factor = count / (count - 1) * (N - 1) / (N - spent)
        assert_allclose(table.loc[name, "ratio"], np.exp(fit.params[0]), rtol=1e-6)
        assert_allclose(table.loc[name, "std_error_robust"], fit.bse[0] * factor**0.5, rtol=1e-5)
        plain = table.loc[name, "std_error_robust"] if weighted else model.fit(tol=1e-12).bse[0]
        assert_allclose(table.loc[name, "std_error"], plain, rtol=1e-5)


@pytest.mark.parametrize(
    "features",
    [
        ("treatment",),
        ("entry",),
        ("fixed_effects",),
        ("treatment", "entry", "fixed_effects", "clusters"),
    ],
    ids="+".join,
)
def test_hazard_ratios_are_those_of_a_plain_fit(features):
    table, outcome = run("cox", *features).tidy(), OUTCOMES["cox"]
    # statsmodels counts a row as at risk at the very time of its entry.
    entry = ENTRY + 0.01 if "entry" in features else None
    strata = FIRM if "fixed_effects" in features else None
    for name in X:
        exog = columns(name, features)
        fit = sm.PHReg(outcome["y"], exog, outcome["event"], entry, strata, ties="efron").fit()
        found = table.loc[name, ["estimate", "std_error"]].astype(float)
        assert_allclose(found, [fit.params[0], fit.bse[0]], rtol=1e-5)


def test_cutting_each_time_into_spells_changes_no_ratio():
    y, event = np.asarray(OUTCOMES["cox"]["y"]), OUTCOMES["cox"]["event"]
    spells = {"y": np.r_[y / 3, y], "entry": np.r_[0 * y, y / 3], "event": np.r_[0 * event, event]}
    twice = {"candidates": np.vstack([X, X]), "controls": np.vstack([Z, Z])}
    assert_allclose(run("cox", **spells, **twice).tidy()["ratio"], run("cox").tidy()["ratio"])


def test_times_that_differ_by_rounding_error_are_tied():
    noisy = (OUTCOMES["cox"]["y"] + 1000 * WEIGHT) - 1000 * WEIGHT
    assert len(set(noisy)) > len(set(OUTCOMES["cox"]["y"]))
    assert_allclose(run("cox", y=noisy).tidy()["ratio"], run("cox").tidy()["ratio"])


@pytest.mark.parametrize(
    ("family", "blanked"), [("logistic", "y"), ("poisson", "y"), ("cox", "event")]
)
def test_levels_that_tell_nothing_are_left_out_and_counted(family, blanked):
    outcome = OUTCOMES[family] | {blanked: OUTCOMES[family][blanked] * (FIRM >= 2)}
    result = run(family, "fixed_effects", **outcome)
    rest = {name: np.asarray(values)[24:] for name, values in outcome.items()}
    expected = run(family, **rest, candidates=X[24:], controls=Z[24:], fixed_effects=FIRM[24:])
    assert (result.n_obs, result.pvalue) == (N - 24, expected.pvalue)
    assert "Left out 24 rows of 360" in " ".join(result.notes)


def test_two_way_errors_follow_the_three_variances():
    result, y = run("linear", "clusters", "crossed_clusters"), OUTCOMES["linear"]["y"]
    base = sm.add_constant(Z)
    for name, row in result.tidy().iterrows():
        fit = sm.OLS(y, np.column_stack([X[name], base])).fit()
        firm, year, cell = (
            cov_cluster(fit, groups, use_correction=False)[0, 0]
            for groups in (FIRM, YEAR, np.arange(N))
        )
        factor = 12 / 11 * (N - 1) / (N - 3)  # from the dimension with fewer clusters
        assert_allclose(row["std_error_robust"] ** 2, (firm + year - cell) * factor)


@pytest.mark.parametrize(
    "year", [YEAR, np.where(YEAR < 10, YEAR // 5, YEAR)], ids=["rows", "cells"]
)
def test_two_way_scores_and_draws_are_those_of_a_plain_loop(year):
    result = run("linear", "clusters", crossed_clusters=year, seed=5)
    base, year = sm.add_constant(Z).to_numpy(), np.unique(year, return_inverse=True)[1]
    cell = np.unique(FIRM * 12 + year, return_inverse=True)[1]
    units = np.column_stack([leave_off(x, base) for x in X.to_numpy().T])

    def robust(u, e, by):
        variance = partial(blended, mass=np.bincount(by, u**2), sizes=np.bincount(by))
        classical_share = variance(np.zeros(by.max() + 1), mean_square=1)
        return variance(np.bincount(by, u * e), mean_square=0) / (1 - classical_share)

    def scores(e):
        for u in (units / np.linalg.norm(units, axis=0)).T:
            g, h, both = (robust(u, e, by) for by in (FIRM, year, cell))
            yield u @ e / np.sqrt(max(g, h, g + h - both, np.mean(e**2)))

    residuals = leave_off(OUTCOMES["linear"]["y"].to_numpy(), base)
    assert_allclose(result.tidy()["statistic"], list(scores(residuals)))
    places = np.array([FIRM, 30 + year, 31 + year.max() + cell])
    signs = np.sign(np.random.default_rng(5).random((99, places.max() + 1), dtype=np.float32) - 0.5)
    drawn = (leave_off(residuals * np.sign(each[places].sum(axis=0)), base) for each in signs)
    assert_allclose(result.null_distribution, [max(map(abs, scores(e))) for e in drawn], rtol=1e-4)


def test_a_two_way_interval_ends_where_the_score_meets_the_critical_value():
    result = run("linear", "clusters", "crossed_clusters")
    for end in result.conf_int(0.1).loc["a"]:
        moved = run("linear", "clusters", "crossed_clusters", null=[end, 0, 0, 0])
        assert_allclose(abs(moved.tidy().loc["a", "statistic"]), result.critical_value(0.1), 1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_taking_out_main_effects_is_adding_them_as_controls(family):
    noise = pd.DataFrame(np.random.default_rng(1).standard_normal((N, 60))).add_prefix("n")
    wide = X.join(Z).join(noise)
    result = run(family, "treatment", "main_effects", candidates=wide, controls=None)
    chosen = list(next(note.columns for note in result.remarks if note.code == "main_effects"))
    # In the ordinal sample, statsmodels gives “a” a Wald statistic of 3.8, and “z” 2.8.
    assert chosen[0] == ("a" if family == "ordinal" else "z") and len(chosen) < 5
    expected = run(family, "treatment", candidates=wide, controls=wide[chosen])
    assert_allclose(result.tidy()["statistic"], expected.tidy()["statistic"], atol=1e-6)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("linear", {"adjust_main_effects": True}, "only together with a treatment"),
        ("linear", {"crossed_clusters": YEAR}, "only together with clusters"),
        ("linear", {"clusters": FIRM, "crossed_clusters": FIRM // 3}, "“crossed cluster” alone"),
        ("linear", {"clusters": FIRM, "crossed_clusters": YEAR, "weights": "flat"}, "inverse-s.e."),
        ("linear", {"clusters": FIRM, "crossed_clusters": YEAR, "method": "wild"}, "two-way"),
        ("poisson", {"exposure": -EXPOSURE}, "Exposures must be positive"),
        (
            "poisson",
            {
                "y": FIRM * 0 + (FIRM > 0),
                "controls": pd.Series(np.arange(N) // 6, dtype="category"),
            },
            "Separation",
        ),
        ("logistic", {"y": FIRM % 2, "fixed_effects": FIRM}, "No row can inform"),
        ("cox", {"entry": ENTRY + 1}, "comes after"),
        ("cox", {"entry": ["a", "b"] * 180}, "not numbers"),
    ],
)
def test_refusals(family, options, message):
    with pytest.raises(mz.InputError, match=message):
        run(family, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_trust_check_takes_every_option(family):
    features = FAMILIES[family].consumes & OPTIONS.keys()
    options = {key: value for name in features for key, value in OPTIONS[name].items()}
    check = mz.check_calibration(
        **OUTCOMES[family], candidates=X, family=family, **options, n_samples=40, n_resamples=19
    )
    assert "correlated in clusters" in set(check.tidy()["errors"]) and not check.notes[
        -1
    ].startswith("The model had")


def test_outcomes_on_the_same_rows_share_one_pass_over_the_candidates(monkeypatch):
    y = OUTCOMES["linear"]["y"]
    outcomes = pd.DataFrame({"first": y, "second": y**2, "gappy": y.mask(FIRM == 0)})
    alone = [make_design(outcomes[name], X, Z) for name in outcomes]
    study, passes = Study(outcomes, X, Z, True, 0.0, None, DesignOptions(), CandidateRules()), []
    monkeypatch.setattr(covariates, "_minority_counts", lambda _, n: passes.append(n) or n)
    for name, expected in zip(outcomes, alone, strict=True):
        design = study.design(name)
        assert_allclose(design.fits.robust_variances, expected.fits.robust_variances)
        assert (design.notes, design.facts) == (expected.notes, expected.facts)
    assert passes == [N, N - 12]
