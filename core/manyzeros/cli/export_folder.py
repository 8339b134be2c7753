"""Which files in a folder an export may replace or remove: its own, while they are unchanged."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from manyzeros.messages import InputError, listed, quoted
from manyzeros.reporting.files.exports import REPORT, SAVED_ANALYSIS
from manyzeros.specification.analysis import digest

MANIFEST = ".manyzeros-export"
_OPENINGS = {
    SAVED_ANALYSIS: re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*"manyzeros-analysis"'),
    REPORT: re.compile(
        rb'<!doctype html>\s*<html lang="en"><head>(<meta [^>]*>\s*)+<title>Max-test of '
    ),
}


@dataclass(frozen=True)
class ExportFolder:
    path: Path
    digests: Mapping[str, str]  # by name, of each file as an earlier export wrote it

    @classmethod
    def read(cls, path: Path) -> "ExportFolder":
        manifest = _content(path / MANIFEST) or b""
        lines = (line.partition("  ") for line in manifest.decode(errors="replace").splitlines())
        return cls(path, {Path(name).name: recorded for recorded, _, name in lines})

    def is_unchanged(self, name: str) -> bool:
        content = _content(self.path / name) if name in self.digests else None
        return content is not None and digest(content) == self.digests[name]

    def check_replaceable(self, names: Iterable[str]) -> None:
        lost = [n for n in names if (self.path / n).is_file() and not self.is_unchanged(n)]
        if not lost:
            return
        edited = [name for name in lost if name in self.digests]
        others = [name for name in lost if name not in edited]
        kinds = ((edited, "changed since the last export"), (others, "not from a recorded export"))
        what = " and ".join(f"{listed(found)} ({why})" for found, why in kinds if found)
        raise InputError(
            f"The export would replace {what} in {quoted(self.path)}. Nothing was written. "
            "Choose another folder, or add --overwrite."
        )

    def left_over(self, exported: Iterable[str]) -> list[str]:
        """The files of earlier exports that are still there, and that this one does not write.

        A saved analysis or a report is never among them, as it may be the only record of a run.
        """
        return [
            name
            for name in sorted(set(self.digests).difference(exported))
            if _content(self.path / name) is not None and not export_in(self.path / name)
        ]

    def manifest(self, exported: Mapping[str, bytes], kept: Iterable[str]) -> bytes:
        digests = {name: self.digests[name] for name in kept if name in self.digests}
        digests |= {name: digest(content) for name, content in exported.items()}
        return "".join(f"{recorded}  {name}\n" for name, recorded in digests.items()).encode()


def export_in(path: Path) -> str | None:
    """Which of those two exports the file holds, if either."""
    try:
        with path.open("rb") as file:
            head = file.read(1000)
    except OSError:
        return None
    return next((name for name, opening in _OPENINGS.items() if opening.match(head)), None)


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes() if path.is_file() else None
    except (OSError, ValueError):
        return None
