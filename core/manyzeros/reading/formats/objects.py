"""Choose among the objects of an R or MATLAB file, and set x and y side by side."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading.formats.building import build_reading
from manyzeros.reading.formats.variables import Variable
from manyzeros.reading.names import JOINED, ROW_NAMES, sheet_notes, unique_names, unknown_sheet
from manyzeros.reading.table import Format, Reading, ReadOptions


@dataclass(frozen=True)
class Member:
    """A data frame, matrix or vector."""

    name: str
    variables: list[Variable]
    row_names: list[str] | None = None
    is_frame: bool = False
    parent: str = ""  # the lists or structs around it, as in "study$wave1"

    @property
    def n_rows(self) -> int:
        return len(self.variables[0].values)

    @property
    def n_columns(self) -> int:
        return sum(len(variable.names) for variable in self.variables)

    @property
    def rank(self) -> tuple[bool, bool, int]:
        return self.is_frame, self.n_rows > 1, self.n_rows * self.n_columns

    def is_version_of(self, other: "Member") -> bool:
        """Say whether both hold the same variables, as the matrices x and x.scaled would."""
        if self.n_columns == 1:
            return False
        own, others = ({n for part in one.variables for n in part.names} for one in (self, other))
        alike = self.name.startswith(other.name) or other.name.startswith(self.name)
        return 2 * len(own & others) > len(own) or (alike and self.n_columns == other.n_columns)


@dataclass(frozen=True)
class StoredObjects:
    members: list[Member]
    unreadable: list[str]  # objects and columns that are no numbers, dates or text

    @property
    def readable(self) -> list[Member]:
        return [member for member in self.members if member.variables and member.n_rows]

    def data_sets(self) -> dict[str, list[Member]]:
        """Group the members by data set. Lists with the same parts, as train and test, differ."""
        repeats = Counter(member.name for member in self.readable)
        apart = {one.parent for one in self.readable if repeats[one.name] > 1} - {""}
        depths = zip(*(parent.split("$")[:-1] for parent in apart), strict=False)
        shared = takewhile(lambda names: len(set(names)) == 1, depths)
        root = "".join(f"{names[0]}$" for names in shared)
        sets: dict[str, list[Member]] = {}
        for one in self.readable:
            at = one.parent.removeprefix(root) if one.parent in apart else ""
            sets.setdefault(at, []).append(one)
        for at, parts in sets.items():
            names = unique_names(f"{at}${one.name}" if at else one.name for one in parts)[0]
            sets[at] = [replace(one, name=name) for one, name in zip(parts, names, strict=True)]
        return sets

    def choices(self) -> dict[str, list[Member]]:
        """Return what can be read, by name, with the default first."""
        sets = self.data_sets()
        choices = {}
        for at in sorted(sets, key=lambda at: max(one.rank for one in sets[at]), reverse=True):
            group = _main_group(sets[at])
            shown = [member.name for member in group[:5]] + ["…"] * (len(group) > 5)
            choices[at if at and len(group) > 1 else JOINED.join(shown)] = group
        alone = (one for parts in sets.values() for one in parts if one.name not in choices)
        return choices | {one.name: [one] for one in alone}


def _main_group(members: list[Member]) -> list[Member]:
    """Return the main table, with the vectors and matrices that have as many rows."""
    largest = max(members, key=lambda one: one.n_rows * one.n_columns)
    # A frame with a row for each column of a larger matrix only describes those columns.
    described = 0 if largest.is_frame or largest.n_rows == 1 else largest.n_columns
    tables = [one for one in members if one.n_rows != described or one.n_rows == largest.n_rows]
    main = max(tables, key=lambda one: one.rank)
    group = [main]
    for one in members:
        fits = one is not main and one.n_rows == main.n_rows and not one.is_frame
        if fits and not any(map(one.is_version_of, group)):
            group.append(one)
    return [one for one in members if any(one is kept for kept in group)]


def matrix_variables(name: str, values: NDArray, column_names: list[str] | None) -> list[Variable]:
    width = values.shape[1]
    numbered = [name] if width == 1 else [f"{name}_{index + 1}" for index in range(width)]
    names = column_names or numbered
    if values.dtype.kind == "f":
        return [Variable(names, values)] if width else []
    return [Variable([names[index]], values[:, index]) for index in range(width)]


def read_objects(objects: StoredObjects, file_format: Format, options: ReadOptions) -> Reading:
    choices = objects.choices()
    if not choices:
        remedy = "Save a data frame or a matrix."
        if file_format is Format.MATLAB:
            remedy = "Save plain matrices, or export a MATLAB table with writetable."
        raise InputError(f"The {file_format.value} file holds no table that can be read. {remedy}")
    chosen = next(iter(choices)) if options.sheet is None else options.sheet
    wanted = [chosen] if chosen in choices else list(dict.fromkeys(chosen.split(JOINED)))
    if not choices.keys() >= set(wanted):
        raise unknown_sheet(chosen, tuple(choices), "object")
    group = [member for name in wanted for member in choices[name]]
    if len({member.n_rows for member in group}) > 1:
        raise InputError(f"{listed(wanted)} differ in their number of rows. Choose one of them.")

    notes: list[Note] = []
    variables = _side_by_side(group, notes)
    read = {chosen, *(member.name for member in group)}
    others = [one for one in choices if one not in read and one.rpartition("$")[0] not in choices]
    notes += sheet_notes(options.sheet, chosen, others, "object")
    options = replace(options, sheet=chosen, encoding=None)
    reading = build_reading(variables, file_format, options, objects.unreadable).noting(notes)
    alone = (one for name, (one, *_) in choices.items() if one.name == name)
    parts = {one.name: one.name in read for one in alone if one.n_rows == group[0].n_rows}
    return replace(reading, sheets=tuple(choices), parts=parts)


def _side_by_side(group: list[Member], notes: list[Note]) -> list[Variable]:
    named = [member for member in group if member.row_names]
    row_names = named[0].row_names if named else None
    variables = []
    if row_names:
        variables.append(Variable([ROW_NAMES], np.array(row_names, object), is_text=True))
    for member in group:
        if not row_names or member.row_names in (None, row_names):
            variables += member.variables
            continue
        position = {name: index for index, name in enumerate(member.row_names or [])}
        if len(position) < len(row_names) or position.keys() != set(row_names):
            raise InputError(
                f"{quoted(named[0].name)} and {quoted(member.name)} have different row names, so "
                "their rows cannot be paired. Set the sheet to one of them, or save them together "
                "as one data frame."
            )
        order = [position[name] for name in row_names]
        variables += [replace(one, values=one.values[order]) for one in member.variables]
    if len(group) > 1:
        how = "by row name" if len(named) == len(group) else "in the order of their rows"
        text = f"Set {listed(member.name for member in group)} side by side, {how}."
        notes.append(Note.remark("objects_combined", text))
    return variables
