"""What a user's script sees: documented results, examples that run, and types that bite."""

import doctest
import inspect
import os
import subprocess
import sys
from pathlib import Path

import pytest

import manyzeros as mz

FUNCTIONS = [name for name in mz.__all__ if inspect.isfunction(getattr(mz, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_says_what_it_returns_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docstring = inspect.getdoc(getattr(mz, name))
    assert "Returns\n-------" in docstring
    example = doctest.DocTestParser().get_doctest(
        docstring, {name: getattr(mz, name)}, name, None, None
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


SCRIPT = """
import numpy as np
import pandas as pd
import polars as pl
import scipy.sparse
import manyzeros as mz
from manyzeros.specification import edits

y, X = np.zeros(3), np.zeros((3, 2))
frame, polar = pd.DataFrame(X), pl.DataFrame(X)
mz.max_test(y, X, weights="flat", clusters=2, null=0.5)
mz.max_test([1.0], [[1.0]], weights=range(3), null={"a": 1.0}, clusters=["a"])
mz.max_test(frame[0], frame, frame[[0]], weights=frame[0], fixed_effects=[frame[0], frame[1]])
mz.max_test(y, scipy.sparse.csc_array(X))
mz.max_test(polar["a"], polar, treatment=polar["b"])
chance: float = mz.local_power(X, effect=[1, 0]).power(0.5)
mz.max_test(y, X, weights=print)  # wrong
mz.max_test(y, X, weights="flatt")  # wrong
mz.max_test(y, X, method="corected")  # wrong
mz.max_test(y, X, family="probit")  # wrong
mz.max_test("y", X)  # wrong
mz.max_test(y, X, clusters="firm")  # wrong
mz.max_test(y, X).p_value  # wrong
mz.check_calibration(y, X, weights="flatt")  # wrong
mz.local_power(X, effect=None)  # wrong
edits.options(alpha=0.1)
edits.options(metod=3)  # wrong
edits.roles(cluster=3)  # wrong
"""
# No public signature names these, and reading them would take most of the time.
UNREAD = "scipy.*,sklearn.*,matplotlib.*,plotly.*,pyarrow.*,pydantic.*,statsmodels.*,streamlit.*"
SETTINGS = """
[mypy]
follow_imports = silent
# This spares mypy the bodies of our functions, which its own run checks.
[mypy-manyzeros.*]
ignore_errors = True
[mypy-{}]
follow_imports = skip
follow_imports_for_stubs = True
ignore_missing_imports = True
"""


@pytest.fixture(scope="module")
def mypy_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("mypy")


@pytest.mark.parametrize(
    "unread", [UNREAD, f"{UNREAD},pandas.*"], ids=["pandas-stubs", "untyped pandas"]
)
def test_mypy_rejects_the_wrong_arguments_and_only_those(unread, tmp_path, mypy_cache):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "mypy.ini").write_text(SETTINGS.format(unread))
    environment = os.environ | {"MYPYPATH": str(Path(mz.__file__).parents[1]), "PYTHONPATH": ""}
    command = [sys.executable, "-m", "mypy", "--cache-dir", mypy_cache, "script.py"]
    output = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    errors = [line for line in output.stdout.splitlines() if ": error:" in line]
    lines = enumerate(SCRIPT.splitlines(), 1)
    wrong = {f"script.py:{number}" for number, line in lines if line.endswith("# wrong")}
    assert {line.partition(": error:")[0] for line in errors} == wrong, (
        output.stdout + output.stderr
    )
