"""SAS transport files, which can hold several data sets one after another."""

import re
from dataclasses import replace
from itertools import pairwise

from manyzeros.messages import InputError
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.statistical import read_statistical
from manyzeros.reading.names import unique_names
from manyzeros.reading.options import choice_note, unknown_choice
from manyzeros.reading.table import Reading, ReadOptions

_RECORD = 80
_MEMBER_HEADER = re.compile(rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}")
_NAME_OFFSET = 2 * _RECORD + 8
_NAME_LENGTH = {b"ER": 8, b"V8": 32}


def transport_members(content: bytes) -> dict[str, slice]:
    """Return where each data set lies, by name."""
    headers = [one for one in _MEMBER_HEADER.finditer(content) if one.start() % _RECORD == 0]
    names = []
    for header in headers:
        start = header.start() + _NAME_OFFSET
        names.append(content[start : start + _NAME_LENGTH[header[1]]].decode("latin-1"))
    bounds = pairwise([*(header.start() for header in headers), len(content)])
    return dict(zip(unique_names(names)[0], (slice(*pair) for pair in bounds), strict=True))


def read_transport(content: bytes, options: ReadOptions, catalogue: bytes | None) -> Reading:
    members = transport_members(content)
    # With no row count to check, only the 80-byte records show that a file was cut short.
    if len(content) % _RECORD or not members:
        raise InputError("The SAS transport file is incomplete. Download or save it again.")
    names = tuple(members)
    chosen = names[0] if options.sheet is None else options.sheet
    if chosen not in members:
        raise unknown_choice(chosen, names, "data set")
    if len(names) == 1:
        return read_statistical(content, Format.SAS_TRANSPORT, options, catalogue)

    # The library would read on into the next data set, so it is given a file with only one.
    alone = content[: members[names[0]].start] + content[members[chosen]]
    reading = read_statistical(
        alone, Format.SAS_TRANSPORT, replace(options, sheet=chosen), catalogue
    )
    notes = [choice_note(chosen, names, "data set")] if options.sheet is None else []
    return replace(reading, sheets=names).noting(notes)
