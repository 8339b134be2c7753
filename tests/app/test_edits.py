"""The analysis changes only as the visitor means it to, and every change can be undone."""

import io

import numpy as np
import pandas as pd
import pytest
from visiting import Visit, with_result

from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import AsCategory, DropRows, Filter, Shift
from manyzeros.specification import edits
from samples import csv, frame, panel

SITES = frame().assign(site=[1, 2, 3, 4] * 20)


def with_roles(table):
    return Visit(("data.csv", csv(table))).choose_roles()


def test_undo_brings_back_the_choice_and_its_result_and_redo_takes_them_away():
    visit = with_result(frame())
    before = [each.value for each in visit.app.metric]
    visit.go("variables").set("number_input", "Seed", 5).click("Undo")
    assert visit.widget("number_input", "Seed").value == 0
    assert [each.value for each in visit.go("results").app.metric] == before
    assert not visit.click("Redo").app.metric and visit.work.analysis.options.seed == 5


def test_other_data_can_be_undone_as_far_as_the_last_edited_and_the_rest_is_released():
    visit, tables = with_roles(frame()).go("data"), [csv(frame(k=k)) for k in (3, 4, 5)]
    for table in tables:
        visit.upload(("other.csv", table))
    assert sorted(visit.work.contents.values()) == sorted([csv(frame()), *tables[1:]])
    assert visit.click("Undo").click("Undo").work.analysis.roles.outcomes == ("y",)


def test_repeating_an_edit_changes_nothing_more():
    work = with_roles(frame()).work
    first, second = Filter("x1", ">", ("-9",)), Filter("x2", ">", ("-9",))
    for edit in map(edits.add_step, (first, second, DropRows((3,)))):
        work.apply(edit)
        work.apply(edit)
    work.apply(edits.remove_step(0, first))
    work.apply(edits.remove_step(0, first))
    assert work.analysis.steps == (second, DropRows((3,)))


def test_a_control_stays_a_control_when_its_categories_are_removed():
    visit = with_roles(SITES)
    visit.work.add_step(AsCategory(("site",)))
    assert visit.set("multiselect", "Controls", ["z", "site"]).metric("Controls") == "4"
    assert "no longer made categories" in visit.go("prepare").click("Remove").says("toast")
    assert visit.go("variables").metric("Controls") == "2"
    assert visit.metric("Candidates") == "20"


def test_a_column_moves_between_fixed_effects_and_controls():
    visit = with_roles(SITES)
    assert visit.set("multiselect", "Fixed effects", ["site"]).metric("Controls") == "4"
    assert visit.set("multiselect", "Controls", ["z", "site"]).metric("Controls") == "4"
    assert visit.widget("multiselect", "Fixed effects").value == []


def gappy():
    return frame().assign(x1=lambda table: table["x1"].where(table.index > 29))


def test_dropping_gappy_columns_does_not_reach_lags_that_are_built_later():
    visit = with_roles(gappy()).click("Drop 1 column, keep 80 rows")
    visit.work.add_step(Shift(Selection(("x2", "x3")), (1,)))
    assert (visit.run().metric("Rows"), visit.metric("Candidates")) == ("79", "21")
    assert "dropped for its missing values: “x1”" in visit.test().tab("Model and notes").says(
        "markdown"
    )


def test_filling_gaps_ends_with_the_gaps():
    fill = "Fill gaps with the column's mean, keep 80 rows"
    visit = with_roles(gappy()).set("radio", "**Values are missing", fill)
    assert not visit.set("multiselect", "Except", ["x1"]).work.analysis.roles.rules.fill_gaps
    assert visit.click("Undo").widget("radio", "**Values are missing").value == fill


def test_a_dropped_row_does_not_carry_over_to_another_sheet():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name, seed in (("first", 0), ("second", 1)):
            frame(seed).to_excel(writer, sheet_name=name, index=False)
    visit = Visit(("book.xlsx", book.getvalue()))
    visit.work.add_step(DropRows((10,)))
    assert "row 10 may no longer be" in visit.set("selectbox", "Sheet", "second").says("error")
    assert len(visit.go("prepare").click("I have checked").work.prepared().data) == 79


@pytest.mark.parametrize(
    ("chosen", "clustered"), [("permutation", "corrected"), ("multiplier",) * 2]
)
def test_the_chosen_method_outlasts_clusters(chosen, clustered):
    visit = (
        with_roles(panel().assign(z=np.arange(144) % 5))
        .go("variables")
        .set("radio", "Test that leads", chosen)
    )
    work = visit.work
    work.apply(edits.roles(cluster="state"))
    assert work.analysis.options.method == clustered
    work.apply(edits.roles(cluster=None))
    assert work.analysis.options.method == chosen


@pytest.mark.parametrize("rule", ["Pasted list", "Name pattern"])
def test_an_empty_list_means_no_column(rule):
    visit = with_roles(frame()).set("radio", "Candidates", rule)
    assert "No column is named yet" in visit.says("error") and not visit.app.metric


def test_a_pasted_list_survives_a_look_at_another_rule():
    visit = with_roles(frame()).set("radio", "Candidates", "Pasted list")
    assert visit.set("text_area", "Names", "x1, x2\nx3").metric("Candidates") == "3"
    assert visit.set("radio", "Candidates", "All remaining").metric("Candidates") == "20"
    assert visit.set("radio", "Candidates", "Pasted list").metric("Candidates") == "3"


def test_no_remedy_is_offered_that_would_leave_no_candidate():
    visit = with_result(frame(k=3)[["y", "z"]].assign(copy=lambda table: table["y"].round(1)))
    assert "Nearly the outcome" in visit.says("warning")
    assert "Leave out and rerun" not in [button.label for button in visit.app.button]


def test_an_unusable_second_outcome_is_refused_on_variables():
    visit = Visit(("data.csv", csv(frame().assign(flat=1)))).choose_roles(("y", "flat"))
    assert "For the outcome “flat”" in visit.says("error")


def test_a_control_that_leaves_the_data_is_not_dropped_unasked():
    visit = with_roles(frame()).go("data").set("number_input", "Header row", 0).go("variables")
    assert visit.work.analysis.roles.controls == ("z",) and "no longer in" in visit.says("warning")
    assert visit.click("Undo").metric("Controls") == "1"


def test_too_few_draws_for_the_outcomes_are_refused_with_a_remedy():
    visit = Visit(("data.csv", csv(frame()))).choose_roles(("y", "x1", "x2"))
    assert "at least 59" in visit.go("variables").set("number_input", "Bootstrap", 39).says("error")
    assert not visit.click("Use 999 draws").app.error
