"""From each earlier format version to the next, as plain dictionaries.

A migration passes on what it does not know, so that the schema reports any damage.
"""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, TypeAlias

from manyzeros.analysis.storage.reading_schema import file_from_version_3
from manyzeros.analysis.storage.step_schema import step_from_version_3

Json: TypeAlias = dict[str, Any]

# Version 1 knew an example by its digest. The coffee's depends on how pandas parses decimals.
_EXAMPLE_DIGESTS = {
    "e1a146cce1b5ba4395e89be981b06542dfb446fda656ae6558b52fd8c65bf560": "simulated",
    "edd78eefbbf9eb3b2f23b86fdeddf9db6a55e620aa924c8782e1d49ba547eccc": "election",
    "75d8546f3295c6e839d4f4e5d1f6f991a0c9cb679daa1e6d64ef97968abf8603": "coffee",
    "cc8eac349ec0f254b271a462a5ec1d66084964a6e79f6c3ef1b05fe40f96e691": "coffee",
}
_WITHOUT_GAPS = ("outcomes", "pretrends", "form", "fixed_effects")  # they offer no such choice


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
        analysis["files"] = [file_from_version_3(file, steps) for file in analysis["files"]]
        analysis["steps"] = [step_from_version_3(step) for step in steps]
        rules = analysis["roles"].setdefault("rules", {})
        for switch in ("skip_first_level", "count_after_filling", "keep_inferred_ids"):
            rules.pop(switch, None)
        _write_out_defaults(analysis["roles"], analysis.setdefault("options", {}))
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


MIGRATIONS: dict[int, Callable[[Json], Json]] = {
    1: _from_version_1,
    2: _from_version_2,
    3: _from_version_3,
}


def migrated(document: Json) -> Json:
    """The document in the current version."""
    while document["version"] in MIGRATIONS:
        document = MIGRATIONS[document["version"]](deepcopy(document))
    return document
