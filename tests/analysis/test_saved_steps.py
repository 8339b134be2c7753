"""Preparation steps in saved analyses, old and new."""

import io
import json
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import manyzeros as mz
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, from_json, to_document, to_json
from manyzeros.data.selection import Selection
from manyzeros.preparation import steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import Renamer
from manyzeros.reporting.files.tables import prepared_csv, prepared_xlsx
from manyzeros.specification import step_edits
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.roles import Roles

INPUTS = Path(__file__).parents[1] / "golden" / "inputs"
X, ORDER = Selection(("x",)), steps.Ordering("state", "year")
FILES = tuple(DataFile.of(f"{name}.csv", name.encode()) for name in "abc")
EVERY_KIND = (
    steps.Transpose("gene"),
    steps.Join(1, "id", "id"),
    steps.Filter("x", "<", ("1",)),
    steps.DropRows((1, 2), common_sample=True),
    steps.HoldOut(30, ("id",)),
    steps.DropRepeats("id"),
    steps.AsCategory(("x",)),
    steps.AsOrdinal(("x",), ("low", "mid", "high")),
    steps.Choices(("x",), lists=True),
    steps.SetType(("x",), "date"),
    steps.Recode("x", (("1", "a"), ("2", None)), "band"),
    steps.Compute("log(x)", "lx"),
    steps.FredCodes(ORDER),
    steps.Transform("diff", X, True, ORDER),
    steps.Shift(X, (1, -1), ORDER),
    steps.Rolling("mean", X, 3, True, ORDER),
    steps.Winsorise(X, 2.5),
    steps.Interact(X, Selection()),
    steps.ComputeEach("each - rf", X, "*_e", True),
    steps.Scores((steps.Scale("s", X, ("x",)),), "sum", 2, 1, 5),
    steps.Components(X, 2, False, "F"),
    steps.Lengthen(X, ("x",), "visit"),
    steps.Widen(("id",), "visit", X),
    steps.Off(steps.DropRepeats("id", keep="last", by="x")),
)


def test_every_kind_of_step_is_saved_and_reopened():
    assert set(map(type, EVERY_KIND)) == set(get_args(steps.Step))
    analysis = Analysis(FILES[:2], EVERY_KIND, Roles(("y",)))
    saved = to_json(Saved([Specification(analysis)])).encode()
    assert from_json(saved).specifications[0].analysis.steps == EVERY_KIND


@pytest.mark.parametrize("brief", [False, True])
def test_a_step_is_stored_with_its_kind_first_even_without_defaults(brief):
    analysis = Analysis(FILES[:2], EVERY_KIND, Roles(("y",)))
    document = to_document(Saved([Specification(analysis)]), brief)
    stored = document["analyses"][0]["steps"]
    assert {next(iter(step)) for step in (*stored, stored[-1]["step"])} == {"kind"}
    assert from_json(json.dumps(document).encode()).main.analysis.steps == EVERY_KIND


def test_any_damage_to_a_step_is_refused_with_its_place():
    analysis = Analysis(FILES[:2], EVERY_KIND, Roles(("y",)))
    document = to_document(Saved([Specification(analysis)]))
    stored = document["analyses"][0]["steps"]
    for place, step in enumerate(stored):
        without_kind = {key: step[key] for key in step if key != "kind"}
        for damaged in (without_kind, *(step | {key: [{}]} for key in (*step, "unknown"))):
            stored[place] = damaged
            with pytest.raises(mz.InputError, match=rf"damaged at step {place + 1}\b") as refusal:
                from_json(json.dumps(document).encode())
            assert "argument" not in str(refusal.value)
        stored[place] = step


def holding(name, other):
    """Steps with `name` wherever a column is named, and `other` in each other field of text."""
    some, order = Selection((name,), (name, name), (name,)), steps.Ordering(name, name)
    return (
        steps.Transpose(name, (name,)),
        steps.Join(1, name, other),
        steps.Filter(name, "is", (other,)),
        steps.DropRows((1,)),
        steps.HoldOut(30, (name,)),
        steps.DropRepeats(name, (name,), by=name),
        steps.AsCategory((name,)),
        steps.AsOrdinal((name,), (other,)),
        steps.Choices((name,)),
        steps.SetType((name,), "date"),
        steps.Recode(name, ((other, other),), other),
        steps.Compute(f"log({name})", other),
        steps.FredCodes(order),
        steps.Transform("diff", some, ordering=order),
        steps.Shift(some, (1,), order),
        steps.Rolling("mean", some, 3, ordering=order),
        steps.Winsorise(some),
        steps.Interact(some, some),
        steps.ComputeEach(f"each - {name}", some, other),
        steps.Scores((steps.Scale(other, some, (name,)),)),
        steps.Components(some, prefix=other),
        steps.Lengthen(some, (other,), other, other),
        steps.Widen((name,), name, some),
    )


def test_a_new_name_reaches_the_fields_that_name_columns_and_no_others():
    before, table = holding("x", "x"), Prepared(pd.DataFrame({"x": [1.0]}), {})
    assert set(map(type, before)) == set(get_args(steps.Active))
    after = tuple(step.renamed(Renamer({"x": "new"}), table) for step in before)
    assert after == holding("new", "x")


@pytest.mark.parametrize("name", ["lags_by_time", "lead_as_outcome"])
def test_a_version_1_lead_of_the_outcome_is_no_candidate(name):
    (result,) = mz.run_analysis(INPUTS / f"{name}.json").values()
    assert not result.tidy().index.str.fullmatch(r"lead\d\(y\)").any()


def test_an_old_switch_goes_from_a_step_that_is_off():
    analysis = Analysis(FILES[:1], (steps.Off(steps.Shift(X, (1,), ORDER)),), Roles(("y",)))
    document = to_document(Saved([Specification(analysis)])) | {"version": 3}
    step = document["analyses"][0]["steps"][0]["step"]
    step["keep_outcome_leads"] = step["ordering"]["skip_missing_periods"] = True
    assert from_json(json.dumps(document).encode()).main.analysis.steps == analysis.steps


def test_discarding_a_file_keeps_each_join_on_its_own_file():
    analysis = Analysis(FILES, (steps.Join(2, "id", "id"),))
    discard = step_edits.discard_file(1, FILES[1])
    expected = Analysis(FILES[::2], (steps.Join(1, "id", "id"),))
    assert discard(discard(analysis)) == step_edits.without_waiting_files(analysis) == expected


@pytest.mark.parametrize(
    ("edit", "order"),
    [
        (step_edits.move_step(0, EVERY_KIND[0], 1), (1, 0, 2)),
        (step_edits.move_step(2, EVERY_KIND[2], 3), (0, 1, 2)),
        (step_edits.insert_step(1, EVERY_KIND[5]), (0, 5, 1, 2)),
        (step_edits.change_step(1, EVERY_KIND[1], EVERY_KIND[5]), (0, 5, 2)),
    ],
)
def test_a_step_edit_is_safe_to_repeat(edit, order):
    after = edit(edit(Analysis(FILES, EVERY_KIND[:3])))
    assert after.steps == tuple(EVERY_KIND[place] for place in order)


def test_names_and_text_stay_text_in_a_downloaded_table():
    words = pd.Categorical(["=1+1", "01", None])
    days = pd.to_datetime(["2020-04-30", "1871-01-01", None])
    data = pd.DataFrame({"=A1": [-1.5, np.inf, np.nan], "word": words, "day": days})
    lines = prepared_csv(data).decode("utf-8-sig").splitlines()
    assert lines == ["'=A1,word,day", "-1.5,'=1+1,2020-04-30", "inf,01,1871-01-01", ",,"]
    sheet = load_workbook(io.BytesIO(prepared_xlsx(data))).active
    cells = [(sheet[name].value, sheet[name].data_type) for name in ("A1", "A2", "B2", "B3")]
    assert cells == [("=A1", "s"), (-1.5, "n"), ("=1+1", "s"), ("01", "s")]
