"""What the benchmark scripts share: their tables, and their flags for real data."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from manyzeros.analysis.running import prepare_files
from manyzeros.analysis.specification import Analysis, DataFile
from manyzeros.analysis.storage.saved import from_json
from manyzeros.data.roles import Roles
from manyzeros.design.build import Design

Row = list[object]


def show(header: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a Markdown table."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def add_data_flags(parser: ArgumentParser) -> None:
    repeatable = {"nargs": "+", "action": "append", "default": []}
    parser.add_argument("--file", help="a table, its outcome, and any controls", **repeatable)
    parser.add_argument("--analysis", help="a saved analysis, and its data files", **repeatable)


def designs_from(arguments: Namespace) -> list[tuple[str, Design]]:
    analyses = [
        (Analysis((DataFile(path, ""),), (), Roles((outcome,), tuple(controls))), [path])
        for path, outcome, *controls in arguments.file
    ]
    analyses += [(from_json(Path(saved).read_bytes()), data) for saved, *data in arguments.analysis]
    designs = []
    for analysis, paths in analyses:
        prepared = prepare_files(analysis, [Path(path).read_bytes() for path in paths])
        designs.append((Path(paths[0]).stem, analysis.design(prepared, analysis.roles.outcomes[0])))
    return designs
