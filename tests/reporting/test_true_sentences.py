"""What an exported file says is true of the table or the run that it describes."""

import re
from dataclasses import replace

import numpy as np
import pytest

from analyses import analysis_of, answer_for, run_of
from manyzeros.analysis.examples import example_named
from manyzeros.analysis.project.side_by_side import Column
from manyzeros.data.selection import Selection
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text import captions, conclusion, tabulation
from manyzeros.reporting.text.methods import write_up
from manyzeros.reporting.text.specifications import specifications_table
from manyzeros.reporting.text.wording import number, signed
from manyzeros.specification import step_edits
from manyzeros.specification.roles import Roles
from samples import frame, panel

XS = Selection(("x*",))


def text_of(answer, name):
    return exports(Subject(answer))[name]().decode()


def test_prognostic_covariates_are_controls_of_the_test_and_not_of_the_base_model():
    table = frame(n=200).assign(arm=np.arange(200) % 2)
    answer = answer_for(table, Roles(("y",), ("z",), XS, treatment="arm"))
    assert "Controls: ``z'' and ``x3''" in text_of(answer, "candidates.tex")
    base = text_of(answer, "base-model.tex")
    assert "x3" not in base and "Overall p" not in base


def test_the_first_stage_is_of_the_endogenous_variable():
    table = frame().assign(d=lambda table: table["x1"] + table["x2"] + table["y"] / 3)
    roles = Roles(("y",), candidates=Selection(("x1", "x2")), endogenous="d")
    latex = text_of(answer_for(table, roles), "first-stage.tex")
    assert "The first stage, for ``d''" in latex and "Overall p" not in latex


def test_the_balance_table_names_its_clusters():
    table = panel().assign(arm=lambda table: table["state"] % 2)
    answer = answer_for(table, Roles(("arm",), candidates=XS, cluster="state"), question="balance")
    assert "24 clusters by ``state''" in text_of(answer, "balance.tex")


def test_pre_trends_are_never_said_to_be_unclustered():
    example = example_named("pre-trends")
    roles = vars(example.roles) | {"independent_rows": True}
    paragraph = write_up(answer_for(example.table(), Roles(**roles))).paragraph
    assert "60 clusters" in paragraph and "not clustered" not in paragraph


def test_the_methods_tell_of_a_dropped_control_and_of_recoded_values():
    table = frame().assign(twice=lambda table: 2 * table["z"], age=[999, *range(79)])
    analysis = analysis_of(table, Roles(("y",), ("z", "twice", "age"), XS))
    recoded = step_edits.changed_reading(0, step_edits.as_missing([("age", "999")]))(analysis)
    paragraph = write_up(run_of(table, recoded).answer("y")).paragraph
    assert "“twice” dropped out" in paragraph and "missing: “999” in “age” (1 cell)" in paragraph


def test_both_tests_are_adjusted_across_outcomes_in_the_methods():
    paragraph = write_up(answer_for(frame(), Roles(("y", "z"), candidates=XS))).paragraph
    assert "max-test gives p" in paragraph and "and Hill's test gives p" in paragraph


def test_side_by_side_gives_a_ratio_as_a_ratio_and_follows_the_rule_for_flags():
    table = frame().assign(y=lambda table: np.exp(table["y"]), died=np.arange(80) % 4 > 0)
    answer = answer_for(
        table, Roles(("y",), candidates=XS, event="died"), family="cox", flag_rule="share"
    )
    leader = answer.ranking.iloc[0]
    cell = specifications_table([Column.of(answer)]).loc[leader.name].item()
    shown = [float(each) for each in re.findall(r"[\d.]+", cell)]
    expected = leader[["ratio", "ratio_lower", "ratio_upper", "qvalue"]].tolist()
    assert "[q " in cell and shown == pytest.approx(expected, abs=0.001)


def test_a_mean_is_never_filed_under_another_level():
    table = frame(k=3).assign(y=lambda t: 1 + (t["y"] > 0))
    answer = answer_for(table, Roles(("y",), ("z",)))
    found = tabulation.exported_table(answer, answer.ranking).loc["x1"]
    assert "mean_1" not in found
    assert found["mean_at_2"] == pytest.approx(table["x1"][table["y"] == 2].mean())


def test_what_is_ruled_out_is_in_the_units_of_the_intervals():
    table = frame(k=3).assign(y=lambda t: t["y"] - t["x3"], x2=lambda t: t["x2"] * 1e6)
    flat = answer_for(table, Roles(("y",), ("z",)), weights="flat")
    reach = flat.ranking[["lower", "upper"]].abs().max(axis=None)
    assert f"more than {number(reach)} per unit" in conclusion.detail(flat)
    usual = answer_for(table.assign(x1=table["x1"] / 100), Roles(("y",), ("z",)))
    leader = usual.ranking.iloc[0]
    interval = f"“{leader.name}” is {signed(leader['lower'])} to {signed(leader['upper'])}"
    assert interval in conclusion.detail(usual)


def test_a_null_other_than_zero_is_said_to_hold_the_other_candidates():
    table = frame(k=3).assign(y=lambda t: t["y"] + t["x1"] + t["x2"])
    answer = answer_for(table, Roles(("y",), ("z",)), null=1.0)
    assert "held at the null value, 1" in captions.table_caveat(answer)
    assert "departs from the null value, 1, by" in conclusion.detail(answer)


@pytest.mark.parametrize("role", ["controls", "fixed_effects"])
def test_advice_on_missing_values_names_only_what_brings_rows_back(role):
    table = frame(n=200, k=3).assign(site=np.arange(200) % 4.0, w=frame(1, n=200)["z"])
    table.loc[:99, ["y", "z"]] = np.nan  # as the outcome is, so that its loss would gain nothing
    table.loc[100:129, "site"] = table.loc[125:149, "w"] = np.nan
    roles = Roles(("y",), ("z", "w"), XS)
    roles = replace(roles, **{role: (*getattr(roles, role), "site")})
    (text,) = (note.text for note in answer_for(table, roles).notes if note.code == "dropped_rows")
    name, count = ("site", 25) if role == "controls" else ("w", 20)
    assert f"Without “{name}”, if the question allows, {count} of them could stay" in text
