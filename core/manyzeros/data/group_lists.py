"""Groups of candidates from a file: a two-column list, or gene sets in GMT."""

import csv
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from manyzeros.limits import MAX_FILE_BYTES
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.text.charsets import to_utf8

_SEPARATORS = "\t,;"
_GROUP_HEADINGS = {"group", "groups", "set", "gene_set", "geneset", "gs_name", "pathway", "term"}
_MEMBER_HEADINGS = {"name", "variable", "candidate", "column", "member", "gene", "gene_symbol"}
_EXPECTED = (
    "Give two columns, a group and one of its candidates on each line, or a GMT file: a set's "
    "name, its description and its members on each line, separated by tabs."
)

Line = tuple[int, list[str]]  # its number, and its cells


@dataclass(frozen=True)
class GroupList:
    groups: dict[str, tuple[str, ...]]
    remarks: tuple[Note, ...]


def read_groups(content: bytes, file_name: str = "", candidates: Collection[str] = ()) -> GroupList:
    """`candidates`, if given, show which of a list's two columns holds the members."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"The list of groups is over {MAX_FILE_BYTES // 2**20:,} MB. Shorten it.")
    text, _, notes = to_utf8(content, None)
    numbered = enumerate(text.decode().replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip()]
    if not lines:
        raise InputError(f"The list of groups is empty. {_EXPECTED}")
    tabbed = [(number, _trimmed(line.split("\t"))) for number, line in lines]
    widths = {len(cells) for _, cells in tabbed}
    # A table of three columns would pass for sets of one member each.
    if file_name.lower().endswith(".gmt") or (max(widths) > 2 and _named_once(tabbed)):
        pairs = _gene_sets(tabbed, notes)
    else:
        pairs = _two_columns(_split(lines), set(candidates), notes)
    members: dict[str, dict[str, None]] = {}
    for group, member in pairs:
        members.setdefault(group, {})[member] = None
    if not members:
        raise InputError(f"The list of groups names no candidate. {_EXPECTED}")
    return GroupList({group: tuple(names) for group, names in members.items()}, tuple(notes))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _named_once(lines: list[Line]) -> bool:
    return len({cells[0] for _, cells in lines}) == len(lines)


def _gene_sets(lines: list[Line], notes: list[Note]) -> list[tuple[str, str]]:
    for number, cells in lines:
        if not cells[0]:
            raise InputError(f"Line {number:,} of the gene sets has no name. {_EXPECTED}")
    names = Counter(cells[0] for _, cells in lines)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(f"The gene sets repeat the name {listed(repeated, 3)}. Give each its own.")
    if empty := [cells[0] for _, cells in lines if len(cells) < 3]:
        text = f"Left out {counted(len(empty), 'set')} with no members: {listed(empty, None)}."
        notes.append(Note.remark("empty_groups", text))
    text = "The groups were read as GMT: on each line a name, a description, and the members."
    notes.append(Note.remark("groups_layout", text))
    return [(cells[0], member) for _, cells in lines for member in cells[2:] if member]


def _split(lines: list[tuple[int, str]]) -> list[Line]:
    """By the separator that gives the most lines two cells."""

    def cells(line: str, separator: str) -> list[str]:
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))

    try:
        best = max(
            _SEPARATORS + " ",
            key=lambda each: sum(len(cells(line, each)) == 2 for _, line in lines[:200]),
        )
        split = [(number, cells(line, best)) for number, line in lines]
    except csv.Error as error:
        raise InputError(f"The list of groups cannot be split into cells. {_EXPECTED}") from error
    return [(number, row) for number, row in split if row]


def _two_columns(
    lines: list[Line], candidates: set[str], notes: list[Note]
) -> list[tuple[str, str]]:
    for number, cells in lines:
        if len(cells) != 2 or not all(cells):
            raise InputError(
                f"Line {number:,} of the list of groups has "
                f"{counted(sum(map(bool, cells)), 'value')}, not 2. {_EXPECTED}"
            )
    pairs = [(cells[0], cells[1]) for _, cells in lines]
    if not pairs:
        return []
    first, second = (cell.lower().replace(" ", "_") for cell in pairs[0])
    members_first = first in _MEMBER_HEADINGS or second in _GROUP_HEADINGS
    headings = members_first or first in _GROUP_HEADINGS or second in _MEMBER_HEADINGS
    if headings and candidates.isdisjoint(pairs[0]):
        text = f"The first line of the groups ({listed(pairs.pop(0))}) was read as headings."
        notes.append(Note.remark("groups_headings", text))
    else:
        members_first = False
    left, right = (len({pair[side] for pair in pairs} & candidates) for side in (0, 1))
    if left != right:
        members_first = left > right
    if members_first:
        pairs = [(group, member) for member, group in pairs]
    if pairs:
        text = (
            f"The {'second' if members_first else 'first'} column was read as the groups: "
            f"{quoted(pairs[0][0])} holds {quoted(pairs[0][1])}, and so on."
        )
        notes.append(Note.remark("groups_layout", text))
    return pairs
