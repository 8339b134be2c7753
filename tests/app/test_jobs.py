"""Background jobs: their queues, cancelling and failures."""

from threading import Event, Semaphore

import pytest

from manyzeros import InputError
from manyzeros.ui import jobs
from manyzeros.ui.jobs import Job

LONG = jobs.HEAVY_SECONDS + 1


def test_a_long_job_holds_up_other_long_jobs_only_and_cancelling_frees_its_place(monkeypatch):
    monkeypatch.setattr(jobs, "_HEAVY", Semaphore(1))
    started = Event()

    def endless(progress):
        started.set()
        while not Event().wait(0.01):
            progress(0.5)

    first = Job("first", endless, LONG)
    assert started.wait(30)
    second, quick = Job("second", lambda _: 2, LONG), Job("quick", lambda _: 3, 0)
    assert quick.wait(30) and quick.result == 3
    assert not second.wait(0.3) and second.queued
    first.cancel()
    assert second.wait(30) and second.result == 2
    assert first.cancelled and first.result is None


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
