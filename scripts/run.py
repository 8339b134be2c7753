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
THIS_PYTHON = f"Python {sys.version.split()[0]}"
# A Python that was upgraded in place still starts, but looks for packages in a new folder.
PROBE = (
    "import os, sys, sysconfig; "
    "print(sys.version_info[:2], os.path.isdir(sysconfig.get_path('purelib')))"
)
PARALLEL = (
    "--numprocesses=logical",
    "--maxprocesses=8",
    "--dist=loadfile",  # a file's tests share their fixtures
    "--no-loadscope-reorder",  # tests/conftest.py puts the slowest files first
)


def run_module(*arguments: str, python: object = PYTHON) -> int:
    return subprocess.run([str(python), "-m", *arguments], cwd=ROOT, check=False).returncode


def has_this_python() -> bool:
    """Whether the environment works, and on the version of Python that runs this script."""
    try:
        probe = subprocess.run([str(PYTHON), "-c", PROBE], capture_output=True, check=False)
    except OSError:
        return False
    return probe.stdout.strip() == f"{sys.version_info[:2]} True".encode()


def install(requirement: str) -> None:
    """Install once, and again when Python or pyproject.toml changes, or the checkout moves."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{requirement} {ROOT}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    stale = (ENVIRONMENT / "pyvenv.cfg").exists() and not has_this_python()
    if stamp.exists() and PYTHON.exists() and not stale:
        return
    if stale:
        print(f"The Python that {ENVIRONMENT} was made with has changed or gone.")
    print(f"Setting up {ENVIRONMENT} for {THIS_PYTHON}. It can take a few minutes.", flush=True)
    if run_module("venv", *(["--clear"] if stale else []), str(ENVIRONMENT), python=sys.executable):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, install python3-venv.")
    if run_module("pip", "install", "--quiet", "--disable-pip-version-check", "-e", requirement):
        sys.exit(
            f"pip could not install manyzeros for {THIS_PYTHON}. Its reason is above.\n"
            "If that is a failed connection or a full disk, put it right and try again.\n"
            "Otherwise a package may not support this Python yet: run this script with an "
            "earlier one, 3.11 at the oldest."
        )
    stamp.touch()


def check(pytest_arguments: list[str]) -> int:
    install(".[dev]")
    for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")  # pytest's workers already fill the cores
    commands = (
        ("ruff", "check"),
        ("ruff", "format", "--check"),
        # Where Python is told to save no bytecode, each test's subprocess would compile it anew.
        ("compileall", "-q", "core"),
        ("pytest", *PARALLEL, *pytest_arguments),
    )
    # mypy uses one core, so it runs beside the tests, and its findings follow theirs.
    with subprocess.Popen([str(PYTHON), "-m", "mypy"], cwd=ROOT, stdout=subprocess.PIPE) as mypy:
        statuses = [run_module(*command) for command in commands]
        sys.stdout.buffer.write(mypy.communicate()[0])
    return any([*statuses, mypy.returncode])


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"manyzeros needs Python 3.11 or newer, and this is {THIS_PYTHON}.")
    if arguments[:1] == ["check"]:
        return int(check(arguments[1:]))
    install(".")
    return run_module("manyzeros", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
