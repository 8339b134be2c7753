import os

import pytest


@pytest.fixture(scope="session")
def missing_tool():
    """Skips a test whose outside program is absent, except in CI, where that is a failure."""

    def missing(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return missing


def pytest_addoption(parser):
    parser.addoption("--record-golden", action="store_true", help="record new golden cases")
