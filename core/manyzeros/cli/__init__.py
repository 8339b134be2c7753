"""The `manyzeros` command."""

import io
import sys
from collections.abc import Sequence

from manyzeros.cli.arguments import build_parser
from manyzeros.messages import InputError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # Names and messages are Unicode, and a redirected Windows console is not.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    try:
        arguments.action(arguments)
    except InputError as error:
        print(f"manyzeros: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
