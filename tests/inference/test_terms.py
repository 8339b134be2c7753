"""Classes, arms and curves, against plain loops."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import manyzeros as mz
from levels import SAMPLES, assert_every_cell_holds_its_level
from manyzeros.design.candidates.splines import extra_knot_basis, spline_basis
from manyzeros.design.dependence.structures import Independent

N = 180
RNG = np.random.default_rng(8)
X = pd.DataFrame(RNG.standard_normal((N, 6)), columns=list("abcdef"))
Z = pd.DataFrame({"z": RNG.standard_normal(N)})
CODES = np.argmax(RNG.gumbel(size=(N, 3)) + np.outer(X["b"], [0, 0, 1.2]), axis=1)
ARMS = RNG.permutation(N) % 3
Y = 0.5 * Z["z"] + 0.9 * X["c"] * (ARMS == 1) + RNG.standard_normal(N)
NAMES = np.array(["low", "mid", "top"])


def run(y, x=X, z=Z, **options):
    return mz.max_test(y, x, z, n_resamples=199, **options)


def residuals(values, controls):
    return values - controls @ np.linalg.lstsq(controls, values, rcond=None)[0]


def plain_scores(pieces, controls, floor, signs=None):
    """The small-sample max-test's, from each piece's outcome and its columns (n, k)."""
    total, leverage = 0, np.diag(controls @ np.linalg.pinv(controls))
    for outcome, columns in pieces:
        r, u = residuals(outcome, controls), columns / np.linalg.norm(columns, axis=0)
        if signs is not None:
            r = residuals(signs * r / np.sqrt(1 - leverage), controls)
        variance = 0.6 * np.mean(r**2) + 0.4 * r**2 @ u**2
        total = total + (r @ u) ** 2 / np.maximum(variance, floor * np.mean(r**2))
    return np.sqrt(total)


def assert_is_the_plain_test(result, pieces, controls, floor=0):
    """No variance is below `floor` times the classical one."""
    assert_allclose(result.tidy()["statistic"], plain_scores(pieces, controls, floor), rtol=1e-7)
    signs = Independent(N).signs(np.random.default_rng(0), 199)
    maxima = [plain_scores(pieces, controls, floor, row).max() for row in signs]
    assert_allclose(result.null_distribution, maxima, rtol=1e-4)


def test_classes_are_one_linear_outcome_each_with_the_same_signs():
    controls, result = np.c_[np.ones(N), Z], run(NAMES[CODES])
    columns = residuals(X.to_numpy(), controls)
    assert_is_the_plain_test(result, [((c == CODES) * 1.0, columns) for c in range(3)], controls, 1)
    fit = sm.OLS((CODES == 2) * 1.0, np.c_[X["b"], controls]).fit()
    leader = result.tidy().loc["b"]
    assert leader["piece"] == "top"
    assert_allclose([leader["estimate"], leader["std_error"]], [fit.params[0], fit.bse[0]])


def test_arms_are_one_product_each():
    controls = np.c_[np.eye(3)[ARMS], Z]
    result = run(Y, treatment=NAMES[ARMS], adjust_main_effects=False)

    def products(arm):
        each = [residuals(x * (arm == ARMS), np.c_[controls, x]) for x in X.to_numpy().T]
        return np.column_stack(each)

    assert_is_the_plain_test(result, [(Y.to_numpy(), products(a)) for a in range(3)], controls)
    fit = sm.OLS(Y, np.c_[X["c"] * (ARMS == 1), X["c"], controls]).fit()
    assert_allclose(result.tidy().loc["c", "estimate"], fit.params.iloc[0])


def test_a_curve_is_three_orthonormal_pieces():
    controls, columns = np.c_[np.ones(N), Z], X.to_numpy().T
    splines = np.array([columns, *spline_basis(columns, columns)])
    bases = np.array([np.linalg.qr(residuals(splines[:, i].T, controls))[0] for i in range(6)])
    pieces = [(Y.to_numpy(), bases[..., piece].T) for piece in range(3)]
    assert_is_the_plain_test(run(Y, shape="curved"), pieces, controls)


def test_the_bends_span_scipys_natural_spline():
    x = np.exp(X["a"].to_numpy())
    knots = np.quantile(x, [0.05, 0.35, 0.65, 0.95])
    spline, inside = CubicSpline(knots, [1, -2, 0.5, 3], bc_type="natural"), np.clip(x, *knots[::3])
    values = spline(inside) + spline(inside, 1) * (x - inside)
    basis = np.c_[np.ones(N), x, spline_basis(x[None], x[None])[:, 0].T]
    assert_allclose(residuals(values, basis), 0, atol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"clusters": np.arange(N) // 5, "sample_weight": 1 + ARMS},
        {"fixed_effects": np.arange(N) // 9, "missing": "own_rows"},
    ],
)
def test_the_levels_names_and_order_change_nothing(options):
    x = X.mask(np.random.default_rng(1).random(X.shape) < 0.03)
    for role in ("y", "treatment"):
        found = [
            run(**{"y": Y, role: names[CODES]}, x=x, **options)
            for names in (NAMES, NAMES[[2, 0, 1]])
        ]
        assert found[0].pvalue == found[1].pvalue
        assert_allclose(*(each.tidy()[["estimate", "statistic"]] for each in found), rtol=1e-6)


def test_a_curve_finds_a_u_that_a_line_misses_whichever_way_the_column_runs():
    y = 0.5 * X["a"] ** 2 + np.random.default_rng(2).standard_normal(N)
    curved, mirrored = (run(y, x, shape="curved") for x in (X, 7 - 3 * X))
    assert run(y).pvalue > 0.05 and curved.tidy().loc["a", "pvalue_adjusted"] <= 0.01
    assert_allclose(curved.tidy()["statistic"], mirrored.tidy()["statistic"])


def test_pieces_that_the_values_or_the_controls_leave_no_room_for_drop_out():
    x = pd.DataFrame({"dummy": ARMS == 0, "three": ARMS, "z": Z["z"], "ties": X["a"].clip(0.5)})
    result = run(Y, x, shape="curved")
    counts = result.pieces.groupby("candidate").size()
    assert counts.to_dict() == {"dummy": 1, "three": 2, "z": 2, "ties": 3}
    assert result.tidy()["estimate"].isna().tolist() == [False, False, True, False]


@pytest.mark.parametrize("family", ["logistic", "poisson", "cox"])
@pytest.mark.parametrize("options", [{"shape": "curved"}, {"treatment": NAMES[ARMS]}])
def test_other_families_take_curves_and_arms(family, options):
    index = X["a"] ** 2 * 0.6 if "shape" in options else 1.5 * X["a"] * (ARMS == 2)
    rng, risk = np.random.default_rng(4), np.exp(np.clip(index, -3, 3))
    outcome = {
        "logistic": {"y": rng.random(N) < risk**2 / (2 + risk**2)},
        "poisson": {"y": rng.poisson(risk)},
        "cox": {"y": rng.exponential(1 / risk), "event": np.ones(N)},
    }[family]
    table = run(**outcome, family=family, **options).tidy()
    assert table["statistic"].idxmax() == "a" and table.loc["a", "pvalue_adjusted"] <= 0.05
    assert table["refitted"].all()


def test_a_control_that_bends_stops_a_shared_curve_from_passing_for_an_effect():
    rng = np.random.default_rng(3)
    y, x = (Z["z"] ** 2 + rng.standard_normal(N) for _ in range(2))
    result = run(y, X.assign(a=x), bend_controls=True)
    assert run(y, X.assign(a=x)).pvalue <= 0.01 < 0.05 < result.pvalue
    z = Z.to_numpy().T
    fit = sm.OLS(
        y, np.c_[x, np.ones(N), Z, Z**2, spline_basis(z, z)[:, 0].T, extra_knot_basis(z)[1][:, 0].T]
    ).fit()
    assert_allclose(result.tidy().loc["a", "std_error"], fit.bse.iloc[0])


def test_a_class_that_the_controls_pick_out_is_set_aside():
    result = run(NAMES[CODES], z=pd.DataFrame({"batch": CODES == 0}))
    assert set(result.tidy()["piece"]) <= {"mid", "top"}
    assert any("pick out “low” exactly" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": NAMES[CODES], "family": "logistic"}, "Choose the linear model"),
        ({"y": NAMES[CODES], "method": "wild"}, "three or more classes"),
        ({"y": NAMES[CODES], "weights": "flat"}, "inverse-s.e."),
        ({"y": [f"id{row}" for row in range(N)]}, "180 different non-numeric values"),
        ({"y": Y, "shape": "curved", "treatment": ARMS}, "cannot combine"),
        ({"y": Y, "shape": "wiggly"}, "shape"),
        ({"y": Y, "missing": "own_rows", "time_series": True}, "cannot combine"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mz.InputError, match=message):
        run(**options)


@pytest.mark.parametrize(
    "options",
    [{"y": NAMES[CODES]}, {"y": Y, "treatment": NAMES[ARMS]}, {"y": Y, "shape": "curved"}],
)
def test_the_trust_check_finds_the_level(options):
    # Classes have one shape of outcome, and the others four.
    samples = SAMPLES if len(options) == 1 else SAMPLES // 4
    check = mz.check_calibration(
        **options, candidates=X, controls=Z, n_samples=samples, n_resamples=39
    )
    assert_every_cell_holds_its_level(check.tidy()["rate"], samples)


@pytest.mark.parametrize("y", [Y, None])
def test_power_is_refused_where_a_candidate_has_no_one_effect(y):
    with pytest.raises(mz.InputError, match="three or more arms"):
        mz.local_power(X, effect=np.eye(6)[0], y=y, treatment=NAMES[ARMS])
