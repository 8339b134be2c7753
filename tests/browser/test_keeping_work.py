"""What only a browser shows about keeping work: real downloads, and what a field withholds."""

import json
from pathlib import Path

from playwright.sync_api import expect

from samples import csv, frame


def test_an_analysis_is_saved_before_it_has_run_and_holds_data_only_on_request(visit, tmp_path):
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Controls", "z")
    user.page.get_by_role("button", name="Save the analysis").click()
    saved = []
    for label in ("With the data", "Without the data") * 2:
        with user.page.expect_download() as pending:
            user.page.get_by_role("button", name=label).click()
        saved.append(Path(pending.value.path()).read_bytes())
    assert [bool(json.loads(each)["data"]) for each in saved] == [True, False] * 2

    (tmp_path / "saved.json").write_bytes(saved[0])
    other = visit()
    other.upload(tmp_path / "saved.json")
    other.go("Variables")
    other.choose("Outcome", "y")
    assert other.metric("Candidates (k)") == "20"  # so z is still a control


def test_a_result_outlasts_an_empty_file_and_its_roles_pass_to_new_data(visit, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "more.csv").write_bytes(csv(frame(1, n=120)))
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Outcome", "y")
    user.run_test()
    statistic = user.metric("Statistic Tₙ")
    user.go("Data")
    user.tap("Use other data, or open a saved analysis")
    user.upload(tmp_path / "empty.csv")
    user.sees("is unchanged")
    user.go("Results")
    assert user.metric("Statistic Tₙ") == statistic
    user.go("Data")
    user.upload(tmp_path / "more.csv")
    user.click("Keep my steps and roles")
    user.go("Variables")
    assert user.metric("Rows (n)") == "120"


def test_too_many_draws_and_run_says_so_and_shows_no_old_result(visit):
    user = visit(data=frame())
    user.go("Variables")
    user.choose("Outcome", "y")
    user.run_test()
    user.more_options()
    user.main.get_by_label("Bootstrap draws", exact=True).fill("5000000")
    user.click("Run the test")
    user.sees("to 1,000,000")
    expect(user.main.get_by_text("Statistic Tₙ")).to_have_count(0)
