"""A choice that followed a result is disclosed while it is in force, on that result's data."""

import pytest
from visiting import Visit, with_result

from manyzeros.analysis import post_hoc
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text.methods import write_up
from manyzeros.specification import edits
from samples import csv, frame, panel

SEEN = "after seeing a result without that choice"


def answer(visit):
    return visit.work.answer(visit.work.test_job().result)


def disclosed(visit):
    return [post_hoc.phrase(each) for each in post_hoc.in_force(visit.work.analysis)]


def test_a_row_that_is_left_out_from_a_warning_reaches_the_methods_and_the_latex():
    table = frame(k=8)
    table.loc[40, "y"] = 60
    visit = with_result(table)
    seen = answer(visit).decision.pvalue
    label = next(each.label for each in visit.app.button if "row 41" in each.label)
    visit.click(label.replace("\\", "")).go("results")
    assert visit.work.analysis.adopted[0].earlier_pvalue == seen
    assert f"We chose to exclude row 41 {SEEN}" in write_up(answer(visit)).paragraph
    assert f"exclude row 41 {SEEN}" in exports(Subject(answer(visit)))["candidates.tex"]().decode()


@pytest.mark.parametrize(
    ("kind", "label", "other", "first", "phrase"),
    [
        ("selectbox", "Weights of", "flat", "inverse_se", "use flat weights"),
        ("radio", "**", "share", "any", "flag by the false discovery rate"),
    ],
)
def test_a_setting_on_results_is_disclosed_but_a_return_to_the_first_is_not(
    kind, label, other, first, phrase
):
    visit = with_result(frame(k=4)).tab("Candidates")
    assert disclosed(visit.set(kind, label, other).go("results")) == [phrase]
    assert disclosed(visit.set(kind, label, first)) == []


def clustered_after_a_result():
    visit = Visit(("wave1.csv", csv(panel())))
    visit.work.apply(edits.together(edits.roles(outcomes=("y",)), edits.as_is("repeating_id")))
    visit.work.apply(post_hoc.recorded(edits.clustered_rows("state"), "y", 0.01, False))
    return visit


def test_a_look_at_another_setting_erases_no_disclosure():
    visit = clustered_after_a_result().go("variables")
    assert disclosed(visit.set("radio", "The rows are", "Independent")) == []
    assert disclosed(visit.set("radio", "The rows are", "Clustered")) == ["cluster by “state”"]


def test_other_data_does_not_quote_the_first_result():
    visit = clustered_after_a_result().go("data")
    visit.upload(("wave2.csv", csv(panel(25)))).click("Keep my steps")
    assert visit.work.analysis.roles.cluster == "state" and disclosed(visit) == []
    visit.upload(("again.csv", csv(panel()))).click("Keep my steps")
    assert disclosed(visit) == ["cluster by “state”"]


def test_a_kept_run_holds_to_the_test_that_it_was_left_on():
    visit = with_result(frame(k=4)).tab("Model and notes").click("Keep").click("Switch to")
    before = visit.go("results").app.table[0].value
    visit.work.apply(edits.roles(controls=()))
    assert visit.test().work.history.current.kept[0].analysis.options.method == "wild"
    assert visit.app.table[0].value.loc["x3"].iloc[0] == before.loc["x3"].iloc[0]
