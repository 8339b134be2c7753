import sys

import pytest


@pytest.fixture(autouse=True)
def main_module_restored(monkeypatch):
    """Streamlit leaves app.py as __main__, which a later test's subprocess would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
