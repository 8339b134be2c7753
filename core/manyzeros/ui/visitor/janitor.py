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
from streamlit.runtime.state import SessionState

from manyzeros.ui.visitor.visits import Visits

_ROUND_SECONDS = 2
_ROUNDS_PER_COLLECTION = 15
_ROUNDS_AFTER_THE_LAST = 150
_MARGIN_SECONDS = 15


class _Sessions:
    @property
    def seconds_kept(self) -> float:
        """A session can be shut down only before it expires."""
        return st.get_option("server.disconnectedSessionTTL") - _MARGIN_SECONDS

    def is_connected(self, session: str) -> bool:
        return runtime.get_instance().is_active_session(session)

    def close(self, session: str) -> None:
        loop = cast(Future, runtime.get_instance().stopped).get_loop()
        loop.call_soon_threadsafe(_close_and_empty, session)


def _close_and_empty(session: str) -> None:
    """Streamlit's loop refers to the last session that it served, until it serves another."""
    server = runtime.get_instance()
    try:
        known = server._session_mgr.get_session_info(session)
    finally:
        server.close_session(session)
    if known is not None:
        known.session._session_state = SessionState()
        known.session._fragment_storage.clear()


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
    rounds = empty_rounds = 0
    while runtime.exists():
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
    runtime.get_instance().media_file_mgr.remove_orphaned_files()
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):  # only glibc holds on to freed pages, and has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)
