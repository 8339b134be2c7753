"""Each question keeps its own settings."""

from dataclasses import replace
from itertools import permutations

import pytest

from manyzeros.analysis.question import question_named, question_of
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import from_json, to_json
from manyzeros.analysis.switching import ask
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.preparation.steps import Compute
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, DataFile, Group, Options
from manyzeros.specification.renaming import with_step_changed
from manyzeros.specification.roles import Roles
from manyzeros.ui.data import saving
from manyzeros.ui.visitor.workspace import Workspace
from samples import csv
from studies import TABLE

X = Selection(("x1", "x2"))
SETUPS = {
    "any": (
        Roles(("y",), ("z",), X, sample_weight="pw", cluster="firm"),
        Options(bend_controls=True, flag_rule="share", intercept=False, statistic="adaptive"),
    ),
    "outcomes": (
        Roles(("arm",), ("x8",), Selection(("x?",))),
        Options("outcomes", flag_rule="share", groups=(Group("a", ("x1",)),)),
    ),
    "balance": (Roles(("arm",), (), Selection(("x3",))), Options("balance", weights="flat")),
    "heterogeneity": (
        Roles(("months",), ("z",), X, treatment="arm", event="died"),
        Options("heterogeneity", family="cox", adjust_main_effects=False),
    ),
    "forecast": (
        Roles(("x7",), time="period"),
        Options("forecast", time_series=True, horizon=3, outcome_ahead=True),
    ),
    "pretrends": (
        Roles(("y",), unit="firm", period="wave", adoption="died"),
        Options("pretrends", leads=2),
    ),
    "instruments": (
        Roles(("y",), ("z",), Selection(("x5",)), endogenous="x4"),
        Options("instruments", null_effect=0.5, bend_controls=True),
    ),
    "form": (
        Roles(("visits",), ("z", "x1")),
        Options("form", family="poisson", chosen_method=None),
    ),
    "fixed_effects": (Roles(("y",), factor="firm"), Options("fixed_effects", statistic="sum")),
}


def opened(name):
    work, file = Workspace(), DataFile.of("data.csv", csv(TABLE))
    work.open(Specification(Analysis((file,), (), *SETUPS[name])), {file.sha256: csv(TABLE)})
    return work


def asking(work, name):
    work.apply(ask(question_named(name), work.prepared()))
    assert question_of(work.analysis).name == name
    return work.analysis


def set_up(work, name):
    asking(work, name)
    roles, options = SETUPS[name]
    work.apply(lambda now: Analysis(now.files, now.steps, roles, options, set_aside=now.set_aside))
    return work.analysis


@pytest.mark.parametrize(("first", "second"), list(permutations(SETUPS, 2)))
def test_there_and_back_changes_nothing_under_undo_and_after_saving(first, second):
    work = opened(first)
    start, looked = work.analysis, asking(work, second)
    assert looked.options.intercept
    obstacle = question_named(second).obstacle(looked, work.prepared())
    assert obstacle is None or not any(reply.edit for reply in obstacle.replies), obstacle
    assert asking(work, first) == start
    other = set_up(work, second)
    assert asking(work, first) == start
    work.undo()
    assert work.analysis == other and asking(work, first) == start
    work.open_saved(from_json(to_json(saving.saved(work)).encode()), work.contents)
    assert replace(asking(work, second), files=other.files) == other


@pytest.mark.parametrize("first", ["any", "balance", "heterogeneity", "outcomes"])
def test_no_column_becomes_an_instrument_unasked(first):
    assert asking(opened(first), "instruments").roles.candidates.patterns == NOTHING


def test_a_look_at_a_question_hands_on_what_it_does_not_take():
    work = opened("any")
    asking(work, "pretrends")
    after = asking(work, "heterogeneity")
    assert after.options.bend_controls and after.options.flag_rule == "share"


def test_a_question_that_is_set_aside_follows_a_rename():
    work = opened("any")
    work.add_step(Compute("2 * z", "a"))
    work.apply(edits.roles(controls=("a",)))
    set_up(work, "balance")
    work.apply(
        lambda now: with_step_changed(now, work.replayed(), 0, Compute("2 * z", "b")).analysis
    )
    assert asking(work, "any").roles.controls == ("b",)
