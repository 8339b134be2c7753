"""Sharing work between threads, with BLAS kept on one thread in each.

BLAS's own threads spin while they wait for each other, so on a busy machine small products take
ten times as long on two threads as on one. Nor can they share the elementwise work in between.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from manyzeros.progress import Progress, report

SMALL_PRODUCT = 100_000_000  # multiplications
_SMALL_PASS = 1_000_000  # cells
_MOST_WORKERS = 8  # each holds a tile's worth of memory

Item = TypeVar("Item")
Value = TypeVar("Value")

_confined = ContextVar("confined", default=False)  # whether this thread is to start no others


class _SharedLimit:
    """The limit is process-wide, so the first holder sets it and the last one lifts it."""

    lock, holders, active = Lock(), 0, ExitStack()
    threads_before = 1


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _blas_threads() -> int:
    counts = [each.num_threads for each in _controller().lib_controllers]
    return int(max(counts)) if counts else _accelerate_threads()


def _accelerate_threads() -> int:
    """Apple's BLAS cannot be asked, so this follows its variable, or else the cores."""
    from joblib import cpu_count  # slow to import, and seldom needed

    for name in ("VECLIB_MAXIMUM_THREADS", "OMP_NUM_THREADS"):
        if (limit := os.environ.get(name, "")).isdecimal() and int(limit):
            return min(int(limit), cpu_count())
    return cpu_count()


def worker_count() -> int:
    """As many as BLAS may use, so that the usual ways of limiting it limit these too."""
    if _confined.get():
        return 1
    with _SharedLimit.lock:
        allowed = _SharedLimit.threads_before if _SharedLimit.holders else _blas_threads()
    return min(allowed, _MOST_WORKERS)


def one_thread_if_small(multiplications: float) -> AbstractContextManager[None]:
    return one_thread() if multiplications < SMALL_PRODUCT else nullcontext()


@contextmanager
def one_thread() -> Iterator[None]:
    with _SharedLimit.lock:
        if not _SharedLimit.holders:
            _SharedLimit.threads_before = _blas_threads()
            _SharedLimit.active.enter_context(_controller().limit(limits=1))
        _SharedLimit.holders += 1
    token = _confined.set(True)
    try:
        yield
    finally:
        _confined.reset(token)
        with _SharedLimit.lock:
            _SharedLimit.holders -= 1
            if not _SharedLimit.holders:
                _SharedLimit.active.close()


class _Inline(Executor):
    def submit(self, task: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        done: Future[Value] = Future()
        done.set_result(task(*args, **kwargs))
        return done


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    """Tasks start in the order given, so one may wait for the result of any earlier one."""
    if count == 1:
        yield _Inline()
        return
    with one_thread():
        pool = ThreadPoolExecutor(count, initializer=_confined.set, initargs=(True,))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def in_parallel(
    task: Callable[[Item], Value], items: Iterable[Item], cells: int, progress: Progress = None
) -> list[Value]:
    """`task` of each item, shared between workers if the pass covers enough cells to pay."""
    items, count = list(items), 1 if cells < _SMALL_PASS else worker_count()
    values = []
    with workers(count) as pool:
        for value in map(task, items) if count == 1 else pool.map(task, items):
            values.append(value)
            report(progress, len(values) / len(items))
    return values
