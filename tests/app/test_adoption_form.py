"""The Variables page shows who adopts when, and asks what a doubtful code means."""

import numpy as np
import pandas as pd
from visiting import Visit

from manyzeros.analysis.question import question_named
from samples import csv


def test_the_cohorts_follow_the_answer_about_zero_which_can_be_taken_back():
    unit, period = np.divmod(np.arange(300), 10)
    table = pd.DataFrame({"county": unit, "t": period, "start": np.array([6, 7, 0])[unit % 3]})
    table["y"] = np.random.default_rng(0).standard_normal(300)
    visit = Visit(("data.csv", csv(table))).go("variables").set("multiselect", "Outcome", ["y"])
    visit.set("selectbox", "Your question", question_named("pretrends").title)
    for label, column in (("Unit", "county"), ("Period", "t"), ("Adoption", "start")):
        visit.set("selectbox", label, column)
    visit.set("number_input", "Periods before adoption", 3)

    def cohorts():
        return visit.app.dataframe[0].value["first_treated"].tolist()

    assert visit.is_asked and cohorts() == ["No untreated row", "6", "7"]
    visit.click("They never adopt")
    assert not visit.is_asked and cohorts() == ["6", "7", "Never"]
    assert visit.work.design().covariates.k == 3
    assert visit.set("multiselect", "Values that mean", []).is_asked
