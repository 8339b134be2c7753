"""Each diagnostic names its culprit, and clean data raises none."""

import numpy as np
import pandas as pd
import pytest

from manyzeros.design.build import make_design
from manyzeros.inference.diagnostics import diagnose
from manyzeros.inference.run import run_max_test
from samples import frame


def findings(table, weights="inverse_se", method="wild", controls=("z",), **options):
    candidates = table.drop(columns=["y", *controls])
    design = make_design(table["y"], candidates, table[list(controls)], **options)
    result = run_max_test(design, weights, method, 19, 0)
    return {found.remedy: found for found in diagnose(design, result.tidy(), weights, method)}


@pytest.mark.parametrize("weights", ["inverse_se", "flat"])
@pytest.mark.parametrize(("n", "k"), [(20, 300), (40, 3), (100, 200), (1000, 30)])
def test_clean_data_raises_nothing(weights, n, k):
    assert [findings(frame(seed, n, k), weights) for seed in range(10)] == [{}] * 10


def test_a_row_that_dominates_the_outcome():
    table = frame()
    table.loc[17, "y"] = 25
    found = findings(table)["drop_row"]
    assert found.value == 17 and "Row 17 holds" in found.text


def test_a_row_that_makes_the_leading_candidate():
    table = frame(n=200).assign(y=np.random.default_rng(1).standard_normal(200))
    table.loc[5, ["y", "x9"]] = 5, 200
    found = findings(table)["drop_row"]
    assert found.value == 5 and "leading candidate, “x9”" in found.text


def test_a_column_that_supplies_the_maxima_under_flat_weights_only():
    table = frame().assign(x7=lambda table: table["x7"] / 50)
    assert "“x7” supplies" in findings(table, "flat")["inverse_se"].text
    assert findings(table) == findings(table, "standardised") == {}


def test_rare_dummies():
    found = findings(frame().assign(rare=np.arange(80) < 2, common=np.arange(80) % 2))["min_count"]
    assert "“rare”" in found.text and "common" not in found.text and found.value > 2


def test_a_near_copy_of_the_outcome():
    table = frame().assign(rounded=lambda table: table["y"].round(1))
    assert findings(table)["exclude"].value == ["rounded"]


def test_the_level_of_a_logged_outcome():
    table = frame().assign(level=lambda table: np.exp(0.6 * table["y"]))
    assert table["level"].corr(table["y"]) < 0.95
    assert findings(table)["exclude"].value == ["level"]


def test_many_controls_under_hills_method_only():
    controls = ("z", *(f"x{i}" for i in range(10, 20)))
    assert "11 controls for 80 rows" in findings(frame(), controls=controls)["corrected"].text
    assert findings(frame(), method="corrected", controls=controls) == {}


def test_serial_correlation_until_blocks_are_set():
    drifting = pd.Series(np.random.default_rng(1).standard_normal(200)).ewm(alpha=0.3).mean()
    table = frame(n=200).assign(y=drifting)
    length = findings(table)["blocks"].value
    assert findings(table, clusters=length) == {}
