"""Work that runs beside the page, so that it can show progress and be cancelled."""

import logging
from collections.abc import Callable, Hashable
from itertools import count
from threading import Event, Thread
from typing import Generic, TypeVar

from manyzeros.messages import InputError
from manyzeros.progress import Progress
from manyzeros.ui.visitor.turns import Account, Turns, long_places, quick_places

T = TypeVar("T")

_TURNS = Turns(quick_places(), long_places())
_SERIALS = count()


class _Cancelled(Exception):
    pass


class Job(Generic[T]):
    """`key` identifies the inputs, so a page can tell whether the result is still current."""

    def __init__(
        self,
        key: Hashable,
        work: Callable[[Progress], T],
        seconds: float,
        account: Account | None = None,
    ) -> None:
        self.key = key
        self.serial = next(_SERIALS)
        self.share = 0.0
        self.result: T | None = None
        self.error: str | None = None
        self.page: str | None = None  # where it is shown
        self._finished = Event()
        self._turns = _TURNS
        self._ticket = self._turns.join(account or Account(), seconds)
        Thread(target=self._run, args=(work,), daemon=True).start()

    @property
    def cancelled(self) -> bool:
        return self._ticket.withdrawn

    @property
    def under_way(self) -> bool:
        return not self.cancelled and not self._finished.is_set()

    @property
    def place_in_queue(self) -> int | None:
        return self._turns.place(self._ticket)

    @property
    def rivals(self) -> int:
        return self._turns.rivals(self._ticket)

    def wait(self, seconds: float) -> bool:
        return self._finished.wait(seconds)

    def cancel(self) -> None:
        if not self._finished.is_set():
            self._turns.withdraw(self._ticket)

    def _progress(self, share: float) -> None:
        self.share = share
        # Work that is done has only its result to hand over, which is not worth a wait.
        if share < 1 and not self._turns.offer(self._ticket):
            self._turns.wait(self._ticket)
        if self.cancelled:
            raise _Cancelled

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            self._progress(0.0)
            self.result = work(self._progress)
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
            self._turns.leave(self._ticket)
            self._finished.set()
