"""Keeping each tab's workspace for a while after the tab has gone, so that it can come back.

A *token* names a visit, and only the server and that tab know it. A *page* is one loading of the
app in a tab, and a *session* is Streamlit's connection with it. A visit has one of each at a time.
"""

import math
import os
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from typing import Protocol

from manyzeros.messages import Note
from manyzeros.ui.visitor.workspace import Workspace

_DEFAULT_MINUTES = 30.0


def minutes_kept() -> float:
    try:
        minutes = float(os.environ.get("MANYZEROS_KEEP_MINUTES", ""))
    except ValueError:
        return _DEFAULT_MINUTES
    return minutes if 0 <= minutes < math.inf else _DEFAULT_MINUTES


def holds_work(work: Workspace) -> bool:
    return bool(work.contents or work.jobs or work.settings or work.awaiting_data)


@dataclass(frozen=True)
class Claim:
    """What a page says of itself when it connects."""

    token: str = ""
    page: str = ""
    closed_page: str = ""  # the one before it in its tab, which a duplicated tab cannot name
    had_work: bool = False


@dataclass(eq=False)
class Visit:
    page: str
    session: str | None  # None once it has been closed
    work: Workspace = field(default_factory=Workspace)
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32), repr=False)
    absent_since: float | None = None


class Sessions(Protocol):
    @property
    def seconds_kept(self) -> float:
        """How long one may stay open without its tab."""

    def is_connected(self, session: str) -> bool: ...

    def close(self, session: str) -> None: ...


class Visits:
    def __init__(self, sessions: Sessions, clock: Callable[[], float] = time.monotonic) -> None:
        self._sessions, self._clock = sessions, clock
        self._by_token: dict[str, Visit] = {}
        self._lock = Lock()

    def __len__(self) -> int:
        return len(self._by_token)

    def admit(self, claim: Claim, session: str) -> Visit:
        """The claimed visit, unless it has ended or another tab has it open. Then a new one."""
        with self._lock:
            claimed = self._by_token.get(claim.token)
            if claimed is not None and self._may_resume(claimed, claim):
                if claimed.session != session:
                    self._close_session(claimed)
                claimed.page, claimed.session = claim.page, session
                self._mark_present(claimed)
                return claimed
            visit = Visit(claim.page, session)
            self._by_token[visit.token] = visit
        if claim.had_work:
            visit.work.why_afresh = _why_afresh(open_elsewhere=claimed is not None)
        return visit

    def sweep(self) -> bool:
        """Let go of what has been left for too long. True if there was anything."""
        with self._lock:
            expired = [self._expire(visit) for visit in list(self._by_token.values())]
        return any(expired)

    def _may_resume(self, visit: Visit, claim: Claim) -> bool:
        # The server can be slow to learn that a connection has dropped, so the tab's word counts.
        same_tab = bool(visit.page) and visit.page in (claim.page, claim.closed_page)
        return same_tab or not self._is_present(visit)

    def _is_present(self, visit: Visit) -> bool:
        return visit.session is not None and self._sessions.is_connected(visit.session)

    def _mark_present(self, visit: Visit) -> None:
        visit.absent_since, visit.work.jobs.account.away = None, False

    def _close_session(self, visit: Visit) -> None:
        if visit.session is not None:
            self._sessions.close(visit.session)
        visit.session = None

    def _expire(self, visit: Visit) -> bool:
        if self._is_present(visit):
            self._mark_present(visit)
            return False
        if visit.absent_since is None:
            visit.absent_since, visit.work.jobs.account.away = self._clock(), True
        absent = self._clock() - visit.absent_since
        if absent >= 60 * minutes_kept():
            self._close_session(visit)
            self._by_token.pop(visit.token).work.release()
            return True
        if absent >= self._sessions.seconds_kept and visit.session is not None:
            self._close_session(visit)
            return True
        return False


def _why_afresh(open_elsewhere: bool) -> Note:
    if open_elsewhere:
        text = "Your work is open in another tab. This one starts afresh, with work of its own."
        return Note.remark("open_elsewhere", text)
    text = (
        "Your earlier work is no longer here: the app was restarted, or this tab was away for "
        f"more than {minutes_text()}. To carry on, upload your data and any saved analysis."
    )
    return Note.warning("visit_ended", text)


def minutes_text() -> str:
    minutes = minutes_kept()
    return f"{minutes:g} minute{'' if minutes == 1 else 's'}"
