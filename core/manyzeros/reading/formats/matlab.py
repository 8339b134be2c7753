"""MATLAB's .mat files up to version 7: matrices, vectors, cell arrays and structs."""

from dataclasses import replace
from typing import Any

import numpy as np

from manyzeros.reading.formats.objects import Member, StoredObjects, matrix_variables
from manyzeros.reading.formats.variables import Variable, from_numbers
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import Format


def load_matlab(content: bytes) -> StoredObjects:
    objects = StoredObjects([], [])
    _collect(isolation.load("matlab", Format.MATLAB, content), objects)
    _name_columns(objects.members)
    return objects


def _collect(struct: dict[str, Any], objects: StoredObjects, parent: str = "") -> None:
    for name, value in struct.items():
        if isinstance(value, dict):
            _collect(value, objects, f"{parent}${name}" if parent else name)
            continue
        if isinstance(value, str | int | float):
            value = np.array([value])
        if not isinstance(value, np.ndarray) or value.ndim > 2 or value.dtype.kind not in "biufUO":
            objects.unreadable.append(name)
        elif value.size:
            variables = _variables(name, np.atleast_1d(value))
            objects.members.append(Member(name, variables, parent=parent))


def _variables(name: str, values: np.ndarray) -> list[Variable]:
    if values.dtype.kind in "UO":
        return matrix_variables(name, values.astype(object).reshape(len(values), -1), None)
    if values.ndim == 1:
        return [from_numbers(name, values)]
    return matrix_variables(name, from_numbers(name, values).values, None)


def _name_columns(members: list[Member]) -> None:
    """Matrices have no names of their own, so take them from a list that can only be theirs."""
    for index, matrix in enumerate(members):
        if len(matrix.variables) != 1 or matrix.n_columns in (1, matrix.n_rows):
            continue
        lists = [
            other.variables[0].values
            for other in members
            if (other.n_rows, other.n_columns) == (matrix.n_columns, 1)
            and all(isinstance(text, str) for text in other.variables[0].values)
        ]
        if len(lists) == 1:
            named = Variable(lists[0].tolist(), matrix.variables[0].values)
            members[index] = replace(matrix, variables=[named])
