"""The pages beside the main path, in Chromium."""

import re

from playwright.sync_api import expect

import manyzeros as mz
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.simulation.scenarios import k1
from samples import frame


def with_roles(visit, page):
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Outcome", "y")
    user.go(page)
    return user


def test_power_answers_a_slider(visit):
    user = visit("power")
    user.sees("With 250 rows, max-t has 80% power")
    user.main.get_by_role("slider", name="Rows (n)").press("ArrowRight")
    user.sees("With 300 rows, max-t has 80% power")
    user.tap("How many rows?")
    user.sees("Each size is simulated afresh")


def test_power_on_own_data_is_checked_against_the_real_test(visit):
    user = with_roles(visit, "Power")
    user.choose("Report θ for", "x7")
    user.sees(re.compile("With 80 rows.*on “x7”"))
    user.click("Check against the real test")
    user.sees("Dots are the real test")


def test_calibration(visit):
    user = with_roles(visit, "Can I trust this p-value?")
    user.choose("Outcomes per check", "200")
    user.click("Run the check")
    user.sees("What this cannot show")
    expect(user.main.locator(".js-plotly-plot")).to_contain_text("Small-sample")


def test_comparison(visit):
    user, table = with_roles(visit, "Compare tests"), frame()
    user.click("Run the comparison")
    user.sees("λ fixed across them")
    wald = mz.wald_test(table["y"], table.drop(columns="y"))
    row = user.main.locator("canvas tr").filter(has_text="Wald, bootstrapped")
    expect(row).to_contain_text(pvalue_text(wald.pvalue))


def test_the_lab_can_be_cancelled_and_run_again(visit):
    user = visit("lab")
    user.type("Samples", 50_000)
    user.click("Run the study")
    user.click("Cancel")
    user.sees("Cancelled")
    user.type("Samples", 50)
    user.click("Run the study")
    assert user.download("Rates as CSV").decode().count("max-t (wild)") == 3


def test_a_click_on_a_setting_leaves_a_running_study_alone(visit):
    user = visit("lab")
    user.type("Samples", 50_000)
    user.click("Run the study")
    user.sees("Simulating")
    user.tap("Small-sample max-test")
    user.sees("The settings have changed since this study")
    user.sees("Simulating")
    user.click("Cancel")


def test_the_lab_keeps_its_rule_and_shows_the_rates_above_the_fold(visit):
    user = visit("lab")
    user.page.set_viewport_size({"width": 1280, "height": 720})
    user.choose("Candidates (k)", "k₁ = exp(3.2·n^(1/7))")
    user.type("Samples", 20)
    # Run is pressed while the new n is still being typed.
    user.main.get_by_role("spinbutton", name="Rows (n)").fill("50")
    user.click("Run the study")
    user.sees(f"n = 50, k = {k1(50)}, 0 controls")
    expect(user.main.get_by_role("table")).to_be_in_viewport(ratio=1)


def test_every_lesson(visit):
    user = visit("learn")
    for topic, finding in {
        "One at a time": "The 29 candidates with no effect",
        "The bootstrap": "95% of these draws lie below",
        "Units": "Flat weights give p",
        "Max or Wald": "At a total effect of 5",
        "Assumptions": "What the theory assumes",
        "Best of many": "The best of 20 looks significant",
    }.items():
        user.tap(topic)
        user.sees(finding)
