"""A Streamlit release that moves its internals costs some housekeeping, and no page."""

import ast
import re
from pathlib import Path

import pytest
from streamlit import runtime
from streamlit.runtime import scriptrunner
from visiting import with_result

from manyzeros import ui
from manyzeros.ui.visitor import janitor, server
from manyzeros.ui.visitor.visits import Claim, Visits
from samples import frame

PUBLIC = ("import streamlit as st", "from streamlit.components.v2 import component")


@pytest.fixture(autouse=True)
def nothing_logged_yet():
    server._log_once.cache_clear()


def test_no_module_imports_an_internal_as_it_loads():
    for path in Path(ui.__file__).parent.rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                line = ast.unparse(node)
                assert line in PUBLIC or not re.match(r"\w+ streamlit", line), path


def test_the_pages_work_when_the_session_cannot_be_found(monkeypatch, caplog):
    monkeypatch.delattr(scriptrunner, "get_script_run_ctx")
    assert with_result(frame()).app.metric
    assert caplog.text.count("differs from what manyzeros expects") == 1


def test_a_changed_runtime_keeps_each_tabs_work_its_own(monkeypatch, caplog):
    monkeypatch.setattr(runtime, "get_instance", object)
    monkeypatch.setenv("MANYZEROS_KEEP_MINUTES", "0")
    visits = Visits(server.StreamlitSessions())
    first = visits.admit(Claim(page="a"), "session 1")
    assert not visits.sweep()
    assert visits.admit(Claim(first.token, "b", closed_page="a"), "reloaded") is first
    assert visits.admit(Claim(first.token, "c"), "duplicated") is not first
    janitor.forget_uploads("reloaded")
    janitor._return_memory()
    assert "remove_uploads" in caplog.text and "remove_orphaned_downloads" in caplog.text
