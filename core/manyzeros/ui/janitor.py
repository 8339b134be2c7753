"""Giving memory back after visitors leave.

Streamlit lets a closed tab's session expire without shutting it down. Its jobs would keep running,
and its uploads and download buttons would hold its data for good.
"""

import ctypes
import gc
import time
from asyncio import Future
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from threading import Thread
from typing import cast

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

_ROUND_SECONDS = 5
_ROUNDS_PER_COLLECTION = 6
_visits: dict[str, Callable[[], None]] = {}


def on_departure(release: Callable[[], None]) -> None:
    """Call `release` once this visitor has been gone for too long to reconnect."""
    context = get_script_run_ctx()
    if context is not None and runtime.exists():
        _visits[context.session_id] = release
        _start()


@cache
def _start() -> None:
    Thread(target=_patrol, daemon=True).start()


def _patrol() -> None:
    absent_since: dict[str, float] = {}
    rounds = 0
    while runtime.exists():
        now, server = time.monotonic(), runtime.get_instance()
        # A session can be shut down only before it expires.
        grace = st.get_option("server.disconnectedSessionTTL") - 3 * _ROUND_SECONDS
        absent = [key for key in list(_visits) if not server.is_active_session(key)]
        absent_since = {key: absent_since.get(key, now) for key in absent}
        gone = [key for key, since in absent_since.items() if now - since > grace]
        for key in gone:
            _visits.pop(key)()
            cast(Future, server.stopped).get_loop().call_soon_threadsafe(server.close_session, key)
        time.sleep(_ROUND_SECONDS)
        rounds += 1
        if gone or (_visits and rounds % _ROUNDS_PER_COLLECTION == 0):
            _return_memory()


def _return_memory() -> None:
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    with suppress(OSError, AttributeError):  # only glibc holds on to freed pages, and has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)
