"""The other designs' input: what is refused, what is said, and what must not matter."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.options import PHRASES, DesignOptions
from samples import frame

N = 60
TABLE = frame(n=N, k=5)
Y, X, Z = TABLE["y"], TABLE.filter(like="x"), TABLE[["z"]]
ROWS = np.arange(N)
ARM, TIMES, CASES = ROWS % 2, np.exp(Y / 3), (X["x3"] + X["x1"] > 0).astype(int)
COX = {"y": TIMES, "family": "cox", "event": ROWS % 3 > 0}
FEATURES = {
    "logistic": {"y": CASES, "family": "logistic"},
    "poisson": {"y": TIMES.round(), "family": "poisson"},
    "cox": COX,
    "treatment": {"treatment": ARM},
    "sample_weight": {"sample_weight": 1 + ROWS},
    "fixed_effects": {"fixed_effects": ROWS // 6},
    "time_series": {"time_series": True},
    "clusters": {"clusters": ROWS // 3},
    "null": {"null": 0.1},
}
COMPANIONS = ("treatment", "sample_weight", "fixed_effects", "clusters")
SUPPORTED = {
    *combinations(COMPANIONS, 2),
    *((other, "null") for other in ("sample_weight", "fixed_effects", "clusters")),
    *product(("logistic", "poisson"), COMPANIONS),
    *(("cox", other) for other in ("treatment", "fixed_effects", "clusters")),
}


def run(y=Y, candidates=X, controls=Z, **options):
    return mz.max_test(y, candidates, controls, **{"n_resamples": 99} | options)


def notes(design):
    return {note.code: note for note in design.remarks}


@pytest.mark.parametrize(
    "pair", [p for p in combinations(FEATURES, 2) if p[1] not in ("poisson", "cox")], ids=str
)
def test_two_features_combine_or_are_refused_by_name(pair):
    first, second = (FEATURES[name] for name in pair)
    if pair not in SUPPORTED:
        with pytest.raises(mz.InputError, match=f"{PHRASES[pair[0]]} with {PHRASES[pair[1]]}"):
            run(**first | second)
        return
    both = run(**first | second, method="corrected").statistic
    outcome = {"y": first.get("y", Y), "method": "corrected"}
    assert both not in [run(**outcome | alone).statistic for alone in (first, second)]


@pytest.mark.parametrize("feature", FEATURES)
def test_the_default_method_and_the_ones_refused(feature):
    options = FEATURES[feature]
    assert run(**options).method == "corrected"
    if feature not in ("clusters", "null", "fixed_effects"):
        with pytest.raises(mz.InputError, match=f"does not cover {PHRASES[feature]}.*corrected"):
            run(**options, method="wild")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "probit"}, "family must be one of"),
        ({"sample_weight": ROWS - 1}, "must be positive.*negative in row 0"),
        ({"sample_weight": ROWS * 0}, "all zero"),
        ({"sample_weight": ["a", "b"] * 30}, "not numbers"),
        ({"sample_weight": np.where(ROWS == 3, np.inf, 1)}, "infinite in row 3"),
        ({"treatment": ROWS * 0 + 1}, "treatment “treatment” is the same in every row"),
        ({"treatment": [f"arm {n}" for n in range(30)] * 2}, "“treatment” has 30 different"),
        ({"treatment": X}, "treatment must be a single column"),
        ({"treatment": ARM, "candidates": ARM}, "no product with the treatment"),
        ({"treatment": pd.Series(ARM, ROWS + 5)}, "indexes of y and treatment disagree"),
        ({"family": "logistic"}, "two values, and “y” has 60"),
        ({"y": Z["z"] > 0, "family": "logistic"}, "Separation: the control “z”"),
        (
            {"y": CASES * (ROWS >= 5), "family": "logistic", "controls": Z.assign(rare=ROWS < 5)},
            "Separation: the control “rare”",
        ),
        (
            {"y": ROWS // 5 % 12, "family": "poisson", "controls": Z.assign(rare=ROWS < 5)},
            "Separation: the control “rare”.*all zero",
        ),
        (COX | {"event": ARM, "controls": Z.assign(arm=ARM)}, "Separation: the control “arm”"),
        ({"family": "poisson"}, "needs counts.*negative"),
        (COX | {"y": Y}, "needs times.*negative"),
        (COX | {"event": None}, "needs an event column"),
        (COX | {"event": ROWS * 0}, "no events"),
        (COX | {"event": ROWS % 3}, "Recode it as 1"),
        (COX | {"event": ["a", "b"] * 30}, "Recode it as 1"),
        (COX | {"y": ROWS, "event": ROWS == N - 1, "controls": None}, "say nothing about risk"),
        (COX | {"weights": "flat"}, "inverse-s.e. weights only"),
        (COX | {"intercept": False}, "cannot be switched off"),
        ({"event": ARM}, "applies only to a Cox model"),
        ({"horizon": 3}, "applies only to a time series"),
        ({"time_series": True, "horizon": 70}, "horizon of 70 is too long for 60 rows"),
        ({"time_series": True, "horizon": 0}, "horizon must be a whole number"),
        ({"time_series": ROWS}, "time_series must be True or False"),
        ({"fixed_effects": ROWS}, "Too few rows"),
        ({"fixed_effects": X[[]]}, "has no columns"),
        ({"clusters": np.column_stack(np.divmod(ROWS, 6))}, "two-way clusters"),
        ({"clusters": pd.DataFrame({"state": ROWS // 12, "year": ROWS % 3})}, "two-way clusters"),
        ({"null": 1e308}, "null is too large"),
        ({"candidates": X.assign(tags=[[1, 2]] * N)}, "“tags” holds several values"),
        ({"clusters": pd.Series([{"a": 1}] * N)}, "holds several values"),
    ],
)
def test_refusals_name_the_cause(arguments, message):
    with pytest.raises(mz.InputError, match=message):
        run(**arguments)


def test_rows_with_a_weight_of_zero_or_none_are_left_out_and_counted():
    result = run(sample_weight=np.r_[0, 0, np.nan, ROWS[3:]])
    expected = run(Y[3:], X[3:], Z[3:], sample_weight=ROWS[3:])
    assert (result.n_obs, result.pvalue) == (57, expected.pvalue)
    assert "2 rows with a sampling weight of zero" in result.notes[0]
    assert result.notes[1].startswith("1 of 60 rows")


@pytest.mark.parametrize("event", [ARM + 1, ARM == 1, np.where(ARM, "Dead", "Living")])
def test_the_usual_codings_of_an_event_agree(event):
    told = {"censored": 1} if 2 in event else {}
    assert run(**COX | {"event": event} | told).statistic == run(**COX | {"event": ARM}).statistic


def test_the_event_column_is_no_candidate():
    died = pd.Series(ARM, name="died")
    result = run(**COX | {"event": died, "candidates": X.assign(died=died)})
    assert result.n_candidates == 5 and "is the event column: “died”" in " ".join(result.notes)


def test_units_numbered_afresh_in_each_stratum_are_different_clusters():
    stratum, unit = pd.Series(ROWS // 6, name="stratum"), pd.Series(ROWS // 3 % 2, name="psu")
    expected = run(clusters=ROWS // 3, method="corrected").null_distribution
    for clusters in (pd.concat([stratum, unit], axis=1), [stratum, unit]):
        assert_allclose(run(clusters=clusters, method="corrected").null_distribution, expected)
    design = make_design(Y, X, clusters=[stratum, unit])
    assert (design.facts.cluster_columns, design.facts.n_strata) == (("stratum", "psu"), 10)
    assert "within each stratum" in notes(design)["nested_clusters"].text


def test_many_sampling_units_of_one_row_are_still_no_two_way_clusters():
    clusters = pd.DataFrame({"stratum": ROWS // 20, "district": np.maximum(ROWS % 20, 4)})
    assert make_design(Y, X, clusters=clusters).covariates.n_clusters == 48


def test_a_cluster_that_holds_most_rows_is_a_warning():
    design = make_design(Y, X, clusters=np.maximum(ROWS, 35))
    assert notes(design)["dominant_cluster"].urgent and "few_clusters" not in notes(design)
    assert "dominant_cluster" not in notes(make_design(Y, X, clusters=ROWS // 20))


MONTHS = pd.date_range("1990-01-31", periods=N + 1, freq="ME")


@pytest.mark.parametrize(
    "periods",
    [
        MONTHS,
        MONTHS.to_period("M"),
        MONTHS.year * 100 + MONTHS.month,
        MONTHS.strftime("%Y%m%d").astype(int),
        pd.RangeIndex(1950, 1951 + N),
    ],
    ids=["dates", "periods", "yyyymm", "yyyymmdd", "years"],
)
def test_time_orders_the_rows_and_shows_gaps_and_repeats(periods):
    def design(times, order=ROWS):
        options = DesignOptions(time_series=True, time=pd.Series(times, name="t").iloc[order])
        return make_design(Y.iloc[order], X.iloc[order], options=options)

    plain, shuffled = (
        design(periods[:N]),
        design(periods[:N], np.random.default_rng(0).permutation(N)),
    )
    assert_allclose(shuffled.numerators, plain.numerators)
    assert list(notes(plain)) == ["time_filter"] and "time_order" in notes(shuffled)
    assert "1 gap" in notes(design(periods.delete(20)))["time_gaps"].text
    assert notes(design(periods[ROWS // 2]))["time_repeats"].urgent


def test_weekends_are_no_gaps_and_incomplete_rows_are():
    options = DesignOptions(time_series=True, time=pd.Series(pd.bdate_range("2020", periods=N)))
    assert "time_gaps" not in notes(make_design(Y, X, options=options))
    assert "1 gap" in " ".join(run(Y.mask(ROWS == 30), time_series=True).notes)
    assert "gap" not in " ".join(run(Y.mask(ROWS == 0), time_series=True).notes)


def test_preparing_a_design_reports_progress_from_the_start():
    shares = []
    make_design(Y, X, Z, options=DesignOptions(fixed_effects=ROWS // 3), progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 3


@pytest.mark.parametrize("feature", FEATURES)
def test_small_degenerate_tables_are_refused_or_give_finite_numbers(feature):
    rng, answered = np.random.default_rng(0), 0
    for _ in range(40):
        n = int(rng.integers(4, 25))
        y, x, z = (rng.choice([0.0, 0, 1, 1e6], (n, width)) for width in (1, 4, rng.integers(3)))
        options = {
            name: rng.integers(3, size=n) if isinstance(value, np.ndarray) else value
            for name, value in FEATURES[feature].items()
        }
        options |= {"y": y > 0 if feature == "logistic" else y, "n_resamples": 19}
        if feature == "cox":
            options["event"] = rng.integers(2, size=n)
        try:
            result = run(candidates=x, controls=z, **options)
        except mz.InputError:
            continue
        answered += 1
        table = result.tidy().iloc[:, :4]
        blank = [n.columns for n in result.remarks if n.code == "collapsed_errors"]
        if blank and feature == "sample_weight":  # whose only error is the robust one
            table.loc[list(blank[0]), "std_error"] = 0
        assert np.isfinite(table).all(axis=None) and 0 < result.pvalue <= 1
        assert np.isfinite(result.null_distribution).all()
    assert answered > 10


@pytest.mark.parametrize(("rates", "centred"), [((0.2, 0.8), True), ((0.5, 0.5), False)])
def test_a_treatment_that_a_control_predicts_is_centred(rates, centred):
    table, stratum = frame(n=300), np.arange(300) % 2
    arm = np.random.default_rng(1).random(300) < np.take(rates, stratum)
    data = table["y"], table.filter(like="x")
    as_control = make_design(*data, stratum, options=DesignOptions(treatment=arm))
    as_effect = make_design(*data, options=DesignOptions(treatment=arm, fixed_effects=stratum))
    assert ("centred_treatment" in notes(as_control)) == centred
    assert "centred_treatment" in notes(as_effect)
