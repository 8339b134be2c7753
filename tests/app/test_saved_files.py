"""Which files a saved analysis asks for, and how it reads each."""

import io
import json
from pathlib import Path

import pandas as pd
from visiting import Visit

import manyzeros as mz
from manyzeros.analysis.storage.serialiser import Saved, to_document
from manyzeros.preparation.steps import Join
from samples import frame

INPUTS = Path(__file__).parents[1] / "golden" / "inputs"


def test_two_sheets_of_a_workbook_are_joined_and_reopened_and_a_waiting_file_is_not_saved(tmp_path):
    table, book = frame().rename_axis("id"), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        table[["y", "z"]].to_excel(writer, sheet_name="outcomes")
        table.filter(like="x").to_excel(writer, sheet_name="markers")
    (path := tmp_path / "book.xlsx").write_bytes(book.getvalue())
    visit = Visit(("book.xlsx", book.getvalue()), ("spare.csv", b"a,b\n1,2\n")).go("prepare")
    visit.choose_step("join").app.file_uploader[0].set_value(
        ("book.xlsx", book.getvalue(), "text/csv")
    )
    visit.run().set("selectbox", "Sheet", "markers").work.add_step(Join(2, "id", "id"))
    work = visit.choose_roles().test().work
    run = work.run_of(work.test_job().result)
    document = to_document(Saved([run.specification()]))
    assert "spare.csv" not in json.dumps(document)
    assert mz.run_analysis(document, path)["y"].pvalue == run.answer("y").shown.pvalue


def test_a_file_that_version_1_listed_and_never_used_is_not_asked_for():
    document = json.loads((INPUTS / "date_filter.json").read_bytes())
    document["analysis"]["files"].append({"name": "spare.csv", "sha256": "0" * 64})
    assert mz.run_analysis(document, INPUTS / "series.csv")["y"].n_obs == 72  # 2011 to 2016
