"""The lesson, its exercises, local power and the lab's printed rates."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from visiting import Visit

import manyzeros as mz
from manyzeros.design.build import make_design
from manyzeros.design.options import DesignOptions
from manyzeros.reporting.exercises import EXERCISES
from manyzeros.reporting.text import lessons
from manyzeros.simulation.demonstrations import MOST_DRAWS, own_sample, small_table
from manyzeros.specification import edits
from manyzeros.ui.teaching.settings import STEPS
from samples import AWKWARD_NAMES, awkward_frame, csv, frame


def on_step(visit, step):
    return visit.set("segmented_control", "Step", step)


def with_data(table, outcomes=("y",), **options):
    visit = Visit(("data.csv", csv(table))).choose_roles(outcomes)
    visit.work.apply(edits.options(**options))
    return visit.go("learn").set("toggle", "My data", True)


def following(**query):
    visit = Visit().go("learn")
    visit.app.query_params.update(query)
    return visit.run()


def numbers(text):
    return [float(each) for each in re.findall(r"\d+\.\d+", text)]


def test_the_arithmetic_leads_from_an_ordinary_t_to_the_statistic():
    visit, table = on_step(Visit().go("learn"), "statistic"), small_table(0)
    fit = sm.OLS(table.y, sm.add_constant(np.c_[table.controls, table.X[:, 2]])).fit()
    theta, error, ratio, _, statistic = numbers(visit.says("markdown"))
    assert [theta, error, ratio] == pytest.approx([fit.params[2], fit.bse[2], fit.tvalues[2]], 1e-3)
    spread, *again = numbers(visit.says("latex"))
    assert again == pytest.approx([theta, statistic], abs=0.0005)
    assert statistic == pytest.approx(np.sqrt(15) * theta / spread, abs=0.006)
    engine = mz.max_test(table.y, table.X, table.controls, method="wild").statistic
    assert statistic == pytest.approx(engine, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_a_calculator_gives_each_printed_result_from_the_printed_operands(seed):
    table = small_table(seed)
    test = table.test()
    slide = lessons.the_statistic(table, test, flat=False)
    theta, error, ratio, _, statistic = re.findall(r"\d+\.\d+", slide.finding)
    assert f"{float(theta) / float(error):#.{len(ratio) - 1}g}" == ratio
    assert f"{float(ratio) * np.sqrt(15 / 12):#.3g}" == statistic
    spread, size, _ = numbers(slide.formula)
    assert f"{np.sqrt(15) * size / spread:#.3g}" == statistic
    for i in range(16):
        products, squares, slope = numbers(lessons.one_regression(table, test, i).formula)
        assert float(f"{products / squares:.3g}") == slope


@pytest.mark.parametrize("sites", [[60], [60, 61]])
def test_the_steps_keep_a_control_whose_many_levels_the_engine_absorbs(sites):
    rng, rows = np.random.default_rng(0), np.arange(900)
    controls = pd.DataFrame({f"site {n}": [f"s{row % n}" for row in rows] for n in sites})
    y, candidates = rng.standard_normal(900) + rows % 60, rng.standard_normal((900, 5))
    design = make_design(y, candidates, controls, options=DesignOptions(independent_rows=True))
    assert design.facts.absorbed
    dummies = sm.add_constant(pd.get_dummies(controls, drop_first=True, dtype=float))
    expected = [sm.OLS(y, np.c_[x, dummies]).fit().params[0] for x in candidates.T]
    assert own_sample(design).test().theta == pytest.approx(expected)


def test_power_names_the_method_that_its_own_menu_chose():
    visit = Visit(("data.csv", csv(frame(k=4)))).choose_roles().go("power")
    assert "by Hill's test" in visit.set("selectbox", "Method", "wild").says("caption")


def test_the_model_fits_exactly_once_the_unknowns_equal_the_rows():
    visit = Visit().go("learn")
    assert "**exactly**" in visit.set("slider", "Candidates in", 13).says("markdown")
    assert "1 degree of freedom" in visit.set("slider", "Candidates in", 12).says("markdown")
    assert "**0%**" in visit.set("slider", "Candidates in", 0).says("markdown")


def test_draws_add_up_outlast_leaving_and_stop_at_the_limit():
    visit = on_step(Visit().go("learn"), "bootstrap").click("+1").click("+10").click("+1,000")
    assert "draw 1,012" in visit.go("data").go("learn").says("markdown")
    assert "/1013 =" in on_step(visit, "pvalue").says("markdown")
    on_step(visit, "bootstrap").click("+1,000").click("+1,000")
    assert (
        f"draw {MOST_DRAWS:,}" in visit.says("markdown") and visit.widget("button", "+1").disabled
    )


def test_the_steps_on_loaded_data_give_the_engines_p_whatever_a_controls_units():
    table = frame().assign(other=frame(1)["y"])
    table["z"] = 1e9 + 1e3 * table["z"]
    visit = with_data(table, ("y", "other")).set("selectbox", "Outcome", "other")
    assert "can be fitted" in visit.says("subheader")
    options = {"method": "wild", "n_resamples": 999, "seed": 0}
    result = mz.max_test(table["other"], table.filter(like="x"), table["z"], **options)
    assert f"/1000 = {result.pvalue:.3f}" in on_step(visit, "pvalue").says("markdown")
    assert "no allowance for your other outcomes" in visit.says("caption")


def test_every_step_takes_awkward_names_as_text():
    visit = Visit(("data.csv", csv(awkward_frame()))).go("variables")
    visit.set("multiselect", "Outcome", ["<i>y</i> $_$"]).go("learn").set("toggle", "My data", True)
    (table,) = (each.proto.body for each in visit.app.get("html") if "<table" in each.proto.body)
    assert "&lt;b&gt;x" in table and AWKWARD_NAMES[1] not in table
    for step in list(STEPS)[1:6]:
        assert on_step(visit, step).app.latex


def test_the_steps_say_when_they_cannot_use_the_data():
    visit = Visit(("data.csv", csv(frame()))).go("learn").set("toggle", "My data", True)
    assert re.search("(?s)n = 15.*not your data.*No outcome is chosen", visit.says("markdown"))
    table = frame()
    logistic = with_data(table.assign(y=1 * (table["y"] > 0)), family="logistic")
    assert re.search("not your data.*logistic", logistic.says("markdown"))
    clustered = with_data(table.assign(site=[f"site {row % 20}" for row in range(80)]))
    clustered.work.apply(edits.roles(cluster="site"))
    assert re.search("not your data.*clusters", clustered.run().says("markdown"))


def test_a_links_bad_settings_are_named_and_the_rest_are_used():
    visit = following(step="bootstrap", draws="12", seed="-1", colour="**red**")
    assert "draw 12" in visit.says("markdown")
    assert "“seed=-1” and “colour=**red**” could not be used" in visit.says("warning")
    assert not visit.click("Dismiss").app.warning
    assert visit.app.code[0].value.endswith("?step=bootstrap&draws=12&seed=0")


def test_an_answer_waits_for_a_prediction_and_belongs_to_its_settings():
    visit = following(part="exercises")
    assert "answer is" not in visit.says("markdown")
    visit.set("slider", "Your prediction", 30.0).click("Run it")
    assert "You predicted 30%" in visit.go("data").go("learn").says("markdown")
    assert "answer is" not in visit.set("select_slider", "Variables tried", 5).says("markdown")


def test_a_small_pvalue_is_revealed_with_its_digits():
    visit = following(part="exercises", exercise="units", units="2").click("Run it")
    assert re.search(r"The answer is p\s=\s0\.00[1-9]\d", visit.says("markdown"))


@pytest.mark.parametrize(
    ("name", "value", "expected", "error"),
    [
        ("best", 20, 100 * (1 - 0.95**20), 3.5),
        ("borrowing", 0.5, 0.4, 0.13),
        ("bar", 0.0, 3.88, 0.1),
        ("wald", 1, 95.9, 2.5),  # 1 − Φ(3.283 − 5)·0.95
    ],
)
def test_computed_answers_are_the_closed_forms_within_sampling_error(name, value, expected, error):
    assert EXERCISES[name].solve(value, 1).value == pytest.approx(expected, abs=error)


@pytest.mark.parametrize("name", [name for name, each in EXERCISES.items() if each.dial])
def test_an_answer_can_be_predicted_at_both_ends_of_its_dial(name):
    exercise = EXERCISES[name]
    low, high = (exercise.solve(exercise.dial.options[end], 0).value for end in (0, -1))
    assert low != high and min(low, high) > -0.05 and max(low, high) <= exercise.scale.highest


def test_power_says_when_its_curve_is_not_the_loaded_data():
    visit = Visit(("data.csv", csv(frame())))
    visit.work.settings["power/k"] = 10
    assert "not for your data. To use it, choose an outcome" in visit.go("power").says("info")
    assert not visit.choose_roles().go("power").app.info


def test_a_fixed_effects_power_goes_to_one_and_a_local_ones_stays():
    visit = Visit()
    visit.work.settings["data/power/purpose"] = "Local power"
    visit.go("power").set("select_slider", "Rows", 100)
    drift, logarithm, moment, theta = numbers(visit.says("latex"))
    assert theta == round(drift * np.sqrt(logarithm * moment / 100), 3)
    fixed, local = (
        np.array(re.findall(r"(\d+)%", re.search(f"{row}(.*)", visit.says("markdown"))[1])[:4], int)
        for row in ("θ fixed", "Its power")
    )
    assert fixed[0] == local[0] and fixed[-1] == 100 and 50 < local.min() < local.max() < 90


def test_the_lab_shows_the_papers_rate_in_its_cells_and_theta_under_a_local_alternative():
    visit = Visit().go("lab").set("number_input", "Samples", 10).set("selectbox", "Truth", "one")
    assert (
        list(visit.click("Run the study").app.table[0].value["In the paper"]) == [r"100\.0\%"] * 2
    )
    assert "The paper prints more" in visit.says("markdown")
    visit.set("selectbox", "Truth", "local").click("Run the study")
    assert "In the paper" not in visit.app.table[0].value and "c = 0.0004" in visit.says("caption")
    assert "No test at this level" not in visit.says("markdown")
    visit.set("number_input", "Cluster size", 5).click("Run the study")
    assert "clusters of 5 rows" in visit.says("caption")
    assert "drift c must be a positive" in visit.set("number_input", "Drift", -1.0).says("error")
