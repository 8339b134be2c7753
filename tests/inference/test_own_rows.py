"""Each candidate on the rows where it has a value, against a loop of statsmodels fits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import manyzeros as mz
from levels import SAMPLES, assert_holds_its_level, false_alarms
from manyzeros.design.build import make_design
from manyzeros.design.options import rules_for

N = 240
RNG = np.random.default_rng(5)
FULL = pd.DataFrame(RNG.standard_normal((N, 5)), columns=list("abcde"))
FIRM, ARM, WEIGHT = np.arange(N) // 12, RNG.integers(2, size=N), RNG.uniform(0.2, 3, N)
Z = pd.DataFrame({"z": RNG.standard_normal(N), "rare": (np.arange(N) % 40 == 0) * 1.0})
X = FULL.mask(RNG.random(FULL.shape) < 0.2).assign(
    c=FULL["c"].mask(FIRM < 3), d=FULL["d"].mask(Z["rare"] == 1), e=FULL["e"]
)
INDEX = 0.5 * Z["z"] + 0.3 * FULL["a"] + 0.3 * RNG.standard_normal(20)[FIRM]
Y = INDEX + RNG.standard_normal(N) * (1 + ARM)


def run(y=Y, x=X, **options):
    return mz.max_test(y, x, Z, missing="own_rows", n_resamples=99, **options)


@pytest.mark.parametrize("treated", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("rows", ["independent", "effects", "clusters"])
def test_estimates_and_errors_are_each_regressions_own(rows, weighted, treated):
    options = {"treatment": ARM} if treated else {}
    options |= {"sample_weight": WEIGHT} if weighted else {}
    options |= {"effects": {"fixed_effects": FIRM}, "clusters": {"clusters": FIRM}}.get(rows, {})
    table = run(**options, adjust_main_effects=False, independent_rows=True).tidy()
    levels, multiplier = pd.get_dummies(FIRM * (rows == "effects")), ARM
    if rows == "effects":
        multiplier = sm.WLS(ARM, np.c_[Z, levels].astype(float), WEIGHT**weighted).fit().resid
    for name, x in X.items():
        used = x.notna().to_numpy()
        columns = [x * multiplier, x, ARM] if treated else [x]
        design = np.column_stack([*columns, Z, levels]).astype(float)[used]
        model = sm.WLS(Y[used], design[:, design.any(axis=0)], WEIGHT[used] ** weighted)
        robust = model.fit(cov_type="HC1")
        if rows == "clusters":
            robust = model.fit(cov_type="cluster", cov_kwds={"groups": FIRM[used]})
        usual = robust if weighted else model.fit()
        expected = [robust.params.iloc[0], usual.bse.iloc[0], robust.bse.iloc[0], used.sum()]
        found = table.loc[name, ["estimate", "std_error", "std_error_robust", "n_obs"]]
        assert_allclose(found.astype(float), expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (Y, {"fixed_effects": np.arange(N) // 3, "clusters": FIRM}),
        (Y, {"fixed_effects": np.c_[FIRM, np.arange(N) % 12], "clusters": FIRM}),
        (Y > 0, {"family": "logistic", "fixed_effects": np.arange(N) // 6, "clusters": FIRM}),
        (
            np.round(np.exp(Y / 2)),
            {"family": "poisson", "treatment": ARM, "adjust_main_effects": False},
        ),
        (np.exp(Y), {"family": "cox", "event": ARM | (FIRM % 2)}),
    ],
)
def test_a_row_of_the_table_is_that_of_the_candidate_tested_alone(y, options):
    columns = ["estimate", "std_error", "std_error_robust"]
    table = run(y, **options).tidy()
    for name in X:
        alone = mz.max_test(y, X[[name]], Z, n_resamples=19, **options).tidy()
        assert_allclose(
            table.loc[name, columns].astype(float),
            alone.loc[name, columns].astype(float),
            rtol=1e-5,
        )


def test_without_gaps_it_is_the_corrected_test():
    expected = mz.max_test(Y, FULL, Z, method="corrected", n_resamples=99)
    assert_allclose(run(x=FULL).null_distribution, expected.null_distribution)


def test_a_candidate_with_too_few_rows_is_listed_and_left_out():
    result = run(x=X.assign(scarce=FULL["b"].where(np.arange(N) < 9)))
    assert result.tidy().index.tolist() == list("abcde") and result.n_obs == N
    assert any("under 10 rows" in note and "“scarce”" in note for note in result.notes)


def test_skip_logic_is_named_and_own_rows_get_past_it():
    smokes = (Y > 0).rename("smokes")
    answers = FULL.assign(brand=FULL["b"].where(smokes))
    with pytest.raises(mz.InputError, match=r"“smokes” varies, but not .* “brand”.* its own rows"):
        mz.max_test(smokes, answers, missing="drop_rows")
    result = run(smokes, answers)
    assert result.n_candidates == 5
    assert any("does not vary" in note and "“brand”" in note for note in result.notes)


def test_level_with_gaps_that_follow_a_control_and_the_variance():
    rng = np.random.default_rng(0)
    z, x = rng.standard_normal(100), rng.standard_normal((100, 20))
    x[rng.random(x.shape) < np.where(z > 0, 0.4, 0.1)[:, None]] = np.nan

    def draw(rng):
        return z + rng.standard_normal(100) * np.exp(z / 3)

    design = make_design(draw(rng), x + z[:, None], z, rules=rules_for("own_rows"))
    assert_holds_its_level(false_alarms(design, draw), SAMPLES)
