"""Faults that only a browser's timing shows: double clicks, and links that beat a typed value."""

import re

from playwright.sync_api import expect

from samples import frame


def with_outcome(visit, table):
    user = visit(data=table)
    user.go("Variables")
    user.choose("Outcome", "y")
    return user


def slow_double_click(user, button):
    """Slow enough for the page to have changed under the pointer."""
    box, mouse = button.bounding_box(), user.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    for count in (1, 2):
        mouse.down(click_count=count)
        mouse.up(click_count=count)
        user.settle()


def test_a_filter_takes_one_click_and_a_double_click_removes_one_step(visit):
    user = visit(data=frame())
    user.go("Prepare the data")
    for column in ("x1", "x2"):
        user.tap("Filter rows")
        user.choose("Keep rows where", column)
        user.choose("Comparison", ">")
        user.main.get_by_role("textbox", name="Value").press_sequentially("-1")
        user.click("Add this step")
        user.sees(re.compile(f"Keep rows where “{column}”"))
    remove = user.main.get_by_role("button", name="Remove")
    slow_double_click(user, remove.first)
    expect(remove).to_have_count(1)
    user.page.get_by_role("button", name="Undo").click()
    expect(remove).to_have_count(2)


def test_a_double_click_drops_one_row(visit):
    table = frame()
    table.loc[[9, 19], "y"] = 400, 40
    user = with_outcome(visit, table)
    user.run_test()
    slow_double_click(user, user.main.get_by_role("button", name="Rerun without row 10"))
    user.sees(re.compile("(Rerun without|Leave out) row 20"))
    user.sees("n = 79")


def test_a_typed_value_survives_an_instant_tap_on_the_sidebar(visit):
    user = with_outcome(visit, frame())
    user.run_test()
    links = user.page.get_by_test_id("stSidebarNavLink")
    user.more_options()
    user.main.get_by_role("spinbutton", name="Seed").fill("77")
    links.filter(has_text="Results").dispatch_event("click")
    user.sees("There is no result yet")
    user.go("Variables")
    user.tap("Name pattern")
    user.main.get_by_role("textbox", name="Pattern").fill("x1*")
    links.filter(has_text="Power").click(delay=0)
    user.sees("k = 11 candidates")
    user.go("Variables")
    expect(user.main.get_by_role("spinbutton", name="Seed")).to_have_value("77")


def test_escape_in_a_picker_changes_nothing(visit):
    user = with_outcome(visit, frame().assign(pw=[1, 2] * 40, firm=[*range(40)] * 2))
    user.tap(re.compile("Clusters, fixed effects"))
    user.choose("Sampling weights", "pw")
    user.tap("Clustered")
    user.choose("Cluster column", "firm")
    user.choose("Controls", "z")
    for label in ("Sampling weights", "Cluster column", "Controls", "Outcome"):
        user.widget(label).locator("input").click()
        for _ in range(3):
            user.page.keyboard.press("Escape")
        user.settle()
    user.sees(re.compile("“y” on each candidate, beside “z”; weighted by “pw”; 40 clusters"))
    user.choose("Sampling weights", "(none)")
    user.sees(re.compile("beside “z”; 40 clusters"))
