"""A study built from preparation steps, in Chromium."""

import io

import numpy as np
import pandas as pd

from manyzeros.analysis.examples import offered_examples


def test_a_forecast_is_built_edited_and_downloaded(visit):
    rng, months = np.random.default_rng(0), pd.period_range("1990-01", periods=60, freq="M")
    table = pd.DataFrame(rng.uniform(1, 2, (60, 3)).round(3), columns=["D12", "Index", "ret"])
    user = visit(data=table.assign(yyyymm=months.year * 100 + months.month).iloc[::-1])
    user.go("Prepare the data")
    user.tap("Compute a column")
    user.main.get_by_role("textbox", name="Formula").press_sequentially("log(D12 / Index)")
    user.click("Add this step")
    user.tap("Rolling sum or mean")
    user.choose("Columns", "ret")
    user.click("Add this step")
    user.main.get_by_role("button", name="Edit").last.click()
    user.sees("Save the change")
    user.main.get_by_role("spinbutton", name="Periods in the window").fill("3")
    user.click("Save the change")
    user.sees("sum3(ret)")
    prepared = pd.read_csv(io.BytesIO(user.download("Table as CSV"))).iloc[::-1]
    np.testing.assert_allclose(prepared["log(D12 / Index)"], np.log(table["D12"] / table["Index"]))
    np.testing.assert_allclose(prepared["sum3(ret)"], table["ret"].rolling(3).sum())


def test_an_example_is_one_click_from_its_result(visit):
    user = visit()
    user.click(offered_examples()[0].title)
    user.sees("Statistic Tₙ")
    assert user.page.url.endswith("/results")
