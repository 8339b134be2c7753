"""Who gets the cores when, on a clock that the test moves."""

from collections import Counter

import pytest

from manyzeros.ui.visitor import turns
from manyzeros.ui.visitor.turns import BEGUN_PER_PLACE, Account, Turns

FIVE_MINUTES = 300


class Server:
    """Two cores: one place in each lane."""

    def __init__(self, long_places=1):
        self.now, self.tickets = 0.0, []
        self.turns = Turns(1, long_places, clock=lambda: self.now)

    def start(self, expected, account=None):
        self.tickets.append(self.turns.join(account or Account(), expected))
        return self.tickets[-1]

    def end(self, ticket):
        self.tickets.remove(ticket)
        self.turns.leave(ticket)

    def run(self, seconds, taciturn=None):
        """Returns each job's running time. They report every 0.1 s, or the taciturn one every 2."""
        ran = Counter()
        for _ in range(round(seconds * 10)):
            running = [ticket for ticket in self.tickets if ticket.lane]
            self.now += 0.1
            for ticket in running:
                ran[ticket] += 0.1
                if round(ran[ticket] * 10) % (20 if ticket is taciturn else 1) == 0:
                    self.turns.offer(ticket)
        return ran


@pytest.mark.parametrize("expected", [0.1, 2, 20, float("inf")])
@pytest.mark.parametrize("head_start", [0, 60])
def test_two_seconds_of_work_do_not_wait_for_a_study_whatever_was_expected(expected, head_start):
    server = Server()
    server.start(FIVE_MINUTES)
    server.run(head_start)
    comparison = server.start(expected)
    assert server.run(2)[comparison] == pytest.approx(2)


def test_a_job_that_was_expected_to_be_quick_and_is_not_makes_way():
    server = Server()
    overrunning = server.start(0.1)
    server.run(1)
    early = server.start(0.1)
    assert server.run(1)[early] >= 0.4
    server.end(early)
    server.run(3)
    late = server.start(0.1)
    assert server.run(2) == pytest.approx({overrunning: 2, late: 2})


def test_even_one_that_never_reports_makes_way():
    server = Server()
    server.start(0.1)
    waiting = server.start(0.1)
    assert waiting.lane is None
    server.now += turns.LONG_SECONDS + 1
    server.turns.wait(waiting)
    assert waiting.lane == "quick"


def test_time_is_shared_by_visitor_however_many_jobs_they_have_and_however_seldom_they_report():
    server, greedy = Server(), Account()
    two = [server.start(FIVE_MINUTES, greedy) for _ in range(2)]
    server.run(100)
    modest, taciturn = server.start(FIVE_MINUTES), server.start(FIVE_MINUTES)
    server.run(20)
    ran = server.run(300, taciturn)
    assert [ran[two[0]], ran[two[1]]] == pytest.approx([50, 50], rel=0.15)
    assert [ran[modest], ran[taciturn]] == pytest.approx([100, 100], rel=0.15)
    assert server.turns.rivals(modest) == 3


def test_a_visitor_who_has_left_gets_only_the_time_that_nobody_else_wants():
    server = Server()
    left, present = server.start(FIVE_MINUTES), server.start(FIVE_MINUTES)
    left.account.away = True
    server.run(10)
    assert server.run(10) == pytest.approx({present: 10})
    server.end(present)
    assert server.run(10) == pytest.approx({left: 10})


def test_only_a_few_very_long_jobs_hold_memory_and_the_rest_know_their_places():
    server = Server()
    begun = [server.start(FIVE_MINUTES) for _ in range(BEGUN_PER_PLACE)]
    first, second = server.start(FIVE_MINUTES), server.start(FIVE_MINUTES)
    assert set(server.run(60)) == set(begun)
    assert [server.turns.place(each) for each in (begun[0], first, second)] == [None, 1, 2]
    assert server.start(10).lane == "quick"
    server.end(begun[0])
    server.run(2)
    assert [server.turns.place(each) for each in (first, second)] == [None, 1]


def test_one_visitor_cannot_fill_the_room_for_very_long_jobs():
    server, greedy = Server(), Account()
    for _ in range(BEGUN_PER_PLACE):
        server.start(FIVE_MINUTES, greedy)
    server.run(60)
    assert server.start(FIVE_MINUTES).lane is not None


@pytest.mark.parametrize(("given", "at_once"), [("1", 1), ("3", 3), ("0", 1), ("many", 2), ("", 2)])
def test_the_number_of_long_jobs_that_run_at_once_can_be_set(monkeypatch, given, at_once):
    monkeypatch.setenv("MANYZEROS_HEAVY_JOBS", given)
    monkeypatch.setattr(turns, "cpu_count", lambda: 4)
    server = Server(turns.long_places())
    for _ in range(4):
        server.start(FIVE_MINUTES)
    server.run(20)
    assert sum(server.run(10).values()) == pytest.approx(10 * at_once)
