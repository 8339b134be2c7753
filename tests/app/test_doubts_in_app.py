"""A doubt stands above Run until it is answered, however the visitor tries to start a run."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from visiting import Visit, plain, with_result

from manyzeros.analysis.doubts.review import answers
from manyzeros.analysis.examples import offered_examples
from manyzeros.analysis.storage.record import Specification
from manyzeros.analysis.storage.serialiser import Saved, to_json
from manyzeros.data.selection import Selection
from manyzeros.specification import edits
from manyzeros.ui.data import saving
from manyzeros.ui.visitor import workspace
from samples import csv, frame

N = 240
ROWS, CLEAN = np.arange(N), frame(n=N, k=4)
_rng = np.random.default_rng(1)
LEVEL, TIMES = _rng.integers(1, 5, N), _rng.exponential(10, N).round(2) + 0.5
DIED, SHARED = (_rng.random(N) < 0.7) * 1, 2 * _rng.standard_normal(60)[ROWS % 60].round(3)
TICKS = {f"use_{w}": np.where(_rng.random(N) < 0.4, w, "") for w in ("bus", "car", "bike")}
STEPPED = CLEAN["y"] + 3 * np.isin(LEVEL, (2, 3))
XS = edits.roles(candidates=Selection(("x?",)))

# By a doubt's code: a table that raises it, and the settings beyond the outcome and the control.
FAULTY = {
    "likely_missing_code": (CLEAN.assign(age=np.where(ROWS < 9, 999, 20 + ROWS % 50)),),
    "beyond_limit": (CLEAN.assign(crp=np.where(ROWS % 9, TIMES.astype(str), "<0.25")),),
    "tick_boxes": (CLEAN.assign(**TICKS),),
    "doubtful_event": (
        CLEAN.assign(y=TIMES, cens=DIED),
        edits.together(edits.family("cox"), edits.roles(event="cens")),
    ),
    "survival_time": (CLEAN.assign(y=TIMES, censored=DIED),),
    "repeated_rows": (pd.concat([CLEAN, CLEAN[:60]]),),
    "assigned_in_groups": (
        CLEAN.assign(school=ROWS // 8, arm=ROWS // 8 % 2),
        edits.together(XS, edits.roles(treatment="arm")),
    ),
    "repeating_id": (CLEAN.assign(patient_id=ROWS % 60, y=CLEAN["y"] + SHARED),),
    "coded_control": (CLEAN.assign(z=LEVEL, y=STEPPED),),
    "same_period": (CLEAN, edits.options(question="forecast", time_series=True)),
    "lost_rows": (
        CLEAN.assign(x1=CLEAN["x1"].where(ROWS > 60)),
        edits.options(time_series=True),
    ),
}
CLUSTER, INDEPENDENT = "Cluster by “patient_id”", "They are independent"


def with_roles(table, *changes, outcomes=("y",)):
    visit = Visit(("data.csv", csv(table))).choose_roles(outcomes)
    visit.work.apply(edits.together(edits.options(n_resamples=199), *changes))
    return visit.go("variables")


def patients():
    return with_roles(*FAULTY["repeating_id"])


def asked(visit):
    """The code of the doubt that is on the page."""
    return visit.work.doubts()[0].note.code if visit.is_asked else None


def is_blocked(visit):
    return (
        visit.is_asked and visit.widget("button", "Run the test").disabled and not visit.work.jobs
    )


def reopened(document):
    return Visit(("saved.json", json.dumps(document).encode()))


def saved(visit):
    bare = saving.saved(visit.work)
    return json.loads(to_json(replace(bare, data=visit.work.contents)))


@pytest.mark.parametrize("code", FAULTY)
def test_each_button_settles_its_doubt_and_the_answer_is_saved(code):
    visit = with_roles(*FAULTY[code])
    labels = [plain(each.label) for each in visit.replies]
    assert len(labels) >= 2
    for label in labels:
        assert asked(visit.go("variables")) == code and is_blocked(visit)
        # A Cox model raises a question of its own about this event column.
        following = "doubtful_event" if label == "Use a Cox model" else None
        assert asked(visit.click(label)) == following
        assert asked(reopened(saved(visit)).go("variables")) == following
        if following is None:
            assert visit.test().metric("Statistic")
        visit.click("Undo").work.jobs.clear()


def test_the_question_stands_above_run():
    labels = [plain(each.label) for each in patients().app.main.button]
    assert labels == [CLUSTER, INDEPENDENT, "Run the test"]


@pytest.mark.parametrize("page", ["variables", "results", "trust", "power"])
def test_every_page_asks_and_none_runs(page):
    visit = patients().go(page)
    assert (
        asked(visit) == "repeating_id" and not visit.work.jobs and not visit.app.get("plotly_chart")
    )
    assert not [b for b in visit.app.button if b.label.startswith("Run") and not b.disabled]
    assert not visit.click(CLUSTER).is_asked


def test_run_on_the_data_page_leads_to_the_question():
    assert is_blocked(patients().go("data").click("Run the test").go("results"))


def test_a_design_too_large_to_look_at_first_is_stopped_too(monkeypatch):
    monkeypatch.setattr(workspace, "_QUICK_CELLS", 0)
    visit = patients().go("data")
    visit.work.apply(edits.exclude(["x1"]))  # so that its design is not at hand
    visit.click("Run the test").go("results").run()
    assert asked(visit) == "repeating_id" and not visit.app.error
    assert visit.work.test_job().result is None
    assert visit.click(CLUSTER).run().test().metric("Statistic")


def test_a_remedys_rerun_waits_for_a_doubt_that_it_uncovers():
    table = FAULTY["repeating_id"][0].assign(y=lambda t: t["y"].mask(t.index == 9, 4000))
    visit = with_roles(table).test()
    next(each for each in visit.app.button if each.label.endswith("row 10")).click()
    visit.run()
    assert asked(visit) == "repeating_id" and visit.work.test_job() is None
    assert (
        "60 clusters"
        in visit.click(CLUSTER).test().widget("metric", "Critical").proto.delta_description
    )


def test_a_leader_that_becomes_a_control_is_asked_about_and_the_kept_run_is_not():
    visit = with_roles(CLEAN.assign(y=STEPPED + 2 * LEVEL, grade=LEVEL)).test()
    visit.tab("Candidates").click("What is left after this one")
    assert asked(visit) == "coded_control" and visit.work.test_job() is None
    visit.click("Treat as a category").test().tab("Model and notes").click("Go back to it")
    assert not visit.is_asked and visit.run().metric("Statistic")


def test_going_back_to_a_kept_analysis_that_never_ran_asks_first():
    visit = patients()
    open_doubt = Specification(visit.work.analysis, None, "Unclustered")
    clustered = Specification(visit.click(CLUSTER).work.analysis)
    both = Saved([open_doubt, clustered], visit.work.contents, in_hand=1)
    again = reopened(json.loads(to_json(both))).test().tab("Model and notes")
    assert "correlated residuals" in again.says("markdown")
    assert asked(again.click("Go back to it")) == "repeating_id" and not again.app.metric


@pytest.mark.parametrize("code", FAULTY)
def test_a_second_click_changes_nothing(code):
    work = with_roles(*FAULTY[code]).work
    before = work.analysis
    for reply in work.doubts()[0].replies:
        work.apply(reply.edit)
        once = work.analysis
        work.apply(reply.edit)
        assert work.analysis == once
        work.undo()
        assert work.analysis == before


def test_undo_asks_again_and_redo_does_not():
    visit = patients().click(INDEPENDENT).test()
    assert asked(visit.click("Undo")) == "repeating_id" and not visit.app.metric
    assert "the answer to a question" in visit.says("toast")
    assert not visit.click("Redo").is_asked


def test_an_answer_outlasts_other_pages_and_other_edits():
    visit = patients()
    assert is_blocked(visit.go("learn").go("data").go("variables"))
    visit.click(INDEPENDENT).set("number_input", "Seed", 3).go("learn").go("variables")
    assert not visit.set("multiselect", "Controls", ["z", "x1"]).is_asked
    visit.go("data").set("text_input", "Also read as missing", "-99")
    assert visit.test().metric("Statistic")


def test_a_change_upstream_ends_a_doubt_or_raises_it():
    visit = with_roles(*FAULTY["likely_missing_code"]).go("variables")
    assert not visit.set("multiselect", "Except", ["age"]).is_asked
    assert visit.test().go("variables").set("multiselect", "Except", []).is_asked
    assert not visit.go("results").app.metric


def test_an_answer_about_one_column_does_not_cover_another():
    other = np.random.default_rng(2).integers(1, 5, N)
    table = CLEAN.assign(z=LEVEL, site=other, y=STEPPED + 3 * (other == 2))
    visit = with_roles(table).click("Keep one slope").go("variables")
    visit.set("multiselect", "Controls", ["z", "site"])
    assert visit.is_asked and visit.work.doubts()[0].note.columns == ("site",)


def test_a_second_outcomes_doubt_is_asked_while_the_first_is_in_view():
    table = CLEAN.assign(patient_id=ROWS % 60, pain=SHARED + frame(5, n=N)["z"])
    visit = with_roles(table, XS).test().go("variables")
    visit.set("multiselect", "Outcome", ["y", "pain"]).go("results")
    assert visit.work.outcome == "y" and asked(visit) == "repeating_id"
    visit.click(INDEPENDENT).test().work.outcome_in_view = "pain"
    assert not visit.run().is_asked and "“pain”" in visit.says("header")


def test_questions_come_one_at_a_time():
    visit = with_roles(FAULTY["repeating_id"][0].assign(**TICKS))
    assert asked(visit) == "tick_boxes" and "1 more question" in visit.says("caption")
    assert asked(visit.click("Read blanks as unticked")) == "repeating_id"


def test_an_analysis_that_was_run_reopens_with_its_doubt_as_a_warning():
    document = saved(patients().click(INDEPENDENT).test())
    del document["analyses"][0]["as_is"]
    visit = reopened(document).test()
    assert visit.metric("Statistic") and "Are those rows related?" in visit.says("warning")
    assert "Are those rows related?" not in visit.click(CLUSTER).says("warning")


def test_an_answer_that_changed_nothing_is_shown_and_can_be_withdrawn():
    visit = reopened(saved(patients().click(INDEPENDENT))).go("variables")
    assert f"“patient_id”: Are those rows related? **{INDEPENDENT}**" in plain(
        visit.says("markdown")
    )
    assert asked(visit.click("Withdraw")) == "repeating_id"
    assert "Your answers" not in visit.says("markdown")
    assert not visit.click("Undo").is_asked


def test_the_shells_blanket_answer_is_withdrawn_in_one_click():
    visit = with_roles(*FAULTY["repeating_id"], answers([], independent_rows=True)).go("variables")
    assert not visit.is_asked
    assert visit.click("Withdraw").is_asked and not visit.work.analysis.as_is


def test_the_data_page_stops_warning_of_what_was_answered():
    visit = with_roles(*FAULTY["tick_boxes"])
    assert "tick boxes" in visit.go("data").says("warning")
    assert not visit.go("variables").click("Blanks are missing").go("data").app.warning


@pytest.mark.parametrize("example", offered_examples(), ids=lambda example: example.name)
def test_no_example_asks_anything(example):
    work = workspace.Workspace()
    work.open(Specification(example.analysis()), {example.file().sha256: example.content()})
    assert work.analysis == example.analysis() and not work.doubts()


def charts(visit):
    return [each.proto.spec for each in visit.app.get("plotly_chart")[:2]]


def test_one_click_makes_hills_test_lead_with_its_plots_and_no_second_run():
    visit = with_result(frame())
    job, before = visit.work.test_job(), charts(visit)
    assert len(before) == 2 and all(
        "small-sample" in each and "Hill" not in each for each in before
    )
    after = charts(visit.click("Switch to Hill's test"))
    assert len(after) == 2 and all("Hill" in each and "corrected" not in each for each in after)
    assert "Hill's test rejects" in visit.says("markdown") and visit.work.test_job() is job
    assert "Adjusted p is from Hill's test" in visit.tab("Candidates").says("caption")


def test_flat_weights_are_offered_before_and_after_the_run_even_with_gaps():
    visit = with_roles(CLEAN.assign(x1=CLEAN["x1"].where(ROWS > 9)))
    assert "Flat" in visit.widget("radio", "Weights of the candidates").options
    max_t = visit.test().metric("Statistic")
    assert visit.set("selectbox", "Weights", "flat").metric("Statistic") != max_t
    assert visit.go("variables").widget("radio", "Weights of the candidates").value


def test_own_rows_show_as_chosen_and_can_be_turned_off():
    visit = with_roles(CLEAN.assign(x1=CLEAN["x1"].where(ROWS >= 60))).go("variables")
    assert visit.widget("radio", "**Values").value.startswith("Use available cases")
    visit.set("radio", "**Values", "Drop incomplete rows, keep 180 rows")
    assert visit.metric("Rows") == "180" and not visit.is_asked
    assert reopened(saved(visit)).go("variables").metric("Rows") == "180"


FIRMS = CLEAN.assign(firm=[f"f{each}" for each in ROWS % 60])


def test_default_clusters_show_as_chosen_and_can_be_turned_off_and_on():
    visit = with_roles(FIRMS).go("variables").set("multiselect", "Fixed effects", ["firm"])
    default = visit.work.analysis
    assert visit.widget("radio", "The rows are").value == "Clustered"
    assert "Clustered by “firm”" in visit.says("caption") and not visit.app.warning
    visit.set("radio", "The rows are", "Independent")
    assert not visit.work.design().features.clustered
    assert "rows taken as independent" in visit.says("markdown")
    assert not reopened(saved(visit)).work.design().features.clustered
    assert visit.set("radio", "The rows are", "Clustered").work.analysis == default


def test_a_look_at_clusters_keeps_the_result():
    visit = with_result(CLEAN).go("variables").set("radio", "The rows are", "Clustered")
    assert visit.set("radio", "The rows are", "Independent").go("results").metric("Statistic")


def test_a_saved_file_that_names_no_default_clusters_gets_them():
    document = saved(with_roles(FIRMS, edits.roles(fixed_effects=("firm",))))
    del document["analyses"][0]["roles"]["default_clusters"]
    visit = reopened(document).go("variables")
    assert "60 clusters by “firm”" in visit.says("markdown") and not visit.work.history.is_edited


def test_a_leading_factor_that_becomes_a_control_brings_its_clusters():
    table = CLEAN.assign(
        y=CLEAN["z"] + CLEAN["x1"] / 9 + 9 * (ROWS < 30), firm=(ROWS - 29).clip(0) % 70
    )
    table = table.assign(firm=table["firm"].map("f{}".format), y=table["y"] + frame(7, n=N)["z"])
    visit = with_roles(table.sample(frac=1, random_state=0), edits.roles(include=("firm",))).test()
    visit.tab("Candidates").click("What is left after this one")
    assert "70 clusters by “firm”" in visit.go("variables").says("markdown")
