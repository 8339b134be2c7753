"""The pages, run without a browser."""

import pytest
from visiting import Visit, with_result

import manyzeros as mz
from manyzeros.analysis.examples import offered_examples
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.inference.methods import HILL
from manyzeros.reporting.text.wording import number, pvalue_text
from manyzeros.ui.frame.navigation import PAGES
from samples import csv, frame


@pytest.mark.parametrize("page", PAGES)
def test_every_page_offers_a_next_step_with_nothing_loaded(page):
    app = Visit().go(page).app
    assert app.title and not app.error
    assert app.button or app.get("page_link")


@pytest.mark.parametrize("example", offered_examples(), ids=lambda example: example.title)
def test_an_example_is_one_click_from_a_result_and_opens_on_every_page(example):
    visit = Visit().click(example.title).go("results")
    assert not visit.is_asked
    truly_null = example.name in ("balance", "pre-trends")
    assert visit.says("header").startswith("No clear evidence") == truly_null
    chosen = visit.work.analysis
    assert [page for page in PAGES if visit.go(page).app.error] == []
    assert visit.work.analysis == chosen


def test_the_results_page_shows_the_librarys_numbers():
    table = frame().drop(columns="x3")
    visit, data = with_result(table), (table["y"], table.filter(like="x"), table["z"])
    hill, corrected = mz.max_test(*data, method=HILL), mz.max_test(*data)
    for leading, label, other in (
        (corrected, "p, small-sample", hill),
        (hill, "p, Hill's", corrected),
    ):
        assert visit.metric(label).lstrip("≤ ") == pvalue_text(leading.pvalue)
        assert visit.metric("Statistic") == number(leading.statistic)
        assert visit.metric("Critical value") == number(leading.critical_value())
        beside = f"(Tₙ = {number(other.statistic)}, p = {pvalue_text(other.pvalue)})"
        assert beside in visit.says("caption").replace("\xa0", " ")
        visit.click("Switch to")


def test_choices_survive_page_changes():
    visit = Visit(("data.csv", csv(frame()))).choose_roles()
    visit.go("variables").set("number_input", "Seed", 77).set("radio", "Weights", True)
    assert "Flat weights depend on units" in visit.says("warning")
    assert visit.go("learn").go("variables").widget("multiselect", "Controls").value == ["z"]
    assert visit.go("variables").widget("number_input", "Seed").value == 77


@pytest.mark.parametrize(
    "change",
    [
        lambda visit: visit.go("variables").set("number_input", "Seed", 1),
        lambda visit: visit.go("variables").set("multiselect", "Except", ["x5"]),
        lambda visit: visit.go("data").set("text_input", "Also read as missing", "-99"),
        lambda visit: visit.go("data").upload(("data.csv", csv(frame(1)))).click("Keep my"),
    ],
    ids=["seed", "roles", "reading", "data"],
)
def test_a_result_never_outlives_what_produced_it(change):
    visit = with_result(frame())
    assert visit.app.metric
    assert not change(visit).go("results").app.metric


def test_a_bad_file_gets_a_message_and_another_can_follow():
    visit = Visit(("empty.csv", b""))
    assert "empty" in visit.says("error")
    assert "80 rows" in visit.upload(("data.csv", csv(frame()))).says("markdown")


@pytest.mark.parametrize(
    ("column", "remedy", "size"),
    [
        ({"y": lambda t: t["y"].mask(t.index == 9, 400)}, "Leave out row 10", (79, 20)),
        ({"copy": lambda t: t["y"].round(1)}, "Leave out and rerun", (80, 20)),
        ({"rare": lambda t: (t.index < 2) * 1}, "Require a count of 8", (80, 20)),
    ],
)
def test_a_diagnostics_remedy_takes_one_click(column, remedy, size):
    visit = with_result(frame().assign(**column)).click(remedy)
    covariates = visit.work.design().covariates
    assert (covariates.n, covariates.k) == size
    assert visit.app.metric and not visit.app.warning


def test_a_saved_analysis_waits_for_its_own_data_and_gives_the_same_numbers():
    first = Visit(("data.csv", csv(frame()))).choose_roles()
    first.go("variables").set("number_input", "Seed", 9).test()
    second = Visit(("analysis.json", to_json(Saved([Specification(first.work.analysis)])).encode()))
    assert "Upload “data.csv”" in second.says("info") and not second.app.error
    assert "The data differs" in second.upload(("data.csv", csv(frame(1)))).says("warning")
    second.upload(("renamed.csv", csv(frame()))).test()
    assert [each.value for each in second.app.metric] == [each.value for each in first.app.metric]


def test_the_lab_refuses_a_study_that_would_take_hours():
    visit = Visit().go("lab").set("number_input", "Rows", 700)
    assert "manyzeros simulate" in visit.says("error")
    assert "Run the study" not in [button.label for button in visit.app.button]
