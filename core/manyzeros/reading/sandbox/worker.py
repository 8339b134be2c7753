"""The script that `isolation` runs: it takes a request from a pipe, and answers it.

It imports nothing from manyzeros, and only the one library it needs, so that it starts quickly.
"""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any


class TooLarge(Exception):
    """Carries the rows, columns and bytes that were asked for."""


@dataclass(frozen=True)
class Limits:
    cells: int
    columns: int
    unpacked_bytes: int

    def check(self, n_rows: int = 0, n_columns: int = 0, n_bytes: int = 0) -> None:
        too_many = n_rows * n_columns > self.cells or n_columns > self.columns
        if too_many or n_bytes > self.unpacked_bytes:
            raise TooLarge(n_rows, n_columns, n_bytes)


def _find_loader(name: str) -> Callable[..., Any]:
    """Turn "workbooks.workbook" into that function of loaders/workbooks.py."""
    file, function = name.split(".")
    path = Path(__file__).with_name("loaders") / f"{file}.py"
    module = ModuleType(f"{file}_loader")
    SourceFileLoader(module.__name__, str(path)).exec_module(module)
    return getattr(module, function)


def answer(request: dict[str, Any]) -> tuple[str, Any]:
    try:
        loader = _find_loader(request["loader"])
        return "loaded", loader(Limits(*request["limits"]), **request["arguments"])
    except TooLarge as error:
        return "too large", error.args
    except ModuleNotFoundError as error:
        return "not installed", error.name
    except Exception as error:  # the libraries raise every kind of error on damaged files
        return "failed", str(error) or type(error).__name__


def main() -> None:
    request = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            # A core dump would leave the user's data on disk.
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    # R workspaces nest one level for each object.
    sys.setrecursionlimit(20_000)
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as replies:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # some libraries print complaints
        pickle.dump(answer(request), replies, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
