"""A run that is cancelled or fails leaves the finished result in place."""

from threading import Event

import pytest
from visiting import Visit, with_result

from manyzeros import InputError
from manyzeros.analysis import running
from manyzeros.analysis.follow_up import comparison
from manyzeros.specification import edits
from manyzeros.ui.further import power_view, trust_view
from manyzeros.ui.teaching import lab
from manyzeros.ui.visitor.workspace import Workspace
from samples import csv, frame


class Endless:
    """Stands in for a long computation, whose last argument is its progress callback."""

    def __init__(self):
        self.reached = Event()

    def __call__(self, *arguments, progress=None, **_):
        self.reached.set()
        while not Event().wait(0.01):
            (progress or arguments[-1])(0.5)

    def cancel(self, visit):
        assert self.reached.wait(60)
        next(job for job in visit.work.jobs.values() if job.under_way).cancel()
        return visit.run()

    def click_and_cancel(self, visit, label):
        visit.widget("button", label).click().run()
        return self.cancel(visit)


def refuse(*_, **__):
    raise InputError("Use more rows.")


def test_the_lab_keeps_its_study_through_a_cancel_and_a_failure(monkeypatch):
    visit = Visit().go("lab").set("number_input", "Samples", 10).click("Run the study")
    rates, described = visit.app.table[0].value, lab.study_settings(visit.work.jobs["lab"].key)
    monkeypatch.setattr(lab, "run_study", endless := Endless())
    endless.click_and_cancel(visit.set("number_input", "Samples", 20), "Run the study")
    assert "that of the run before" in visit.says("info")
    assert visit.app.table[0].value.equals(rates)
    assert f"since this study.** {described}" in visit.says("caption").replace("\u2060", "")
    monkeypatch.setattr(lab, "run_study", refuse)
    assert "Use more rows. The result shown" in visit.click("Run the study").says("error")
    assert visit.app.table[0].value.equals(rates)


def test_the_trust_check_outlasts_a_cancel_and_an_undone_edit(monkeypatch):
    visit = Visit(("data.csv", csv(frame(k=4)))).choose_roles().go("trust")
    headline = visit.set("selectbox", "Outcomes", 200).click("Run the check").says("subheader")
    assert headline
    assert not visit.go("variables").set("multiselect", "Controls", []).go("trust").app.subheader
    assert visit.click("Undo").says("subheader") == headline
    monkeypatch.setattr(trust_view, "calibration_stages", endless := Endless())
    assert visit.widget("button", "Run the check").disabled  # a shorter one would add nothing
    visit.set("selectbox", "Outcomes", 1000)
    assert endless.click_and_cancel(visit, "Continue the check").says("subheader") == headline


def test_simulated_power_outlasts_a_cancel_and_follows_its_settings(monkeypatch):
    table = frame(k=4)
    visit = Visit(("data.csv", csv(table.assign(y=1 * (table["y"] > table["y"].median())))))
    visit.choose_roles().work.apply(edits.options(family="logistic"))
    visit.go("power").set("selectbox", "Outcomes per", 100).click("Simulate power")
    headline = visit.says("subheader")
    assert "has 80% power at the 5% level for an odds ratio of about" in headline
    assert "has 50% power" in visit.set("slider", "Power wanted", 50).says("subheader")
    assert not visit.set("slider", "Power wanted", 80).set("radio", "Odds ratio", -1).app.subheader
    assert visit.set("radio", "Odds ratio", 1).says("subheader") == headline
    monkeypatch.setattr(power_view, "simulate_power", endless := Endless())
    endless.click_and_cancel(visit.set("selectbox", "Outcomes per", 400), "Simulate power")
    assert visit.says("subheader") == headline and "on 100 outcomes" in visit.says("caption")
    visit.widget("button", "Simulate power").click().run()
    assert "power was stopped" in visit.set("selectbox", "Level", 0.1).says("toast")


def test_cancelling_the_lasso_keeps_this_runs_tests_and_the_last_runs(monkeypatch):
    def families():
        return {name.split()[0].strip(",") for name in visit.app.dataframe[0].value["Test"]}

    visit = Visit(("data.csv", csv(frame(k=4)))).choose_roles().compare()
    for label in ("**Max", "**Sum", "**De-biased"):
        visit.set("checkbox", label, False)
    visit.click("Run the comparison")
    for label, ticked in (("**Max", True), ("**Wald", False), ("**De-biased", True)):
        visit.set("checkbox", label, ticked)
    with monkeypatch.context() as patch:
        patch.setattr(comparison, "_lasso_tests", endless := Endless())
        endless.click_and_cancel(visit, "Run the comparison")
    assert "What had finished is kept" in visit.says("info")
    assert families() == {"Hill's", "Small-sample", "Wald"}
    monkeypatch.setattr(comparison, "_max_tests", refuse)  # it is not run again
    visit.click("Run the comparison")
    assert families() == {"Hill's", "Small-sample", "Wald", "De-biased"} and not visit.app.error


def test_cancelling_the_kept_specifications_keeps_those_that_had_run(monkeypatch):
    visit = with_result(frame(k=4)).tab("Model and notes")
    for seed in (1, 2):
        visit.click("Keep").work.apply(edits.options(seed=seed))
        visit.test()
    visit.work.columns.clear()
    real, endless, seeds = running.run_tests, Endless(), []

    def second_is_endless(analysis, *rest, **options):
        seeds.append(analysis.options.seed)
        return endless(*rest) if len(seeds) == 2 else real(analysis, *rest, **options)

    monkeypatch.setattr(running, "run_tests", second_is_endless)
    visit.app.run()
    assert endless.cancel(visit).click("Try again").app.table[0].value.shape[1] == 3
    assert seeds == [0, 1, 1]


@pytest.mark.parametrize(("key", "kept"), [("same", 1), ("other", None)])
def test_an_earlier_result_stands_in_only_for_the_same_inputs(key, kept):
    work = Workspace()
    assert work.start("check", "same", lambda _: 1, 0).wait(30)
    failed = work.start("check", key, refuse, 0)
    assert failed.wait(30) and failed.latest == kept
    assert work.job("check", "same").latest == 1
