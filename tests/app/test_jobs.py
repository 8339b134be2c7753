"""Background jobs: their queues, cancelling and failures."""

from threading import Event

import pytest

from manyzeros import InputError
from manyzeros.ui.visitor import jobs, turns
from manyzeros.ui.visitor.jobs import Job
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.job_view import status


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(jobs, "_TURNS", turns.Turns(1, 1))


def endless(progress):
    while not Event().wait(0.01):
        progress(0.5)


@pytest.mark.parametrize("expected", [0, 300])
def test_a_job_finishes_beside_an_endless_one_of_its_kind(monkeypatch, expected):
    monkeypatch.setattr(turns, "LONG_SECONDS", 0.05)

    def brief(progress):
        for step in range(20):
            Event().wait(0.01)
            progress(step / 20)
        return 2

    first, second = Job("first", endless, expected), Job("second", brief, expected)
    assert second.wait(30) and second.result == 2 and first.under_way
    first.cancel()
    assert first.wait(30) and first.result is None
    first.cancel()
    second.cancel()
    assert first.cancelled and not second.cancelled


def test_starting_the_same_work_again_leaves_it_running():
    work = Workspace()
    first = work.start("lab", "study", endless, 0)
    assert work.start("lab", "study", endless, 0) is first and first.under_way
    other = work.start("lab", "another study", endless, 0)
    assert first.cancelled and other.under_way
    other.cancel()
    again = work.start("lab", "another study", endless, 0)
    assert again.under_way
    again.cancel()


def test_waiting_jobs_show_their_places_and_a_cancelled_one_never_starts(monkeypatch):
    monkeypatch.setattr(turns, "LONG_SECONDS", 1000)
    release, started = Event(), []
    running = Job("running", lambda _: release.wait(30), 0)
    first, second = (Job(n, lambda _, n=n: started.append(n), 0) for n in ("first", "second"))
    assert status(running, "Testing") == "Testing… 0%"
    assert "number 1 in the queue" in status(first, "") and "number 2" in status(second, "")
    first.cancel()
    assert first.wait(30) and "number 1" in status(second, "")
    release.set()
    assert second.wait(30) and started == ["second"]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("Use more rows."), "Use more rows."),
        (MemoryError(), "ran out of memory"),
        (KeyError("private"), "a fault in manyzeros"),
    ],
)
def test_a_failure_becomes_a_message(error, message):
    def fail(_):
        raise error

    job = Job("key", fail, 0)
    assert job.wait(30) and message in job.error and "private" not in job.error
