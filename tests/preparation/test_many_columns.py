"""Steps that work across many columns, against plain pandas and NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean, rankdata

from manyzeros.data.selection import Selection
from manyzeros.messages import InputError
from manyzeros.preparation import apply_step, steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps.scores import key_of, scales_from_key


def after(data: pd.DataFrame, *chain: steps.Step) -> Prepared:
    table = Prepared(data.set_axis(pd.RangeIndex(1, len(data) + 1)), {})
    for step in chain:
        table = apply_step(table, step, None)
    return table


def related(table: Prepared, outcome: str) -> set[str]:
    return set(table.data.columns[table.relatives([outcome])])


def test_log1p_takes_zeros_and_spares_a_column_that_reaches_minus_one():
    data = pd.DataFrame({"a": [0, 3, np.nan, 9.5], "b": [-1, 0.5, 2, 4]})
    table = after(data, steps.Transform("log1p", Selection()))
    np.testing.assert_allclose(table.data["log1p(a)"], np.log(1 + data["a"]))
    assert list(table.data) == ["b", "log1p(a)"]
    assert "values of −1 or less untransformed (“b”)" in table.reports[-1].account
    with pytest.raises(InputError, match=r"use log\(1 \+ x\)"):
        after(data, steps.Transform("log", Selection(("a",))))


def test_ranks_share_ties_and_leave_gaps():
    data = pd.DataFrame({"a": [2.5, -1, np.nan, 2.5, 70], "b": [1.5, 2, 3, 4, 5]})
    table = after(data, steps.Transform("rank", Selection(("a",)), keep_originals=True))
    np.testing.assert_array_equal(table.data["rank(a)"], rankdata(data["a"], nan_policy="omit"))
    assert related(table, "a") == {"a", "rank(a)"}


ITEMS = pd.DataFrame(
    {
        "q1": [1, 2, np.nan, 5, np.nan],
        "q2": [4, 4, 2, 1, np.nan],
        "q3": [2, 3, 4, 4, 2],
        "age": [31.5, 20, 75, 44, 52],
    }
)
SCALE = steps.Scale("s", Selection(("q*",)), ("q2",))


def normal(rows: int, columns: int) -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(1).normal(size=(rows, columns))).add_prefix("x")


def codes(table: Prepared) -> set[str]:
    return {note.code for note in table.notes if note.urgent}


def test_centred_log_ratios_divide_by_the_geometric_mean():
    counts = pd.DataFrame({"a": [0.0, 5, 0, 9], "b": [3.0, 50, 0, np.nan], "c": [8.0, 1, 0, 2]})
    clr = steps.Transform("clr", Selection(exclude=("y",)), True, pseudocount=0.5)
    table, shifted = after(counts.assign(y=[0.5, 2, 1, 7]), clr), counts[:2].to_numpy() + 0.5
    ratios = table.data.filter(like="clr").to_numpy()
    np.testing.assert_allclose(ratios[:2], np.log(shifted / gmean(shifted, axis=1)[:, None]))
    assert np.isnan(ratios[2:]).all() and codes(table) == {"missing_log_ratios"}
    assert related(table, "a") == {"a", "clr(a)", "clr(b)", "clr(c)"}
    assert related(table, "y") == {"y"}
    shares = after(counts[:2] / 100, steps.Transform("clr", Selection()))
    assert codes(shares) == {"large_pseudocount"}


@pytest.mark.parametrize(
    ("settings", "mirror", "factor", "least"),
    [
        ({}, 6, 1, 3),
        ({"statistic": "sum", "least_answered": 2, "lowest": 0, "highest": 7}, 7, 3, 2),
    ],
)
def test_a_score_reverses_items_and_needs_enough_answers(settings, mirror, factor, least):
    table = after(ITEMS, steps.Scores((SCALE,), **settings))
    items = ITEMS.filter(like="q").assign(q2=mirror - ITEMS["q2"])
    expected = (factor * items.mean(axis=1)).where(items.count(axis=1) >= least)
    np.testing.assert_allclose(table.data["s"], expected)
    assert f"reversing “q2” as {mirror} − x" in table.reports[-1].account
    assert related(table, "s") == {"s", "q1", "q2", "q3"} and related(table, "q1") == {"q1", "s"}


def test_a_count_is_the_number_answered():
    assert after(ITEMS, steps.Scores((SCALE,), "count")).data["s"].tolist() == [3, 3, 2, 3, 1]


def test_a_score_doubts_a_stray_column_and_a_forgotten_reversal():
    assert "odd_item" in codes(after(ITEMS, steps.Scores((steps.Scale("s", Selection()),))))
    with pytest.raises(InputError, match="“q1” runs from 1 to 5, beyond"):
        after(ITEMS, steps.Scores((SCALE,), highest=4))
    noise = normal(200, 5)
    items = noise.iloc[:, :4] + np.outer(noise["x4"], [1, 1, 1, -1])
    for reverse, expected in (((), {"against_the_scale"}), (("x3",), set())):
        scale = steps.Scale("s", Selection(), reverse)
        assert codes(after(items, steps.Scores((scale,)))) == expected


def test_a_scoring_key_is_read_and_written():
    scales = scales_from_key("a: q1, q3, -q2\n\nb = q1 -q3", ITEMS.columns)
    assert key_of(scales, ITEMS.columns) == "a: q1, q3, -q2\nb: q1, -q3"
    assert scales[1] == steps.Scale("b", Selection(("q1", "q3")), ("q3",))
    with pytest.raises(InputError, match="line 2"):
        scales_from_key("a: q1, q2\nq3", ITEMS.columns)


@pytest.mark.parametrize("shape", [(30, 6), (8, 40)])
@pytest.mark.parametrize("standardise", [True, False])
def test_components_match_a_singular_value_decomposition(shape, standardise):
    data = normal(*shape) * np.arange(1, shape[1] + 1)
    data.iloc[2, 1] = np.nan
    step = steps.Components(Selection(exclude=("y",)), 2, standardise)
    table = after(data.assign(flat=1.0, y=data["x0"] ** 2), step)
    centred = ((data - data.mean()) / (data.std() if standardise else 1)).fillna(0)
    left, singular, _ = np.linalg.svd(centred, full_matrices=False)
    scores, expected = table.data[["PC1", "PC2"]].to_numpy(), (left * singular)[:, :2]
    np.testing.assert_allclose(scores, expected * np.sign(scores[0] / expected[0]), atol=1e-10)
    assert f"{(singular[:2] ** 2).sum() / (singular**2).sum():.0%}" in table.reports[-1].account
    assert related(table, "x3") == {"x3", "PC1", "PC2"} and related(table, "y") == {"y"}


@pytest.mark.parametrize(
    "formula",
    [
        "each - x0",
        "log(each) * x0",
        "ifelse(missing(each), 0, each / x0)",
        "each > 0.2 and x0 < 1 or not each",
        "max(each, 0) + log1p(abs(each))",
    ],
)
def test_one_formula_for_many_equals_a_formula_for_each(formula):
    data = normal(12, 4).mask(normal(12, 4) > 1)
    together = after(data, steps.ComputeEach(formula, Selection(), keep_originals=True))
    names = [name for name in data if name not in formula]
    apart = after(data, *(steps.Compute(formula.replace("each", name)) for name in names))
    pd.testing.assert_frame_equal(together.data, apart.data)
    assert all(related(together, name) == related(apart, name) for name in apart.data)


def test_excess_returns_replace_the_portfolios():
    data = normal(9, 3).assign(RF=np.linspace(0.1, 0.3, 9))
    dated = data.assign(yyyymm=199001.0 + np.arange(9))
    table = after(dated, steps.ComputeEach("each - RF", Selection(), "*_e"))
    assert list(table.data) == ["RF", "yyyymm", "x0_e", "x1_e", "x2_e"]
    np.testing.assert_allclose(table.data.iloc[:, 2:], data.iloc[:, :3].sub(data["RF"], axis=0))


def test_a_formula_may_name_its_result_unless_that_name_is_a_column():
    data = pd.DataFrame({"a": [0.0, 2, 4], "b": [1.0, 2, 8]})
    np.testing.assert_allclose(after(data, steps.Compute("r = a / b")).data["r"], [0, 1, 0.5])
    compared = after(data, steps.Compute("a = a * b", "r"))
    assert compared.data["r"].tolist() == [1, 0, 0] and codes(compared) == {"compared_not_named"}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("ym >= 1990", [0, 1, 1, 1]),
        ("1990 >= ym", [1, 1, 1, 0]),
        ('ym == "1990Q1"', [0, 1, 0, 0]),
        ("ym > 199001", [0, 0, 1, 1]),
        ("day <= 1990", [1, 1, 1, 0]),
        ("year(ym) + month(ym)", [2001, 1991, 2002, 1992]),
    ],
)
def test_a_formula_takes_dates_as_a_filter_does(formula, expected):
    data = pd.DataFrame({"ym": [198912.0, 199001, 199012, 199101]})
    data["day"] = pd.to_datetime(["1989-12-31", "1990-01-01", "1990-12-31", "1991-01-01"])
    assert after(data, steps.Compute(formula, "r")).data["r"].tolist() == expected


VISITS = pd.DataFrame(
    {
        "id": list("bbaaccb"),
        "visit": [2.0, 1, 1, 2, 1, 3, 3],
        "bp": [120.5, 130, 110, np.nan, 140, 150, 125],
        "mood": pd.Categorical(list("xyxxyyx")),
        "age": [50.5, 50.5, 60, 60, 70, 70, 50.5],
    },
    index=range(1, 8),
)


def test_one_row_for_each_id_is_the_last_the_earliest_or_the_mean():
    def kept(**settings):
        return after(VISITS, steps.DropRepeats("id", **settings)).data

    pd.testing.assert_frame_equal(kept(keep="last"), VISITS.drop_duplicates("id", keep="last"))
    assert set(kept(by="visit").index) == set(VISITS.groupby("id")["visit"].idxmin())
    assert set(kept(keep="last", by="bp").index) == set(VISITS.groupby("id")["bp"].idxmax())
    means = VISITS.groupby("id", sort=False)[["visit", "bp", "age"]].mean()
    np.testing.assert_allclose(kept(keep="mean")[means.columns], means)
    assert codes(after(VISITS, steps.DropRepeats("id", by="age"))) == {"tied_rows"}


def test_long_to_wide_and_back():
    widen = steps.Widen(("id",), "visit", Selection(("bp", "mood")))
    wide = after(VISITS, widen).data
    pivoted = VISITS.pivot(index="id", columns="visit", values="bp").loc[list("bac")]
    np.testing.assert_allclose(wide[["bp_1", "bp_2", "bp_3"]], pivoted)
    assert wide["age"].tolist() == [50.5, 60, 70]
    long = after(VISITS, widen, steps.Lengthen(Selection(("*_?",)), ("bp", "mood"), "visit")).data
    back = long.dropna(subset="mood").set_index(["id", "visit"]).sort_index()
    expected = VISITS.set_index(["id", "visit"]).sort_index()
    pd.testing.assert_frame_equal(back[expected.columns], expected)


def test_stacking_matches_melt_and_names_the_rows():
    data = normal(4, 3).set_axis(["1960", "1961", "z"], axis=1)
    scale = steps.Scores((steps.Scale("s", Selection(("19*",))),))
    table = after(data, scale, steps.Lengthen(Selection(("19*",)), names_to="year"))
    melted = data.reset_index().melt(["index", "z"]).sort_values("index", kind="stable")
    np.testing.assert_allclose(table.data[["z", "value"]], melted[["z", "value"]])
    assert table.data["year"].tolist() == [1960, 1961] * 4 and table.kinds["row"] == "identifier"
    assert related(table, "value") == {"value", "s"}


def test_spreading_keeps_each_level_s_history_apart():
    logs = steps.Transform("log", Selection(("bp",)), True)
    table = after(VISITS, logs, steps.Widen(("id",), "visit", Selection(("*bp*",))))
    assert related(table, "bp_2") == related(table, "log(bp)_2") == {"bp_2", "log(bp)_2"}
    assert codes(table) == {"columns_varied"}
    lag = steps.Shift(Selection(("bp",)), (1,), steps.Ordering("id", "visit"))
    with pytest.raises(InputError, match="draws on other rows"):
        after(VISITS, lag, steps.Widen(("id",), "visit", Selection(("*bp*",))))
    with pytest.raises(InputError, match="would share a cell"):
        after(VISITS, steps.Widen(("id",), "mood", Selection(("bp",))))
