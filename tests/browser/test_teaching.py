"""Power, the lab and the lesson, in Chromium."""

import re
from io import BytesIO

import pandas as pd
from driving import Visitor, serve
from playwright.sync_api import expect

import manyzeros as mz
from manyzeros.reporting.exercises import EXERCISES
from manyzeros.reporting.text.wording import pvalue_text
from manyzeros.simulation.scenarios import k1
from manyzeros.ui.teaching.settings import STEPS
from samples import frame

LESSON_SCREENS = (*STEPS.values(), *(each.title for each in EXERCISES.values()))
PROJECTOR = {"width": 1280, "height": 720}


def lesson_tour(user):
    """Shows each step and each solved exercise, and yields its name among `LESSON_SCREENS`."""
    user.go("Learn")
    for step in STEPS.values():
        user.tap(step)
        if step == STEPS["default"]:
            user.sees("samples of pure noise")
        yield step
    user.tap("Exercises")
    for exercise in EXERCISES.values():
        user.tap(exercise.title)
        user.click("Run it")
        user.sees("The answer is")
        yield exercise.title


def test_every_screen_of_the_lesson_fits_a_projector_and_its_mathematics_is_typeset(visit):
    user = visit()
    user.page.set_viewport_size(PROJECTOR)
    for screen in lesson_tour(user):
        assert user.main.evaluate("main => main.scrollHeight <= main.clientHeight"), screen
        assert not user.main.locator(".katex-error").count(), screen
        assert "$" not in user.main.inner_text(), screen


def test_the_steps_fit_a_projector_with_two_outcomes_and_a_warning_about_the_data(visit):
    table = frame().assign(other=frame(1)["y"])
    table.loc[:29, "z"] = None
    user = visit(data=table)
    user.page.set_viewport_size(PROJECTOR)
    user.go("Variables")
    user.choose("Outcome", "y", "other")
    user.choose("Controls", "z")
    user.go("Learn")
    user.tap("My data")
    for step in list(STEPS.values())[:6]:
        user.tap(step)
        user.sees(re.compile(r"^\d warnings?$"))
        assert user.main.evaluate("main => main.scrollHeight <= main.clientHeight"), step


def test_a_link_gives_a_class_the_same_picture_even_from_a_fresh_server(visit, browser):
    teacher = visit()
    teacher.go("Learn")
    teacher.tap("5 Bootstrap")
    teacher.click("+1,000")
    teacher.click("Share")
    popover = teacher.page.get_by_test_id("stPopoverBody")
    popover.get_by_role("spinbutton").fill("7")
    popover.get_by_role("spinbutton").press("Enter")
    expect(popover.locator("code")).to_contain_text("seed=7")
    path = popover.locator("code").inner_text().rpartition("/")[2]
    teacher.settle()
    with serve() as (address, _):
        student = Visitor(browser, address, path)
        student.sees("draw 1,001")
        tables = (each.main.locator(".lesson-table").inner_text() for each in (teacher, student))
        assert len(set(tables)) == 1
        student.click("Restart")
        student.page.reload()  # which must not follow the link again
        student.sees(re.compile("^draw 1$"))
        student.context.close()


def test_the_mystery_table_that_is_downloaded_gives_the_answer_that_is_revealed(visit):
    user = visit("learn?part=exercises&exercise=mystery&seed=3")
    table = pd.read_csv(BytesIO(user.download("The table as CSV")))
    expect(user.main.get_by_text("The truth")).to_have_count(0)
    user.main.get_by_role("button", name="Run it").dblclick()
    result = mz.max_test(table["y"], table.drop(columns="y"), seed=0)
    user.sees(re.compile(f"The truth is.*{pvalue_text(result.pvalue)}"))


def test_power_answers_a_slider(visit):
    user = visit("power")
    user.sees("With 250 rows, max-t has 80% power")
    user.main.get_by_role("slider", name="Rows (n)").press("ArrowRight")
    user.sees("With 300 rows, max-t has 80% power")
    user.tap("How many rows?")
    user.sees("Each size averages over fresh designs")


def test_power_on_own_data_is_checked_against_the_real_test(visit):
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Outcome", "y")
    user.go("Power")
    user.choose("Report θ for", "x7")
    user.sees(re.compile("With 80 rows.*on “x7”"))
    user.click("Check against the real test")
    user.sees("Dots are the real test")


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
