"""The script that `isolation` runs: it takes a request from a pipe, and answers it.

It imports nothing from manyzeros, and only the one library it needs, so that it starts quickly.
"""

import os
import pickle
import sys
from contextlib import suppress
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any


class TooLarge(Exception):
    """Carries the rows, columns and bytes that were asked for."""


def answer(request: dict[str, Any]) -> tuple[str, Any]:
    most_cells, most_columns, most_bytes = request["limits"]

    def check(n_rows: int = 0, n_columns: int = 0, n_bytes: int = 0) -> None:
        if n_rows * n_columns > most_cells or n_columns > most_columns or n_bytes > most_bytes:
            raise TooLarge(n_rows, n_columns, n_bytes)

    path = Path(__file__).with_name("loaders") / f"{request['loader']}.py"
    try:
        loader = ModuleType("loader")
        SourceFileLoader(loader.__name__, str(path)).exec_module(loader)
        return "loaded", loader.load(check, **request["arguments"])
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
