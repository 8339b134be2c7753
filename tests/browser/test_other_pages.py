"""The pages beside the main path, in Chromium."""

from playwright.sync_api import expect

import manyzeros as mz
from manyzeros.reporting.text.wording import pvalue_text
from samples import frame


def with_roles(visit, page):
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Outcome", "y")
    user.go(page)
    return user


def test_calibration(visit):
    user = with_roles(visit, "Can I trust this result?")
    user.choose("Outcomes per check", "200")
    user.click("Run the check")
    user.sees("What this cannot show")
    expect(user.main.locator(".js-plotly-plot")).to_contain_text("Small-sample")


def test_comparison(visit):
    user, table = with_roles(visit, "Can I trust this result?"), frame()
    user.tap("Other tests")
    user.click("Run the comparison")
    user.sees("λ fixed across them")
    wald = mz.wald_test(table["y"], table.drop(columns="y"))
    row = user.main.locator("canvas tr").filter(has_text="Wald, bootstrapped")
    expect(row).to_contain_text(pvalue_text(wald.pvalue))
