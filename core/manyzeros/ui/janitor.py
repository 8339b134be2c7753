"""Giving memory back after visitors leave.

Streamlit lets a closed tab's session expire without shutting it down. Its uploads and download
buttons would hold its data for good.
"""

import ctypes
import gc
import time
from asyncio import Future
from contextlib import suppress
from threading import Lock, Thread
from typing import cast

import pyarrow
import streamlit as st
from streamlit import runtime

from manyzeros.ui.visits import Visits

_ROUND_SECONDS = 2
_ROUNDS_PER_COLLECTION = 15
_MARGIN_SECONDS = 15


class _Sessions:
    @property
    def seconds_kept(self) -> float:
        """A session can be shut down only before it expires."""
        return st.get_option("server.disconnectedSessionTTL") - _MARGIN_SECONDS

    def is_connected(self, session: str) -> bool:
        return runtime.get_instance().is_active_session(session)

    def close(self, session: str) -> None:
        server = runtime.get_instance()
        cast(Future, server.stopped).get_loop().call_soon_threadsafe(server.close_session, session)


_visits = Visits(_Sessions())
_patrolling = Lock()


def visits() -> Visits:
    """Those of this server, which are watched from the first one on."""
    if _patrolling.acquire(blocking=False):
        Thread(target=_patrol, daemon=True).start()
    return _visits


def forget_uploads(session: str) -> None:
    runtime.get_instance().uploaded_file_mgr.remove_session_files(session)


def _patrol() -> None:
    rounds_left: int | None = None  # until the next collection
    while runtime.exists():
        if _visits.sweep():
            rounds_left = 0
        elif rounds_left is None and len(_visits):
            rounds_left = _ROUNDS_PER_COLLECTION
        time.sleep(_ROUND_SECONDS)
        if rounds_left == 0:
            _return_memory()
        rounds_left = rounds_left - 1 if rounds_left else None


def _return_memory() -> None:
    # Closing a session only marks the files that it downloaded. A second pass deletes them.
    runtime.get_instance().media_file_mgr.remove_orphaned_files()
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):  # only glibc holds on to freed pages, and has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)
