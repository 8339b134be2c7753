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


@pytest.fixture
def visit(browser, address, tmp_path):
    """Opens a page as a new visitor, who uploads any tables that are given by name."""
    visitors = []

    def visit(path="", **tables):
        visitors.append(Visitor(browser, address, path))
        for name, table in tables.items():
            (tmp_path / f"{name}.csv").write_bytes(csv(table))
        if tables:
            visitors[-1].upload(*(tmp_path / f"{name}.csv" for name in tables))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.context.close()
        outside = [url for url in visitor.requests if not url.startswith((address, "blob:"))]
        assert not outside
