"""Every use of Streamlit's internals, which any release of it may move.

If one has moved, the pages still work. What is lost is coming back to the work after a reload, or
the early return of memory, and the server's log says so once.
"""

import logging
import math
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import streamlit as st

_MARGIN_SECONDS = 15

Given = ParamSpec("Given")
Value = TypeVar("Value")


def _if_moved(fallback: Any) -> Callable[[Callable[Given, Value]], Callable[Given, Value]]:
    def guard(use: Callable[Given, Value]) -> Callable[Given, Value]:
        @wraps(use)
        def guarded(*args: Given.args, **kwargs: Given.kwargs) -> Value:
            try:
                return use(*args, **kwargs)
            # A changed signature gives a TypeError, and an unknown option a RuntimeError.
            except (ImportError, AttributeError, TypeError, RuntimeError) as error:
                _log_once(f"{use.__name__}: {error}")
                return fallback

        return guarded

    return guard


@cache
def _log_once(cause: str) -> None:
    logging.getLogger("manyzeros").warning(
        f"Streamlit {st.__version__} differs from what manyzeros expects ({cause}). Work may not "
        "outlast a reload, or may stay in memory until the app is stopped. Upgrade manyzeros."
    )


def _runtime() -> Any:
    from streamlit.runtime import get_instance

    return get_instance()


@_if_moved(False)
def is_absent() -> bool:
    from streamlit.runtime import exists

    return not exists()


@_if_moved(False)
def _is_app_test() -> bool:
    from streamlit import config  # which AppTest patches, unlike st.get_option

    return config.get_option("global.appTest")


@_if_moved(None)
def session_of_tab() -> str | None:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    context = get_script_run_ctx()
    return None if context is None or _is_app_test() else context.session_id


@_if_moved(None)
def remove_uploads(session: str) -> None:
    _runtime().uploaded_file_mgr.remove_session_files(session)


@_if_moved(None)
def remove_orphaned_downloads() -> None:
    _runtime().media_file_mgr.remove_orphaned_files()


class StreamlitSessions:
    @property
    @_if_moved(math.inf)
    def seconds_kept(self) -> float:
        """A session can be shut down only before it expires."""
        return st.get_option("server.disconnectedSessionTTL") - _MARGIN_SECONDS

    @_if_moved(True)  # so that no work is released, or handed to another tab, while it is in use
    def is_connected(self, session: str) -> bool:
        return _runtime().is_active_session(session)

    @_if_moved(None)
    def close(self, session: str) -> None:
        _runtime().stopped.get_loop().call_soon_threadsafe(_close_and_empty, session)


@_if_moved(None)
def _close_and_empty(session: str) -> None:
    """Streamlit's loop refers to the last session that it served, until it serves another."""
    server = _runtime()
    try:
        known = server._session_mgr.get_session_info(session)
    finally:
        server.close_session(session)
    if known is not None:
        known.session._session_state = type(known.session._session_state)()
        known.session._fragment_storage.clear()
