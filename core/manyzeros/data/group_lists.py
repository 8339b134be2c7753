"""Groups of candidates from a file: a two-column list, or gene sets in GMT or GMX."""

import csv
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from manyzeros.limits import MAX_FILE_BYTES
from manyzeros.messages import PLAIN_NOUNS, InputError, Note, Nouns, counted, listed, quoted
from manyzeros.reading.packing import decompress
from manyzeros.reading.text.charsets import to_utf8

_SEPARATORS = "\t,;"
_GROUP_HEADINGS = {"group", "groups", "set", "gene_set", "geneset", "gs_name", "pathway", "term"}
_MEMBER_HEADINGS = {"name", "variable", "candidate", "column", "member", "gene", "gene_symbol"}
_WEIGHT = re.compile(r",\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?$")  # as in Enrichr's “TP53,1.0”
_R_CELL = re.compile(r'".*"|NA|[-\d.]*')

Line = tuple[int, list[str]]  # its number, and its cells


@dataclass(frozen=True)
class GroupList:
    groups: dict[str, tuple[str, ...]]
    remarks: tuple[Note, ...]


def read_groups(
    content: bytes,
    file_name: str = "",
    candidates: Collection[str] = (),
    nouns: Nouns = PLAIN_NOUNS,
) -> GroupList:
    """`candidates`, if given, show which of a list's cells hold the members."""
    content, file_name = decompress(content) or content, file_name.lower()
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"The list of groups is over {MAX_FILE_BYTES // 2**20:,} MB. Shorten it.")
    text, _, notes = to_utf8(content, None)
    numbered = enumerate(text.decode().replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1)
    lines = [(number, line) for number, line in numbered if line.strip()]
    if not lines:
        raise _malformed("The list of groups is empty.", nouns)
    tabbed = _without_r_labels([(number, _tabbed_cells(line)) for number, line in lines])
    widest = max((len(cells) for _, cells in tabbed), default=0)
    known = {name.casefold() for name in candidates}
    declared = re.search(r"\.(gm[tx])(\.\w+)?$", file_name)
    layout = declared[1] if declared else None
    if layout is None and widest > 2 and _has_sets_in_columns(tabbed, known):
        layout = "gmx"
    if layout == "gmx":
        columns = zip_longest(*(cells for _, cells in tabbed), fillvalue="")
        sets = [(number, _trimmed(list(cells))) for number, cells in enumerate(columns, 1)]
        pairs = _gene_sets([each for each in sets if each[1]], "column", known, notes, nouns)
    # A table of three columns would pass for sets of one member each.
    elif layout == "gmt" or (widest > 2 and _named_once(tabbed)):
        pairs = _gene_sets(tabbed, "line", known, notes, nouns)
    else:
        pairs = _two_columns(_split(lines, nouns), set(candidates), notes, nouns)
    members: dict[str, dict[str, None]] = {}
    for group, member in pairs:
        members.setdefault(group, {})[member] = None
    if not members:
        raise _malformed(f"The list of groups names no {nouns.candidate}.", nouns)
    return GroupList({group: tuple(names) for group, names in members.items()}, tuple(notes))


def _malformed(problem: str, nouns: Nouns) -> InputError:
    return InputError(
        f"{problem} Give two columns, a group and one of its {nouns.candidates} on each line, or a "
        "GMT file: a set's name, its description and its members on each line, separated by tabs."
    )


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _tabbed_cells(line: str) -> list[str]:
    """GMT has no quoting, but R's write.table quotes every text, and pads short lines with NA."""
    cells = line.split("\t")
    if not all(_R_CELL.fullmatch(cell) for cell in cells) or '"' not in line:
        return _trimmed(cells)
    return _trimmed(["" if cell == "NA" else re.sub(r'^"|"$|\\(?=")', "", cell) for cell in cells])


def _without_r_labels(lines: list[Line]) -> list[Line]:
    """Drop the row numbers, and the names V1, V2 and so on, that R writes by default."""
    lines = [line for line in lines if line[1]]
    if len(lines) < 2:
        return lines
    (number, top), rest = lines[0], lines[1:]
    if all(cells[0].isdigit() for _, cells in rest) and not top[0].isdigit():
        is_short = len(top) + 1 == max(len(cells) for _, cells in rest)
        if is_short or not top[0]:
            top = top if is_short else top[1:]
            rest = [(at, cells[1:]) for at, cells in rest if cells[1:]]
    is_default = top == [f"V{place}" for place in range(1, len(top) + 1)]
    return rest if is_default else [(number, top), *rest]


def _named_once(lines: list[Line]) -> bool:
    """Apart from a set that is listed twice."""
    return len({cells[0] for _, cells in lines}) == len({tuple(cells) for _, cells in lines})


def _share(cells: list[str], known: set[str]) -> float:
    """Of the filled cells, the share that name a candidate."""
    found = [_WEIGHT.sub("", cell).casefold() in known for cell in cells if cell]
    return sum(found) / max(len(found), 1)


def _has_sets_in_columns(lines: list[Line], known: set[str]) -> bool:
    """Candidates stand where the sets' names should, and none on the first line."""
    names = [cells[0] for _, cells in lines[1:]]
    return _share(names, known) > 0 and not _share(lines[0][1], known)


def _gene_sets(
    lines: list[Line], place: str, known: set[str], notes: list[Note], nouns: Nouns
) -> list[tuple[str, str]]:
    for number, cells in lines:
        if not cells[0]:
            raise _malformed(f"{place.title()} {number:,} of the gene sets has no name.", nouns)
    first = _first_member([cells for _, cells in lines], known, notes)
    sets: dict[str, list[str]] = {}
    repeated = []
    for _, cells in lines:
        name, members = cells[0], list(filter(None, cells[first:]))
        if name in sets:
            repeated.append(name)
        if set(sets.setdefault(name, members)) != set(members):
            raise InputError(
                f"The gene sets repeat the name {quoted(name)} with other members. Give each "
                "its own."
            )
    if repeated:
        text = f"Sets that are listed again count once: {listed(dict.fromkeys(repeated))}."
        notes.append(Note.remark("repeated_groups", text))
    if empty := [name for name in sets if not sets[name]]:
        text = f"Left out {counted(len(empty), 'set')} with no members: {listed(empty, None)}."
        notes.append(Note.remark("empty_groups", text))
    layout = "GMT: on each line" if place == "line" else "GMX: in each column"
    described = ", a description," if first == 2 else ""
    text = f"The groups were read as {layout} a name{described} and the members."
    notes.append(Note.remark("groups_layout", text))
    return _without_weights([(name, one) for name in sets for one in sets[name]], known, notes)


def _first_member(sets: list[list[str]], known: set[str], notes: list[Note]) -> int:
    """The second field is a description, unless it names candidates about as the others do."""
    seconds = [cells[1] for cells in sets if cells[1:] and cells[1] != cells[0]]
    if not (share := _share(seconds, known)):
        return 2
    example = quoted(next(cell for cell in seconds if _share([cell], known)))
    # A description that is also among the set's members loses nothing.
    if all(cells[1] in cells[2:] for cells in sets if _share(cells[1:2], known)):
        return 2
    if 2 * share >= _share([cell for cells in sets for cell in cells[2:]], known):
        text = (
            f"The sets seem to have no description, so the field after each name, such as "
            f"{example}, was read as a member. If it is a description, empty it."
        )
        notes.append(Note.warning("groups_undescribed", text))
        return 1
    text = (
        f"The field after each set's name was skipped as its description, though {example} is a "
        "candidate. If it is a member, put a description before it."
    )
    notes.append(Note.warning("groups_undescribed", text))
    return 2


def _without_weights(
    pairs: list[tuple[str, str]], known: set[str], notes: list[Note]
) -> list[tuple[str, str]]:
    weighted = {one for _, one in pairs if _WEIGHT.search(one) and one.casefold() not in known}
    if weighted:
        text = f"The weights after the members, as in {quoted(min(weighted))}, are not used."
        notes.append(Note.remark("group_weights", text))
    return [(name, _WEIGHT.sub("", one) if one in weighted else one) for name, one in pairs]


def _split(lines: list[tuple[int, str]], nouns: Nouns) -> list[Line]:
    """By the separator that gives the most lines two cells."""

    def split(some: list[tuple[int, str]], separator: str) -> list[Line]:
        read = partial(csv.reader, delimiter=separator, skipinitialspace=True)
        return _without_r_labels([(at, _trimmed(next(read([line])))) for at, line in some])

    try:
        samples = {each: split(lines[:200], each) for each in _SEPARATORS + " "}
        best = max(samples, key=lambda each: sum(len(cells) == 2 for _, cells in samples[each]))
        return split(lines, best)
    except csv.Error as error:
        raise _malformed("The list of groups cannot be split into cells.", nouns) from error


def _two_columns(
    lines: list[Line], candidates: set[str], notes: list[Note], nouns: Nouns
) -> list[tuple[str, str]]:
    for number, cells in lines:
        if len(cells) != 2 or not all(cells):
            raise _malformed(
                f"Line {number:,} of the list of groups has "
                f"{counted(sum(map(bool, cells)), 'value')}, not 2.",
                nouns,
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
