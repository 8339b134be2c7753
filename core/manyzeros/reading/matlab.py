"""MATLAB's .mat files up to version 7: matrices, vectors, cell arrays and structs."""

from typing import Any

import numpy as np

from manyzeros.reading import isolation
from manyzeros.reading.formats import Format
from manyzeros.reading.variables import Variable, from_numbers
from manyzeros.reading.workspaces import Member, Workspace, matrix_variables


def load_matlab(content: bytes) -> Workspace:
    workspace = Workspace([], [])
    _collect(isolation.load("matlab", Format.MATLAB, content), workspace)
    return _with_column_names(workspace)


def _collect(struct: dict[str, Any], workspace: Workspace) -> None:
    for name, value in struct.items():
        if isinstance(value, dict):
            _collect(value, workspace)
            continue
        if isinstance(value, str | int | float):
            value = np.array([value])
        if not isinstance(value, np.ndarray) or value.ndim > 2 or value.dtype.kind not in "biufUO":
            workspace.unreadable.append(name)
        elif value.size:
            workspace.members.append(Member(name, _variables(name, np.atleast_1d(value))))


def _variables(name: str, values: np.ndarray) -> list[Variable]:
    if values.dtype.kind in "UO":
        return matrix_variables(name, values.astype(object).reshape(len(values), -1), None)
    if values.ndim == 1:
        return [from_numbers(name, values)]
    return matrix_variables(name, from_numbers(name, values).values, None)


def _with_column_names(workspace: Workspace) -> Workspace:
    """Matrices have no names of their own, so take them from a list that can only be theirs."""
    members = list(workspace.members)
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
            members[index] = Member(matrix.name, [named])
    return Workspace(members, workspace.unreadable)
