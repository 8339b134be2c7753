"""The designs, groups and kept specifications, set up through the pages."""

import io
import json
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from visiting import Visit, with_result

import manyzeros as mz
from manyzeros.cli import main
from manyzeros.data.selection import Selection
from manyzeros.preparation.steps import Winsorise
from manyzeros.reporting.files.exports import Subject, exports
from manyzeros.reporting.text.wording import number
from manyzeros.specification import edits
from samples import awkward_frame, csv, frame
from studies import TABLE

XS = TABLE.filter(like="x")


def with_columns(outcome, *others):
    table = TABLE[[outcome, "z", *others, *XS.columns]]
    return Visit(("data.csv", csv(table))).choose_roles((outcome,))


def with_treatment(visit, name="arm"):
    visit.set("selectbox", "Your question", "Does a treatment's effect vary?")
    visit.set("selectbox", "Treatment", name).set("radio", "Measured before", "Name pattern")
    return visit.set("text_input", "Pattern", "z, x*")


@pytest.mark.parametrize(
    ("outcome", "others", "offer", "arguments"),
    [
        ("months", ["died"], "Use a Cox model", {"family": "cox", "event": TABLE["died"]}),
        ("ill", [], "Use a logistic model", {"family": "logistic"}),
        ("y", ["pw"], "Use as sampling weights", {"sample_weight": TABLE["pw"]}),
    ],
)
def test_variables_offers_the_design_that_fits(outcome, others, offer, arguments):
    visit = with_columns(outcome, *others).click(offer).test()
    expected = mz.max_test(TABLE[outcome], XS, TABLE["z"], **arguments)
    assert visit.metric("Statistic") == number(expected.statistic)
    assert [each.label for each in visit.app.metric][:2] == [
        "p, small-sample test",
        "Statistic Tₙ",
    ]
    for tab in ("Candidates", "Effect sizes", "Groups", "Details and notes", "Download"):
        assert not visit.tab(tab).app.error


def test_variables_states_the_model_and_names_the_candidates():
    visit = with_treatment(with_columns("y", "arm")).set("toggle", "Adjust for prognostic", False)
    said = visit.says("markdown")
    assert "“y” on “arm” × each candidate, beside both main effects, and “z”" in said
    assert "z, x1, x2" in said
    assert "effect of “arm” on “y” varies" in visit.test().says("header")


def test_a_look_at_another_kind_of_rows_loses_nothing():
    visit = with_columns("y", "firm").set("radio", "The rows are", "Clustered")
    assert "Until you choose a column" in visit.says("warning")
    visit.set("selectbox", "Cluster column", "firm").set("radio", "The rows are", "Time series")
    assert visit.work.analysis.features.in_use == ("time_series",)
    visit.set("radio", "The rows are", "Clustered")
    assert visit.work.analysis.features.in_use == ("clusters",)
    assert visit.widget("selectbox", "Cluster column").value == "firm"


@pytest.mark.parametrize(
    ("button", "left"), [("Remove the treatment", "time_series"), ("Stop treating", "treatment")]
)
def test_either_of_two_settings_that_do_not_combine_can_be_removed(button, left):
    visit = with_treatment(with_columns("y", "arm")).set("toggle", "Adjust for prognostic", False)
    visit.work.apply(edits.time_series_rows(None))
    visit.go("results")
    assert "cannot combine a treatment with a time series" in visit.says("error")
    assert visit.click(button).work.analysis.features.in_use == (left,)
    assert not visit.app.error


def labels(visit):
    return {
        each.label for each in (*visit.app.selectbox, *visit.app.multiselect, *visit.app.toggle)
    }


def test_a_setting_appears_beside_the_one_that_it_needs_and_ends_with_it():
    visit = with_columns("visits", "people", "firm", "wave", "arm")
    with_treatment(visit, None)
    for needed, value, kind, label, choice in (
        ("Model", "poisson", "selectbox", "Exposure (optional)", "people"),
        ("Cluster column", "firm", "selectbox", "Second cluster column (optional)", "wave"),
        ("Treatment", "arm", "toggle", "Adjust for prognostic covariates", True),
    ):
        visit.set("radio", "The rows are", "Clustered")
        assert label not in labels(visit)
        visit.set("selectbox", needed, value).set(kind, label, choice)
    expected = mz.max_test(
        TABLE["visits"],
        TABLE[["z", *XS.columns]],
        TABLE["z"],
        family="poisson",
        exposure=TABLE["people"],
        clusters=TABLE["firm"],
        crossed_clusters=TABLE["wave"],
        treatment=TABLE["arm"],
        adjust_main_effects=True,
    )
    assert visit.test().metric("Statistic") == number(expected.statistic)
    for tab in ("Candidates", "Effect sizes", "Groups", "Details and notes", "Download"):
        assert not visit.tab(tab).app.error
    visit.go("variables").set("selectbox", "Model", "linear")
    visit.set("selectbox", "Cluster column", "(none)").set("selectbox", "Treatment", "(none)")
    assert not visit.work.analysis.features.in_use


def test_groups_that_match_nothing_are_refused_and_the_text_stays():
    visit = with_result(frame()).tab("Candidates").set("text_area", "Groups", "a = zz*")
    assert "No group holds" in visit.says("error") and not visit.work.analysis.options.groups
    assert visit.widget("text_area", "Groups").value == "a = zz*"
    visit.set("text_area", "Groups", "a = x3, x4\nx1?")
    assert "1 of 2 groups flagged" in visit.says("caption")


def test_a_dummys_name_on_a_line_of_groups_means_that_dummy():
    table = frame().assign(job=["x1", "nurse", "clerk", "cook"] * 20)
    visit = (
        with_result(table).tab("Candidates").set("text_area", "Groups", "job=x1\njob=c*\na=X2,x3")
    )
    groups = visit.work.answer(visit.work.test_job().result).shown.by_group()
    assert groups["size"].to_dict() == {"job=x1": 1, "job=c*": 2, "a": 2}
    assert groups.loc["job=x1", "leader"] == "job=x1"
    assert visit.widget("text_area", "Groups").value == "job=x1\njob=c*\na = X2, x3"
    assert "Ignoring upper and lower case" in visit.says("caption")


def test_what_is_left_keeps_the_first_result_and_warns_about_selection():
    visit = with_result(frame()).tab("Candidates").click("What is left")
    assert visit.work.analysis.roles.controls == ("z", "x3")
    assert "“x3” became a control after an earlier" in visit.says("warning")
    table = visit.tab("Model and notes").app.table[0].value
    assert table.loc["Name"].tolist() == ["Before x3", "Current"]
    assert table.loc[r"Candidates \(k\)"].tolist() == ["20", "19"]
    assert not visit.click("Undo").work.history.current.kept


def test_a_kept_run_shows_the_outcome_that_was_in_view():
    visit = Visit(("data.csv", csv(frame()))).choose_roles(("x1", "y")).test()
    visit.tab("Candidates").click("What is left").tab("Model and notes")
    assert visit.app.table[0].value.loc["Outcome"].tolist() == ["x1", "x1"]


def test_each_outcome_is_kept_as_a_column_of_its_own():
    table = frame().assign(x1=lambda t: t["x1"].where(t.index > 4))
    visit = Visit(("data.csv", csv(table))).choose_roles(("x1", "y")).test()
    visit.tab("Model and notes").set("text_input", "Name", "first").click("Keep")
    visit.work.outcome_in_view = "y"
    visit.tab("Candidates").click("What is left").tab("Model and notes")
    shown = visit.app.table[0].value
    assert shown.loc["Name"].tolist() == ["first", "Before x3", "Current"]
    assert shown.loc["Outcome"].tolist() == ["x1", "y", "y"]
    shown = visit.click("Use a common sample").app.table[0].value
    assert shown.loc[r"Rows \(n\)"].tolist() == ["75"] * 3
    assert not shown.index.str.startswith("Keep the rows").any()
    assert visit.click("Go back to it").work.kept_name == "first"


def test_a_change_of_display_is_named_and_is_not_kept_as_another_run():
    visit = with_result(frame()).tab("Model and notes").click("Keep")
    visit.work.apply(edits.options(flag_rule="share"))
    shown = visit.tab("Model and notes").app.table[0].value
    assert shown.loc["Flags control the"].nunique() == 2
    visit.tab("Candidates").click("What is left")
    assert [each.name for each in visit.work.history.current.kept] == ["Model 1"]


def test_exported_tables_say_that_a_control_was_chosen_by_the_result():
    visit = with_result(frame()).tab("Candidates").click("What is left")
    files = files_of(visit.tab("Model and notes").click("Keep"))
    sheet = pd.read_excel(
        io.BytesIO(files["specifications.xlsx"]()), "Their key", engine="openpyxl"
    )
    assert sheet["note"].str.startswith("(2) We chose to control for “x3” after").any()
    for name in ("candidates.tex", "specifications.tex"):
        comments, _, printed = files[name]().decode().partition(r"\begin{table}")
        assert "after seeing a result without that choice" in printed and "% Warning: " in comments


def two_specifications(table, control, outcome="y"):
    visit = Visit(("data.csv", csv(table)))
    visit.work.apply(edits.roles(outcomes=(outcome,)))
    visit.work.apply(edits.exclude([control]))
    visit.test().tab("Model and notes").set("text_input", "Name", "plain & <short>").click("Keep")
    visit.work.apply(edits.roles(controls=(control,)))
    return visit.test().click("Keep")


def files_of(visit):
    work = visit.work
    kept = [
        work.columns[each.analysis, each.outcome].named(each.name)
        for each in work.history.current.kept
    ]
    return exports(Subject(work.answer(work.test_job().result), None, kept, work.contents))


def test_specifications_on_different_rows_warn_and_can_share_a_sample():
    visit = two_specifications(frame().assign(z=lambda t: t["z"].where(t.index > 4)), "z")
    assert "different rows, and share 75" in visit.says("warning")
    table = visit.click("Use a common sample").app.table[0].value
    assert table.loc[r"Rows \(n\)"].tolist() == ["75", "75"]
    assert "different rows" not in visit.says("warning")


def test_one_file_holds_every_specification_and_its_data(tmp_path, capsys, svg_only):
    visit = two_specifications(frame(), "z")
    shown, saved = visit.app.table[0].value, files_of(visit)["analysis.json"]()
    coauthor = Visit(("analysis.json", saved)).test().tab("Model and notes")
    pd.testing.assert_frame_equal(coauthor.app.table[0].value, shown)

    (tmp_path / "a.json").write_bytes(saved)
    assert main(["run", str(tmp_path / "a.json"), "--json", "--export", str(tmp_path / "o")]) == 0
    rerun = json.loads(capsys.readouterr().out)["specifications"]
    assert [each["name"] for each in rerun] == ["plain & <short>", "Model 2"]
    assert list(mz.run_analysis(tmp_path / "a.json")) == ["plain & <short>: y", "Model 2: y"]
    report = Path(tmp_path / "o/report.html").read_text(encoding="utf-8")
    assert "plain &amp; &lt;short&gt;" in report


def test_a_saved_file_opens_on_the_run_that_was_in_hand():
    visit = two_specifications(frame(), "z").click("Go back to it")
    reopened = Visit(("analysis.json", files_of(visit)["analysis.json"]()))
    assert reopened.work.kept_name == "plain & <short>"


def test_side_by_side_shows_a_step_that_only_one_run_has():
    visit = with_result(frame()).tab("Model and notes").click("Keep")
    visit.work.add_step(Winsorise(Selection(("x1",))))
    table = visit.test().app.table[0].value
    assert table[table.index.str.startswith("Winsorise")].to_numpy().tolist() == [["no", "yes"]]


def test_the_side_by_side_table_compiles_and_opens_in_a_spreadsheet(tmp_path, missing_tool):
    outcome, control = awkward_frame().columns[:2]
    files = files_of(two_specifications(awkward_frame(), control, outcome))
    sheet = pd.read_excel(
        io.BytesIO(files["specifications.xlsx"]()), index_col=0, engine="openpyxl"
    )
    assert sheet.loc["Rows (n)"].tolist() == ["80", "80"] and "=SUM(A1)" in sheet.index
    if not shutil.which("pdflatex"):
        missing_tool("pdfLaTeX")
    opening = rb"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "p.tex").write_bytes(opening + files["specifications.tex"]() + rb"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "p.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")
