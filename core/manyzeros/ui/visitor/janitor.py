"""Giving memory back after visitors leave.

Streamlit lets a closed tab's session expire without shutting it down. Its uploads and download
buttons would hold its data for good.
"""

import ctypes
import gc
import time
from contextlib import suppress
from threading import Lock, Thread

import pyarrow

from manyzeros.ui.visitor import server
from manyzeros.ui.visitor.visits import Visits

_ROUND_SECONDS = 2
_ROUNDS_PER_COLLECTION = 15
_ROUNDS_AFTER_THE_LAST = 150

_visits = Visits(server.StreamlitSessions())
_patrolling = Lock()


def visits() -> Visits:
    """Those of this server, which are watched from the first one on."""
    if _patrolling.acquire(blocking=False):
        Thread(target=_patrol, daemon=True).start()
    return _visits


def forget_uploads(session: str) -> None:
    server.remove_uploads(session)


def _patrol() -> None:
    rounds = empty_rounds = 0
    while not server.is_absent():
        released = _visits.sweep()
        time.sleep(_ROUND_SECONDS)
        rounds += 1
        empty_rounds = 0 if len(_visits) else empty_rounds + 1
        # A cancelled job lets go only at its next progress report, which can be a while.
        routine = rounds % _ROUNDS_PER_COLLECTION == 0 and empty_rounds < _ROUNDS_AFTER_THE_LAST
        if released or routine:
            _return_memory()


def _return_memory() -> None:
    # Closing a session only marks the files that it downloaded. A second pass deletes them.
    server.remove_orphaned_downloads()
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):  # only glibc holds on to freed pages, and has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)
