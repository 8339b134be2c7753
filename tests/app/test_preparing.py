"""The Prepare and Data pages."""

import io

import numpy as np
import pandas as pd
import pytest
from visiting import Visit

from manyzeros.data.selection import Selection
from manyzeros.preparation import steps
from manyzeros.specification.step_edits import insert_step
from samples import csv, frame, panel

X = Selection(("x1",))


def preparing(table):
    return Visit(("data.csv", csv(table))).go("prepare")


def compute(visit, formula, name):
    visit.choose_step("compute").set("text_input", "Formula", formula)
    return visit.set("text_input", "Name", name).click("Add this step")


def test_a_step_can_be_redone_while_those_that_need_it_wait():
    visit = compute(compute(preparing(frame()), "x1 + 1", "a"), "a * 2", "b").click("Remove")
    assert "“a”, which is not in the file" in visit.says("error")
    assert not compute(visit, "x1 + 2", "a").app.error
    data = visit.work.prepared().data
    np.testing.assert_allclose(data["b"], 2 * (data["x1"] + 2))
    assert "step 2 builds only later" in visit.click("Down").says("error")
    assert not visit.click("Undo").app.error


def test_a_refused_change_leaves_the_step_as_it_was():
    visit = compute(preparing(frame()), "x1 + 1", "a").click("Edit")
    visit.set("text_input", "Formula", "X1 + 2").click("Save the change")
    assert "Capitals count" in visit.says("error")
    assert visit.work.analysis.steps == (steps.Compute("x1 + 1", "a"),)
    visit.set("text_input", "Formula", "x1 + 2").go("data").go("prepare").click("Save the change")
    assert visit.work.analysis.steps == (steps.Compute("x1 + 2", "a"),)


@pytest.mark.parametrize(
    "step",
    [
        steps.Filter("x1", "<", ("1",)),
        steps.Filter("state", "is not", ("1", "9")),
        steps.DropRows((1, 2)),
        steps.AsCategory(("state",)),
        steps.AsOrdinal(("year",)),
        steps.Recode("year", (("2001", "early"), ("2002", None)), "era"),
        steps.Transform("diff", Selection(exclude=("y",)), True, steps.Ordering("state")),
        steps.Shift(X, (1, 3, -1), steps.Ordering("state", "year")),
        steps.Rolling("mean", X, 3, True),
        steps.Winsorise(Selection(span=("x1", "x3")), 2.5),
        steps.Interact(X, Selection(("x*",))),
        steps.Transpose("x1"),
        steps.ComputeEach("each - y", X, "*_e"),
        steps.Scores((steps.Scale("s", Selection(("x*",)), ("x1",)),), "sum", 2, -9.0, 9.0),
        steps.Scores(tuple(steps.Scale(name, Selection(("x1", "x2"))) for name in "ab")),
        steps.Components(Selection(("x*",)), 2),
        steps.DropRepeats("state", keep="last", by="year"),
        steps.Lengthen(Selection(("x*",)), ("x",)),
        steps.Widen(("state",), "year", X),
    ],
    ids=lambda step: step.kind,
)
def test_opening_a_step_and_saving_it_changes_nothing_and_it_opens_when_broken(step):
    visit = preparing(panel())
    visit.work.add_step(step)
    assert visit.run().click("Edit").click("Save the change").work.analysis.steps == (step,)
    assert not visit.app.error
    visit.go("data").set("number_input", "Header row", 0).go("prepare")
    if not isinstance(step, steps.DropRows):  # which ends when the rows are numbered afresh
        assert visit.click("Edit").widget("button", "Save the change")


def test_every_empty_form_is_refused_in_words():
    visit = preparing(frame())
    for kind in [
        "filter",
        "compute",
        "transform",
        "shift",
        "rolling",
        "winsorise",
        "recode",
        "as_category",
    ]:
        assert visit.choose_step(kind).click("Add this step").app.error, kind
    assert not visit.work.analysis.steps


def test_lags_start_from_the_likely_time_and_unit():
    visit = preparing(panel()).choose_step("shift").set("multiselect", "Columns", ["x1"])
    visit.set("number_input", "Periods back", 2).click("Add this step")
    assert visit.work.analysis.steps == (steps.Shift(X, (1, 2), steps.Ordering("state", "year")),)


def join(visit, name):
    table = pd.DataFrame({"state": range(1, 25), name: 0.5})
    visit.app.file_uploader[0].set_value((f"{name}.csv", csv(table), "text/csv"))
    visit.run().set("selectbox", "Id in your", "state").set("selectbox", "Id in that", "state")
    return visit.click("Add this step")


def test_a_new_upload_is_joined_while_an_earlier_file_waits():
    visit = join(preparing(panel()).choose_step("join"), "first")
    visit = join(visit.choose_step("join"), "second").click("Remove")
    assert join(visit.choose_step("join"), "third").work.prepared().data.columns[-2:].tolist() == [
        "second",
        "third",
    ]
    assert "Join “third.csv”" in visit.says("markdown")
    files = visit.choose_step("join").click("Discard").work.analysis.files
    assert [file.name for file in files] == ["data.csv", "second.csv", "third.csv"]
    assert visit.work.prepared().data.columns[-2:].tolist() == ["second", "third"]


def test_an_upload_while_editing_a_join_replaces_its_file():
    visit = join(preparing(panel()).choose_step("join"), "extra").click("Edit")
    corrected = pd.DataFrame({"state": range(1, 25), "extra": 7.5})
    visit.app.file_uploader[0].set_value(("extra.csv", csv(corrected), "text/csv"))
    assert (visit.run().click("Save the change").work.prepared().data["extra"] == 7.5).all()


def test_rows_to_leave_out_may_be_a_range_but_not_a_guess():
    visit = preparing(frame()).choose_step("drop_rows").set("text_input", "Rows to", "1.5")
    assert "no row number" in visit.says("error")
    assert not visit.click("Add this step").work.analysis.steps
    visit.set("text_input", "Rows to", "10-12").click("Add this step")
    assert visit.work.analysis.steps == (steps.DropRows((10, 11, 12)),)


def coded():
    return frame().assign(item=[1, 2, 3, 4, 5] * 15 + [77, 77, 99, 99, 99], age=np.arange(20, 100))


def test_likely_codes_become_missing_in_their_own_column_only():
    visit = Visit(("data.csv", csv(coded()))).click("Missing")
    assert visit.work.prepared().data[["item", "age"]].isna().sum().tolist() == [5, 0]
    assert not visit.app.warning and "3 cells" in visit.says("caption")
    assert not visit.click("Undo").click("Real values").app.warning


def test_a_likely_code_stays_in_view_on_results_with_its_remedy():
    visit = Visit(("data.csv", csv(coded()))).choose_roles().go("results")
    assert "“77” and “99”" in visit.says("markdown")
    results = visit.click("Missing").test().work.test_job().result
    assert results["y", "corrected"].tidy().loc["item", "n_obs"] == 75


def test_a_left_out_row_waits_to_be_checked_when_the_rows_are_made_anew():
    work = preparing(frame(n=5).assign(name=list("abcde"))).work
    for step in (steps.Transpose("name"), steps.DropRows((3,))):
        work.add_step(step)
    work.apply(insert_step(0, steps.Filter("name", "is not", ("a",))))
    assert work.analysis.steps[-1] == steps.DropRows((3,))
    work.apply(insert_step(0, steps.Transform("square", X)))
    assert "numbered afresh" in work.replayed().cause(3)


@pytest.mark.parametrize("typed", ["77,99", "77 99", "77; 99"])
def test_missing_codes_are_taken_as_people_type_them(typed):
    visit = Visit(("data.csv", csv(coded()))).set("text_input", "Also read as missing", typed)
    assert visit.work.prepared().data["item"].isna().sum() == 5


def test_a_decimal_comma_in_a_code_is_kept_where_the_file_has_them():
    content = frame().to_csv(index=False, sep=";", decimal=",").encode()
    visit = Visit(("data.csv", content)).set("text_input", "Also read as missing", "-9,0, 98,99")
    assert visit.work.analysis.files[0].reading.missing == ("-9,0", "98", "99")


@pytest.mark.parametrize("content", [b'[{"a": 1}]', b'{"a": 1}\n{"a": 2}\n'])
def test_a_json_table_is_called_one(content):
    assert "tables in JSON are not read" in Visit(("table.json", content)).says("error")


def test_another_sheet_starts_from_its_own_layout():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        frame().to_excel(writer, sheet_name="first", index=False, startrow=2)
        frame(n=30).to_excel(writer, sheet_name="second", index=False)
    visit = Visit(("book.xlsx", book.getvalue())).set("number_input", "Header row", 3)
    assert "30 rows" in visit.set("selectbox", "Sheet", "second").says("markdown")


def test_a_step_is_switched_off_and_on_and_a_new_name_carries_through():
    visit = compute(compute(preparing(frame()), "a = x1 + 1", ""), "a * 2", "b")
    chain = visit.work.analysis.steps
    assert chain[0] == steps.Compute("x1 + 1", "a")
    assert "If step 1 does, switch that on" in visit.click("Switch off").says("error")
    assert visit.click("Switch on").work.analysis.steps == chain
    visit.go("variables").set("multiselect", "Outcome", ["a"]).go("prepare").click("Edit")
    analysis = visit.set("text_input", "Name", "c").click("Save the change").work.analysis
    assert (analysis.steps[1].formula, analysis.roles.outcomes) == ("c * 2", ("c",))
    assert visit.click("Undo").work.analysis.steps == chain


def test_one_click_tests_the_items_beyond_their_scales():
    visit = preparing(frame()).choose_step("scores").set("toggle", "Several scales", True)
    visit.set("text_area", "One scale a line", "a: x1, -x2\nb: x2 x4").click("Add this step")
    visit.click("Test the items beyond").go("variables").set("multiselect", "Outcome", ["y"])
    assert visit.work.analysis.roles.controls == ("a", "b")
    assert list(visit.work.design().source_columns) == ["x1", "x2", "x4"]
    visit.set("multiselect", "Controls", ["b"]).set("multiselect", "Outcome", ["a"])
    assert list(visit.work.design().source_columns) == ["x4"]
