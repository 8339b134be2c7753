"""Giving memory back after visitors leave.

Streamlit forgets a closed tab only when another visitor arrives, so an idle server would keep the
last class's data, and keep running their jobs.
"""

import ctypes
import gc
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from threading import Thread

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
        now, grace = time.monotonic(), st.get_option("server.disconnectedSessionTTL")
        present = runtime.get_instance().is_active_session
        absent_since = {
            key: absent_since.get(key, now) for key in list(_visits) if not present(key)
        }
        gone = [key for key, since in absent_since.items() if now - since > grace]
        for key in gone:
            _visits.pop(key)()
        rounds += 1
        if gone or (_visits and rounds % _ROUNDS_PER_COLLECTION == 0):
            _return_memory()
        time.sleep(_ROUND_SECONDS)


def _return_memory() -> None:
    gc.collect()
    with suppress(OSError, AttributeError):  # only glibc holds on to freed pages, and has this
        ctypes.CDLL("libc.so.6").malloc_trim(0)
