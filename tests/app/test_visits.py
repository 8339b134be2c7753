"""Who gets a workspace back, and for how long, on a clock that the test moves."""

import pytest

from manyzeros.ui.visitor.visits import Claim, Visits, minutes_kept


class Server:
    seconds_kept = 105

    def __init__(self):
        self.now, self.connected, self.closed = 0, set(), []
        self.visits = Visits(self, clock=lambda: self.now)

    def is_connected(self, session):
        return session in self.connected

    def close(self, session):
        self.connected.discard(session)
        self.closed.append(session)

    def connect(self, session, *claim):
        self.connected.add(session)
        return self.visits.admit(Claim(*claim), session)

    def pass_minutes(self, minutes):
        self.visits.sweep()
        self.now += 60 * minutes
        self.visits.sweep()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("MANYZEROS_KEEP_MINUTES", raising=False)
    return Server()


@pytest.fixture
def first(server):
    visit = server.connect("first", "", "page")
    visit.work.settings["rows"] = 250
    return visit


def test_work_is_kept_for_thirty_minutes_from_each_departure(server, first):
    server.pass_minutes(600)
    for session in ("second", "third"):
        server.connected.clear()
        server.pass_minutes(29)
        assert first.work.jobs.account.away and first.session is None
        assert server.connect(session, first.token, session) is first
        assert first.work.settings and not first.work.jobs.account.away
    server.connected.clear()
    server.pass_minutes(31)
    assert not first.work.settings and not len(server.visits)
    assert server.closed == ["first", "second", "third"]
    late = server.connect("late", first.token, "late", "third", True)
    assert late.token != first.token and late.work.why_afresh.code == "visit_ended"


@pytest.mark.parametrize("pages", [("page", ""), ("reloaded", "page")])
def test_the_same_tab_takes_over_before_the_server_has_seen_it_go(server, first, pages):
    assert server.connect("second", first.token, *pages) is first
    assert server.closed == ["first"]


def test_two_connected_tabs_never_share_work(server, first):
    assert server.connect("duplicate", first.token, "other page") is not first
    assert not server.closed
    server.connected.remove("first")
    assert server.connect("restored", first.token, "third page") is first
    assert server.connect("first again", first.token, "page") is not first


def test_only_the_token_opens_work(server, first):
    server.connected.clear()
    for token in ("", first.token[:-1], first.token.swapcase()):
        assert server.connect("second", token, "page", "page") is not first


@pytest.mark.parametrize(
    ("given", "minutes"), [("0", 0), ("1.5", 1.5), ("-1", 30), ("soon", 30), ("nan", 30)]
)
def test_the_time_can_be_set(monkeypatch, given, minutes):
    monkeypatch.setenv("MANYZEROS_KEEP_MINUTES", given)
    assert minutes_kept() == minutes
