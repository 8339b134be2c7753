"""Confirming hits from Results."""

from visiting import Visit, with_result

from manyzeros.analysis.storage.serialiser import to_json
from manyzeros.specification import edits
from manyzeros.ui.data import saving
from samples import csv, frame


def second(visit, table):
    return visit.set("file_uploader", "A second sample", [("b.csv", csv(table), "text/csv")])


def methods(visit):
    text = visit.tab("Write-up").says("code")
    visit.tab("Overview")
    return text


def test_a_second_file_is_asked_for_its_roles_and_saved_with_the_analysis():
    visit = second(with_result(frame()), frame())
    assert "first one again" in visit.says("error")
    visit.click("Remove the confirmation")
    other = frame(1).rename(columns={"z": "age"})
    second(visit, other).set("selectbox", "Which column is “z”", "age")
    assert "1 was confirmed" in visit.says("markdown") and "analysed once in all" in methods(visit)
    saved = ("a.json", to_json(saving.saved(visit.work)).encode())
    again = Visit(saved, ("data.csv", csv(frame())), ("b.csv", csv(other))).test()
    assert "1 was confirmed" in again.says("markdown") and "analysed once in all" in methods(again)


def test_rows_are_set_aside_only_before_the_first_run_and_every_look_is_counted():
    table = frame(n=160)
    assert "Set rows aside" not in [
        each.label[:14] for each in with_result(table).go("variables").app.selectbox
    ]
    visit = Visit(("data.csv", csv(table))).choose_roles().set("selectbox", "Set rows aside", 50)
    assert visit.metric("Rows") == "80"
    assert "have been analysed" not in methods(visit.test())
    assert "analysed once in all." in methods(visit.click("Confirm these in the rows"))
    visit.work.apply(edits.roles(controls=()))
    assert "confirmed" not in visit.test().says("markdown")  # until they ask again
    assert "analysed twice in all, and" in methods(visit.click("Confirm these in the rows"))
    visit.work.apply(edits.hold_out(None))
    visit.test().click("Undo").go("results")
    assert "analysed 3 times in all" in methods(visit)


def test_another_second_sample_is_another_look():
    visit = second(with_result(frame()), frame(1)).click("Remove the confirmation")
    assert "analysed twice in all" in methods(second(visit, frame(2)))
