"""Set up .venv in the checkout, then open the app or run the checks. Needs only Python.

python scripts/run.py [--port N] [--no-browser]
python scripts/run.py check [pytest's arguments]
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run_module(*arguments: str, python: object = PYTHON) -> int:
    return subprocess.run([str(python), "-m", *arguments], cwd=ROOT, check=False).returncode


def install(requirement: str) -> None:
    """Install once, and again whenever pyproject.toml changes or the checkout moves."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{requirement} {ROOT}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Setting up {ENVIRONMENT}. The first time takes a few minutes.", flush=True)
    if run_module("venv", str(ENVIRONMENT), python=sys.executable):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")
    if run_module("pip", "install", "--quiet", "--disable-pip-version-check", "-e", requirement):
        sys.exit("The installation failed, for the reason above. Check the network, and try again.")
    stamp.touch()


def check(pytest_arguments: list[str]) -> int:
    install(".[dev]")
    linters = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",))
    return max([run_module(*command) != 0 for command in (*linters, ("pytest", *pytest_arguments))])


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"manyzeros needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["check"]:
        return int(check(arguments[1:]))
    install(".")
    return run_module("manyzeros", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
