"""What the benchmark scripts share: their tables, and their flags for real data."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from manyzeros.analysis.designs import design_for
from manyzeros.analysis.storage.rerunning import open_saved
from manyzeros.analysis.storage.sources import load
from manyzeros.design.design import Design
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.roles import Roles

Row = list[object]


def show(header: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a Markdown table."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def asked_text(rate: float, asked: float, aside: str = "") -> str:
    """A rate among the runs that were not stopped by a question, and the share that were."""
    if asked > 0.995:
        return f"all asked{aside}"
    return f"{rate:.3f}{aside}" + f", {asked:.0%} asked" * int(asked >= 0.005)


def rate_text(runs: np.ndarray) -> str:
    """From a 0 or 1 for each run, or NaN where it was asked."""
    asked = np.isnan(runs)
    return asked_text(np.nansum(runs) / max(np.sum(~asked), 1), asked.mean())


def add_data_flags(parser: ArgumentParser) -> None:
    repeatable = {"nargs": "+", "action": "append", "default": []}
    parser.add_argument("--file", help="a table, its outcome, and any controls", **repeatable)
    parser.add_argument("--analysis", help="a saved analysis, and its data files", **repeatable)


def designs_from(arguments: Namespace) -> list[tuple[str, Design]]:
    inputs = []
    for path, outcome, *controls in arguments.file:
        content = Path(path).read_bytes()
        file = DataFile.of(path, content)
        analysis = Analysis((file,), (), Roles((outcome,), tuple(controls)))
        inputs.append((path, analysis, {file.sha256: content}))
    for saved, *data in arguments.analysis:
        opened = open_saved(saved, data)
        inputs.append((data[0], opened.saved.specifications[0].analysis, dict(opened.contents)))
    designs = []
    for path, analysis, contents in inputs:
        prepared = load(analysis, contents).prepared
        designs.append(
            (Path(path).stem, design_for(analysis, prepared, analysis.roles.outcomes[0]))
        )
    return designs
