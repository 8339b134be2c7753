"""Choosing a question on Variables, and straying between them."""

from visiting import Visit

from manyzeros.analysis.question import question_named
from manyzeros.data.selection import Selection
from manyzeros.specification import edits
from samples import csv, panel
from studies import TABLE

TRIAL = TABLE[["y", "z", "arm", "x1", "x2", "x3"]]


def asking(visit, name):
    return visit.set("selectbox", "Your question", question_named(name).title)


def test_a_treatment_waits_for_its_baseline_and_takes_out_main_effects():
    visit = asking(Visit(("data.csv", csv(TRIAL))).choose_roles(), "heterogeneity")
    visit.set("selectbox", "Treatment", "arm")
    assert "All remaining" not in visit.widget("radio", "Measured before").options
    for rule in ("Range", "Name pattern", "Pick from a list"):
        assert "measured before" in visit.set("radio", "Measured before", rule).says("info")
    assert "measured before" in visit.go("results").says("info")
    visit.go("variables").set("multiselect", "Columns", ["x1", "x3"])
    assert (
        visit.metric("Candidates") == "2" and visit.widget("toggle", "Adjust for prognostic").value
    )


def test_a_look_at_another_question_loses_nothing():
    visit = Visit(("data.csv", csv(TRIAL))).choose_roles()
    plain = visit.work.analysis
    asking(visit, "heterogeneity").set("selectbox", "Treatment", "arm")
    varying = visit.set("multiselect", "Columns", ["x1", "x3"]).work.analysis
    balance = asking(visit, "balance").work.analysis.roles
    assert balance.outcomes == ("arm",) and balance.candidates == varying.roles.candidates
    assert "arms of “arm” differ" in visit.test().says("header")
    asking(visit.go("variables"), "forecast")
    assert asking(visit, "heterogeneity").work.analysis == varying
    assert asking(visit, "any").work.analysis == plain


def test_a_forecast_asks_when_its_outcome_was_measured():
    visit = asking(Visit(("data.csv", csv(TRIAL))).choose_roles(), "forecast")
    assert visit.is_asked
    assert visit.click("It already holds").metric("Rows") == str(len(TRIAL))
    visit.set("multiselect", "Outcome", ["x1"]).click("Forecast the next period")
    assert visit.metric("Rows") == str(len(TRIAL) - 1)
    assert "forecasts “lead1(x1)”" in visit.test().says("header").replace("\u2060", "")


def test_a_panel_is_led_within_its_units():
    table = panel(20, 5)
    visit = Visit(("data.csv", csv(table))).go("variables").set("multiselect", "Outcome", ["y"])
    roles = asking(visit, "forecast").click("Forecast within each “state”").work.analysis.roles
    assert visit.metric("Rows") == "80" and (roles.cluster, roles.controls) == ("state", ("y",))
    assert visit.widget("selectbox", "Your question").value == question_named("forecast").title
    assert "beyond its own past" in visit.test().says("header")


def test_single_levels_end_with_their_category():
    table = panel(20, 5).assign(z=range(100), job=list("abcd") * 25)
    visit = Visit(("data.csv", csv(table))).choose_roles()
    visit.set("radio", "Candidates", "Pick from a list").set(
        "multiselect", "Columns", ["x1", "job"]
    )
    assert visit.set("multiselect", "Single levels", ["job=b"]).metric("Candidates") == "2"
    assert visit.set("multiselect", "Columns", ["x1"]).metric("Candidates") == "1"


def test_three_arms_reach_a_verdict_on_balance():
    table = panel(20, 6).assign(arm=["small", "large", "aide"] * 40)
    visit = asking(Visit(("data.csv", csv(table))).go("variables"), "balance")
    visit.set("selectbox", "Treatment", "arm").set("multiselect", "Columns", ["x1", "x2"])
    visit.click("No, row by row")  # these arms happen to follow the years
    assert "arms of “arm” differ" in visit.test().says("header")


def test_instruments_are_called_instruments():
    table = TRIAL.assign(**{f"w{i}": TRIAL["x1"].rank() // i % 4 for i in range(1, 7)})
    visit = asking(Visit(("data.csv", csv(table))).choose_roles(), "instruments")
    visit.work.apply(edits.roles(candidates=Selection(("w*",))))
    assert visit.set("selectbox", "Endogenous", "x1").widget("multiselect", "6 instruments hold")
