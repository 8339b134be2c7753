"""Does the verdict hold up?"""

import json

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz
from analyses import answer_for, doubts
from manyzeros.analysis import post_hoc
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.follow_up.checking import checks_in_stages, run_checks
from manyzeros.analysis.running import Run
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_json
from manyzeros.analysis.storage.sources import load
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import AsCategory
from manyzeros.reporting.text import checks as text
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.specification import edits
from manyzeros.specification.roles import Roles
from samples import csv

N = 240
ROLES = Roles(("y",), ("z",))


def study(fault=None):
    rng = np.random.default_rng(11)
    table = pd.DataFrame(rng.standard_normal((N, 42))).add_prefix("x")
    table = table.rename(columns={"x0": "y", "x1": "z"})
    if fault == "clusters":  # each patient is listed four times
        return table.assign(patient_id=range(N)).iloc[np.arange(N) % 60].reset_index(drop=True)
    if fault == "categories":
        table["race"] = rng.integers(1, 5, N)
        table["y"] += 0.9 * table["race"].isin([2, 3])
    if fault == "adaptive":
        table["school"] = [f"s{row % 80}" for row in range(N)]
        table["y"] += 0.9 * rng.choice([-1, 1], 80)[np.arange(N) % 80]
    if fault == "bends":
        table[["y", "x2"]] += table[["z"]].to_numpy() ** 2
    if fault == "row":
        table.loc[6, ["y", "x2"]] = 12
    return table


def checked(table, **options):
    answer = answer_for(table, ROLES, n_resamples=1999, **options)
    return answer.with_checks(run_checks(answer))


def adopting(answer, check):
    return post_hoc.recorded(check.edit, "y", answer.decision.pvalue, answer.decision.at_floor)


@pytest.mark.parametrize("fault", ["clusters", "categories", "adaptive", "bends"])
def test_a_doubtful_choice_gets_a_notice_whose_one_click_gives_the_other_verdict(fault):
    table = study(fault)
    answer = checked(table)
    (found,) = [each for each in answer.checks.overturning if each.check.code == fault]
    adopt = adopting(answer, found.check)
    adopted, _ = reconcile_settings(answer.analysis, adopt(adopt(answer.analysis)))
    reopened = from_json(to_json(Saved([Specification(adopted)])).encode()).main
    after = Run.of(reopened, load(adopted, {adopted.files[0].sha256: csv(table)})).answer("y")
    assert after.verdict.deciding.rejects != answer.verdict.deciding.rejects
    assert after.verdict.decisions["corrected"].pvalue == found.pvalue
    assert write_up(after).paragraph.count("after seeing a result without that choice") == 1


def test_the_methods_say_whose_p_was_seen_and_that_it_was_a_bound():
    answer = checked(study("bends"))
    adopted = adopting(answer, answer.checks.overturning[0].check)(answer.analysis)
    assert "(p ≤ 0.0005)" in text.post_hoc_choices(adopted)[0]
    assert (
        "(p ≤ 0.0005 for “y”)"
        in text.post_hoc_choices(edits.roles(outcomes=("y", "x5"))(adopted))[0]
    )


def test_a_notice_sets_the_corrected_test_against_itself():
    answer = checked(study("categories"), method="wild")
    hill, corrected = (pvalue_text(each.pvalue) for each in answer.verdict.decisions.values())
    notice = text.notice(answer, answer.checks.overturning[0])
    assert hill != corrected and f"against {corrected}." in notice
    assert "the small-sample max-test rejects" in notice


def test_a_dominating_row_is_tried_and_told_of_once():
    table = study("row")
    answer = checked(table)
    assert "row_dominates_outcome" in [note.code for note in answer.shown.remarks]
    warned = "row_dominates_outcome" in [note.code for note in answer.notes]
    assert warned != answer.checks.done[0].overturns
    rest = table.drop(index=6)
    expected = mz.max_test(
        rest["y"], rest.filter(like="x"), rest["z"], method="corrected", n_resamples=1999
    )
    assert answer.checks.done[0].check.phrase == "without row 7"
    assert answer.checks.done[0].pvalue == expected.pvalue


def test_checks_that_run_out_of_time_wait_and_then_go_on():
    answer = answer_for(study(), ROLES)
    *_, stopped = checks_in_stages(answer, None, 0.0)
    assert [each.code for each in stopped.waiting] == ["bends", "adaptive"] and not stopped.done
    *_, finished = checks_in_stages(answer, stopped, np.inf)
    assert len(finished.done) == 2 and not finished.waiting and not finished.overturning


def test_the_shell_checks_only_when_asked_and_keeps_its_p(tmp_path, capsys):
    study("bends").to_csv(tmp_path / "data.csv", index=False)
    found = []
    for extra in ([], ["--checks", "--report", str(tmp_path / "report.html")]):
        flags = ["--outcome", "y", "--controls", "z", "--resamples", "999", "--json", *extra]
        main(["test", str(tmp_path / "data.csv"), *flags])
        found.append(json.loads(capsys.readouterr().out))
    assert "checks" not in found[0] and found[0]["pvalue"] == found[1]["pvalue"]
    changes = {each["code"]: each["changes_verdict"] for each in found[1]["checks"]}
    assert changes == {"bends": True, "adaptive": False}
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The verdict hangs on a choice" in report and "With the adaptive statistic: p" in report


def test_unit_effects_as_the_candidates_are_not_told_to_do_without_the_units():
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"id": np.repeat(range(80), 3), "year": np.tile([1976, 1977, 1978], 80)})
    table["y"] = rng.standard_normal(N) + 2 * rng.standard_normal(80)[table["id"]]
    answer = answer_for(table, Roles(("y",), candidates=Selection(("id",))), (AsCategory(("id",)),))
    found = doubts(answer)
    assert "Effects of “id” would cause that" in found["effects_or_persistence"].note.text
    assert not found["effects_or_persistence"].replies and not found["rare_dummies"].replies
