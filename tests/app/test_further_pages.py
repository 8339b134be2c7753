"""Power, Trust, Compare and the lab, one step off the straight path."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from visiting import Visit

import manyzeros as mz
from manyzeros.inference.methods import HILL
from manyzeros.reporting.files.tables import to_csv
from manyzeros.reporting.text.wording import number
from manyzeros.simulation.scenarios import k1
from manyzeros.specification import edits
from samples import csv, frame


def visit_with(table=None, outcomes=("y",), **options):
    visit = Visit(("data.csv", csv(frame() if table is None else table))).choose_roles(outcomes)
    visit.work.apply(edits.options(**{"n_resamples": 499} | options))
    return visit


def mixed_units():
    table = frame()
    return table.assign(x3=1000 * table["x3"], x9=table["x9"] / 1000)


def compared(visit):
    visit.compare().set("checkbox", "**De-biased", False).click("Run the comparison")
    return visit.app.dataframe[0].value.set_index("Test")["pvalue"]


def on_rows(visit):
    return visit.set("segmented_control", "Question", "How many rows?")


@pytest.mark.parametrize("page", ["power", "trust"])
def test_a_page_names_its_outcome_and_size_and_repeats_the_warnings(page):
    table = frame().assign(other=frame(1)["y"])
    table.loc[:49, "x5"] = np.nan
    visit = visit_with(table, ("y", "other")).go(page)
    assert "model of “y”" in visit.says("caption")
    assert "n ≤ 80 rows, k = 20 candidates" in visit.says("caption")
    visit.work.apply(edits.gaps(own_rows=False))
    assert "n = 30 rows, k = 20 candidates" in visit.run().says("caption")
    assert "50" in visit.says("warning")
    assert "model of “other”" in visit.set("selectbox", "Outcome", "other").says("caption")


def test_power_does_not_count_false_alarms_as_power_and_leads_to_the_corrected_method():
    visit = Visit().go("power").set("select_slider", "Candidates", 200)
    assert not visit.app.warning
    visit.set("select_slider", "Rows", 50).set("slider", "Controls", 20)
    assert "has 80% power" in visit.says("subheader") and not visit.app.warning
    visit.set("selectbox", "Method", HILL)
    assert "of the time when nothing matters" in visit.says("subheader")
    assert "small-sample max-test" in visit.says("warning")
    assert "has 80% power" in visit.click("Show the small-sample max-test").says("subheader")
    assert not visit.app.warning


def test_power_honours_standardised_weights():
    table = mixed_units()
    visit = visit_with(table, weights="standardised").go("power")
    sigma = np.sqrt(np.polyfit(table["z"], table["y"], 1, full=True)[1][0] / 78)
    options = {"effect": np.eye(20)[0], "sigma": sigma, "n_samples": 6000}
    curve = mz.local_power(table.filter(like="x"), table["z"], weights="standardised", **options)
    expected = f"standardised test has 80% power for a coefficient of {number(curve.detectable())}"
    assert expected in visit.says("subheader")


@pytest.mark.parametrize("typed", [None, 0.31])
def test_theta_stays_so_more_power_needs_more_rows(typed):
    visit = on_rows(Visit().go("power").set("select_slider", "Candidates", 35))
    if typed:
        visit.set("number_input", "Effect θ", typed)
    theta = visit.widget("number_input", "Effect θ").value

    def rows_needed():
        return int(visit.says("markdown").split("needs about ")[1].split()[0])

    at_80 = rows_needed()
    visit.set("slider", "Power wanted", 90)
    assert rows_needed() > at_80
    visit.set("selectbox", "Method", "corrected")
    on_rows(visit.set("segmented_control", "Question", "How large an effect?"))
    assert visit.go("learn").go("power").widget("number_input", "Effect θ").value == theta
    assert typed in (None, theta)


def test_the_rows_needed_follow_the_level_and_not_the_rows_slider():
    visit = on_rows(Visit().go("power").set("select_slider", "Candidates", 35))

    def sentence():
        return visit.says("markdown").split("To find")[1]

    at_5 = sentence()
    visit.set("select_slider", "Rows", 1000)
    assert sentence() == at_5
    visit.set("selectbox", "Level", 0.01)
    assert "at the 1% level" in sentence() and visit.work.analysis.options.alpha == 0.05
    before, after = (int(text.split("needs about ")[1].split()[0]) for text in (at_5, sentence()))
    assert after > before


@pytest.mark.parametrize(
    ("page", "kind", "label", "value"),
    [
        ("power", "radio", "Design", "Simulated"),
        ("power", "selectbox", "Report θ for", "x7"),
        ("learn", "slider", "Candidates in the fit", 5),
        ("trust", "selectbox", "Outcomes per check", 200),
        ("lab", "number_input", "Samples", 70),
    ],
)
def test_a_setting_survives_leaving_and_returning(page, kind, label, value):
    visit = visit_with().go(page).set(kind, label, value)
    assert visit.go("data").go(page).widget(kind, label).value == value


def test_trust_leads_with_the_users_own_method_and_admits_a_small_check():
    visit = visit_with(chosen_method="permutation").go("trust")
    visit.set("selectbox", "Outcomes per check", 200).click("Run the check")
    headline = visit.says("subheader")
    assert "the permutation test gives" in headline and "too few samples to tell" in headline
    assert visit.set("selectbox", "Outcomes per check", 1000).says("subheader") == headline
    visit.work.apply(edits.options(alpha=0.1))
    assert "run at the 5% level" in visit.run().says("info")
    visit.work.apply(edits.options(weights="flat"))
    assert not visit.run().app.subheader


def test_compare_gives_the_results_pages_p_for_standardised_weights_and_the_users_method():
    table = mixed_units()
    options = {"weights": "standardised", "method": "permutation", "n_resamples": 499}
    expected = mz.max_test(table["y"], table.filter(like="x"), table["z"], **options).pvalue
    pvalues = compared(visit_with(table, weights="standardised", chosen_method="permutation"))
    assert pvalues["Permutation test, standardised"] == expected < 0.01


def test_the_pages_follow_the_chosen_statistic():
    table, visit = frame(), visit_with(statistic="sum", n_resamples=199)
    pvalues, data = compared(visit), (table["y"], table.filter(like="x"), table["z"])
    for statistic in ("sum", "adaptive"):
        expected = mz.max_test(*data, statistic=statistic, method="corrected", n_resamples=199)
        assert pvalues[f"Small-sample {statistic} test"] == expected.pvalue
    assert "the sum test" in visit.go("power").says("subheader")
    visit.work.settings["trust/tab"] = "False alarms"
    visit.go("trust").set("selectbox", "Outcomes per check", 200).click("Run the check")
    assert "the sum test" in visit.says("subheader")


def test_a_comparison_outlives_the_level_but_not_the_seed():
    visit = visit_with()
    compared(visit)
    visit.work.apply(edits.options(alpha=0.1, chosen_method="corrected"))
    assert visit.run().app.dataframe
    visit.work.apply(edits.options(seed=1))
    assert not visit.run().app.dataframe


def test_compare_opens_the_lesson_that_it_names():
    visit = visit_with()
    compared(visit)
    assert "The Wald test has" in visit.click("When does the max-test").says("subheader")


def small_study():
    return Visit().go("lab").set("number_input", "Samples", 10)


def test_the_lab_runs_the_rule_that_was_chosen_after_n_changes():
    visit = small_study().set("selectbox", "Candidates", "k1").set("number_input", "Rows", 50)
    assert visit.click("Run the study").work.jobs["lab"].result.study.scenario.k == k1(50)


def test_a_study_is_shown_with_its_own_settings_whatever_happens_to_the_form():
    visit = small_study().click("Run the study")
    rates = visit.app.table[0].value
    assert set(rates["False alarms"]) == {"too few samples to tell"}
    for rows in (150, 800):  # the second is refused
        visit.set("number_input", "Rows", rows)
        assert visit.app.table[0].value.equals(rates)
        assert "have changed since this study.** n = 100, k = 200" in visit.says("caption")
    assert "800 rows" in visit.says("error") and "12" not in visit.says("error")


def test_the_labs_csv_records_the_settings():
    visit = small_study().set("number_input", "Seed", 7).set("number_input", "Cluster size", 2)
    visit.click("Run the study")
    saved = pd.read_csv(BytesIO(to_csv(visit.work.jobs["lab"].result.record())))
    settings = {"n": 100, "k": 200, "cluster_size": 2, "n_samples": 10, "seed": 7}
    assert saved[list(settings)].drop_duplicates().to_dict("records") == [settings]
