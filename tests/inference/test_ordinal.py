"""The proportional-odds family, and ordinal candidates, against statsmodels and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.numdiff import approx_fprime

import manyzeros as mz
from levels import SAMPLES, allowance, assert_holds_its_level, false_alarms
from manyzeros.design.build import make_design
from manyzeros.design.families.ordinal import OrdinalLikelihood
from manyzeros.design.options import DesignOptions
from manyzeros.simulation.nulls import outcome_shapes
from manyzeros.simulation.planting import Planting

LEVELS = ["None", "Several", "Most", "All"]


def study(n=300, seed=0):
    rng = np.random.default_rng(seed)
    x = pd.DataFrame(rng.normal(size=(n, 3)), columns=["a", "b", "c"])
    z = pd.DataFrame({"age": rng.normal(5, 2, n)})
    codes = np.searchsorted([1, 2, 4], 0.6 * x["a"] + 0.5 * z["age"] + rng.logistic(size=n))
    return pd.Series(pd.Categorical.from_codes(codes, LEVELS, ordered=True), name="y"), x, z


def ordinal(y, x, z=None, **options):
    return mz.max_test(y, x, z, family="ordinal", n_resamples=99, **options)


def reference(y, *columns):
    model = OrderedModel(y.cat.codes, pd.concat(columns, axis="columns"), distr="logit")
    return model.fit(method="newton", disp=0)


def test_leaders_and_the_base_model_equal_statsmodels():
    y, x, z = study()
    result = ordinal(y, x, z)
    for name, row in result.tidy().iterrows():
        fit = reference(y, z, x[name])
        assert row["std_error"] == pytest.approx(fit.bse[name], rel=1e-4)
        ratios = np.exp([fit.params[name], *fit.conf_int().loc[name]])
        assert list(row[["ratio", "ratio_lower", "ratio_upper"]]) == pytest.approx(ratios, 1e-4)
    base, fit = result.base_model(), reference(y, z)
    assert base.index.tolist() == ["age"]
    assert base["estimate"].item() == pytest.approx(fit.params["age"])
    assert base["std_error"].item() == pytest.approx(fit.bse["age"], rel=1e-4)
    assert base.attrs["log_likelihood"] == pytest.approx(fit.llf)
    thresholds = fit.model.transform_threshold_params(fit.params)[1:-1]
    assert base.attrs["thresholds"] == pytest.approx(thresholds)


def test_weights_are_repeated_rows_and_clustered_errors_a_sandwich():
    (y, x, z), n = study(), 300
    weights, clusters = np.random.default_rng(1).integers(1, 4, n), np.arange(n) // 10
    row = ordinal(y, x, z, sample_weight=weights, clusters=clusters).tidy().loc["a"]
    copies = np.repeat(np.arange(n), weights)
    fit = reference(*(each.iloc[copies].reset_index(drop=True) for each in (y, z, x["a"])))
    scores = approx_fprime(fit.params.to_numpy(), fit.model.loglikeobs, centered=True)
    influence = pd.DataFrame(scores).groupby(clusters[copies]).sum() @ fit.cov_params()["a"].values
    factor = 30 / 29 * (n - 1) / (n - len(fit.params))
    assert row["estimate"] == pytest.approx(fit.params["a"])
    assert row["std_error_robust"] == pytest.approx(np.sqrt(factor * influence @ influence), 1e-4)


def test_a_treatments_product_and_a_candidates_own_rows_equal_statsmodels():
    y, x, z = study()
    arm = pd.Series(np.arange(300) % 2, name="arm")
    row = ordinal(y, x, z, treatment=arm, adjust_main_effects=False).tidy().loc["a"]
    fit = reference(y, z, arm, x["a"], (arm * x["a"]).rename("product"))
    assert row["estimate"] == pytest.approx(fit.params["product"])
    seen = y != "Several"  # so its rows lack a level
    row = ordinal(y, x.assign(b=x["b"].where(seen)), z).tidy().loc["b"]
    fit = reference(y[seen].cat.remove_unused_categories(), z[seen], x["b"][seen])
    assert row["estimate"] == pytest.approx(fit.params["b"])


def test_the_rows_weights_are_the_variance_of_their_residuals():
    y, _, z = study()
    likelihood, predictor = OrdinalLikelihood(y.cat.codes.to_numpy(), None), z["age"].to_numpy() / 2
    below = expit(likelihood.thresholds(predictor)[:, None] - predictor)
    chances = np.diff(below, axis=0, prepend=0, append=1)
    assert likelihood.variances(predictor) == pytest.approx((1 - np.sum(chances**3, axis=0)) / 3)


def test_only_the_order_of_the_outcome_matters():
    y, x, z = study()
    plain = ordinal(y, x, z).tidy()
    numbers = pd.Series([-3, 2, 10, 500])[y.cat.codes].reset_index(drop=True)
    for same in (numbers, numbers.astype(str).astype("category")):
        pd.testing.assert_frame_equal(ordinal(same, x, z).tidy(), plain)
    turned = ordinal(y.cat.reorder_categories(LEVELS[::-1]), x, z).tidy()
    assert turned["ratio"].tolist() == pytest.approx((1 / plain["ratio"]).tolist())


def test_a_separating_candidate_has_no_ratio_and_a_separating_control_is_refused():
    y, x, z = study()
    top = ((y == "All") & (x["b"] > 0)).astype(float).rename("top")
    for separating in (top, y.cat.codes + x["c"] / 100):
        table = ordinal(y, x.assign(top=separating), z).tidy()
        assert table["ratio"].isna().tolist() == [False, False, False, True]
    with pytest.raises(mz.InputError, match="Separation: the control “top”"):
        ordinal(y, x, z.join(top))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: {"y": y.astype(str)}, "needs the order of “y”"),
        (lambda y: {"y": y.cat.as_unordered()}, "needs the order of “y”"),
        (lambda y: {"y": y == "All"}, "has 2 in the rows used. Choose the logistic"),
        (lambda y: {"y": np.arange(300.0)}, "has 300 in the rows used"),
        (lambda y: {"fixed_effects": np.arange(300) % 3}, "odds model with fixed effects"),
        (lambda y: {"time_series": True}, "odds model with a time series"),
        (lambda y: {"intercept": False}, "thresholds for its intercept"),
        (lambda y: {"z": pd.Series(np.arange(300) // 5, dtype="category")}, "60 levels for 300"),
    ],
)
def test_what_it_cannot_fit_is_refused_by_name(change, message):
    y, x, z = study()
    with pytest.raises(mz.InputError, match=message):
        ordinal(**{"y": y, "x": x, "z": z} | change(y))


def test_it_holds_its_level_where_the_linear_test_on_scores_fails():
    rng = np.random.default_rng(0)
    z = rng.normal(size=400)
    x = rng.normal(size=(400, 20)) + z[:, None] ** 2 / 2

    def draw(rng):
        return np.searchsorted([2.5, 3.5, 4.5], 1.5 * z + rng.logistic(size=400)) * 1.0

    def rate(family, samples):
        design = make_design(draw(rng), x, z, options=DesignOptions(family=family))
        return false_alarms(design, draw, samples)

    assert_holds_its_level(rate("ordinal", SAMPLES), SAMPLES)
    assert rate("linear", 100) > 0.5


def test_an_ordinal_candidate_is_one_trend_and_a_control_keeps_its_dummies():
    item, x, z = study()
    item = item.rename("item").mask(item == "Most")  # the unused level keeps its place
    scores = item.map({"None": 1, "Several": 2, "All": 4}).astype(float)

    def table(candidates, controls):
        return mz.max_test(x["a"], candidates, controls, n_resamples=99).tidy()

    pd.testing.assert_frame_equal(table(z.join(item), None), table(z.join(scores), None))
    pd.testing.assert_frame_equal(table(z, item), table(z, item.cat.as_unordered()))
    assert len(table(item.cat.as_unordered(), None)) == 3


def test_an_ordered_factor_still_has_an_effect_for_each_level():
    item, x, _ = study()
    assert mz.fixed_effects_test(x["a"], item, n_resamples=99).n_candidates == 4


def test_a_hit_is_confirmed_only_on_the_same_scale():
    def sample(seed):
        y, x, z = study(seed=seed)
        item = pd.cut(x["a"], [-9, -1, 0, 1, 9], labels=list("wxyz")).rename("item")
        return y, x[["a"]].join(item), z

    first, (y, x, z) = ordinal(*sample(0)), sample(1)
    assert sorted(mz.confirm(first, y, x, z, n_resamples=99).confirmed) == ["a", "item"]
    turned = x.assign(item=x["item"].cat.reorder_categories(list("zyxw")))
    with pytest.warns(mz.AnalysisWarning, match="another order"):
        assert mz.confirm(first, y, turned, z, n_resamples=99).confirmed == ["a"]
    with pytest.raises(mz.InputError, match="Give both the same order"):
        mz.confirm(first, y.cat.reorder_categories(LEVELS[::-1]), x, z)


def test_simulated_outcomes_keep_the_levels_shares_and_carry_the_planted_ratio():
    y, x, z = study()
    design = make_design(y, x, z, options=DesignOptions(family="ordinal"))
    rng, shares = np.random.default_rng(0), np.bincount(design.outcome.astype(int)) / 300
    planted = Planting(design, np.array([0.0, 1.0, 0.0])).outcomes(0.8)
    for draw, slope in ((outcome_shapes(design)["as fitted"], 0.0), (planted, 0.8)):
        codes = np.concatenate([draw(rng).values for _ in range(20)]).astype(int)
        assert np.bincount(codes) / len(codes) == pytest.approx(shares, abs=allowance(0.5, 6000))
        columns = pd.concat([z.join(x["b"])] * 20, ignore_index=True)
        fit = reference(pd.Series(codes, dtype="category"), columns)
        assert abs(fit.params["b"] - slope) < 3.5 * fit.bse["b"]
