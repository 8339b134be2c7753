"""A reload loses nothing, nobody else gets the work, and it is let go of in the end."""

import json
import os
import re
import time
from copy import copy
from pathlib import Path

from driving import Visitor, serve
from playwright.sync_api import expect

from samples import csv, frame

WELCOME = "Does any of these variables matter?"
RECORD_HEADINGS = """
window.headings = new Set();
new MutationObserver(() => document.querySelectorAll('[data-testid=stMain] h1')
    .forEach((heading) => headings.add(heading.textContent)))
  .observe(document, { childList: true, subtree: true });
"""
RECORD_SOCKETS = """
window.WebSocket = class extends WebSocket {
  constructor(...given) { super(...given); window.lastSocket = this; }
};
"""
BLOCK_STORAGE = """
Object.defineProperty(window, 'sessionStorage', {
  get() { throw new DOMException('Access is denied', 'SecurityError'); },
});
"""


def arrived(user):
    expect(user.main.get_by_role("heading").first).to_be_visible()
    user.settle()
    return user


def reload(user, script=None):
    if script:
        user.page.add_init_script(script)
    user.page.reload()
    arrived(user)


def in_tab(user, page):
    other = copy(user)
    other.page, other.main = page, page.get_by_test_id("stMain")
    return arrived(other)


def sidebar(user):
    return user.page.get_by_test_id("stSidebar")


def run_test_of_y(user):
    user.go("Variables")
    user.choose("Outcome", "y")
    user.run_test()
    return user.metric("Statistic Tₙ")


def start_long_study(user):
    user.go("Simulation lab")
    user.type("Samples", 100_000)
    user.click("Run the study")
    user.sees("Simulating…")


def test_a_reload_brings_back_the_page_the_result_and_a_job_that_any_page_can_cancel(visit):
    user = visit(data=frame())
    statistic = run_test_of_y(user)
    start_long_study(user)
    reload(user)
    user.sees("Simulating…")
    expect(user.main.get_by_label("Samples", exact=True)).to_have_value("100000")
    user.go("Data")
    reload(user, RECORD_HEADINGS)
    user.sees("80 rows")
    assert WELCOME not in user.page.evaluate("[...headings]")
    expect(sidebar(user)).to_contain_text("Running…")
    sidebar(user).get_by_role("button", name="Cancel").click()
    expect(sidebar(user)).not_to_contain_text("Running…")
    user.go("Simulation lab")
    user.sees("Cancelled")
    user.go("Results")
    reload(user)
    assert user.metric("Statistic Tₙ") == statistic


def test_a_copied_address_a_new_tab_and_a_duplicated_tab_each_get_work_of_their_own(visit, address):
    user = visit(data=frame())
    user.go("Variables")
    assert user.page.url == f"{address}/variables"
    token = json.loads(user.page.evaluate("sessionStorage['manyzeros-visit']"))["token"]
    assert not any(token in url for url in user.requests)
    assert token not in str(user.context.cookies())
    visit("variables").sees("There is no data yet")

    tab = user.context.new_page()
    tab.goto(user.page.url)
    in_tab(user, tab).sees("There is no data yet")

    reload(user)
    with user.page.expect_popup() as opened:  # which copies the storage, as duplicating does
        user.page.evaluate("window.open(location.href)")
    expect(opened.value.get_by_text("Your work is open in another tab")).to_be_visible()
    duplicate = in_tab(user, opened.value)
    duplicate.go("Data")
    duplicate.click("The 1996 US election")
    duplicate.sees("Critical value")
    duplicate.go("Data")
    user.go("Data")
    for each, name in ((user, "data.csv"), (duplicate, "election")):
        reload(each)
        expect(each.main.locator("h1")).to_contain_text(re.compile(name, re.IGNORECASE))


def test_starting_afresh_asks_first_and_is_not_undone_by_a_reload(visit):
    user = visit(data=frame())
    user.go("Variables")
    sidebar(user).get_by_role("button", name="Start afresh").dblclick()
    reload(user)
    user.sees("Choose an outcome")
    sidebar(user).get_by_role("button", name="Start afresh").click()
    user.page.get_by_role("button", name="Forget everything").click()
    user.sees(WELCOME)
    expect(user.page.get_by_role("button", name="Forget everything")).to_have_count(0)
    reload(user)
    user.sees(WELCOME)


def test_a_token_that_the_server_does_not_know_is_explained_and_not_adopted(visit):
    user = visit()
    stale = json.dumps({"token": "from-before-a-restart", "had_work": True})
    user.page.evaluate("stale => sessionStorage['manyzeros-visit'] = stale", stale)
    user.page.reload()
    expect(user.page.get_by_text("Your earlier work is no longer here")).to_be_visible()
    user.sees(WELCOME)
    assert "restart" not in user.page.evaluate("sessionStorage['manyzeros-visit']")


def test_a_laptop_that_wakes_after_its_session_has_ended_goes_on_even_without_storage(context):
    with serve(STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL="1") as (address, _):
        user = Visitor(context, address)
        reload(user, RECORD_SOCKETS + BLOCK_STORAGE)
        user.click("The 1996 US election")
        user.sees("Critical value")
        user.more_options()
        user.type("Seed", 77)
        user.page.route("**/health", lambda route: route.abort())  # asked before reconnecting
        user.page.evaluate("lastSocket.close()")
        user.page.wait_for_timeout(5000)
        user.page.unroute("**/health")
        user.page.wait_for_function("lastSocket.readyState === WebSocket.OPEN")
        # With no click, the page has a new session, which counts its runs from one.
        expect(user.page.locator("#manyzeros-run")).to_have_attribute(
            "data-run", re.compile("^[12]$")
        )
        expect(user.main.get_by_label("Seed", exact=True)).to_have_value("77")
        user.click("Run the test")
        user.sees("Statistic Tₙ")


def test_a_tab_left_open_over_a_restart_is_told_at_once_and_until_it_has_been_read(context):
    with serve() as (address, _):
        user = Visitor(context, address)
        user.click("The 1996 US election")
        user.sees("Critical value")
    with serve(port=int(address.rpartition(":")[2])):
        expect(user.page.get_by_text("Your earlier work is no longer here")).to_be_visible()
        expect(user.main.get_by_text("Critical value")).to_have_count(0)
        user.go("Learn")
        reload(user)
        user.sees("Your earlier work is no longer here")
        user.click("Dismiss")
        expect(user.page.get_by_text("Your earlier work is no longer here")).to_have_count(0)


def test_everything_is_let_go_of_once_the_time_has_passed(browser, tmp_path):
    census, upload = tmp_path / "census.json", tmp_path / "data.csv"
    upload.write_bytes(csv(frame()))

    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition(held := json.loads(census.read_text())):
            assert time.monotonic() < deadline, held
            time.sleep(0.2)

    folders = os.pathsep.join([str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")])
    settings = {"MANYZEROS_KEEP_MINUTES": "0.05", "LOKY_MAX_CPU_COUNT": "1"}
    with serve("census", PYTHONPATH=folders, CENSUS=str(census), **settings) as (address, _):
        user = Visitor(browser, address)
        user.upload(upload)
        run_test_of_y(user)
        start_long_study(user)
        user.go("Results")
        user.tap("Candidates")
        assert user.download("CSV")
        wait_until(lambda held: all(held.values()))
        user.context.close()
        # A job's thread refers to it, so no job is left only if the study has stopped.
        wait_until(lambda held: not any(held.values()))
