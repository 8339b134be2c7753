"""Convert specifications to a saved analysis and back, and refuse a damaged file plainly."""

import json
from base64 import b64decode, b64encode
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from typing import Any

from pydantic import ValidationError

from manyzeros import limits
from manyzeros.analysis.consequences import reconcile_settings
from manyzeros.analysis.examples import example_named, example_of
from manyzeros.analysis.storage import schema
from manyzeros.analysis.storage.migrations import Json, migrated
from manyzeros.analysis.storage.record import Specification, named_apart
from manyzeros.inference.methods import CORRECTED
from manyzeros.messages import InputError, quoted
from manyzeros.reading.table import ReadOptions
from manyzeros.specification.analysis import Analysis, DataFile, Options, SecondSample, digest
from manyzeros.specification.step_edits import without_waiting_files

_REMEDY = "Use the file as manyzeros saved it, or save the analysis again."
# Pydantic words an unknown key of a dataclass as if the file were a Python call.
_REWORDED = {"unexpected_keyword_argument": "Extra inputs are not permitted"}
# Base64 adds a third, and the saved file must itself be small enough to open.
MAX_EMBEDDED_BYTES = limits.MAX_FILE_BYTES * 7 // 10


@dataclass(frozen=True)
class Saved:
    specifications: Sequence[Specification]
    data: Mapping[str, bytes] = field(default_factory=dict)  # by digest, if it was included
    in_hand: int = -1  # the place of the one that was being worked on

    @property
    def main(self) -> Specification:
        return self.specifications[self.in_hand]

    @property
    def files(self) -> list[DataFile]:
        return [file for each in self.specifications for file in each.analysis.all_files]


def to_document(saved: Saved, brief: bool = False) -> Json:
    """Every setting is written out, unless `brief` leaves out those at the format's defaults."""
    if sum(map(len, saved.data.values())) > MAX_EMBEDDED_BYTES:
        raise InputError("The data is too large to include. Send it beside the saved analysis.")
    plain = {
        "format": schema.FORMAT,
        "version": schema.VERSION,
        "saved_by": f"manyzeros {version('manyzeros')}",
        "analyses": [_stored(specification) for specification in saved.specifications],
        "in_hand": saved.in_hand,
        "data": {key: b64encode(content).decode() for key, content in saved.data.items()},
    }
    document = schema.Document.model_validate(plain, strict=False)
    return document.model_dump(mode="json", exclude_defaults=brief)


def to_json(saved: Saved) -> str:
    return json.dumps(to_document(saved), indent=2, ensure_ascii=False) + "\n"


def _stored(specification: Specification) -> Json:
    stored = asdict(specification.analysis)
    stored["files"] = [_stored_file(file) for file in specification.analysis.files]
    if second := specification.analysis.second_sample:
        stored["second_sample"]["files"] = [_stored_file(file) for file in second.files]
    try:
        specification.analysis.check()
    except InputError:
        stored["draft"] = True
    record = None if specification.record is None else asdict(specification.record)
    return stored | {"name": specification.name, "outcome": specification.outcome, "record": record}


def _stored_file(file: DataFile) -> Json:
    given, used = asdict(file.reading), asdict(file.recorded or file.reading)
    stored: Json = {"name": file.name, "reading": used}
    if file.recorded is not None:
        stored["detected"] = [key for key in used if given[key] is None and used[key] is not None]
        stored["detected_missing"] = [c for c in used["missing"] if c not in given["missing"]]
        stored["earlier_reader"] = file.earlier_reader
    if file.example is None:
        return stored | {"sha256": file.sha256}
    revision = example_of(file).revision
    return stored | {"example": {"name": file.example, "revision": revision}}


def from_json(content: bytes) -> Saved:
    try:
        plain = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The saved analysis is damaged, or is not JSON. {_REMEDY}") from error
    _check_header(plain)
    try:
        document = schema.Document.model_validate_json(json.dumps(migrated(plain)))
    except ValidationError as error:
        problem = error.errors()[0]
        fault = _REWORDED.get(problem["type"], problem["msg"])
        raise InputError(
            f"The saved analysis is damaged at {_place(problem['loc'])}: {fault}. {_REMEDY}"
        ) from error
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"The saved analysis lacks one of its parts. {_REMEDY}") from error
    specifications = named_apart(
        [_specification(each, document.data) for each in document.analyses]
    )
    return Saved(specifications, _embedded(document.data), document.in_hand)


def _check_header(plain: Any) -> None:
    if not isinstance(plain, dict) or plain.get("format") != schema.FORMAT:
        raise InputError(
            "This JSON file is not a saved manyzeros analysis. If it holds a table, save that as "
            "CSV: tables in JSON are not read."
        )
    number = plain.get("version")
    if type(number) is not int or number < 1:
        raise InputError(f"The saved analysis has no valid version. {_REMEDY}")
    if number > schema.VERSION:
        raise InputError(
            f"The analysis is in format version {number}, and this manyzeros reads up to version "
            f"{schema.VERSION}. Upgrade manyzeros to open it."
        )


def _place(location: tuple[int | str, ...]) -> str:
    """Name a place in the file, counting steps from 1 as the app does."""
    which = ""
    if location[:1] == ("analyses",) and len(location) > 2:
        which = f" of analysis {int(location[1]) + 1}" if location[1] else ""
        location = location[2:]
    if location[:1] == ("steps",) and len(location) > 1:
        step = f"step {int(location[1]) + 1}{which}"
        if len(location) > 3:
            return f"{step} ({location[2]}), in {quoted('.'.join(map(str, location[3:])))}"
        return step
    return quoted(".".join(map(str, location))) + which


def _specification(stored: schema.Analysis, included: Container[str]) -> Specification:
    analysis = Analysis(
        files=tuple(map(_data_file, stored.files)),
        steps=stored.steps,
        roles=stored.roles,
        options=_options(stored.options),
        adopted=stored.adopted,
        as_is=stored.as_is,
        labels=stored.labels,
        second_sample=_second_sample(stored.second_sample),
        looks=stored.looks,
        set_aside=tuple(replace(each, options=_options(each.options)) for each in stored.set_aside),
    )
    if stored.draft:
        analysis.check_draft()
    else:
        analysis.check()
    analysis = without_waiting_files(analysis, included)
    if stored.draft:
        analysis, _ = reconcile_settings(analysis, analysis)
    return Specification(analysis, stored.record, stored.name, stored.outcome)


def _second_sample(stored: schema.SecondSample | None) -> SecondSample | None:
    if stored is None:
        return None
    files = tuple(map(_data_file, stored.files))
    return SecondSample(
        files, stored.stand_ins, stored.accepted, stored.without_shared, stored.asked
    )


def _options(stored: Options) -> Options:
    """Any method but the default was the user's choice."""
    return replace(stored, chosen_method=None if stored.method == CORRECTED else stored.method)


def _data_file(stored: schema.File) -> DataFile:
    """Tell the user's own reading options apart from those that the reader detected."""
    used = asdict(stored.reading)
    given = ReadOptions(**{key: used[key] for key in used if key not in (stored.detected or ())})
    missing = tuple(code for code in given.missing if code not in stored.detected_missing)
    recorded = None if stored.detected is None else stored.reading
    file = DataFile(stored.name, stored.sha256 or "", replace(given, missing=missing), recorded)
    if stored.example is None:
        return replace(file, earlier_reader=stored.earlier_reader)
    example = example_named(stored.example.name, stored.example.revision)
    return replace(file, sha256=example.file().sha256, example=example.name)


def _embedded(data: Mapping[str, str]) -> dict[str, bytes]:
    damaged = InputError(f"The data inside the saved analysis is damaged. {_REMEDY}")
    try:
        contents = {key: b64decode(text, validate=True) for key, text in data.items()}
    except ValueError as error:
        raise damaged from error
    if any(digest(content) != key for key, content in contents.items()):
        raise damaged
    return contents
