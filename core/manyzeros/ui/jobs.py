"""Work that runs beside the page, so that it can show progress and be cancelled."""

import logging
import os
from collections.abc import Callable, Hashable
from threading import Event, Semaphore, Thread
from typing import Generic, TypeVar

from joblib import cpu_count

from manyzeros.messages import InputError
from manyzeros.progress import Progress

T = TypeVar("T")

HEAVY_SECONDS = 3.0


def _heavy_slots() -> int:
    given = os.environ.get("MANYZEROS_HEAVY_JOBS", "")
    return max(int(given) if given.isdecimal() else cpu_count() // 2, 1)


# Two queues, shared by all visitors, so that a quick test never waits behind a long study.
_HEAVY = Semaphore(_heavy_slots())
_LIGHT = Semaphore(max(cpu_count() // 2, 1))


class _Cancelled(Exception):
    pass


class Job(Generic[T]):
    """`key` identifies the inputs, so a page can tell whether the result is still current."""

    def __init__(self, key: Hashable, work: Callable[[Progress], T], seconds: float) -> None:
        self.key = key
        self.share = 0.0
        self.queued = True
        self.result: T | None = None
        self.error: str | None = None
        self.cancelled = False
        self._finished = Event()
        slots = _HEAVY if seconds > HEAVY_SECONDS else _LIGHT
        Thread(target=self._run, args=(work, slots), daemon=True).start()

    def wait(self, seconds: float) -> bool:
        return self._finished.wait(seconds)

    def cancel(self) -> None:
        self.cancelled = not self._finished.is_set()

    def _progress(self, share: float) -> None:
        if self.cancelled:
            raise _Cancelled
        self.share = share

    def _run(self, work: Callable[[Progress], T], slots: Semaphore) -> None:
        try:
            while not slots.acquire(timeout=0.2):
                self._progress(0.0)
            try:
                self.queued = False
                self._progress(0.0)
                self.result = work(self._progress)
            finally:
                slots.release()
        except _Cancelled:
            pass
        except InputError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The computer ran out of memory. Use fewer rows, candidates or draws."
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            self.error = (
                "The computation failed through a fault in manyzeros, not in your data. "
                "Your choices are kept, and the terminal has details to report."
            )
        finally:
            self._finished.set()
