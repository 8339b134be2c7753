"""What a page shows while its job runs, and what is left of that after Cancel."""

from threading import Event

from visiting import Visit

from manyzeros.analysis import question
from manyzeros.specification import edits
from manyzeros.ui.data import saving
from manyzeros.ui.further import trust_view
from manyzeros.ui.visitor import workspace
from samples import csv, frame


def hold(reached, progress):
    reached.set()
    while not Event().wait(0.01):
        progress(0.5)


def cancel(visit):
    next(job for job in visit.work.jobs.values() if job.under_way).cancel()
    return visit.run()


def test_a_provisional_verdict_is_never_saved_checked_or_left_behind(monkeypatch):
    reached = Event()
    monkeypatch.setattr(workspace, "estimated_seconds", lambda *_: 10)
    monkeypatch.setattr(question, "run_max_tests", lambda *args, **_: hold(reached, args[-1]))
    visit = Visit(("data.csv", csv(frame()))).choose_roles().go("results")
    visit.widget("button", "Run the test").click().run()
    assert reached.wait(60)
    visit.app.switch_page("pages/results.py").run()
    assert "Provisional" in visit.says("markdown") and "draws suggest" in visit.says("markdown")
    assert saving.saved(visit.work).main.record is None and "checks" not in visit.work.jobs
    assert not visit.app.tabs and not visit.app.metric
    assert "Nothing else has changed" in cancel(visit).says("info")
    assert "draws" not in visit.says("markdown") + visit.says("caption")
    assert visit.work.test_job().latest is None


def hold_the_check(monkeypatch, visit, outcomes):
    """Run the trust check until the methods have had this many outcomes between them."""
    real, reached = trust_view.calibration_stages, Event()

    def held(*arguments):
        for counts in real(*arguments, stage_seconds=0):
            yield counts
            if sum(counts.drawn.values()) == outcomes:
                hold(reached, arguments[-1])

    with monkeypatch.context() as patch:
        patch.setattr(trust_view, "calibration_stages", held)
        visit.run().widget("button", "Run the check").click().run()
        assert reached.wait(60)
    visit.app.run()


def test_the_trust_check_settles_the_test_in_use_before_the_others(monkeypatch):
    visit = Visit(("data.csv", csv(frame(n=30, k=3)))).choose_roles().go("trust")
    hold_the_check(monkeypatch, visit.set("selectbox", "Outcomes", 200), 210)
    headline = visit.says("subheader")
    assert "the small-sample max-test gives" in headline
    assert "The other methods are following" in visit.says("markdown")
    sizes = "200 outcomes a row for the small-sample max-test; 10 outcomes a row for Hill's test."
    assert sizes in visit.says("caption")
    assert "The other methods were not finished" in cancel(visit).says("markdown")
    visit.work.apply(edits.options(chosen_method="permutation"))
    assert "the permutation test has not been checked yet" in visit.run().says("subheader")
    visit.work.apply(edits.options(chosen_method="corrected"))
    assert visit.run().click("Continue the check").says("subheader") == headline
    assert "From 200 outcomes a row." in visit.says("caption")


def test_a_stopped_trust_check_stays_beside_the_last_finished_one_and_continues(monkeypatch):
    visit = Visit(("data.csv", csv(frame(n=30, k=3)))).choose_roles().go("trust")
    finished = visit.set("selectbox", "Outcomes", 200).click("Run the check").says("subheader")
    visit.work.apply(edits.options(alpha=0.1))
    hold_the_check(monkeypatch, visit, 30)
    assert "So far: 30 of 200 outcomes" in visit.says("markdown")
    so_far = visit.says("subheader")
    assert cancel(visit).says("subheader") == f"{so_far} {finished}"
    assert "Stopped after 30 of 200" in visit.says("markdown")
    assert "From 30 outcomes a row" in visit.says("caption")
    assert "From 200 outcomes a row" in visit.click("Continue the check").says("caption")
    assert len(visit.app.subheader) == 1 and "Stopped" not in visit.says("markdown")
