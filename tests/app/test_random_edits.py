"""After any sequence of edits, no page crashes, and what the pages show is what runs."""

import json
from random import Random

import numpy as np
import pytest
from visiting import Visit

import manyzeros as mz
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import AsCategory, DropRows, Filter, Shift, Transform
from manyzeros.reporting.text.wording import number
from samples import csv, panel

TABLE = panel(20, 5).assign(z=np.arange(100) % 7, kind=list("abcd") * 25)
TABLE.loc[:20, "x8"] = np.nan
STEPS = (
    Filter("x1", ">", ("-2",)),
    DropRows((7,)),
    AsCategory(("z",)),
    Transform("square", Selection(("x2",))),
    Shift(Selection(("x3", "x4")), (1,)),
)
TYPED = {"Seed": (1, 2), "Bootstrap draws": (39, 199), "Null value": (0.0, 0.01)}
TEXTS = ("", "x1, x2", "x*", "nothing")


def change_a_widget(visit, random):
    app = visit.go("variables").app
    widgets = [*app.multiselect, *app.radio, *app.selectbox, *app.toggle, *app.number_input]
    widgets += [*app.text_input, *app.text_area]
    if not widgets:
        return
    widget = random.choice(widgets)
    match widget.type:
        case "multiselect":
            extra = [random.choice(widget.options)] if random.random() < 0.6 else []
            widget.set_value(list(dict.fromkeys([*widget.value[: random.choice((1, 2))], *extra])))
        case "radio" if widget.label.startswith("Weights"):
            widget.set_value(not widget.value)
        case "radio" if widget.label.startswith("Test that leads"):
            widget.set_value(random.choice(visit.work.analysis.applicable_methods))
        case "radio" if widget.label.startswith("Flags"):
            widget.set_value(random.choice(("any", "share")))
        case "selectbox" if widget.label == "Level":
            widget.set_value(random.choice((0.1, 0.01)))
        case "radio" | "selectbox":
            widget.set_value(random.choice(widget.options))
        case "toggle":
            widget.set_value(not widget.value)
        case "number_input":
            widget.set_value(random.choice(TYPED.get(widget.label, (2, 5))))
        case _:
            widget.set_value(random.choice(TEXTS))
    visit.run()


def add_a_step(visit, random):
    try:
        visit.work.add_step(random.choice(STEPS))
    except mz.InputError:
        return


def click_a_button(visit, random):
    app = visit.go(random.choice(("prepare", "variables", "results"))).app
    buttons = [
        each for each in app.button if not each.disabled and not each.label.startswith("Set")
    ]
    if buttons:
        random.choice(buttons).click()
        visit.run()


def check_what_is_shown_runs(visit, path, random):
    """Returns whether there was a result to check."""
    roles = visit.go("variables").work.analysis.roles
    shown = {each.label: tuple(each.value) for each in visit.app.multiselect}
    if shown:
        assert shown.get("Outcome", roles.outcomes) == roles.outcomes
        assert shown["Controls"] == roles.controls
        assert shown.get("Fixed effects", ()) == roles.fixed_effects
    if not visit.app.metric:
        return False
    for _ in range(10):
        if visit.is_asked:
            random.choice(visit.replies).click()
            visit.run()
    if not visit.app.metric:
        return False
    size = visit.metric("Rows"), visit.metric("Candidates")
    options = visit.go("variables").work.analysis.options
    assert visit.widget("number_input", "Seed").value == options.seed
    leads = [each.value for each in visit.app.radio if each.label == "Test that leads"]
    assert options.method == next(iter(leads), "corrected")
    if visit.app.error:
        return False
    visit.click("Run the test").go("results")
    saved = json.loads(to_json(Saved([Specification(visit.work.analysis)])))
    expected = mz.run_analysis(saved, path)[visit.work.outcome]
    assert size == (str(expected.n_obs), str(expected.n_candidates))
    assert visit.metric("Statistic") == number(expected.statistic)
    return True


@pytest.mark.filterwarnings("ignore::manyzeros.AnalysisWarning")
@pytest.mark.parametrize("seed", range(4))
def test_random_edits(seed, tmp_path):
    random, path = Random(seed), tmp_path / "data.csv"
    path.write_bytes(csv(TABLE))
    visit = Visit(("data.csv", csv(TABLE))).choose_roles()
    start = visit.go("variables").set("number_input", "Bootstrap draws", 199).work.analysis
    checked = 0
    for _ in range(8):
        for _ in range(3):
            random.choice((*[change_a_widget] * 4, add_a_step, click_a_button))(visit, random)
        while not check_what_is_shown_runs(visit, path, random) and visit.work.history.can_undo:
            visit.click("Undo")
        checked += bool(visit.app.metric)
    assert checked
    states = [visit.work.analysis]
    while visit.work.history.can_undo:
        visit.work.undo()
        states.append(visit.work.analysis)
    for state in reversed(states[:-1]):
        visit.work.redo()
        assert visit.work.analysis == state
    assert start in states
