import gc
import io
import os
import pickle
from fnmatch import fnmatch

import pytest

from manyzeros.reading.sandbox import isolation, worker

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
SLOW = ("tests/browser/", "tests/app/", "tests/simulation/", "tests/test_")


def pytest_collection_modifyitems(items):
    for item in items:
        if any(fnmatch(item.nodeid, f"tests/{pattern}*") for pattern in QUICK):
            item.add_marker("quick")
    # The slowest files go first, so that no worker is left alone with one at the end.
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))


def pytest_collection_finish():
    """Modules and collected tests last to the end, so the garbage collector may skip them."""
    gc.freeze()


@pytest.fixture(scope="session")
def missing_tool():
    """Skips a test whose outside program is absent, except in CI, where that is a failure."""

    def missing(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")

    return missing


@pytest.fixture(scope="module")
def svg_only():
    """An export draws each chart four times. Here it is drawn once, and its bitmaps are blank."""
    from matplotlib.image import imsave

    from manyzeros.reporting.charts import static
    from manyzeros.reporting.files import word

    draw, drawn, blank = static.image, {}, io.BytesIO()
    imsave(blank, [[0]], format="png")

    def image(chart, file_format, dpi=None):
        if (key := pickle.dumps(chart)) not in drawn:
            drawn[key] = draw(chart, "svg")
        return drawn[key] if file_format == "svg" else blank.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        for module in (static, word):
            patch.setattr(module, "image", image)
        yield


@pytest.fixture
def in_process(monkeypatch):
    """Sound files need no protection, so spare the start of a process for each."""
    monkeypatch.setattr(isolation, "run_worker", lambda request, seconds: worker.answer(request))


def pytest_addoption(parser):
    parser.addoption("--record-golden", action="store_true", help="record new golden cases")
    parser.addoption("--record-schema", action="store_true", help="pin the stored schema afresh")
