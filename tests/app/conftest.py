import sys

import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import local_script_runner


@pytest.fixture(autouse=True)
def main_module_restored(monkeypatch):
    """Streamlit leaves app.py as __main__, which a later test's subprocess would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session", autouse=True)
def quicker_app_test():
    """AppTest searches every installed package for components, of which the app uses none.

    It also asks each millisecond whether the page has ended, which takes the GIL from the page.
    """
    poll = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        poll(runner, 0.1)  # which stops a page that has hung

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", list)
        patch.setattr(local_script_runner, "require_widgets_deltas", wait)
        yield
