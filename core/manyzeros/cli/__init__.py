"""The `manyzeros` command."""

import gc
import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from functools import cache

from manyzeros.messages import InputError

# As a shell reports a program that the signal ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    try:
        _run(argv)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except InputError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("The computer ran out of memory. Use fewer rows, candidates or draws.")
    except OSError as error:
        _discard_output()
        return _refuse(f"The system refused an operation ({error}). Check the disk and the paths.")
    except ImportError as error:
        # An extension module that is interrupted while it loads reports this instead.
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            return _INTERRUPTED
        raise
    return 0


def _run(argv: Sequence[str] | None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Names and messages are Unicode, and a redirected Windows console is not.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    build_parser = _import_commands()
    arguments = build_parser().parse_args(argv)
    arguments.action(arguments)
    sys.stdout.flush()


@cache
def _import_commands() -> Callable[[], ArgumentParser]:
    """Modules last to the end, so the garbage collector skips them, now and at exit."""
    gc.disable()
    try:
        from manyzeros.cli.arguments import build_parser  # slow, so Ctrl-C is likely here
    finally:
        gc.freeze()
        gc.enable()
    return build_parser


def _refuse(message: str) -> int:
    print(f"manyzeros: {message}", file=sys.stderr)
    return 2


def _discard_output() -> None:
    """Python would otherwise fail again, when it flushes on exit."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
