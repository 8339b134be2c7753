import pytest

from manyzeros.reading.sandbox import isolation, worker


@pytest.fixture
def in_process(monkeypatch):
    """Sound files need no protection, so spare the start of a process for each."""
    monkeypatch.setattr(isolation, "run_worker", lambda request, seconds: worker.answer(request))
