"""The stored form of a file's reading choices, and their migration."""

from collections.abc import Sequence
from typing import Any, Literal

from manyzeros.analysis.storage.base import Names, Stored
from manyzeros.reading import packing
from manyzeros.reading.cells.missing import PLACEHOLDER
from manyzeros.reading.cells.numerals import BEYOND_LIMIT
from manyzeros.reading.cells.strings import as_cells, matches
from manyzeros.reading.dispatch import find_objects
from manyzeros.reading.formats.no_answers import is_no_answer
from manyzeros.reading.names import unique_names
from manyzeros.reading.options import INSIDE, JOINED

# In `sheet`, in place of "…", which today leaves out the second version of a matrix.
_AND_THE_REST = f"{JOINED}..."


class Reading(Stored):
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    header_row: int | None = None
    extra_header_rows: int | None = None
    footer_rows: int | None = None
    missing: Names = ()
    missing_in: tuple[tuple[str, str], ...] = ()
    not_missing: Names = ()
    text_columns: Names = ()
    numeric_columns: Names = ()
    value_labels: bool = True
    stack_names: bool = True
    beyond_limit: Literal["half", "limit", "missing"] | None = None


def file_from_version_3(
    file: dict[str, Any], steps: Sequence[dict[str, Any]] = ()
) -> dict[str, Any]:
    """The recorded decisions stay, so that the columns keep the names that the analysis uses."""
    reading, detected = {**file.get("reading", {})}, file.get("detected")
    sheet = reading.get("sheet")
    earlier_rules = bool(reading.pop("earlier_rules", None))
    listed = {*reading.get("missing", ()), *reading.get("not_missing", ())}
    if needed := [text for text in _named_values(steps, earlier_rules) if text not in listed]:
        reading["not_missing"] = [*reading.get("not_missing", ()), *needed]
    if earlier_rules:
        if (reading.get("extra_header_rows") or 0) > 1:
            reading["stack_names"] = False
        if sheet and sheet.endswith(f"{JOINED}…"):
            reading["sheet"] = sheet.removesuffix(f"{JOINED}…") + _AND_THE_REST
    if detected is not None:
        detected = [key for key in detected if key != "earlier_rules"]
    elif sheet:
        detected = []  # only a recorded sheet is looked up by `renamed_objects`
    return file | {"reading": reading, "detected": detected}


def _named_values(steps: Sequence[dict[str, Any]], placeholders: bool) -> list[str]:
    """The words that a filter or a recode works on, and that the reader would now take away."""
    named: dict[str, bool] = {}  # whether the step keeps it in some form
    for step in steps:
        if step.get("kind") == "recode":
            named |= {pair[0]: pair[1] is not None for pair in step["changes"] if len(pair) == 2}
        elif step.get("kind") == "filter" and step["comparison"] in ("is", "is not"):
            named |= dict.fromkeys(step["values"], step["comparison"] == "is")
    pattern = f"{BEYOND_LIMIT}|{PLACEHOLDER}" if placeholders else BEYOND_LIMIT
    among_numbers = matches(as_cells(map(str, named)), pattern)
    return [
        text
        for text, found in zip(named, among_numbers, strict=True)
        if found or (named[text] and is_no_answer(text))
    ]


def renamed_objects(sheet: str, content: bytes, name: str) -> str | None:
    """Today's name for what an old file chose from an R or MATLAB file, if it is found.

    Those numbered a repeated name, as in "x_2", where it is now "test$x". Only the data can tell
    which is which, so this part of the migration waits until the data is read.
    """
    within = ""
    if content.startswith(b"PK") and INSIDE in sheet:
        name, _, sheet = sheet.rpartition(INSIDE)
        if name not in packing.zip_choices(content):
            return None
        content, within = packing.zip_member(content, name), name + INSIDE
    if (objects := find_objects(content, name)) is None or not (members := objects.readable):
        return None
    then = dict(zip(unique_names(one.name for one in members)[0], members, strict=True))
    now = {id(one.variables): one.name for parts in objects.data_sets().values() for one in parts}
    if sheet.endswith((_AND_THE_REST, f"{JOINED}…")):
        main = max(members, key=lambda one: one.rank)
        fitting = (one for one in members if one.n_rows == main.n_rows)
        chosen = [one for one in fitting if one is main or not one.is_frame]
    elif then.keys() >= set(sheet.split(JOINED)):
        chosen = [then[part] for part in sheet.split(JOINED)]
    else:
        return None
    return within + JOINED.join(now[id(one.variables)] for one in chosen)
