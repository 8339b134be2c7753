"""Inputs whose labels, order or nesting could change a result without a word."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import manyzeros as mz
from manyzeros.cli import main

RNG = np.random.default_rng


def test_a_control_is_kept_when_only_its_label_is_a_fixed_effects():
    rng = RNG(0)
    z, firm = rng.standard_normal((120, 1)), np.arange(120)[:, None] % 10
    x = z + rng.standard_normal((120, 5))
    y = 2 * z[:, 0] + rng.standard_normal(120)
    unnamed = mz.max_test(y, x, pd.DataFrame(z), fixed_effects=pd.DataFrame(firm), n_resamples=199)
    arrays = mz.max_test(y, x, z, fixed_effects=firm, n_resamples=199)
    pd.testing.assert_frame_equal(unnamed.tidy(), arrays.tidy())


def test_a_candidate_is_left_out_as_the_event_only_if_it_is_the_event():
    rng = RNG(0)
    x, status = pd.DataFrame(rng.standard_normal((80, 3))), rng.integers(3, size=80)
    times, event = rng.exponential(size=80), pd.DataFrame(status == 2)
    assert mz.max_test(times, x, family="cox", event=event, n_resamples=19).n_candidates == 3
    x[0] = status
    assert mz.max_test(times, x, family="cox", event=event, n_resamples=19).n_candidates == 2


def monthly():
    rng = RNG(1)
    table = pd.DataFrame(rng.standard_normal((120, 4)), columns=["y", "a", "b", "c"])
    table["y"] += table["a"].rolling(6, min_periods=1).sum()
    return table.assign(date=pd.date_range("2010", periods=120, freq="MS"))


@pytest.mark.parametrize(
    "dated",
    [
        lambda table: table.set_index("date"),
        lambda table: table.set_index("date").to_period("M"),
        lambda table: table.drop(columns="date").set_axis(pd.RangeIndex(1901, 2021, name="year")),
        lambda table: table,
    ],
)
def test_a_newest_first_series_is_put_in_order(dated):
    def run(table):
        x = table.drop(columns="y")
        return mz.max_test(table["y"], x, time_series=True, horizon=6, n_resamples=99)

    forwards, backwards = run(dated(monthly())), run(dated(monthly()).iloc[::-1])
    pd.testing.assert_frame_equal(backwards.tidy(), forwards.tidy())
    assert any("put in the order" in note for note in backwards.notes)


def test_a_reversed_table_without_dates_keeps_its_order():
    table = monthly().drop(columns="date").iloc[::-1]
    options = {"time_series": True, "horizon": 6, "n_resamples": 99}
    labelled = mz.max_test(table["y"], table[["a", "b"]], **options)
    plain = mz.max_test(table["y"].to_numpy(), table[["a", "b"]].to_numpy(), **options)
    assert labelled.statistic == pytest.approx(plain.statistic)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y%m"])
def test_the_shell_puts_a_newest_first_file_in_order(spelling, tmp_path, capsys):
    table, found = monthly(), []
    table["date"] = table["date"].dt.strftime(spelling)
    for rows in (table, table.iloc[::-1]):
        rows.to_csv(tmp_path / "months.csv", index=False)
        flags = "--outcome y --candidates a b c --outcome-ahead --horizon 6 --resamples 99 --json"
        main(["test", str(tmp_path / "months.csv"), *flags.split()])
        found.append(json.loads(capsys.readouterr().out)["statistic"])
    assert found[0] == pytest.approx(found[1])


@pytest.mark.parametrize(
    ("step", "part"),
    [
        ("MS", lambda date: {"month": date.month}),
        ("MS", lambda date: {"Month": date.month_name()}),
        ("MS", lambda date: {"Period": date.strftime("M%m")}),
        ("QS", lambda date: {"quarter": "Q" + date.quarter.astype(str)}),
    ],
)
def test_a_year_column_and_its_months_or_quarters_give_the_order(step, part, tmp_path, capsys):
    dates, found = pd.date_range("1990", periods=120, freq=step), []
    table = monthly().drop(columns="date").assign(year=dates.year, **part(dates))
    for rows in (table, table.iloc[::-1], table.sort_values("year", ascending=False)):
        rows.to_csv(tmp_path / "months.csv", index=False)
        flags = "--outcome y --candidates a b c --outcome-ahead --horizon 6 --resamples 99 --json"
        main(["test", str(tmp_path / "months.csv"), *flags.split()])
        found.append(json.loads(capsys.readouterr().out))
    assert_allclose([each["statistic"] for each in found], found[0]["statistic"])
    sorted_rows = [any("put in the order" in note for note in each["notes"]) for each in found]
    assert sorted_rows == [False, True, True]
    assert not any("gap" in note for note in found[1]["notes"])


def panel(periods, singletons=0):
    firm = np.append(np.repeat(np.arange(6), periods), 6 + np.arange(singletons))
    year = np.append(np.tile(np.arange(periods), 6), np.zeros(singletons, dtype=int))
    values = RNG(2).standard_normal((len(firm), 3))
    return pd.DataFrame(values, columns=["y", "x", "z"]).assign(firm=firm, year=year)


def panel_test(table, **options):
    effects = table[["firm", "year"]]
    return mz.max_test(table["y"], table[["x"]], table[["z"]], fixed_effects=effects, **options)


@pytest.mark.parametrize("periods", [3, 5])
def test_effects_nested_in_the_clusters_cost_no_degrees_of_freedom(periods):
    table = panel(periods)
    columns = table[["x", "z"]].join(pd.get_dummies(table["year"], dtype=float).iloc[:, 1:])
    within = [each - each.groupby(table["firm"]).transform("mean") for each in (table.y, columns)]
    fit = sm.OLS(within[0], sm.add_constant(within[1])).fit(
        cov_type="cluster", cov_kwds={"groups": table["firm"]}
    )
    found = panel_test(table, clusters=table["firm"]).tidy().loc["x"]
    assert_allclose(found[["estimate", "std_error_robust"]], [fit.params["x"], fit.bse["x"]])


@pytest.mark.parametrize("clustered", [True, False])
def test_singletons_count_as_neither_rows_nor_clusters(clustered):
    tables = panel(5), panel(5, singletons=30)
    plain, padded = (panel_test(t, clusters=t["firm"] if clustered else None) for t in tables)
    errors = ["estimate", "std_error", "std_error_robust"]
    assert_allclose(padded.tidy()[errors], plain.tidy()[errors])
    assert any("only 6 clusters" in note for note in padded.notes) == clustered
