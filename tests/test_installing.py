"""What differs between computers: the Python, the optional packages and the BLAS."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from types import SimpleNamespace

import joblib
import pytest
from packaging.requirements import Requirement

import manyzeros as mz
from manyzeros import threads
from manyzeros.analysis import examples

ROOT = Path(__file__).parents[1]
PACKAGES = {example.package.name for example in examples._all() if example.package}
posix_only = pytest.mark.skipif(os.name == "nt", reason="the layout of a POSIX environment")


def required_on(python):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return {
        each.name
        for each in map(Requirement, project["dependencies"])
        if each.marker is None or each.marker.evaluate({"python_version": python})
    }


def test_no_examples_package_is_required_of_a_future_python():
    required = required_on("3.99")
    assert "numpy" in required and PACKAGES and not PACKAGES & required


@pytest.mark.parametrize("package", [examples.CHEMOTOOLS, examples.STATSMODELS])
def test_a_package_is_required_up_to_the_python_that_its_message_names(package):
    minor = int(package.newest_python.removeprefix("3."))
    assert package.name in required_on(f"3.{minor}") - required_on(f"3.{minor + 1}")


def test_without_those_packages_everything_imports_and_each_listed_example_loads():
    probe = f"""
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys({PACKAGES}))
import manyzeros
for module in pkgutil.walk_packages(manyzeros.__path__, "manyzeros."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
from manyzeros.analysis.examples import offered_examples
print(*(example.name for example in offered_examples() if example.content()))
"""
    listed = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert "simulated" in listed and not {"coffee", "election", "forecasting"} & set(listed)


def test_a_saved_example_says_how_to_get_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "chemotools", None)
    with pytest.raises(mz.InputError, match='Coffee spectra.*pip install --no-deps "chemotools'):
        mz.run_analysis(ROOT / "tests/golden/inputs/example_coffee.json")


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, 6),
        ({"VECLIB_MAXIMUM_THREADS": "2", "OMP_NUM_THREADS": "3"}, 2),
        ({"VECLIB_MAXIMUM_THREADS": "0", "OMP_NUM_THREADS": "1"}, 1),
        ({"OMP_NUM_THREADS": "many"}, 6),
        ({"OMP_NUM_THREADS": "64"}, 6),
    ],
)
def test_a_blas_that_cannot_be_asked_gets_a_worker_a_core(monkeypatch, variables, expected):
    monkeypatch.setattr(threads, "_controller", lambda: SimpleNamespace(lib_controllers=[]))
    monkeypatch.setattr(joblib, "cpu_count", lambda: 6)
    monkeypatch.setattr(threads, "os", SimpleNamespace(environ=variables))
    assert threads.worker_count() == expected


class Checkout:
    """scripts/run.py in a folder of its own, with real environments and a stand-in for pip."""

    def __init__(self, folder):
        (folder / "scripts").mkdir()
        shutil.copy(ROOT / "pyproject.toml", folder)
        script = shutil.copy(ROOT / "scripts/run.py", folder / "scripts")
        self.install = runpy.run_path(script)["install"]
        self.install.__globals__["run_module"] = self.run_module
        self.environment, self.installs, self.pip_status = folder / ".venv", 0, 0

    def run_module(self, module, *arguments, python=None):
        if module == "venv":
            return venv.main(["--without-pip", *arguments])
        self.installs += 1
        return self.pip_status


def remove_python(environment):
    for link in environment.glob("bin/python*"):
        link.unlink()
        link.symlink_to(environment / "uninstalled")


def upgrade_python_in_place(environment):
    next(environment.glob("lib/python3*")).rename(environment / "lib/python3.10")


def use_another_python(environment):
    (environment / "bin/python").unlink()
    (environment / "bin/python").write_text("#!/bin/sh\necho '(3, 10) True'\n")
    (environment / "bin/python").chmod(0o755)


@posix_only
@pytest.mark.parametrize("change", [remove_python, upgrade_python_in_place, use_another_python])
def test_an_environment_is_made_again_when_its_python_changes(tmp_path, change):
    checkout = Checkout(tmp_path)
    for _ in range(2):
        checkout.install(".")
    assert checkout.installs == 1
    (checkout.environment / "old-package").touch()
    change(checkout.environment)
    for _ in range(2):
        checkout.install(".")
    assert checkout.installs == 2 and not (checkout.environment / "old-package").exists()


def test_a_working_environment_is_kept_when_the_project_changes(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.install(".")
    (checkout.environment / "own-package").touch()
    (tmp_path / "pyproject.toml").write_text("changed")
    checkout.install(".")
    assert checkout.installs == 2 and (checkout.environment / "own-package").exists()


def test_a_failed_install_names_the_python_and_is_tried_again(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.pip_status = 1
    with pytest.raises(SystemExit, match=rf"(?s)Python {sys.version.split()[0]}.*an earlier one"):
        checkout.install(".")
    checkout.pip_status = 0
    checkout.install(".")
    assert checkout.installs == 2
