import pytest
from driving import Visitor, chromium_path, launch, serve
from playwright.sync_api import sync_playwright

from samples import csv


@pytest.fixture(scope="session")
def browser(missing_tool):
    with sync_playwright() as playwright:
        if chromium_path(playwright) is None:
            missing_tool("Chromium, which the browser tests need,")
        yield launch(playwright)


@pytest.fixture(scope="session")
def address(browser):
    with serve() as (address, _):
        yield address


@pytest.fixture(scope="session")
def idle_tab(browser, address):
    """While it is open, its context keeps the app's scripts compiled, which halves a short test."""
    tab = browser.new_context(reduced_motion="reduce").new_page()
    tab.goto(f"{address}/_stcore/health")
    return tab


@pytest.fixture
def context(idle_tab):
    """A context that has been to the app, and remembers only its scripts."""
    context = idle_tab.context
    yield context
    for page in context.pages:
        if page != idle_tab:
            page.close()
    context.clear_cookies()
    idle_tab.evaluate("localStorage.clear()")


@pytest.fixture
def visit(browser, context, address, tmp_path):
    """Opens a page as a new visitor, who uploads any tables that are given by name."""
    visitors = []

    def visit(path="", **tables):
        # Two visitors of one test share nothing, as on two computers.
        visitors.append(Visitor(browser if visitors else context, address, path))
        for name, table in tables.items():
            (tmp_path / f"{name}.csv").write_bytes(csv(table))
        if tables:
            visitors[-1].upload(*(tmp_path / f"{name}.csv" for name in tables))
        return visitors[-1]

    yield visit
    for visitor in visitors[1:]:
        visitor.context.close()
    for visitor in visitors:
        outside = [url for url in visitor.requests if not url.startswith((address, "blob:"))]
        assert not outside
