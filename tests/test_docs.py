"""The manual's Python runs, and its links lead somewhere."""

import doctest
import gzip
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import manyzeros as mz

ROOT = Path(__file__).parents[1]
TEXTS = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in sorted(ROOT.glob("*.md")) + sorted(ROOT.glob("[db]*/*.md"))
}
GEO = """!Sample_title\t"a"\t"b"\t"c"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"
"p1"\t1.5\t2.5\t0.5
"p2"\t0.1\t0.7\t0.3
!series_matrix_table_end
"""


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if "```python" in text])
def test_the_snippets_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = ["growth", "income", "x_1", "x_2"]
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 4)), columns=columns)
    for file in ("data.csv", "survey.csv"):
        table.to_csv(file, index=False)
    Path("GSE0_series_matrix.txt.gz").write_bytes(gzip.compress(GEO.encode()))
    given = {"y": table["growth"], "controls": table[["income"]]}
    markers = np.random.default_rng(1).standard_normal((60, 20))
    given |= {"markers": markers, "time": np.exp(table["growth"]), "died": table["x_1"] > -1}
    given["arm"] = np.arange(60) % 2
    names = {"mz": mz, "np": np, "pd": pd, **given}
    for snippet in re.findall(r"```python\n(.*?)```", TEXTS[name], re.DOTALL):
        exec(snippet, names)
    assert names.keys() - given.keys() - {"mz", "np", "pd", "__builtins__"}


def test_the_examples_of_a_results_methods_run():
    failed, attempted = doctest.testmod(import_module("manyzeros.inference.result"))
    assert attempted and not failed


@pytest.mark.parametrize("name", TEXTS)
def test_every_link_within_the_manual_has_a_target(name):
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[name]):
        target = (ROOT / name).parent / file if file else ROOT / name
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"
