"""Work that runs beside the page, so that it can show progress and be cancelled."""

import logging
from collections.abc import Callable, Generator, Hashable, Iterator
from itertools import count
from threading import Event, Thread
from time import perf_counter
from typing import Any, Generic, TypeAlias, TypeVar

from manyzeros.messages import InputError
from manyzeros.progress import Progress
from manyzeros.ui.visitor.turns import Account, Turns, long_places, quick_places

T = TypeVar("T")
# Work that yields its result stage by stage keeps the last stage if it is cancelled or fails.
Work: TypeAlias = Callable[[Progress], Iterator[T] | T]

_TURNS = Turns(quick_places(), long_places())
_SERIALS = count()
_SHELVED_PER_NAME = 5


class _Cancelled(Exception):
    pass


class Job(Generic[T]):
    """`key` identifies the inputs, so a page can tell whether the result is still current."""

    def __init__(
        self,
        key: Hashable,
        work: Work[T],
        seconds: float,
        account: Account | None = None,
        earlier: T | None = None,
        title: str = "",
    ) -> None:
        self.title = title
        self.key = key
        self.serial = next(_SERIALS)
        self.share = 0.0
        self.seconds = 0.0  # that it took
        self.result: T | None = None
        self.earlier = earlier  # the result that this one is to replace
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
    def quick(self) -> bool:
        """Whether it was expected to end soon, and has not proved long."""
        return self._ticket.quick

    @property
    def latest(self) -> T | None:
        """Its own result, or until it has one, the earlier one."""
        return self.earlier if self.result is None else self.result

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

    def _run(self, work: Work[T]) -> None:
        try:
            self._progress(0.0)
            started = perf_counter()
            found: Any = work(self._progress)
            for stage in found if isinstance(found, Generator) else [found]:
                if self.cancelled:  # and the page has already said what is kept
                    break
                self.result, self.earlier = stage, None
                self.seconds = perf_counter() - started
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


class Jobs(dict[str, Job[Any]]):
    """A visitor's jobs by name. Outdated results are shelved, so that an undo needs no rerun."""

    def __init__(self, tell_stopped: Callable[[str], None]) -> None:
        super().__init__()
        self.account = Account()  # of their time on the cores
        self._tell_stopped = tell_stopped
        self._shelves: dict[str, dict[Hashable, Job[Any]]] = {}

    def current(self, name: str, key: Hashable) -> Job[Any] | None:
        """The named job, if it was started for these inputs."""
        if name in self and self[name].key == key:
            return self[name]
        shelved = self._shelves.get(name, {}).pop(key, None)
        self.set_aside(name)
        if shelved is not None:
            self[name] = shelved
        return shelved

    def start(
        self,
        name: str,
        key: Hashable,
        work: Work[T],
        seconds: float,
        title: str = "",
        earlier: T | None = None,
    ) -> Job[T]:
        """A second click leaves the same work running, and keeps its place in the queue.

        The `earlier` result, by default the last for these inputs, stays until there is a new one.
        Work that the visitor asked for has a `title`, for the notice that a change has stopped it.
        """
        if (job := self.current(name, key)) and job.under_way:
            return job
        if job is not None and earlier is None:
            earlier = job.latest
        self[name] = Job(key, work, seconds, self.account, earlier, title)
        return self[name]

    def set_aside(self, name: str) -> None:
        if (job := self.pop(name, None)) is None:
            return
        if job.under_way and job.title:
            self._tell_stopped(job.title)
        job.cancel()
        if job.latest is not None:
            shelf = self._shelves.get(name, {}) | {job.key: job}
            self._shelves[name] = dict(list(shelf.items())[-_SHELVED_PER_NAME:])

    def discard(self, name: str, unless_for: Hashable = None) -> None:
        """For a result that is too large to shelve."""
        if name in self and self[name].key != unless_for:
            self.pop(name).cancel()
