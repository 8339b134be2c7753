"""Run a format library in a process of its own.

A damaged file can make the libraries for binary formats crash, hang or ask for all the memory
there is. In a separate process that ends one reading instead of the app with all its visitors.
The file travels through a pipe, so it is never written to disk.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from manyzeros import limits
from manyzeros.messages import InputError
from manyzeros.reading.cells.strings import excerpt
from manyzeros.reading.size import check_file_size, check_table_size
from manyzeros.reading.table import Format

_WORKER = Path(__file__).with_name("worker.py")
_BASE_SECONDS, _SECONDS_PER_MEGABYTE = 60, 10
_BASE_MEMORY, _MEMORY_PER_BYTE = 2 * 2**30, 200


def load(loader: str, file_format: Format, content: bytes, **arguments: object) -> Any:
    """Return what the module of that name, in loaders/, makes of the content."""
    request = {
        "loader": loader,
        "arguments": {"content": content, **arguments},
        "limits": (limits.MAX_CELLS, limits.MAX_COLUMNS, limits.MAX_UNPACKED_BYTES),
        "memory": _BASE_MEMORY + _MEMORY_PER_BYTE * len(content),
    }
    outcome, result = run_worker(
        request, _BASE_SECONDS + _SECONDS_PER_MEGABYTE * len(content) / 1e6
    )
    if outcome == "loaded":
        return result
    if outcome == "too large":
        n_rows, n_columns, n_bytes = result
        check_table_size(n_rows, n_columns)
        check_file_size(n_bytes, unpacked=True)
    if outcome == "not installed":
        raise InputError(
            f"A library for the {file_format.value} format is missing ({result}). "
            "Install manyzeros again, or save the file as CSV."
        )
    remedy = "Save it again from the program that made it, or save it as CSV."
    if file_format in (Format.EXCEL, Format.ODS):
        remedy = f"Remove any password, and any stray cell far from the table. {remedy}"
    raise InputError(
        f"The file is in the {file_format.value} format, but it is damaged, incomplete or too "
        f"large to read ({excerpt(str(result), 120)}). {remedy}"
    )


def run_worker(request: dict[str, Any], seconds: float) -> tuple[str, Any]:
    try:
        finished = subprocess.run(
            # -P keeps the worker's own folder off its import path.
            [sys.executable, "-P", str(_WORKER)],
            input=pickle.dumps(request),
            capture_output=True,
            timeout=seconds,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return "failed", "reading did not finish"
    if finished.returncode != 0:
        return "failed", "the reader gave up"
    # The worker wrote this pickle. The user's file is only data inside it.
    return pickle.loads(finished.stdout)
