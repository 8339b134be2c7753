"""Telling a saved analysis, or one of our reports, from a file that is the user's own work."""

import re
from pathlib import Path

from manyzeros.reporting.files.exports import REPORT, SAVED_ANALYSIS

_OPENINGS = {
    SAVED_ANALYSIS: re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"format"\s*:\s*"manyzeros-analysis"'),
    REPORT: re.compile(
        rb'<!doctype html>\s*<html lang="en"><head>(<meta [^>]*>\s*)+<title>Max-test of '
    ),
}


def export_in(path: Path) -> str | None:
    """Which of those two exports the file holds, if either."""
    try:
        with path.open("rb") as file:
            head = file.read(1000)
    except OSError:
        return None
    return next((name for name, opening in _OPENINGS.items() if opening.match(head)), None)
