"""The stored format is made of working classes, so this test guards it against their changing.

A renamed key or a changed default needs a new format version and a migration. After that, or after
adding a step or a key with a default, run `pytest tests/golden --record-schema`.
"""

import json
from pathlib import Path

from pydantic.json_schema import GenerateJsonSchema

from manyzeros.analysis.storage.schema import Document

PINNED = Path(__file__).parents[2] / "docs" / "saved-analysis.schema.json"


class FormatOnly(GenerateJsonSchema):
    """Keep the keys in their stored order, and leave out the titles made from them."""

    def field_title_should_be_set(self, schema):
        return False

    def sort(self, value, parent_key=None):
        return value


def current_schema():
    schema = Document.model_json_schema(schema_generator=FormatOnly)
    for each in (schema, *schema["$defs"].values()):
        each.pop("title")
        each.pop("description", None)  # a docstring is no part of the format
        if "kind" in each["properties"]:  # a step's class has a default, but a file must give it
            del each["properties"]["kind"]["default"]
            each["required"] = ["kind", *each.get("required", [])]
        for key in each["properties"].values():
            key.get("items", key).pop("discriminator", None)  # OpenAPI's, and said by `kind`
            if "$ref" in key and "default" in key:  # keep only what the part's own keys do not say
                own = schema["$defs"][key["$ref"].rpartition("/")[2]]["properties"]
                given = key["default"]
                key["default"] = {k: given[k] for k in own if given[k] != own[k].get("default")}
    schema["$defs"] = schema.pop("$defs")  # the document comes before its parts
    return schema


def laid_out(part, indent="", is_list_of_parts=False):
    """Write JSON with a line for each key of the format, so that a change is easy to review."""
    if not (isinstance(part, dict) and (is_list_of_parts or "properties" in part)):
        return json.dumps(part)
    lines = (
        f'{indent}  "{key}": {laid_out(value, indent + "  ", key in ("$defs", "properties"))}'
        for key, value in part.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def expanded(part, definitions):
    """Write out each reference, since a class may change its name without changing a file."""
    if isinstance(part, list):
        return [expanded(each, definitions) for each in part]
    if not isinstance(part, dict):
        return part
    if "$ref" in part:
        part = definitions[part["$ref"].rpartition("/")[2]] | part
    keys = part.keys() - {"$ref", "$defs"}
    return {key: expanded(part[key], definitions) for key in keys}


def test_the_stored_format_is_the_pinned_one(request):
    schema = current_schema()
    if request.config.getoption("--record-schema"):
        PINNED.write_text(laid_out(schema) + "\n", encoding="utf-8")
    pinned = json.loads(PINNED.read_text(encoding="utf-8"))
    assert expanded(schema, schema["$defs"]) == expanded(pinned, pinned["$defs"])
