import numpy as np
import pandas as pd
from visiting import Visit

from samples import csv


def trial():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.exponential(size=(120, 3)).round(3), columns=["y", "z", "x"])
    codes = {"race": rng.integers(1, 5, 120), "site": rng.integers(1, 16, 120)}
    table = table.assign(CNSR=[0, 0, 1] * 40, **codes)
    return Visit(("trial.csv", csv(table))).choose_roles()


def test_a_switch_makes_dummies_and_a_switch_back_leaves_no_step():
    visit = trial().set("radio", "“race”", "category")
    assert visit.metric("Candidates") == "7"
    visit.set("radio", "“race”", "number")
    assert visit.metric("Candidates") == "4" and not visit.work.analysis.steps


def test_a_fixed_effect_stays_a_category_as_a_control():
    visit = trial().set("multiselect", "Fixed effects", ["site"])
    visit.set("multiselect", "Fixed effects", []).set("multiselect", "Controls", ["z", "site"])
    assert visit.metric("Controls") == "15"
    visit.work.undo()
    assert not visit.work.analysis.steps


def test_a_doubtful_event_is_asked_for():
    visit = trial().set("selectbox", "Model", "cox").set("selectbox", "Event", "CNSR")
    assert visit.widget("radio", "Which value").value is None
    assert "suggests the reverse" in visit.says("markdown")
    assert "shell" not in visit.says("markdown")
    assert visit.click("The event is “1”").widget("radio", "Which value").value == "1"
    visit.set("radio", "Which value", "0")
    assert "80 events, 40 censored" in visit.says("markdown")
    assert "suggests the reverse" not in visit.says("markdown") + visit.says("warning")
