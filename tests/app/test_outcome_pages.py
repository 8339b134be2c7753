"""Many outcomes, numbered classes and skip logic in the app."""

import numpy as np
from visiting import Visit

from manyzeros.analysis.question import question_named
from manyzeros.questions.outcomes import trial_of_many_outcomes
from manyzeros.specification import edits
from samples import csv

TRIAL = trial_of_many_outcomes()


def everything_said(visit):
    kinds = ("markdown", "caption", "info", "warning", "error", "header")
    widgets = ("radio", "selectbox", "multiselect", "button", "text_input", "text_area", "metric")
    labels = [f"{w.label} {w.help}" for kind in widgets for w in getattr(visit.app, kind)]
    return " ".join([*map(visit.says, kinds), *(w for w in labels if "Your question" not in w)])


def test_many_outcomes_are_pointed_to_their_question_and_keep_its_words():
    names = [f"earnings_{number}" for number in range(1, 13)]
    visit = Visit(("data.csv", csv(TRIAL))).go("variables").set("multiselect", "Outcome", names)
    visit.click("Ask that instead").set("selectbox", "Treatment", "arm")
    assert visit.metric("Outcomes") == "12" and "andidate" not in everything_said(visit)
    assert "Each outcome is fitted on the rows" in visit.says("caption")
    assert "andidate" not in everything_said(visit.go("variables"))
    assert "“arm” is associated with at least one outcome" in visit.test().says("header")
    visit.tab("Model and notes").click("Keep this run")
    for tab in (
        "Overview",
        "Outcomes",
        "Model and notes",
        "Write-up",
    ):
        assert "andidate" not in everything_said(visit.tab(tab)), tab
    for page in ("trust", "power"):
        assert "does not cover many outcomes" in visit.go(page).says("info")
    visit.go("variables").set("selectbox", "Your question", question_named("balance").title)
    assert "measured before" in visit.says("info")  # outcomes are not taken for the baseline


def test_numbered_classes_can_be_made_classes_where_they_are_chosen():
    table = TRIAL.dropna(axis="columns").assign(kind=np.arange(400) % 3 + 1)
    visit = Visit(("data.csv", csv(table))).go("variables").set("multiselect", "Outcome", ["kind"])
    assert visit.set("radio", "“kind” has 3", "category").work.design().features.classes
    assert "combines every class" in visit.test().says("caption")


def test_skip_logic_offers_own_rows():
    table = TRIAL[["age", "health_1", "health_2"]].assign(smokes=np.arange(400) % 2)
    table["brand"] = table["age"].where(table["smokes"] == 1) ** 0.5
    visit = (
        Visit(("data.csv", csv(table))).go("variables").set("multiselect", "Outcome", ["smokes"])
    )
    assert not visit.go("variables").app.error
    visit.work.apply(edits.gaps(own_rows=False))
    assert "varies, but not in" in visit.run().says("error")
    assert visit.click("Use available cases").test().metric("Statistic")
