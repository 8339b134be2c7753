import os
from fnmatch import fnmatch

import pytest

# Together, about a minute on two cores.
QUICK = (
    *(
        "data/*",
        "preparation/*",
        "design/test_categories.py",
        "design/test_s*",
        "design/test_large_factors.py",
    ),
    *("inference/test_against_statsmodels.py", "inference/test_base_model.py"),
    *("inference/test_groups.py", "inference/test_loop.py", "inference/test_o*"),
    *("analysis/test_checks.py", "questions/test_questions.py", "reporting/test_verdict.py"),
    *("reading/test_read_delimited.py", "app/test_question_forms.py", "golden/*"),
    "test_architecture.py",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if any(fnmatch(item.nodeid, f"tests/{pattern}*") for pattern in QUICK):
            item.add_marker("quick")


@pytest.fixture(scope="session")
def missing_tool():
    """Skips a test whose outside program is absent, except in CI, where that is a failure."""

    def missing(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return missing


def pytest_addoption(parser):
    parser.addoption("--record-golden", action="store_true", help="record new golden cases")
    parser.addoption("--record-schema", action="store_true", help="pin the stored schema afresh")
