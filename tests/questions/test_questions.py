"""Each question gives the library's numbers in its own words, by every route."""

import json

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from analyses import analysis_of, answer_for, asked, doubts
from manyzeros.analysis.question import all_questions, home_of
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import Compute, Rolling, Shift
from manyzeros.reporting.question_report import QuestionReport
from manyzeros.reporting.text.conclusion import headline
from manyzeros.reporting.text.methods import write_up
from manyzeros.specification.roles import Roles
from samples import csv

_RNG = np.random.default_rng(5)
TABLE = pd.DataFrame(_RNG.standard_normal((150, 4)), columns=["r", "x1", "x2", "x3"]).round(4)
TRIAL = TABLE.assign(arm=_RNG.permutation(150) % 2)
XS = TABLE.filter(like="x")
SERIES = {"time_series": True, "method": "corrected"}
LEAD = Shift(Selection(("r",)), (-1,))


def shell(tmp_path, capsys, table, *flags):
    (tmp_path / "d.csv").write_bytes(csv(table))
    code = main(["test", str(tmp_path / "d.csv"), "--json", "--resamples", "999", *flags])
    printed = capsys.readouterr()
    return json.loads(printed.out) if code == 0 else printed.err


@pytest.mark.parametrize("name", [each.name for each in all_questions()])
def test_every_question_has_its_words_and_an_example(name):
    assert isinstance(home_of(name).REPORT, QuestionReport)
    assert {each.asks.name for each in home_of(name).EXAMPLES if each.offered} == {name}


def test_balance_is_the_test_of_the_assignment_and_is_saved(tmp_path, capsys):
    saved = str(tmp_path / "a.json")
    flags = "--question", "balance", "--treatment", "arm", "--candidates", "x*", "--save", saved
    got = shell(tmp_path, capsys, TRIAL, *flags)
    assert got["pvalue"] == mz.max_test(TRIAL["arm"], XS, n_resamples=999, seed=0).pvalue
    assert "the arms of “arm” differ in any baseline variable" in got["verdict"]["headline"]
    assert main(["run", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["question"] == "balance"


def test_a_treatment_implies_its_question_and_naming_it_changes_nothing(tmp_path, capsys):
    flags = "--outcome", "r", "--treatment", "arm"
    implied = shell(tmp_path, capsys, TRIAL, *flags)
    assert implied["question"] == "heterogeneity"
    assert any("Every remaining column" in note for note in implied["notes"])
    assert shell(tmp_path, capsys, TRIAL, *flags, "--question", "heterogeneity") == implied


def test_the_shell_forecasts_the_next_row_unless_told_that_it_is_there(tmp_path, capsys):
    flags = "--question", "forecast", "--outcome", "r"
    led = shell(tmp_path, capsys, TABLE, *flags)
    options = {"time_series": True, "n_resamples": 999, "seed": 0}
    assert led["pvalue"] == mz.max_test(TABLE["r"].shift(-1), TABLE, **options).pvalue
    given = shell(tmp_path, capsys, TABLE, *flags, "--outcome-ahead")
    assert given["pvalue"] == mz.max_test(TABLE["r"], XS, **options).pvalue
    assert "forecasts “r”" in given["verdict"]["headline"]


@pytest.mark.parametrize(
    "steps",
    [
        (LEAD, Compute("lead1(r)*100", "target")),
        (LEAD, Compute("lead1(r) - r", "change"), Compute("change / 2", "target")),
    ],
)
def test_an_outcome_computed_from_a_lead_is_not_led_again(steps):
    answer = answer_for(TABLE, Roles(("target",)), steps, question="forecast", **SERIES)
    assert not {"same_period", "late_candidates"} & doubts(answer).keys()
    assert "forecasts “target”" in headline(answer)
    assert "dated before the outcome" in write_up(answer).paragraph


@pytest.mark.parametrize("outcome", ["next_sum12(r)", "percent"])
def test_a_rolling_sum_goes_to_the_horizon(outcome):
    steps = (Rolling("sum", Selection(("r",)), 12, True), Compute("next_sum12(r)*100", "percent"))
    forecast = analysis_of(TABLE, Roles((outcome,)), steps, question="forecast", **SERIES)
    assert "horizon of 12" in asked(TABLE, forecast)["overlapping_sum"].put("shell")
    answer = answer_for(TABLE, Roles((outcome,)), steps)
    (concern,) = (each for each in answer.doubts if each.note.code == "overlapping_sum")
    after = concern.replies[0].edit(concern.replies[0].edit(answer.analysis))
    assert after.steps == (*steps, LEAD) and after.options.horizon == 12
    cured = answer_for(TABLE, after.roles, after.steps, question="forecast", horizon=12, **SERIES)
    expected = mz.max_test(TABLE["r"].shift(-1), TABLE, time_series=True, horizon=12)
    assert cured.shown.statistic == pytest.approx(expected.statistic)


def test_a_candidate_from_the_future_is_never_said_to_forecast():
    steps, roles = (Shift(Selection(("r", "x1")), (-1,)),), Roles(("lead1(r)",))
    implied = answer_for(TABLE, roles, steps, **SERIES)
    assert implied.question.name == "forecast" and "is associated with" in headline(implied)
    assert asked(TABLE, implied.analysis)["late_candidates"].note.columns == ("lead1(x1)",)


def test_single_levels_are_those_dummies_alone(tmp_path, capsys):
    table = TABLE.assign(job=list("abcde") * 30, town=list("uvw") * 50)
    got = shell(tmp_path, capsys, table, "--outcome", "r", "--levels", "job=a", "job=d")
    dummies = pd.get_dummies(table[["job", "town"]], dtype=float)
    by_hand = XS.join(dummies.drop(columns=["job_b", "job_c", "job_e"]))
    expected = mz.max_test(table["r"], by_hand, n_resamples=999, seed=0)
    assert (got["n_candidates"], got["pvalue"]) == (8, expected.pvalue)
    assert "“job=z”" in shell(tmp_path, capsys, table, "--outcome", "r", "--levels", "job=z")


@pytest.mark.parametrize(
    "flags", [(), ("--fixed-effects", "site"), ("--cluster", "pair"), ("--controls", "site")]
)
@pytest.mark.parametrize("arms", [("a", "b"), ("a", "b", "c")])
def test_gaps_in_the_baseline_cost_balance_no_rows(shell, arms, flags):
    rng, rows = np.random.default_rng(0), np.arange(180)
    table = pd.DataFrame(rng.standard_normal((180, 14))).add_prefix("base_")
    table["base_0"] += 1.2 * (rows % len(arms) == 0)
    table = table.mask(rng.random(table.shape) < 0.1)
    table = table.assign(arm=np.resize(arms, 180), site=rows // 60, pair=rows // 2)
    roles = "--question", "balance", "--treatment", "arm", "--candidates", "base_*"
    got = shell(table, *roles, *flags)
    assert got["n_obs"] == 180 and got["pvalue"] <= 0.01
