"""Dates in a model are quantities, and a panel is forecast beyond its own past."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import manyzeros as mz
from analyses import analysis_of, answer_for, asked, run_of
from manyzeros.analysis.question import question_of
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import AsCategory, Compute, SetType
from manyzeros.questions.form.terms import addition
from manyzeros.specification.roles import Roles
from samples import csv


def trial(n=200):
    rng = np.random.default_rng(0)
    day, (x, z, noise) = rng.integers(18_000, 18_700, n), rng.standard_normal((3, n)).round(3)
    y = (day / 400 + noise).round(3)
    return pd.DataFrame({"y": y, "x": x, "z": z, "when": day, "arm": rng.permutation(n) % 2})


NUMBERS = trial()
DATES = NUMBERS.assign(when=pd.to_datetime(NUMBERS["when"], unit="D"))
LINES = [
    "--outcome y --candidates when x",
    "--outcome y --controls when --candidates x z",
    "--outcome when --candidates y x",
    "--outcome y --treatment arm --candidates when x",
    "--outcome y --endogenous x --instruments when z",
    "--question balance --treatment arm --candidates when x",
    "--question outcomes --treatment arm --candidates when x",
    "--question form --outcome y --controls when x",
]


@pytest.fixture
def shell(tmp_path, capsys):
    def run(table, flags, *more):
        (path := tmp_path / "data.csv").write_bytes(csv(table))
        status = main(["test", str(path), *flags.split(), *more, "--resamples", "99", "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return run


@pytest.mark.parametrize("line", LINES)
def test_a_date_gives_what_its_days_give_and_the_report_names_the_unit(line, shell, tmp_path):
    dated, plain = shell(DATES, line, "--export", str(tmp_path / "out")), shell(NUMBERS, line)
    assert dated["statistic"] == pytest.approx(plain["statistic"])
    assert dated["pvalue"] == plain["pvalue"]
    assert "when (days since 1970)" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "spelling",
    [
        lambda dates: dates,
        lambda dates: dates.dt.date,
        lambda dates: dates.astype(str),
        lambda dates: dates.dt.to_period("D"),
        lambda dates: dates.dt.tz_localize("Asia/Tokyo"),
    ],
)
def test_the_library_estimates_a_slope_per_day(spelling):
    table = DATES.assign(when=spelling(DATES["when"]).where(DATES.index > 4))
    result = mz.max_test(table["y"], table[["when", "x"]], n_resamples=99)
    slope = smf.ols("y ~ when", NUMBERS[5:]).fit().params["when"]
    assert result.tidy().loc["when", "estimate"] == pytest.approx(slope)
    assert any("days since 1970" in note for note in result.notes)
    assert not any("clusters" in note for note in result.notes)


def test_a_date_is_labels_as_a_category_or_a_fixed_effect_and_is_no_survival_time(shell):
    table = DATES.assign(when=DATES["when"].dt.to_period("Q").dt.start_time)
    quarters = table["when"].nunique()
    typed = shell(table, "--outcome y --candidates when --categories when")
    assert typed["n_candidates"] == quarters
    fixed = answer_for(table, Roles(("y",), fixed_effects=("when",)))
    assert fixed.design.facts.fixed_effects == {"when": quarters} and fixed.label("when") == "when"
    assert "holds dates" in shell(DATES, "--outcome when --family cox --event arm")


def test_a_flagged_product_with_a_date_can_be_added_to_the_model():
    answer = answer_for(DATES, Roles(("y",), ("when", "x")), question="form")
    added = addition(answer.analysis, answer.prepared, "when:x").edit(answer.analysis)
    assert run_of(DATES, added).answer("y").design.model.controls.names.size == 3


def wages(people=60, years=6):
    rng, n = np.random.default_rng(1), people * years
    person, year = np.divmod(np.arange(n), years)
    x, female = rng.standard_normal(n).round(3), person % 2
    logs = 0.2 * rng.standard_normal((people, years)).cumsum(axis=1).ravel() - 0.5 * female
    columns = {"id": person + 1, "year": year + 1976, "wage": np.exp(logs).round(4)}
    return pd.DataFrame(columns | {"x": x, "female": female})


@pytest.mark.parametrize("balanced", [True, False])
def test_a_panels_period_keeps_its_dummies_unless_it_is_made_a_quantity(balanced):
    table = wages().assign(year=lambda t: pd.to_datetime(t["year"].astype(str)))
    table = table if balanced else table.sample(frac=0.8, random_state=0)
    roles = Roles(("wage",), ("year",), Selection(("x",)), cluster="id")
    slope = smf.ols("wage ~ x + C(year)", table).fit().params["x"]
    columns = table["wage"], table[["x"]], table[["year"]]
    result = mz.max_test(*columns, clusters=table["id"], n_resamples=99)
    for each in (result, answer_for(table, roles).shown):
        assert each.tidy().loc["x", "estimate"] == pytest.approx(slope)
    trend = answer_for(table, roles, (SetType(("year",), "number"),))
    assert trend.design.model.controls.names.tolist() == ["year"]


def test_the_library_still_sees_time_order_in_a_date_that_is_a_control():
    y = np.random.default_rng(0).standard_normal(200).cumsum()
    table = DATES.assign(y=y, when=pd.date_range("2020", periods=200)).sample(
        frac=1, random_state=0
    )
    with pytest.raises(mz.InputError, match="In the order of “when”"):
        mz.max_test(table["y"], table[["x"]], table[["when"]])


def test_a_panel_is_forecast_beyond_its_own_past():
    table, steps = wages(), (AsCategory(("year",)), Compute("log(wage)", "lwage"))
    roles = Roles(("lwage",), time="year")
    analysis = analysis_of(table, roles, steps, question="forecast", time_series=True)
    within = asked(table, analysis)["time_repeats"].replies[0].edit
    assert within(after := within(analysis)) == after and not asked(table, after)
    assert question_of(after).name == "forecast"
    estimates = run_of(table, after).answer("lead1(lwage)").shown.tidy()["estimate"]
    table = table.assign(now=np.log(table["wage"]))
    table["ahead"] = table.groupby("id")["now"].shift(-1)
    fits = {name: smf.ols(f"ahead ~ now + {name}", table).fit() for name in ("x", "female")}
    assert estimates.to_dict() == pytest.approx({n: fit.params[n] for n, fit in fits.items()})
    other = replace(after, roles=replace(after.roles, outcomes=("x",)))
    ahead = asked(table, other)["same_period"].replies[0].edit(other)
    assert ahead.roles.cluster == "id" and "x" in ahead.roles.controls


def test_the_shell_forecasts_a_panel_alike(shell):
    line = "--question forecast --outcome wage"
    assert "--cluster id" in shell(wages(), line)
    for more in ("", "--outcome-ahead"):
        result = shell(wages(), f"{line} --cluster id {more}")
        assert (result["n_obs"], result["n_candidates"]) == (300, 2)
        assert "beyond its own past" in result["verdict"]["headline"]
    assert "later outcomes" in shell(wages(), f"{line} --cluster id --fixed-effects id")
