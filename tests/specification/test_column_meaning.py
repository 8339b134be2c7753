"""Types, reference levels, events and repeats, against the same data written plainly."""

import json

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from analyses import answer_for, replied
from manyzeros.analysis.follow_up.checking import run_checks
from manyzeros.cli import main
from manyzeros.data.column_summary import column_summary
from manyzeros.data.copies import first_copies
from manyzeros.preparation import apply_step
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import AsCategory, Filter, SetType
from manyzeros.reporting.text.methods import write_up
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.column_types import typed
from manyzeros.specification.roles import Roles
from samples import csv

Y, COX = Roles(("y",)), {"family": "cox", "method": "corrected"}


def markers(n=80):
    rng = np.random.default_rng(4)
    table = pd.DataFrame(rng.standard_normal((n, 5)).round(3), columns=list("abcde"))
    return table.assign(y=(table["a"] + rng.standard_normal(n)).round(3))


def survival():
    table = markers()
    return table.assign(y=np.exp(-table["y"]).round(4)), pd.Series(np.arange(80) % 4 > 0)


def figures(answer):
    return (
        answer.shown.n_obs,
        answer.shown.pvalue,
        answer.shown.tidy()["estimate"].round(9).tolist(),
    )


def remedied(table, answer, code, reply=0):
    answer = replied(table, answer, code, reply)
    assert code not in [note.code for note in answer.notes]
    return answer


@pytest.mark.parametrize(
    ("name", "event", "censored"), [("CNSR", 0, 1), ("alive", "no", "yes"), ("status", 1, 2)]
)
def test_a_reversed_event_is_one_click_from_the_right_answer(name, event, censored):
    table, died = survival()
    right = answer_for(table.assign(died=died * 1), Roles(("y",), event="died"), **COX)
    table[name] = np.where(died, event, censored)
    answer = remedied(
        table, answer_for(table, Roles(("y",), event=name), **COX), "doubtful_event", 1
    )
    assert figures(answer) == figures(right)
    assert "60 events, 20 censored" in answer.shown.summary()
    assert "60 events, 20 censored" in write_up(answer).paragraph
    assert f"“{name}” was “{event}”" in write_up(answer).paragraph


def test_the_library_reads_a_code_with_its_word_and_doubts_a_name():
    table, died = survival()
    y, x = table["y"], table.drop(columns="y")
    status = died.map({True: "1:DECEASED", False: "0:LIVING"})
    plain, worded = (
        mz.max_test(y, x, event=event, n_resamples=99, **COX) for event in (died, status)
    )
    assert worded.statistic == plain.statistic
    with pytest.raises(mz.InputError, match="suggests the reverse"):
        mz.max_test(y, x, event=died.rename("alive"), **COX)


def test_placebo_is_the_reference():
    table = markers().assign(arm=["Drug", "Placebo"] * 40)
    roles = Roles(("y",), treatment="arm")
    answer = answer_for(table, roles)
    assert figures(answer) == figures(
        answer_for(table.assign(arm=[1, 0] * 40), roles, method="corrected")
    )
    assert "as 1 for “Drug” and 0 for “Placebo”" in write_up(answer).paragraph


def test_the_shell_names_censored_values_and_saves_them(tmp_path, capsys):
    table, died = survival()
    right = answer_for(table.assign(died=died * 1), Roles(("y",), event="died"), **COX)
    table["status"] = np.where(died, 2, np.arange(80) % 8 // 4)
    (tmp_path / "trial.csv").write_bytes(csv(table))
    call = ["test", str(tmp_path / "trial.csv"), "--outcome", "y", "--family", "cox", "--json"]
    call += ["--event", "status", "--resamples", "999", "--save", str(tmp_path / "saved.json")]
    assert main([*call, "--reference", "status=7"]) == 2
    assert "never holds “7”" in capsys.readouterr().err
    assert main([*call, "--reference", "status=0", "status=1"]) == 0
    (rerun,) = mz.run_analysis(tmp_path / "saved.json").values()
    assert json.loads(capsys.readouterr().out)["statistic"] == rerun.statistic
    assert rerun.statistic == pytest.approx(right.shown.statistic)


@pytest.mark.parametrize("code", ["repeated_records", "repeated_rows"])
def test_shuffled_repeats_are_one_click_from_the_right_answer(code):
    once = markers(50)
    if code == "repeated_records":
        once.insert(0, "case_id", [f"P{number}" for number in range(50)])
    again = once.sample(frac=1, random_state=0)
    table = pd.concat([once.assign(therapy="drug"), again.assign(therapy="radiation")])
    doubled = answer_for(table, Y)
    assert {each.check.code for each in run_checks(doubled).done} <= {"clusters"}
    answer = remedied(table, doubled, code)
    assert figures(answer) == figures(answer_for(once, Y))
    assert "left out 50 rows" in write_up(answer).text


def test_rows_that_agree_by_chance_are_no_repeats():
    rng = np.random.default_rng(0)
    age = rng.integers(20, 60, 500)
    table = pd.DataFrame({f"age{power}": age**power for power in (1, 2, 3, 4)})
    table["y"] = rng.integers(0, 2, 500)
    assert table.duplicated().sum() > 400
    assert not [note for note in answer_for(table, Y).notes if "repeat" in note.code]


def panel():
    rng = np.random.default_rng(1)
    table = markers(120).assign(
        place=np.repeat(1001 + 3 * np.arange(30), 4), wave=[1, 2, 3, 4] * 30
    )
    table["y"] += np.repeat(2 * rng.standard_normal(30), 4)
    return table.sample(frac=1, random_state=0)


def test_a_panels_unit_is_no_candidate_and_is_offered_as_the_cluster():
    answer = answer_for(panel(), Y)
    assert "place" not in answer.design.source_columns
    assert remedied(panel(), answer, "repeating_id").design.covariates.n_clusters == 30
    one_wave = answer_for(panel(), Y, (Filter("wave", "is", ("1",)),))
    assert "place" not in one_wave.design.source_columns
    assert "place" in answer_for(panel(), Y, (SetType(("place",), "number"),)).design.source_columns


def test_types_convert_or_refuse():
    table = Prepared(
        pd.DataFrame({"code": ["01", "02"], "ym": [201901, 201902], "w": ["a", "1"]}), {}
    )
    assert apply_step(table, SetType(("code",), "number"), None).data["code"].tolist() == [1, 2]
    dated = apply_step(table, SetType(("ym",), "date"), None)
    assert dated.kinds["ym"] == "date" and dated.data["ym"].dt.month.tolist() == [1, 2]
    for kind in ("number", "date"):
        with pytest.raises(mz.InputError, match="holds “a”"):
            apply_step(table, SetType(("w",), kind), None)


def test_switches_to_one_type_make_one_step():
    analysis = Analysis()
    for name, kind in [("a", "category"), ("b", "identifier"), ("b", "category")]:
        analysis = typed([name], kind)(analysis)
    assert analysis.steps == (AsCategory(("a", "b")),)


def test_the_summary_and_the_copies_agree_with_pandas():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(rng.choice([0, 1, 2.5, np.nan], (20, 50))).add_prefix("x")
    table = table.assign(empty=np.nan, word=rng.choice(["a", "b"], 20)).sample(
        60, replace=True, random_state=0
    )
    table.iloc[::7, 45] = 9.0
    summary = column_summary(table)
    assert summary["distinct"].tolist() == table.nunique().tolist()
    assert summary["missing"].tolist() == table.isna().sum().tolist()
    assert summary["values"][["x45", "empty", "word"]].tolist() == ["0 to 9", "", "a, b"]
    assert (first_copies(table) != np.arange(60)).tolist() == table.duplicated().tolist()
