"""Keeping BLAS on one thread while it runs many small products.

Its threads spin while they wait for each other, so on a busy machine small products take ten
times as long on two threads as on one.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_SMALL_PRODUCT = 100_000_000  # multiplications


class _SharedLimit:
    """The limit is process-wide, so the first holder sets it and the last one lifts it."""

    lock, holders, active = Lock(), 0, ExitStack()


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread_if_small(multiplications: float) -> AbstractContextManager[None]:
    return one_thread() if multiplications < _SMALL_PRODUCT else nullcontext()


@contextmanager
def one_thread() -> Iterator[None]:
    with _SharedLimit.lock:
        if not _SharedLimit.holders:
            _SharedLimit.active.enter_context(_controller().limit(limits=1, user_api="blas"))
        _SharedLimit.holders += 1
    try:
        yield
    finally:
        with _SharedLimit.lock:
            _SharedLimit.holders -= 1
            if not _SharedLimit.holders:
                _SharedLimit.active.close()
