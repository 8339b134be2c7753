"""The side-by-side table and the saved file lose no run, and repeat none."""

import json

import pytest
from visiting import Visit, with_result

import manyzeros as mz
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.specification import edits
from samples import csv, frame


def names(visit):
    shown = visit.tab("Model and notes").app.table[0].value.loc["Name"]
    return [name.replace("\\", "") for name in shown]


def saved_file(visit):
    answer = visit.work.answer(visit.work.test_job().result)
    return exports(Subject(answer, None, (), visit.work.contents))["analysis.json"]()


def test_going_back_keeps_the_run_that_is_left():
    visit = with_result(frame(k=4)).tab("Model and notes")
    for seed in (1, 2):
        visit.click("Keep").work.apply(edits.options(seed=seed))
        visit.test()
    before = visit.app.table[0].value
    after = visit.click("Go back to it").app.table[0].value
    assert visit.work.analysis.options.seed == 0
    assert after.loc["Name"].tolist() == ["Model 1", "Model 2", "Model 3"]
    assert after.drop("Name").equals(before.drop("Name"))


def test_showing_the_other_method_adds_no_column():
    visit = with_result(frame(k=4)).tab("Model and notes").click("Keep")
    assert names(visit.click("Switch to Hill")) == ["Model 1"]
    assert names(visit.click("Switch to the small-sample")) == ["Model 1"]
    visit.work.apply(edits.options(seed=1))
    assert names(visit.test()) == ["Model 1", "Current"]


@pytest.mark.parametrize(
    ("given", "in_library", "in_app"),
    [
        (["a", "a", "a′"], ["a", "a′′", "a′"], ["a", "a′′", "a′"]),
        (["", "(1)", ""], ["(1)′", "(1)", "(3)"], ["Model 1", "(1)", "Current"]),
    ],
)
def test_saved_specifications_with_one_name_each_keep_their_result(given, in_library, in_app):
    document = json.loads(saved_file(with_result(frame(k=4))))
    first = document["analyses"][0] | {"record": None}
    document["analyses"] = [
        first | {"name": name, "options": {"n_resamples": 99 + place}}
        for place, name in enumerate(given)
    ]
    document["in_hand"] = -1
    draws = {
        name: len(result.null_distribution) for name, result in mz.run_analysis(document).items()
    }
    assert draws == {f"{name}: y": 99 + place for place, name in enumerate(in_library)}
    assert names(Visit(("a.json", json.dumps(document).encode())).test()) == in_app


def test_a_saved_file_reopens_on_the_outcome_in_view():
    visit = Visit(("data.csv", csv(frame(k=4)))).choose_roles(("y", "x1")).test()
    visit.work.outcome_in_view = "x1"  # neither the first nor the strongest
    assert Visit(("a.json", saved_file(visit))).test().work.outcome == "x1"


def test_a_missing_code_that_the_file_declares_does_not_become_the_users_own():
    table = frame(k=4).astype(object)
    table.loc[3, "x1"], table.loc[5, "x2"] = -99.99, 777
    visit = Visit(("data.csv", b"Missing data are indicated by -99.99 or -999.\n\n" + csv(table)))
    visit.set("text_input", "Also read as missing", "777").choose_roles().test()
    assert set(visit.work.reading().decided.missing) == {"777", "-99.99"}
    reopened = Visit(("a.json", saved_file(visit)))
    assert reopened.widget("text_input", "Also read as missing").value == "777"
    gaps = reopened.work.prepared().data.isna().sum()
    assert gaps[gaps > 0].to_dict() == {"x1": 1, "x2": 1} and "guess" not in reopened.says(
        "warning"
    )
