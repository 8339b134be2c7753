"""From an upload to a result, in Chromium."""

import io
import re

import numpy as np
import pandas as pd
from driving import Visitor, serve
from playwright.sync_api import expect

import manyzeros as mz
from manyzeros.reporting.text.wording import bounded_pvalue, number
from samples import AWKWARD_NAMES, awkward_frame, frame, panel


def choose_outcome(user, *names):
    user.go("Variables")
    user.choose("Outcome", *names)


def assert_shows(user, result, label="p, small-sample"):
    assert user.metric(label) == bounded_pvalue(result.pvalue, result.pvalue == result.floor)
    assert user.metric("Statistic Tₙ") == number(result.statistic)


def test_upload_to_result_and_download(visit):
    table = frame()
    user = visit(data=table)
    user.sees("80 rows")
    choose_outcome(user, "y")
    user.choose("Controls", "z")
    assert (user.metric("Rows (n)"), user.metric("Candidates (k)")) == ("80", "20")
    user.run_test()
    expected = mz.max_test(table["y"], table.filter(like="x"), table["z"])
    assert_shows(user, expected)
    plots = user.main.locator(".js-plotly-plot").filter(visible=True)
    expect(plots).to_have_count(3)
    for place in (0, 1):
        expect(plots.nth(place)).to_be_in_viewport(ratio=1)
    plots.nth(1).locator(".point").first.click(force=True)
    user.sees("“y” against “x1”")
    user.tap("Candidates")
    downloaded = pd.read_csv(io.BytesIO(user.download("CSV")), index_col=0)
    np.testing.assert_allclose(
        downloaded.loc[expected.tidy().index, expected.tidy().columns], expected.tidy()
    )

    other = visit("results")
    other.sees("There is no data yet")


def test_transposing_and_joining(visit):
    table = frame(n=30).set_axis([f"s{i}" for i in range(30)])
    genes = table.filter(like="x").T.rename_axis("gene").reset_index().assign(call="P", call_b="A")
    labels = table["y"].gt(0).map({True: "ill", False: "well"}).rename("status")
    user = visit(genes=genes, labels=labels[::-1].rename_axis("patient").reset_index())
    user.go("Prepare the data")
    user.tap("Transpose")
    user.choose("Column that names the variables", "gene")
    user.choose("Columns to drop first", "call*")
    user.click("Add this step")
    user.tap("Join a file")
    user.choose("Id in your data", "sample")
    user.choose("Id in that file", "patient")
    user.click("Add this step")
    user.sees("30 of 30 rows found a match")
    choose_outcome(user, "status")
    user.run_test()
    assert_shows(user, mz.max_test(labels, table.filter(like="x")))


def test_the_missing_data_choice(visit):
    table = frame()
    table.loc[:49, ["x1", "x2"]] = np.nan
    user = visit(data=table)
    choose_outcome(user, "y")
    user.tap("1 note")
    user.sees("as few as 30 of 80")
    user.tap("Drop incomplete rows, keep 30 rows")
    user.sees("50 of 80 rows")
    user.tap("See those columns, or drop some")
    user.click("Drop 2 columns, keep 80 rows")
    assert (user.metric("Rows (n)"), user.metric("Candidates (k)")) == ("80", "19")
    user.run_test()
    assert_shows(user, mz.max_test(table["y"], table.drop(columns=["y", "x1", "x2"])))


def test_a_clustered_panel_with_fixed_effects(visit):
    table = panel()
    user = visit(data=table)
    choose_outcome(user, "y")
    user.tap(re.compile("Clusters, fixed effects"))
    user.choose("Fixed effects", "state", "year")
    user.tap("Clustered")
    user.choose("Cluster column", "state")
    user.run_test()
    effects = table[["state", "year"]].astype("category")
    options = {"method": "corrected", "clusters": table["state"]}
    expected = mz.max_test(table["y"], table.filter(like="x"), effects, **options)
    assert_shows(user, expected)


def test_a_doubt_is_answered_above_run_and_hills_test_is_a_click_away(visit):
    table = panel().drop(columns="year")
    user = visit(data=table)
    choose_outcome(user, "y")
    user.sees("Are those rows related?")
    expect(user.main.get_by_role("button", name="Run the test")).to_be_disabled()
    user.click("They are independent")
    user.click("Withdraw")
    user.click("Cluster by “state”")
    user.run_test()
    data = table["y"], table.filter(like="x")
    assert_shows(user, mz.max_test(*data, clusters=table["state"]))
    user.click("Switch to Hill's test")
    assert_shows(user, mz.max_test(*data, clusters=table["state"], method="wild"), "p, Hill's")
    expect(user.main.locator(".js-plotly-plot").filter(has_text="Hill's test")).to_have_count(2)


def test_screening_opens_an_outcome_on_a_click(visit):
    user = visit(data=frame())
    choose_outcome(user, "x1", "y")
    user.run_test()
    user.sees(re.compile("associated with “x1”"))
    grid = user.main.get_by_test_id("stDataFrame").first
    grid.click(position={"x": 30, "y": 88})
    user.sees("At least one candidate is associated with “y”")


def test_awkward_names_stay_text(visit):
    table = awkward_frame().rename(columns={"<i>y</i> $_$": "<i>y</i> $a$ *b*"})
    user = visit(data=table.assign(**{AWKWARD_NAMES[5]: 1}))
    choose_outcome(user, "<i>y</i> $a$ *b*")
    user.run_test()
    user.sees("associated with “<i>y</i> $a$ *b*”")
    expect(user.main.locator(".ytick").filter(has_text="<b>x</b>")).to_have_count(1)
    user.tap("Model and notes")
    user.sees(re.compile(r"is constant.*!\[i\]\(http"))
    expect(user.main.locator("img, .katex, em, a[href*='i.png']")).to_have_count(0)


def test_a_deep_link_works_on_a_fresh_server(context):
    with serve() as (address, _):
        user = Visitor(context, address, "learn")
        user.sees("How the max-test works")
        expect(user.page.get_by_test_id("stSidebarNav")).to_contain_text("Go further")


def test_a_label_that_is_typed_in_the_sheet_reaches_the_verdict(visit):
    user = visit(data=frame(k=4))
    user.tap("All columns")
    sheet = user.main.get_by_test_id("stDataFrame").first
    expect(sheet.locator("canvas tr")).to_have_count(7)
    for row, label in enumerate(("Growth", "Income")):
        sheet.dblclick(position={"x": 250, "y": 52 + 35 * row}, delay=50)
        user.page.locator("textarea:focus").fill(label)
        user.page.keyboard.press("Enter")
        expect(sheet.locator("canvas tr").nth(row + 1)).to_contain_text(label)
        user.settle()
    choose_outcome(user, "y")
    user.choose("Controls", "z")
    user.run_test()
    user.sees("associated with “Growth”")


def test_on_a_phone_the_sidebar_gives_way_to_the_page(context, address):
    user = Visitor(context, address, width=390, height=800)
    header = user.page.get_by_test_id("stHeader").bounding_box()
    content = user.main.get_by_test_id("stVerticalBlock").first.bounding_box()
    assert content["y"] >= header["y"] + header["height"]
    button = user.main.get_by_role("button", name="Screening").locator("p")
    assert button.evaluate("text => text.scrollWidth <= text.clientWidth")
    user.page.get_by_test_id("stExpandSidebarButton").click()
    user.go("Variables")
    expect(user.page.get_by_test_id("stSidebar")).to_have_attribute(
        "data-collapsed", "true", timeout=5000
    )
