"""Choose among the objects of an R or MATLAB file, and set x and y side by side."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.reading.detection import Format
from manyzeros.reading.formats.building import build_reading, unreadable_notes
from manyzeros.reading.formats.variables import Variable
from manyzeros.reading.names import ROW_NAMES, unique_names
from manyzeros.reading.options import unknown_choice
from manyzeros.reading.table import Reading, ReadOptions


@dataclass(frozen=True)
class Member:
    """A data frame, matrix or vector."""

    name: str
    variables: list[Variable]
    row_names: list[str] | None = None
    is_frame: bool = False

    @property
    def n_rows(self) -> int:
        return len(self.variables[0].values)

    @property
    def n_columns(self) -> int:
        return sum(len(variable.names) for variable in self.variables)


@dataclass(frozen=True)
class StoredObjects:
    members: list[Member]
    unreadable: list[str]  # objects and columns that are no numbers, dates or text

    def choices(self) -> dict[str, list[Member]]:
        """Return what can be read, by name, with the default first."""
        members = [member for member in self.members if member.variables and member.n_rows]
        if not members:
            return {}
        names = unique_names(member.name for member in members)[0]
        members = [replace(member, name=name) for member, name in zip(members, names, strict=True)]
        main = max(
            members, key=lambda one: (one.is_frame, one.n_rows > 1, one.n_rows * one.n_columns)
        )
        group = [
            member
            for member in members
            if member is main or (member.n_rows == main.n_rows and not member.is_frame)
        ]
        shown = [member.name for member in group[:5]]
        if len(group) > len(shown):
            shown.append("…")
        choices = {" + ".join(shown): group}
        return choices | {member.name: [member] for member in members if member.name not in choices}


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
    if chosen not in choices:
        raise unknown_choice(chosen, tuple(choices), "object")
    group = choices[chosen]

    notes: list[Note] = []
    variables = _side_by_side(group, notes)
    read = {chosen, *(member.name for member in group)}
    if options.sheet is None and (others := [name for name in choices if name not in read]):
        text = f"Read {quoted(chosen)}. Set the sheet to read another object: {listed(others)}."
        notes.append(Note.remark("sheet_chosen", text))
    notes += unreadable_notes(objects.unreadable)
    reading = build_reading(variables, file_format, replace(options, sheet=chosen), notes)
    return replace(reading, sheets=tuple(choices))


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
