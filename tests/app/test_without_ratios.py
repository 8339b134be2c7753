"""A logistic model in small, unevenly weighted groups has a test, and no ratio to show."""

import re

import numpy as np
import pytest
from visiting import Visit

from manyzeros.data.selection import Selection
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.specification import edits
from samples import csv, frame


@pytest.mark.parametrize("treatment", [None, "arm"])
def test_no_tab_or_file_shows_an_empty_table_or_plot(treatment):
    rng, table = np.random.default_rng(0), frame(n=240, k=4)
    table = table.assign(y=(table["y"] > 0) * 1, home=np.arange(240) // 4, w=rng.uniform(1, 3, 240))
    visit = Visit(("data.csv", csv(table.assign(arm=rng.integers(2, size=240))))).choose_roles()
    roles = edits.roles(fixed_effects=("home",), sample_weight="w", treatment=treatment)
    rule = edits.roles(candidates=Selection(("x?",)))
    visit.work.apply(edits.together(roles, rule, edits.options(family="logistic", n_resamples=199)))
    assert not re.search(r"\bnan\b|single row", visit.test().says("markdown"))
    assert len(visit.app.get("plotly_chart")) == 3
    shown = visit.tab("Candidates").app.dataframe[0].value
    assert "statistic" in shown and shown.notna().all(axis=None)
    assert "No odds ratios" in visit.says("caption")
    assert [chart.key for chart in visit.app.get("plotly_chart")] == ["chart-data"]
    assert "No odds ratios" in visit.tab("Model and notes").says("info")
    (sample,) = visit.app.dataframe  # the descriptive table, and none of the base model
    assert "All" in sample.value and not visit.app.get("plotly_chart")
    cells = visit.tab("Model and notes").click("Keep").app.table[0].value.to_string()
    assert "no estimate" in cells and "nan" not in cells
    files = exports(Subject(visit.work.answer(visit.work.test_job().result)))
    assert not [name for name in files if re.search("base-model|coefficients|subgroups", name)]
    for name in ("methods.txt", "candidates.tex", "captions.txt", "report.html"):
        assert not re.search(r"[ >(]nan\b|no finite ratio", str(files[name]()))
