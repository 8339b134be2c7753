"""Convert a saved analysis from each earlier format version to the next, as plain dictionaries.

A migration passes on what it does not know, so that the schema reports any damage.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, TypeAlias

from manyzeros.messages import Note
from manyzeros.reading import packing
from manyzeros.reading.cells.classification import PLACEHOLDER
from manyzeros.reading.cells.numerals import BEYOND_LIMIT
from manyzeros.reading.cells.strings import as_cells, matches
from manyzeros.reading.dispatch import find_objects
from manyzeros.reading.formats.value_labels import NOMINAL_CODES, is_no_answer
from manyzeros.reading.names import INSIDE, JOINED, unique_names
from manyzeros.reading.table import ReadOptions
from manyzeros.reading.text.layout import NAMES_COMPLETED

Json: TypeAlias = dict[str, Any]

# Version 1 knew an example by its digest. The coffee's depends on how pandas parses decimals.
_EXAMPLE_DIGESTS = {
    "e1a146cce1b5ba4395e89be981b06542dfb446fda656ae6558b52fd8c65bf560": "simulated",
    "edd78eefbbf9eb3b2f23b86fdeddf9db6a55e620aa924c8782e1d49ba547eccc": "election",
    "75d8546f3295c6e839d4f4e5d1f6f991a0c9cb679daa1e6d64ef97968abf8603": "coffee",
    "cc8eac349ec0f254b271a462a5ec1d66084964a6e79f6c3ef1b05fe40f96e691": "coffee",
}
_WITHOUT_GAPS = ("outcomes", "pretrends", "form", "fixed_effects")  # they offer no such choice
# Version 3 had these keys in its steps, to repeat the results of earlier versions.
_STEP_SWITCHES = (
    "first_instant",
    "keep_outcome_leads",
    "plain_numbers",
    "skip_header_rows",
    "skip_missing_periods",
)
# In `sheet`, in place of "…", which today leaves out the second version of a matrix.
_AND_THE_REST = f"{JOINED}..."


def _from_version_1(document: Json) -> Json:
    analysis = document.pop("analysis")
    for file in analysis.get("files", []):
        if name := _EXAMPLE_DIGESTS.get(file.get("sha256")):
            file.update(sha256=None, example={"name": name, "revision": 1})
    roles = analysis.setdefault("roles", {})
    roles["rules"] = roles.pop("screening", {})
    # A fixed effect brings an intercept with it, which its dummies did not.
    if analysis.get("options", {}).get("intercept", True):
        _promote_fixed_effects(analysis.get("steps", []), roles)
    # It was saved from a result, though it holds no record of the numbers.
    analysis["record"] = {"versions": {}, "results": []}
    return document | {"version": 2, "analyses": [analysis]}


def _promote_fixed_effects(steps: list[Json], roles: Json) -> None:
    """Version 1 wrote a fixed effect as a control with a one-column “as_category” step.

    Only steps at the end become the role, since a later step may rely on the category.
    """
    promoted: list[str] = []
    while steps and steps[-1].get("kind") == "as_category":
        columns = steps[-1].get("columns", [])
        if len(columns) != 1 or columns[0] not in roles.get("controls", []):
            break
        steps.pop()
        roles["controls"].remove(columns[0])
        promoted.insert(0, columns[0])
    roles["fixed_effects"] = promoted


def _from_version_2(document: Json) -> Json:
    """The keys that version 3 adds have defaults that mean what version 2 did."""
    return document | {"version": 3}


def _from_version_3(document: Json) -> Json:
    for analysis in document["analyses"]:
        steps = analysis.get("steps", [])
        analysis["files"] = [_file_from_version_3(file, steps) for file in analysis["files"]]
        analysis["steps"] = [_step_from_version_3(step) for step in steps]
        rules = analysis["roles"].setdefault("rules", {})
        for switch in ("skip_first_level", "count_after_filling", "keep_inferred_ids"):
            rules.pop(switch, None)
        _write_out_defaults(analysis["roles"], analysis.setdefault("options", {}))
        if names := analysis["roles"].pop("chosen_by_result", None):
            choice = {"check": "controls", "columns": names, "outcome": "", "earlier_pvalue": None}
            analysis["adopted"] = [*analysis.get("adopted", []), choice]
    return document | {"version": 4}


def _write_out_defaults(roles: Json, options: Json) -> None:
    """What version 3 did by default is an ordinary choice in version 4."""
    options.setdefault("method", "wild")
    adjusted = options.get("adjust_main_effects", False)
    options["adjust_main_effects"] = adjusted if roles.get("treatment") or adjusted else None
    built = any(roles.get(role) for role in ("factor", "unit", "period", "adoption"))
    rules, own = roles["rules"], options.get("question") in _WITHOUT_GAPS
    if not rules.get("own_rows"):
        rules["own_rows"] = None if built or own or rules.get("fill_gaps") else False
    clustered = roles.get("cluster") or roles.get("block_length") or roles.get("unit")
    roles["independent_rows"] = not (clustered or options.get("time_series"))


def _step_from_version_3(step: Json) -> Json:
    lenient = {"allow_absent": True} if step.get("kind") in ("filter", "recode") else {}
    return lenient | {
        key: _step_from_version_3(value) if isinstance(value, dict) else value
        for key, value in step.items()
        if key not in _STEP_SWITCHES
    }


def _file_from_version_3(file: Json, steps: Sequence[Json]) -> Json:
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
    if is_own := not file.get("example"):
        reading["declared_order"] = False  # an ordered factor was a plain category
    if detected is not None or is_own:  # the rest of the migration needs a record, even if empty
        detected = [key for key in detected or () if key != "earlier_rules"]
    return file | {"reading": reading, "detected": detected, "earlier_reader": is_own}


def _named_values(steps: Sequence[Json], placeholders: bool) -> list[str]:
    """List the values that a filter or a recode names, but the reader now treats as missing."""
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


MIGRATIONS: dict[int, Callable[[Json], Json]] = {
    1: _from_version_1,
    2: _from_version_2,
    3: _from_version_3,
}


def migrated(document: Json) -> Json:
    """Bring the document up to the current version."""
    while document["version"] in MIGRATIONS:
        document = MIGRATIONS[document["version"]](deepcopy(document))
    return document


def with_earlier_columns(recorded: ReadOptions, notes: Sequence[Note]) -> ReadOptions:
    """Keep the names and the numeric columns that an old analysis's steps and roles rely on.

    Only the notes of today's reading show which have changed, so this waits for the data.
    """
    noted = {note.code: note.columns for note in notes}
    nominal = [name for name in noted.get(NOMINAL_CODES, ()) if name not in recorded.text_columns]
    return replace(
        recorded,
        stack_names=recorded.stack_names and NAMES_COMPLETED not in noted,
        numeric_columns=(*recorded.numeric_columns, *nominal),
    )


def renamed_objects(sheet: str, content: bytes, name: str) -> str | None:
    """Find today's name for the object that an old analysis chose from an R or MATLAB file.

    Old versions numbered a repeated name, as in "x_2", which is now "test$x". Only the data shows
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
