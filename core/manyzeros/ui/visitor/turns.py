"""Sharing the cores between visitors' jobs, which take turns at their progress reports.

There are two lanes. A job may use the quick one until it has run for `LONG_SECONDS`, whatever was
expected of it, and only the long one after that. In each lane, the next turn goes to the visitor
who has had the least time lately.
"""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Condition
from typing import Literal

from joblib import cpu_count

LONG_SECONDS = 3.0
TURN_SECONDS = 0.5
# A job keeps its memory between turns, so only a few very long ones are begun for each place.
VERY_LONG_SECONDS = 30.0
BEGUN_PER_PLACE = 4
_HALF_LIFE_SECONDS = 10.0

Lane = Literal["quick", "long"]


class Account:
    """One visitor's recent use of the cores. While they are away, others go first."""

    def __init__(self) -> None:
        self.away = False
        self._seconds = self._as_of = 0.0

    def recent_seconds(self, now: float) -> float:
        return self._seconds * 0.5 ** ((now - self._as_of) / _HALF_LIFE_SECONDS)

    def charge(self, seconds: float, now: float) -> None:
        self._seconds, self._as_of = self.recent_seconds(now) + seconds, now


@dataclass(eq=False)
class Ticket:
    account: Account
    expected_seconds: float
    lane: Lane | None = None  # None between turns
    begun: bool = False
    withdrawn: bool = False
    used_seconds: float = 0.0
    turn_seconds: float = 0.0

    @property
    def proved_long(self) -> bool:
        return self.used_seconds > LONG_SECONDS

    @property
    def quick(self) -> bool:
        return not self.proved_long and self.expected_seconds <= LONG_SECONDS

    @property
    def very_long(self) -> bool:
        return max(self.expected_seconds, self.used_seconds) > VERY_LONG_SECONDS


class Turns:
    def __init__(
        self, quick_places: int, long_places: int, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._quick_places, self._long_places = quick_places, long_places
        self._clock, self._now = clock, clock()
        self._tickets: list[Ticket] = []  # in the order in which they last began to wait
        self._changed = Condition()

    def join(self, account: Account, expected_seconds: float) -> Ticket:
        with self._changed:
            self._tickets.append(ticket := Ticket(account, expected_seconds))
            self._settle()
        return ticket

    def offer(self, ticket: Ticket) -> bool:
        """Let another job have this one's place if its turn is over. True if it may go on."""
        with self._changed:
            self._count_time()
            if ticket.lane is not None and ticket.turn_seconds >= TURN_SECONDS:
                ticket.lane = None
                self._tickets.remove(ticket)
                self._tickets.append(ticket)
                self._settle()
            return ticket.lane is not None

    def wait(self, ticket: Ticket) -> None:
        """Until it has a turn, or is withdrawn."""
        with self._changed:
            while ticket.lane is None and not ticket.withdrawn:
                # A job that never reports is found to be long only by looking.
                if not self._changed.wait(TURN_SECONDS):
                    self._settle()

    def withdraw(self, ticket: Ticket) -> None:
        """It gets no further turn, but holds its place until it leaves."""
        with self._changed:
            ticket.withdrawn = True
            self._changed.notify_all()

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            self._count_time()
            self._tickets.remove(ticket)
            self._settle()

    def place(self, ticket: Ticket) -> int | None:
        """From 1, among the jobs like it that have yet to begin. None once it has begun."""
        with self._changed:
            kind = ticket.quick, ticket.very_long
            queue = [t for t in self._waiting() if not t.begun and (t.quick, t.very_long) == kind]
            return queue.index(ticket) + 1 if ticket in queue else None

    def rivals(self, ticket: Ticket) -> int:
        """How many jobs a long one is taking turns with."""
        with self._changed:
            long = [each for each in self._tickets if each.proved_long]
            return len(long) - 1 if ticket in long and len(long) > self._long_places else 0

    def _count_time(self) -> None:
        before, self._now = self._now, self._clock()
        seconds = self._now - before
        for ticket in self._tickets:
            if ticket.lane is not None:
                ticket.used_seconds += seconds
                ticket.turn_seconds += seconds
                ticket.account.charge(seconds, self._now)
                if ticket.proved_long:
                    ticket.lane = "long"

    def _waiting(self) -> list[Ticket]:
        def precedence(ticket: Ticket) -> tuple[bool, bool, float]:
            # Rounded, so that old use fades to nothing and the order of arrival decides.
            recent = round(ticket.account.recent_seconds(self._now), 1)
            return not ticket.quick, ticket.account.away, recent

        waiting = (each for each in self._tickets if each.lane is None and not each.withdrawn)
        return sorted(waiting, key=precedence)

    def _settle(self) -> None:
        self._count_time()
        for ticket in self._waiting():
            if self._has_room(ticket) and (lane := self._free_lane(ticket)):
                ticket.lane, ticket.begun, ticket.turn_seconds = lane, True, 0.0
                self._changed.notify_all()

    def _has_room(self, ticket: Ticket) -> bool:
        if ticket.begun or not ticket.very_long:
            return True
        holders = [each.account for each in self._tickets if each.begun and each.very_long]
        room = BEGUN_PER_PLACE * self._long_places
        return len(holders) < room and holders.count(ticket.account) < room // 2

    def _free_lane(self, ticket: Ticket) -> Lane | None:
        in_quick = [each for each in self._tickets if each.lane == "quick"]
        if ticket.quick:  # it does not wait for one that is expected to be long to make way
            return "quick" if sum(each.quick for each in in_quick) < self._quick_places else None
        if sum(each.lane == "long" for each in self._tickets) < self._long_places:
            return "long"
        return "quick" if not ticket.proved_long and len(in_quick) < self._quick_places else None


def quick_places() -> int:
    return max(cpu_count() // 2, 1)


def long_places() -> int:
    given = os.environ.get("MANYZEROS_HEAVY_JOBS", "")
    return max(int(given), 1) if given.isdecimal() else quick_places()
