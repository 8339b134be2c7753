import numpy as np
import pandas as pd
from visiting import Visit

from manyzeros.ui.data.type_sheet import switch_type
from samples import csv

DAYS = ["None at all", "Several", "Most"]


def test_an_outcome_of_words_is_put_in_order_where_its_model_is_chosen():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": rng.choice(DAYS, 90), "z": rng.random(90), "x": rng.random(90)})
    visit = Visit(("days.csv", csv(table))).choose_roles().set("selectbox", "Model", "ordinal")
    assert visit.widget("multiselect", "Levels, from").value == []
    visit.set("multiselect", "Levels, from", DAYS).click("Use this order")
    assert "“None at all” < “Several” < “Most”" in visit.says("markdown").replace("\\", "")
    visit.click("Reverse the order")
    (step,) = visit.work.analysis.steps
    assert step.order == tuple(DAYS[::-1])


def test_the_sheet_orders_many_columns_and_the_step_can_be_edited():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.choice(DAYS, (90, 3)), columns=["q1", "q2", "q3"])
    visit = Visit(("days.csv", csv(table.assign(stars=rng.integers(1, 6, 90)))))
    switch_type(visit.work, ["q1", "stars"], "ordinal")
    assert visit.work.prepared().kinds[["q1", "stars"]].tolist() == ["category", "ordinal"]
    visit.work.settings["data/table tab"] = "All columns"
    visit.run().click("Add the 2 other").set("multiselect", "Levels, from", DAYS)
    assert (visit.click("Use this order").work.prepared().kinds == "ordinal").all()
    visit.go("prepare").choose_step("as_ordinal").set("multiselect", "Columns of ordered", ["q2"])
    assert visit.widget("multiselect", "Levels, from").options == DAYS
