"""A step that no longer fits its table stops, with its cause."""

import numpy as np
import pandas as pd
import pytest
from visiting import Visit, with_result

from manyzeros.data.selection import Selection
from manyzeros.preparation import steps
from manyzeros.specification import edits
from manyzeros.specification.analysis import Group
from manyzeros.ui.prepare.drafts import Draft
from samples import csv, frame

TABLE = frame(n=60, k=6).assign(site=list("abc") * 20, code=[1, 2, 3] * 20)


def with_steps(*chain, table=TABLE):
    visit = Visit(("data.csv", csv(table)))
    for step in chain:
        visit.work.add_step(step)
    return visit


def edited(visit, position, **fields):
    work = visit.work
    draft = Draft(
        work, work.analysis.steps[position], position, work.replayed().table(position), False
    )
    draft.change(**fields)
    draft.submit()
    return draft.refusal


@pytest.mark.parametrize(
    ("column", "old", "first", "second"), [("site", "a", "north", "west"), ("code", "1", "7", "8")]
)
@pytest.mark.parametrize("later", ["is", "is not", "recode"])
def test_a_step_that_names_a_value_stops_once_the_value_is_gone(column, old, first, second, later):
    other = str(TABLE[column][1])
    step = steps.Filter(column, later, (first, other))
    if later == "recode":
        step = steps.Recode(column, ((first, None), (other, None)))
    visit = with_steps(steps.Recode(column, ((old, first),)), step)
    assert edited(visit, 0, changes=((old, second),)) is None
    assert f"never holds “{first}”" in visit.go("variables").says("error")
    assert not visit.go("prepare").click("I have checked").work.replayed().breakages
    edited(visit, 0, changes=((old, "9"),))  # the answer was about the last table
    assert 1 in visit.work.replayed().breakages


def test_a_value_that_an_earlier_filter_removed_stops_nothing():
    first, second = (
        steps.Filter("site", "is not", ("a",)),
        steps.Filter("site", "is not", ("a", "b")),
    )
    assert len(with_steps(first, second).work.prepared().data) == 20


def test_a_rename_above_a_reshape_keeps_row_numbers_and_stops_a_filter_on_the_old_name():
    stack = steps.Lengthen(Selection(("x1", "x2", "twice")))
    visit = with_steps(steps.Compute("2 * x3", "twice"), stack, steps.DropRows((4,)))
    edited(visit, 0, name="double")
    assert 4 not in visit.work.prepared().data.index and len(visit.work.prepared().data) == 179
    visit.work.add_step(steps.Filter("time", "is not", ("double",)))
    edited(visit, 0, name="twice")
    assert "never holds “double”" in visit.work.replayed().cause(3)


def test_a_name_that_a_later_step_builds_is_refused():
    visit = with_steps(steps.Compute("x1 + x2", "a"), steps.Compute("x3 * x4", "b"))
    visit.work.apply(edits.roles(outcomes=("a",), controls=("b",)))
    before = visit.work.analysis
    assert "Step 2 builds “b”" in edited(visit, 0, name="b") and visit.work.analysis == before


def test_the_controls_follow_the_number_of_components():
    visit = with_steps(steps.Components(Selection(("x*",)), 2))
    visit.work.apply(edits.roles(outcomes=("y",), controls=("z", "PC1", "PC2")))
    edited(visit, 0, count=3, prefix="F")
    assert visit.work.analysis.roles.controls == ("z", "F1", "F2", "F3")
    edited(visit, 0, count=1)
    assert visit.work.analysis.roles.controls == ("z", "F1")


def test_a_pattern_shows_what_it_matches():
    table = TABLE.assign(**{f"E{n}": TABLE[f"x{n}"] for n in (1, 2)}, education=TABLE["z"])
    visit = Visit(("data.csv", csv(table))).go("prepare").choose_step("scores")
    visit.set("radio", "Items", "Name pattern").set("text_input", "Pattern", "E*")
    assert "matches 3 columns: “E1”, “E2” and “education”" in visit.says("caption")
    wide = frame(k=300).assign(xylitol=1.0)
    visit = Visit(("data.csv", csv(wide))).choose_roles().set("radio", "Candidates", "Name pattern")
    visit.set("text_input", "Pattern", "x*")
    assert "301 columns: “xylitol”, “x1” and 299 like it" in visit.says("caption")


@pytest.mark.parametrize("dates", [201901 + np.arange(12), pd.date_range("2019", periods=12)])
def test_wide_to_long_keeps_the_date_beside_the_values(dates):
    table = pd.DataFrame({"date": dates}).join(frame(n=12, k=3).drop(columns="z"))
    long = with_steps(steps.Lengthen(Selection()), table=table).work.prepared().data
    assert len(long) == 48 and long["date"].nunique() == 12 and long["value"].abs().max() < 10


def test_groups_that_have_lost_their_members_can_be_removed_on_results():
    visit = with_result(frame(k=4))
    visit.work.apply(edits.options(groups=(Group("mine", ("x1",)),)))
    visit.work.apply(edits.exclude(["x1"]))
    assert "No group holds" in visit.go("results").says("error")
    assert visit.click("Remove the groups").test().app.metric
