"""New data, a new file of groups and a look at another model replace nothing by surprise."""

import base64
import json
from dataclasses import replace

import pytest
from visiting import Visit, with_result

import manyzeros as mz
from manyzeros.analysis.storage.serialiser import to_json
from manyzeros.preparation.steps import DropRows, Filter, Join
from manyzeros.specification import edits
from manyzeros.specification.role_table import EVENT
from manyzeros.specification.step_edits import as_missing, changed_reading
from manyzeros.ui.data import saving
from samples import csv, frame, panel

STEP = Filter("x1", ">", ("-1",))


def built():
    visit = Visit(("data.csv", csv(frame(k=4)))).choose_roles()
    visit.work.add_step(STEP)
    return visit.test()


def test_an_unreadable_file_and_then_the_original_leave_the_analysis_and_its_result():
    visit = built()
    analysis, pvalue = visit.work.analysis, visit.metric("p, ")
    assert "empty" in visit.go("data").upload(("empty.csv", b"")).says("error")
    assert visit.work.analysis == analysis
    visit.upload(("data.csv", csv(frame(k=4)))).click("Keep my steps")
    assert visit.work.analysis == analysis and visit.go("results").metric("p, ") == pvalue


def test_an_unreadable_file_can_be_opened_to_change_how_it_is_read():
    visit = built().go("data").upload(("empty.csv", b"")).click("Open it and change")
    assert visit.widget("selectbox", "Separator") and "empty" in visit.says("error")
    assert visit.click("Undo").go("results").app.metric


def test_new_data_with_the_same_columns_keeps_steps_roles_and_codes_but_no_row_numbers():
    visit = built().go("data").set("text_input", "Also read as missing", "777")
    visit.work.add_step(DropRows((2,)))
    roles, new = visit.work.analysis.roles, frame(1, n=120, k=5).assign(x1=0.5)
    new.loc[:9, "x1"], new.loc[10, "z"] = -2, 777
    visit.upload(("new.csv", csv(new)))
    assert visit.work.analysis.files[0].name == "data.csv"
    analysis = visit.click("Keep my steps").work.analysis
    assert analysis.roles == roles and "numbered afresh" in visit.go("variables").says("error")
    visit.work.apply(edits.remove_step(1, analysis.steps[1]))
    assert visit.go("variables").metric("Rows") == "109"


def test_a_joined_file_is_replaced_by_its_namesake():
    def files(seed):
        table = frame(seed, k=4).reset_index(names="id")
        return ("x.csv", csv(table.drop(columns="y"))), ("y.csv", csv(table[["id", "y"]]))

    visit = Visit(*files(0))
    visit.work.add_step(Join(1, "id", "id"))
    table = visit.upload(*files(1)).click("Keep my steps").work.prepared().data
    assert table[["y", "z"]].to_numpy().tolist() == frame(1, k=4)[["y", "z"]].to_numpy().tolist()


@pytest.mark.parametrize(("label", "name"), [("Start a new", "new.csv"), ("Discard", "data.csv")])
def test_the_offer_can_be_declined(label, name):
    visit = built().go("data").upload(("new.csv", csv(frame(1, k=4)))).click(label)
    analysis = visit.work.analysis
    assert analysis.files[0].name == name and bool(analysis.steps) == (name == "data.csv")
    assert "Keep my steps and roles" not in [button.label for button in visit.app.button]


@pytest.mark.parametrize(
    ("edit", "refusal"),
    [
        (edits.together(), "no outcome yet"),
        (edits.together(edits.roles(outcomes=("y",)), edits.family("cox")), "needs an event"),
    ],
)
def test_an_analysis_that_cannot_run_yet_is_saved_and_reopens_as_it_was(edit, refusal):
    data = csv(frame(k=4))
    work = Visit(("data.csv", data)).work
    work.add_step(STEP)
    work.apply(edit)
    saved = to_json(saving.saved(work))
    again = (
        Visit(("a.json", saved.encode()), ("data.csv", data)).go("variables").go("variables").work
    )
    for part in ("steps", "roles", "options"):
        assert getattr(again.analysis, part) == getattr(work.analysis, part)
    included = {work.analysis.files[0].sha256: base64.b64encode(data).decode()}
    with pytest.raises(mz.InputError, match=refusal):
        mz.run_analysis(json.loads(saved) | {"data": included})


def test_saving_before_a_run_holds_the_kept_runs_with_their_numbers():
    visit = built().tab("Model and notes").click("Keep")
    visit.work.apply(edits.options(seed=1))
    saved = saving.saved(visit.work)
    assert [(each.name, bool(each.record)) for each in saved.specifications] == [
        ("Model 1", True),
        ("", False),
    ]
    assert saved.main.analysis.options.seed == 1 and not saved.data


def test_a_file_of_groups_joins_the_typed_ones():
    def upload(text):
        visit.set("file_uploader", "Add a file", ("sets.gmt", text, "text/plain"))
        return [group.name for group in visit.work.analysis.options.groups]

    visit = with_result(frame(k=4)).tab("Candidates").set("text_area", "Groups", "mine = x1, x2")
    assert upload(b"one\t\tx3\tx4\n") == ["mine", "one"]
    assert upload(b"two\t\tx2\tx3\n") == ["mine", "two"]
    assert "replaces the 1 group" in visit.says("toast")
    assert upload(b"mine\t\tx4\n") == ["mine", "two"] and "both called" in visit.says("error")
    assert len(visit.set("text_area", "Groups", "a = x1\nb = x2").work.analysis.options.groups) == 3
    assert [g.name for g in visit.click("Remove these").work.analysis.options.groups] == ["a", "b"]


def test_the_strata_and_the_event_come_back_with_the_cluster_and_the_model():
    table = panel().assign(died=lambda t: (t["x1"] > 0) * 1, y=lambda t: t["y"].abs())
    visit = Visit(("data.csv", csv(table)))
    visit.work.apply(edits.roles(outcomes=("y",), cluster="state", strata=("year",)))
    visit.work.apply(edits.together(edits.family("cox"), edits.assign(EVENT, ["died"])))
    before = visit.go("variables").work.analysis.roles
    visit.set("selectbox", "Cluster column", "(none)").set("selectbox", "Model", "linear")
    assert (visit.work.analysis.roles.strata, visit.work.analysis.roles.event) == ((), None)
    visit.set("selectbox", "Cluster column", "state").set("selectbox", "Model", "cox")
    assert visit.work.analysis.roles == before


def test_a_number_beyond_its_limit_is_refused_and_nothing_runs_with_the_old_one():
    visit = (
        with_result(frame(k=4)).go("variables").set("number_input", "Bootstrap draws", 5_000_000)
    )
    assert "to 1,000,000" in visit.says("error") and not visit.go("results").app.metric
    visit.go("lab").set("number_input", "Samples", 5)
    assert "“Samples” must be" in visit.says("error")
    assert "Run the study" not in [button.label for button in visit.app.button]
    visit.go("variables").set("number_input", "Minimum count", -3)
    assert "3 was not used" in visit.says("toast")
    assert visit.widget("number_input", "Minimum count").value == 0


def test_data_with_other_columns_says_how_to_get_the_work_back():
    visit = built().go("data").upload(("other.csv", csv(panel().add_prefix("a"))))
    assert "Your work on “data.csv” is kept" in visit.says("toast")
    assert visit.click("Undo").go("results").app.metric


def test_runs_kept_on_earlier_data_are_saved_with_it_and_the_page_says_so():
    old, new = ("data.csv", csv(frame(k=4))), ("data.csv", csv(frame(1, k=4)))
    visit = built().tab("Model and notes").click("Keep").go("data").upload(new)
    assert "kept runs will stay on the earlier data" in visit.says("markdown")
    visit.click("Keep my steps").test().tab("Write-up")
    assert "includes the earlier data" in visit.says("caption")
    table = visit.tab("Model and notes").app.table[0].value
    saved = ("a.json", to_json(saving.saved(visit.work)).encode())
    assert Visit(saved, old, new).test().tab("Model and notes").app.table[0].value.equals(table)


@pytest.mark.parametrize(
    ("rows", "label", "value"),
    [
        ("Blocks", "Rows in a block", 0),
        ("Blocks", "Rows in a block", -4),
        ("Time series", "Forecast horizon", 0),
        ("Time series", "Forecast horizon", 10**9),
        (None, "Bootstrap draws", -1),
        (None, "Seed", -1),
    ],
)
def test_any_unusable_number_is_explained_and_survives_saving(rows, label, value):
    data = ("data.csv", csv(frame(k=4)))
    visit = Visit(data).choose_roles()
    page = "variables" if rows else "variables"
    if rows:
        visit.set("radio", "The rows are", rows)
    assert "must be" in visit.go(page).set("number_input", label, value).says("error")
    again = Visit(("a.json", to_json(saving.saved(visit.work)).encode()), data)
    assert again.go(page).widget("number_input", label).value == value
    assert "must be" in again.go("results").says("error")


def test_work_outlasts_any_number_of_other_files_that_were_worked_on():
    visit = built()
    analysis, pvalue = visit.work.analysis, visit.metric("p, ")
    visit.go("data").upload(("one.csv", b"a|b\n1|2\n3|4\n")).set("selectbox", "Separator", ",")
    for name in ("good.csv", "better.csv"):
        visit.upload((name, csv(panel().add_prefix(name[0])))).work.apply(edits.options(seed=1))
    visit.click("Undo").click("Undo").work.apply(edits.options(seed=2))  # which ends the redo
    replaced = visit.run().work.history.replaced
    assert [each.analysis.files[0].name for each in replaced.values()] == [
        *("better.csv", "one.csv", "data.csv")
    ]
    [each for each in visit.app.button if each.label == "Return to it"][-1].click()
    assert visit.run().work.analysis == analysis and visit.go("results").metric("p, ") == pvalue
    assert len(visit.go("data").click("Forget it").work.contents) == 3


def joined(seed, **names):
    table = frame(seed, k=4).reset_index(names="id")
    labels = table[["id", "y", "z"]].rename(columns=names)
    return ("x.csv", csv(table.drop(columns=["y", "z"]))), (f"labels{seed}.csv", csv(labels))


@pytest.mark.parametrize("names", [{}, {"y": "Y"}, {"id": "ID"}])
def test_a_corrected_joined_file_takes_the_place_of_the_old_one(names):
    visit = Visit(*joined(0))
    visit.work.add_step(Join(1, "id", "id"))
    visit.choose_roles().go("data").upload(joined(1, **names)[1]).click("Keep my steps")
    table, (outcome,) = visit.work.prepared().data, visit.work.analysis.roles.outcomes
    assert table[outcome].tolist() == frame(1, k=4)["y"].tolist()
    assert table["x1"].tolist() == frame(0, k=4)["x1"].tolist()


def test_steps_roles_and_codes_follow_a_renamed_column():
    visit = built()
    visit.work.apply(changed_reading(0, as_missing([("x1", "777")])))
    new = frame(k=4).rename(columns={"x1": "dose"})
    new.loc[0, "dose"] = 777
    visit.go("data").upload(("new.csv", csv(new)))
    assert "but “x1”, in whose place it has “dose”" in visit.says("markdown")
    assert visit.click("Keep my steps").work.analysis.steps == (Filter("dose", ">", ("-1",)),)
    assert len(visit.work.prepared().data) == (new["dose"][1:] > -1).sum()


def test_a_saved_analysis_can_be_put_to_corrected_data():
    saved, new = to_json(saving.saved(built().work)).encode(), frame(1, k=4)
    visit = Visit(("a.json", saved), ("fixed.csv", csv(new)))
    assert "The data differs" in visit.says("warning") and not visit.work.analysis.files
    visit.click("Keep its steps").test()
    assert visit.work.test_job().result["y", "corrected"].n_obs == (new["x1"] > -1).sum()
    assert "differs" not in visit.says("warning")


def test_a_file_that_waits_to_be_joined_is_saved_with_the_data():
    work = Visit(*joined(0)).work
    whole = replace(saving.with_waiting_files(work), data=work.contents)
    again = Visit(("a.json", to_json(whole).encode())).work
    assert [file.name for file in again.analysis.files] == ["x.csv", "labels0.csv"]
    assert len(saving.saved(work).files) == 1


def test_no_page_carries_on_with_the_old_file_unannounced():
    visit = built().go("data").upload(("new.csv", csv(frame(1, k=4))))
    for page in ("data", "prepare", "variables", "results"):
        assert visit.go(page).says("title") == "Use the new upload?" and not visit.app.expander
    assert visit.click("Keep my steps").work.analysis.files[0].name == "new.csv"
    visit.go("data").upload(("empty.csv", b""))
    assert "This is still “new.csv”" in visit.go("variables").says("warning")
