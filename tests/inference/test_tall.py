"""A tall table's quick draws, against draws that give every row or cluster its own multiplier."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from plain_loops import ROBUST_SHARE, blended, step_down
from scipy.stats import false_discovery_control
from threadpoolctl import threadpool_limits

import manyzeros as mz
from analyses import answer_for
from levels import SAMPLES, allowance, assert_holds_its_level
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.inference.resampling import loop, tall
from manyzeros.inference.resampling.bootstrap import bootstrap_pieces
from manyzeros.reporting.text.methods import write_up
from manyzeros.simulation.repeats import RealTest
from manyzeros.specification.roles import Roles

N, K, DRAWS = 4400, 12, 2999
RNG, ROWS = np.random.default_rng(0), np.arange(4400)
Z, PAIRS, SITES = RNG.standard_normal((N, 4)), ROWS // 2, ROWS % 550
NORMAL = RNG.standard_normal((N, K)) + 0.5 * Z[:, :1] + 0.5 * RNG.standard_normal((N, 1))
NOISE = RNG.standard_normal(N)


def dummies(ones):
    return 1.0 * (ones > RNG.permuted(np.tile(ROWS, (K, 1)), axis=1).T)


def with_effects(noise, candidates):
    """Effects of up to three standard errors, so that the p-values spread over their range."""
    return noise + candidates / candidates.std(axis=0) @ np.r_[3, 2, [0] * (K - 2)] * N**-0.5


WORLDS = {  # candidates, a draw of errors, and clusters
    "normal": (NORMAL, lambda rng: rng.standard_normal(N), None),
    "rare dummies": (dummies(10), lambda rng: rng.standard_t(3, N) * np.exp(Z[:, 0] / 2), None),
    "skew": (np.exp(NORMAL), lambda rng: rng.lognormal(size=N), None),
    "pairs": (NORMAL[PAIRS], lambda rng: rng.normal(rng.standard_normal(N)[PAIRS]), PAIRS),
    "sites": (np.exp(NORMAL)[SITES], lambda rng: rng.normal(rng.lognormal(size=N)[SITES]), SITES),
}


def plain_scores(y, candidates, clusters, method):
    """The sample's scores (k,) and those of independent draws (draws, k), from the definitions."""
    basis, rng = np.linalg.qr(np.c_[np.ones(N), Z])[0], np.random.default_rng(1)
    groups = ROWS if clusters is None else clusters
    residuals, units = (each - basis @ (basis.T @ each) for each in (y, candidates))
    units /= np.linalg.norm(units, axis=0)
    if method != "corrected":
        slopes = residuals @ units
        own = residuals[:, None] - slopes * units
        terms = units * (residuals[:, None] if method == "wild" else own)
        draws = rng.standard_normal((DRAWS, groups.max() + 1))[:, groups] @ terms
        return slopes / own.std(axis=0), draws / own.std(axis=0)
    by_group = np.argsort(groups, kind="stable").reshape(groups.max() + 1, -1)

    def scores(series):
        totals = series.T[by_group].transpose(0, 2, 1) @ units[by_group]
        classical, robust = np.mean(series**2, axis=1)[:, None], np.sum(totals**2, axis=0)
        variances = (1 - ROBUST_SHARE) * classical + ROBUST_SHARE * robust
        if clusters is not None:
            columns = zip(totals.T, np.sum(units[by_group] ** 2, axis=1).T, strict=True)
            variances = np.column_stack(
                [blended(*each, np.bincount(groups), classical[:, 0]) for each in columns]
            )
        return series @ units / np.sqrt(variances)

    adjusted = residuals / np.sqrt(1 - np.sum(basis**2, axis=1) * (clusters is None))
    draws = []
    for batch in np.array_split(np.arange(DRAWS), 30):
        signed = adjusted * rng.choice([-1, 1], (len(batch), len(by_group)))[:, groups]
        draws.append(scores(signed - signed @ basis @ basis.T))
    return scores(residuals[None])[0], np.vstack(draws)


def assert_agree(found, expected):
    """Two estimates of the same chances. The fold's variance is at most 1.5 times the usual."""
    found, expected = np.asarray(found), np.asarray(expected)
    middle = np.clip((found + expected) / 2, 2 / DRAWS, 1 - 2 / DRAWS)
    assert (np.abs(found - expected) < np.sqrt(2.5) * allowance(middle, DRAWS)).all()


def assert_same_law(reference, draws):
    levels = [0.5, 0.1, 0.05, 0.01]
    assert_agree([np.mean(draws > reference.critical_value(each)) for each in levels], levels)


@pytest.mark.parametrize("method", ["corrected", "wild", "multiplier"])
@pytest.mark.parametrize("world", WORLDS)
def test_results_are_those_of_independent_multipliers(world, method):
    candidates, errors, clusters = WORLDS[world]
    y = with_effects(errors(np.random.default_rng(2)), candidates)
    statistic = "adaptive" if method == "corrected" else "max"
    options = {"method": method, "statistic": statistic, "n_resamples": DRAWS}
    result = mz.max_test(y, candidates, Z, clusters=clusters, **options)
    assert result.sampling == ("folded" if method == "corrected" else "normal_scores")
    (scores, draws), table = plain_scores(y, candidates, clusters, method), result.tidy()
    assert_allclose(table["statistic"], scores, rtol=1e-6)
    assert_agree(table["pvalue_adjusted"], adjusted := step_down(scores, draws))
    assert_same_law(result.maximum, np.abs(draws).max(axis=1))
    if method != "corrected":
        return
    assert_same_law(result.sum_of_squares, sums := np.sum(draws**2, axis=1))
    assert_agree(result.sum_of_squares.pvalue, np.mean(sums >= scores @ scores))
    pooled = np.mean(np.abs(draws).reshape(-1, 1) >= np.abs(scores), axis=0)
    if clusters is not None:
        pooled = np.maximum(pooled, np.mean(np.abs(draws) >= np.abs(scores), axis=0))
    assert_agree(table["pvalue"], np.minimum(pooled, adjusted))
    assert_allclose(table["qvalue"], false_discovery_control(table["pvalue"]))


Y, ARM, WEIGHTS = with_effects(NOISE, NORMAL), RNG.integers(2, size=N), RNG.lognormal(0, 0.5, N)
GAPPY = np.where(RNG.random((N, K)) < 0.2, np.nan, NORMAL)
COX = {"y": np.exp(Y + Z[:, 0]), "family": "cox", "event": ARM}
DESIGNS = {
    "plain": {},
    "flat weights": {"weights": "flat"},
    "logistic": {"y": Y > 1, "family": "logistic"},
    "sampling weights": {"sample_weight": WEIGHTS},
    "treatment": {"treatment": ARM},
    "classes": {"y": pd.cut(Y, [-9, -1, 0.5, 9]).astype(str)},
    "own rows": {"candidates": GAPPY, "missing": "own_rows"},
    "effects within clusters": {"fixed_effects": SITES},
    "Cox": COX,
    "Cox, rare dummies": COX | {"candidates": dummies(12)},
    "Cox, curves within strata": COX | {"shape": "curved", "fixed_effects": ROWS % 3},
    "Cox with clusters": {"y": np.exp(Y), "family": "cox", "event": ARM, "clusters": PAIRS},
}


def run(**options):
    return mz.max_test(**{"y": Y, "candidates": NORMAL, "controls": Z, "n_resamples": 99} | options)


@pytest.mark.parametrize("design", [*DESIGNS, "many outcomes"])
def test_each_design_gives_what_its_unfolded_draws_give(design, monkeypatch):
    def test():
        if design == "many outcomes":
            return mz.outcomes_test(np.exp(GAPPY), Y > 0, Z, n_resamples=DRAWS)
        return run(n_resamples=DRAWS, **DESIGNS[design])

    folded = test()
    monkeypatch.setattr(tall, "TALL_ROWS", N)
    direct = test()
    assert folded.sampling.startswith("folded") and direct.sampling == "direct"
    assert_same_law(folded, direct.null_distribution)
    assert_agree(folded.tidy()["pvalue_adjusted"], direct.tidy()["pvalue_adjusted"])
    if folded.has_intervals:  # they lie between the others' at two levels that noise cannot bridge
        margin = np.sqrt(2.5) * allowance(0.05, DRAWS)
        wide, narrow = (direct.intervals(0.05 + side * margin) for side in (-1, 1))
        for end in ("lower", "upper"):
            found = folded.intervals(0.05)[end]
            assert ((found - wide[end]) * (found - narrow[end]) < 0).all()


@pytest.mark.parametrize("world", WORLDS)
def test_the_fold_holds_its_level(world):
    candidates, errors, clusters = WORLDS[world]
    covariates = make_design(NOISE, candidates, Z, clusters=clusters).covariates
    pvalues = RealTest("inverse_se", "corrected", 39).projecting(covariates, errors).pvalues
    assert_holds_its_level(np.mean(pvalues(SAMPLES, 0) <= 0.05), SAMPLES)


def test_the_monte_carlo_error_bounds_the_spread_of_folded_shuffles():
    """One rare dummy is the worst case, since its draws are skewed."""
    options = DesignOptions(family="cox", event=ARM)
    design = make_design(COX["y"], 1.0 * (ROWS % 73 == 0), Z, options=options)
    runs = [bootstrap_pieces([design], "inverse_se", "corrected", 125, seed) for seed in range(200)]
    shares = np.array([np.mean(each.chosen.null_distribution > 1.6) for each in runs])
    found = shares.std() / np.sqrt(shares.mean() * (1 - shares.mean()) / 125)
    assert 1 < found < runs[0].draws.error_factor


def test_the_monte_carlo_error_bounds_the_spread_between_seeds():
    """A single candidate is the worst case, since a fold's draws then share the most."""
    covariates = make_design(NOISE, NORMAL[:, :1], Z).covariates
    y = NOISE + covariates.partialled(slice(1))[0] * (1.6 - covariates.numerators(NOISE))
    pvalues = RealTest("inverse_se", "corrected", 500).projecting(covariates, lambda _: y).pvalues
    result = run(y=y, candidates=NORMAL[:, :1], n_resamples=500)
    found = pvalues(600, 0)
    factor = result.pvalue_error / np.sqrt(result.pvalue * (1 - result.pvalue) / 500)
    assert 1 < found.std() / np.sqrt(found.mean() * (1 - found.mean()) / 500) < factor


@pytest.mark.parametrize("method", ["corrected", "wild"])
def test_neither_workers_nor_tiles_nor_the_columns_order_change_a_draw(method, monkeypatch):
    candidates = np.c_[NORMAL, np.eye(3)[ROWS % 3]]  # which are collinear
    usual = run(candidates=candidates, method=method, n_resamples=1200).null_distribution
    sizes = {"TILE_COLUMNS": 4, "TILE_DRAWS": 70, "_CHUNK_NUMBERS": 3000, "_WORTH_SHARING": 0}
    for name, size in sizes.items():
        monkeypatch.setattr(loop, name, size)
    monkeypatch.setattr(tall.Folded, "together", 170)  # blocks that straddle the folds
    found = []
    for count in (1, 3):
        monkeypatch.setattr(loop, "worker_count", lambda count=count: count)
        with threadpool_limits(1):
            found.append(run(candidates=-candidates[:, ::-1], method=method, n_resamples=1300))
    assert_array_equal(found[0].null_distribution, found[1].null_distribution)
    assert_allclose(found[0].null_distribution[:1200], usual, rtol=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"y": Y[:4000], "candidates": NORMAL[:4000], "controls": Z[:4000]},
        {"fixed_effects": ROWS // 10, "independent_rows": True},
        {"fixed_effects": ROWS // 200, "clusters": SITES},
        {"controls": np.c_[Z, ROWS < 12], "candidates": np.c_[NORMAL, ROWS < 9]},
        {"candidates": dummies(4)},
        {"clusters": ROWS % 499},
        {"clusters": PAIRS, "crossed_clusters": SITES},
        COX | {"controls": None},
        {"method": "permutation"},
        {"method": "wild", "statistic": "sum"},
    ],
    ids=lambda options: ", ".join(options),
)
def test_designs_that_do_not_fold_keep_a_multiplier_for_each_row(options):
    assert run(**options).sampling == "direct"


@pytest.mark.parametrize("clusters", [None, SITES], ids=["rows", "sites"])
def test_a_folded_confidence_set_ends_where_the_test_starts_to_reject(clusters):
    shared = RNG.standard_normal(N)[SITES]
    endogenous = 0.2 * NORMAL[:, 0] + NOISE + shared
    y = endogenous + NOISE + shared + np.random.default_rng(3).standard_normal(N)
    given = {"controls": Z[SITES], "clusters": clusters, "n_resamples": DRAWS}
    result = mz.instrument_test(y, endogenous, NORMAL, **given)
    ((lower, upper),) = result.conf_set()
    assert result.sampling == "folded" and lower < 1 < upper
    effects = np.array([lower, (3 * lower + upper) / 4, upper])
    pvalues = [mz.max_test(y - each * endogenous, NORMAL, **given).pvalue for each in effects]
    assert_allclose(result.curve.pvalues(effects), pvalues, atol=1.5 / DRAWS)
    assert_allclose(pvalues[::2], 0.05, atol=1.5 / DRAWS)


def test_the_methods_text_says_how_the_draws_were_made():
    table = pd.DataFrame(NORMAL[:, :3].round(2), columns=list("abc")).assign(y=Y.round(2))
    folded, direct = (write_up(answer_for(t, Roles(("y",)))).paragraph for t in (table, table[:99]))
    for words in ("held at the sample's value", "1,024 random buckets", "multivariate normal"):
        assert words in folded and words not in direct
    assert "studentised in each draw" in direct and "studentised in each draw" not in folded
