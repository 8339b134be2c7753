"""Adding a missing term, testing a factor, and the short list, in the app."""

import numpy as np
import pytest
from visiting import Visit

from manyzeros.analysis.question import question_named
from manyzeros.questions.any.examples import related_genes
from manyzeros.questions.fixed_effects import firms
from manyzeros.questions.form import wages
from samples import csv


def asking(visit, name):
    return visit.go("variables").set("selectbox", "Your question", question_named(name).title)


def test_what_the_form_lacks_is_added_and_stays_for_the_first_question():
    table = wages().assign(job=list("abcd") * 200)
    table["log_wage"] += 0.1 * table["schooling"] * (table["job"] == "a")
    visit = (
        Visit(("data.csv", csv(table))).go("variables").set("multiselect", "Outcome", ["log_wage"])
    )
    visit.set("multiselect", "Controls", ["schooling", "experience", "job"])
    asking(visit, "form").test().click("Add “schooling” × “job”").go("results")
    visit.click("Add splines in “experience”").go("results")
    assert visit.says("header").startswith("No clear evidence")
    assert "after an earlier test" in visit.says("warning")
    assert len(visit.work.history.current.kept) == 2
    assert asking(visit, "any").work.analysis.options.bend_controls
    assert visit.metric("Candidates") == "2"


def test_a_fixed_effect_in_use_is_taken_out_to_be_tested():
    visit = (
        Visit(("data.csv", csv(firms()))).go("variables").set("multiselect", "Outcome", ["output"])
    )
    plain = visit.set("multiselect", "Fixed effects", ["firm_id"]).work.analysis
    asking(visit, "fixed_effects").set("selectbox", "Effects to test", "firm_id")
    assert visit.click("Take it out").metric("Candidates") == "300"
    assert visit.work.analysis.options.statistic == "adaptive" and not visit.app.warning
    assert asking(visit, "any").work.analysis == plain


def test_the_short_list_needs_no_second_test_and_follows_its_limit():
    visit = Visit(("data.csv", csv(related_genes()))).go("variables")
    test = visit.set("multiselect", "Outcome", ["growth"]).test().work.test_job()
    visit.click("Which of them matter").go("results")
    assert "keeps 3 candidates" in visit.says("markdown") and visit.work.test_job() is test
    assert "incomplete" in visit.set("number_input", "Most steps", 1).go("results").says("markdown")
    assert "keeps" not in visit.click("Remove the short list").says("markdown")


@pytest.mark.parametrize(
    ("lacking", "button"),
    [
        (lambda table: np.sin(table["hours"] / 5), "Add splines in “hours”"),
        (lambda table: 0.1 * table["hours"] * (table["site_id"] == 2), "Add “hours” × “site_id”"),
    ],
    ids=["S-bend", "product with an id"],
)
def test_one_click_adds_the_flagged_term_and_the_flag_goes(lacking, button):
    table = wages().assign(site_id=[1, 2, 3, 4] * 200)
    table["log_wage"] += lacking(table)
    visit = Visit(("data.csv", csv(table))).go("variables")
    visit.set("multiselect", "Outcome", ["log_wage"])
    visit.set("multiselect", "Controls", ["schooling", "hours", "site_id"])
    asking(visit, "form").test().click(button).go("results")
    assert visit.says("header").startswith("No clear evidence")
