"""Products that are made on demand, which no other column's role can name."""

import numpy as np
import pandas as pd
from visiting import Visit

from manyzeros.specification import edits
from manyzeros.specification.role_table import TREATMENT
from manyzeros.ui.widgets.display import plain
from samples import csv


def with_products():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((200, 5)), columns=["z", "a", "b", "c", "y"])
    table["y"] += 2 * table["a"] * table["b"]
    table["given"] = rng.integers(2, size=200)
    visit = Visit(("data.csv", csv(table))).choose_roles()
    return visit.set("toggle", "Also test every pair", True)


def test_a_product_is_found_by_a_copied_name_or_in_either_order():
    visit = with_products().test().tab("Candidates")
    copied = plain("a:b").replace("\\", "")
    assert copied != "a:b"
    for query in (copied, "B:a"):
        visit.set("text_input", "Search the candidates", query)
        assert visit.app.dataframe[0].value["candidate"].tolist() == ["a:b"]
    visit.set("selectbox", "Plot of", "a:b")
    assert "To control for a product" in visit.says("caption")


def test_a_products_strong_main_effect_can_be_taken_out():
    visit = with_products()
    visit.work.apply(edits.assign(TREATMENT, ["given"]))
    assert "a:b" in visit.work.design().facts.main_effects
    visit.go("variables").set("toggle", "Adjust for prognostic", False)
    assert "Strong main effects" in visit.says("warning")
    assert "Strong main effects" not in visit.click("Adjust for prognostic").says("warning")
    assert "a:b" in visit.work.design().facts.main_effects
