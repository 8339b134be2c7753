"""The saved-analysis file: writing it, reading it back, and running it."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path, PureWindowsPath
from typing import Any, TypeAlias

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from manyzeros.analysis.examples import example_content
from manyzeros.analysis.running import Run, prepare_files
from manyzeros.analysis.specification import Analysis, DataFile, digest
from manyzeros.inference.max_test import MaxTestResult
from manyzeros.messages import InputError, counted, listed, quoted
from manyzeros.reading import load_bytes

FORMAT = "manyzeros-analysis"
FORMAT_VERSION = 1
_MAX_BYTES = 50 * 2**20
_REMEDY = "Use the file as manyzeros saved it, or save the analysis again."

FilePath: TypeAlias = str | os.PathLike[str]


@with_config(ConfigDict(extra="forbid", strict=True, allow_inf_nan=False))
@dataclass(frozen=True)
class _Document:
    format: str
    version: int
    analysis: Analysis
    saved_by: str = ""


@cache
def _adapter() -> TypeAdapter[_Document]:
    return TypeAdapter(_Document)


def to_json(analysis: Analysis) -> str:
    """Every setting is written out, so that a later change of default cannot change the file."""
    document = _Document(FORMAT, FORMAT_VERSION, analysis, f"manyzeros {version('manyzeros')}")
    return _adapter().dump_json(document, indent=2).decode() + "\n"


def from_json(content: bytes) -> Analysis:
    try:
        header = json.loads(content) if len(content) <= _MAX_BYTES else None
    except (ValueError, RecursionError) as error:
        raise InputError(f"The saved analysis is damaged, or is not JSON. {_REMEDY}") from error
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"This is not a saved manyzeros analysis. {_REMEDY}")
    number = header.get("version")
    if isinstance(number, int) and number > FORMAT_VERSION:
        raise InputError(
            f"The analysis is in format version {number}, and this manyzeros reads up to version "
            f"{FORMAT_VERSION}. Upgrade manyzeros to open it."
        )
    roles = header.get("analysis", {}).get("roles", {})
    if "screening" in roles:
        roles["rules"] = roles.pop("screening")
    try:
        analysis = _adapter().validate_json(json.dumps(header)).analysis
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(
            f"The saved analysis is damaged at {quoted(place)}: {problem['msg']}. {_REMEDY}"
        ) from error
    if number != FORMAT_VERSION or not analysis.files:
        raise InputError(f"The saved analysis has no valid version, or names no data. {_REMEDY}")
    analysis.check()
    return analysis


def match_files(analysis: Analysis, offered: Mapping[str, bytes]) -> list[bytes]:
    """The analysis's files in its own order, recognised by content whatever they are called."""
    by_digest = {digest(content): content for content in offered.values()}
    expected = {file.sha256 for file in analysis.files}
    strangers = [name for name, content in offered.items() if digest(content) not in expected]
    contents = []
    for file in analysis.files:
        content = by_digest.get(file.sha256) or _if_example(file)
        if content is None and strangers:
            raise InputError(
                f"The data differs: {listed(strangers)} is not the {quoted(file.name)} that the "
                "analysis was saved with, so the numbers would not be the same. Use the original."
            )
        if content is None:
            raise InputError(
                f"The analysis uses {counted(len(analysis.files), 'data file')} and holds no data "
                f"itself. Supply {quoted(file.name)}."
            )
        contents.append(content)
    return contents


def _if_example(file: DataFile) -> bytes | None:
    content = example_content(file.name)
    return content if content is not None and digest(content) == file.sha256 else None


def run_saved(saved: FilePath | Mapping[str, Any], data: Sequence[FilePath] | None) -> Run:
    if isinstance(saved, Mapping):
        analysis, folder = from_json(json.dumps(saved).encode()), Path()
    else:
        analysis, folder = from_json(load_bytes(saved)), Path(saved).parent
    if data is None:
        names = [PureWindowsPath(file.name).name for file in analysis.files]
        places = ([folder / name, Path(name)] for name in names)
        data = [path for paths in places for path in [p for p in paths if p.is_file()][:1]]
    contents = match_files(analysis, {str(path): load_bytes(path) for path in data})
    return Run.of(analysis, prepare_files(analysis, contents))


def run_analysis(
    saved: FilePath | Mapping[str, Any], data: FilePath | Sequence[FilePath] | None = None
) -> dict[str, MaxTestResult]:
    """Read, prepare and test as a saved analysis describes.

    Parameters
    ----------
    saved : path or mapping
        A saved analysis, or its parsed JSON.
    data : path or paths, optional
        The original data files. By default they are looked up by name, beside the saved
        analysis and then in the working folder.

    Returns
    -------
    dict
        The result for each outcome, by name.
    """
    paths = [data] if isinstance(data, str | os.PathLike) else data
    return run_saved(saved, paths).public_results()
