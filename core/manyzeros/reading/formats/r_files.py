"""R's rds and RData files: data frames, matrices, vectors, and lists of those."""

from dataclasses import replace
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from manyzeros.messages import InputError
from manyzeros.reading.cells.times import dates_from_months, dates_from_seconds
from manyzeros.reading.formats.objects import Member, StoredObjects, matrix_variables
from manyzeros.reading.formats.variables import Variable, from_numbers, stored_text
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.size import check_table_size
from manyzeros.reading.table import Format

# Values are an array (numbers), a list (texts), a tuple (an R list) or None, then attributes.
Node = tuple[Any, dict[str, Any]]
_DEEPEST_LIST = 3


def load_r(content: bytes) -> StoredObjects:
    root = isolation.load("r_files", Format.R, content)
    objects = StoredObjects([], [])
    try:
        _collect((), root, objects)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, AttributeError) as error:
        # The parser does not check that attributes such as dim fit the values.
        raise InputError(
            "The R file is damaged: an object does not match its own description. Save it again."
        ) from error
    return objects


def _attribute(node: Node, name: str) -> Any:
    return node[1].get(name, (None, {}))[0]


def _texts(values: Any) -> list[str] | None:
    return [stored_text(value) for value in values] if isinstance(values, list) and values else None


def _classes(node: Node) -> list[str]:
    return _texts(_attribute(node, "class")) or []


def _parts(node: Node) -> list[tuple[str, Node]]:
    named = zip(_texts(_attribute(node, "names")) or [""] * len(node[0]), node[0], strict=True)
    return [(name or f"V{number}", part) for number, (name, part) in enumerate(named, 1)]


def _collect(path: tuple[str, ...], node: Node, objects: StoredObjects) -> None:
    name, parent = "".join(path[-1:]), "$".join(path[:-1])
    if "data.frame" in _classes(node):
        variables = _variables(name, node, objects.unreadable)
        row_names = _row_names(node)
        for _, part in _parts(node):
            row_names = row_names or _matrix_names(part, 0)
        objects.members.append(Member(name or "data", variables, row_names, True, parent))
    elif isinstance(node[0], tuple) and len(path) < _DEEPEST_LIST:
        for part_name, part in _parts(node):
            if part_name != ".Random.seed":
                _collect((*path, part_name), part, objects)
    else:
        variables = _variables(name or "x", node, objects.unreadable)
        row_names = _matrix_names(node, 0) or _texts(_attribute(node, "names"))
        if variables and row_names and len(row_names) != len(variables[0].values):
            row_names = None
        objects.members.append(Member(name or "x", variables, row_names, parent=parent))


def _row_names(frame: Node) -> list[str] | None:
    stored = _attribute(frame, "row.names")
    if isinstance(stored, np.ndarray):
        # R stores automatic row names as (NA, -n). Other numbers are left from taking a subset.
        if np.ma.is_masked(stored):
            return None
        stored = [str(number) for number in stored.tolist()]
    names = _texts(stored)
    automatic = names is not None and all(name == str(i) for i, name in enumerate(names, 1))
    return None if automatic else names


def _matrix_names(node: Node, axis: int) -> list[str] | None:
    names = _attribute(node, "dimnames") or _attribute(node, "Dimnames")
    return _texts(names[axis][0]) if isinstance(names, tuple) and len(names) > axis else None


def _variables(name: str, node: Node, unreadable: list[str]) -> list[Variable]:
    values, classes = node[0], _classes(node)
    if "data.frame" in classes:
        return [one for key, part in _parts(node) for one in _variables(key, part, unreadable)]
    shape = _attribute(node, "dim")
    if "dgCMatrix" in classes:
        matrix = _dense(node)
    elif not isinstance(values, list | np.ndarray) or (shape is not None and len(shape) > 2):
        unreadable.append(name)
        return []
    elif shape is None or len(shape) < 2:
        label = _texts(_attribute(node, "label"))
        return [replace(_vector(name, node), label=label[0] if label else None)]
    else:
        matrix = _vector(name, node).values.reshape(tuple(shape), order="F")
    column_names = _matrix_names(node, 1)
    if column_names and len(column_names) != matrix.shape[1]:
        raise ValueError("the column names do not fit the matrix")
    check_table_size(len(matrix), matrix.shape[1])
    return matrix_variables(name, matrix, column_names)


def _vector(name: str, node: Node) -> Variable:
    values, classes = node[0], _classes(node)
    if isinstance(values, list):
        variable = Variable([name], np.array(values, object))
    elif "integer64" in classes:
        whole = np.asarray(values, float).view(np.int64)
        variable = from_numbers(name, np.ma.masked_equal(whole, np.iinfo(np.int64).min))
    else:
        variable = from_numbers(name, values)

    if "factor" in classes:
        levels = [level if level is not None else "NA" for level in _attribute(node, "levels")]
        labels = dict(enumerate(map(stored_text, levels), 1))
        return replace(
            variable, value_labels=labels, is_category=True, is_ordered="ordered" in classes
        )
    if "labels" in node[1] and (texts := _texts(_attribute(node[1]["labels"], "names"))):
        codes = list(_attribute(node, "labels"))  # as the haven package stores them
        variable = replace(variable, value_labels=dict(zip(codes, texts, strict=True)))
    if {"na_values", "na_range"} & node[1].keys():
        variable = _without_declared_missing(variable, node)
    if "Date" in classes:
        with np.errstate(over="ignore"):
            dates = dates_from_seconds(variable.values * 86_400, "1970-01-01")
        return replace(variable, values=dates)
    if "POSIXct" in classes:
        return _in_local_time(variable, (_texts(_attribute(node, "tzone")) or [""])[0])
    if {"yearmon", "yearqtr"} & set(classes):  # the zoo package's fractions of a year
        months = np.round(12 * (variable.values - 1970))
        return replace(variable, values=dates_from_months(months, "1970-01"))
    return variable


def _without_declared_missing(variable: Variable, node: Node) -> Variable:
    """Clear SPSS's missing codes, which the haven package keeps and lists in attributes."""
    codes, bounds = _attribute(node, "na_values"), _attribute(node, "na_range")
    values = pd.Series(variable.values)
    declared = values.isin([] if codes is None else list(codes))
    if bounds is not None:
        declared |= values.between(*bounds)
    kept = np.where(declared, np.nan, variable.values)
    return replace(variable, values=kept, note="declared_missing" * bool(declared.any()))


def _in_local_time(variable: Variable, zone: str) -> Variable:
    """Convert to the named time zone. With none, only local midnights can be recognised."""
    utc = dates_from_seconds(variable.values, "1970-01-01")
    if zone in available_timezones():
        return replace(variable, values=utc, zone=zone)
    # Midnight anywhere from Hawaii to New Zealand falls within these hours of UTC's.
    days = (utc + np.timedelta64(13, "h")).astype("datetime64[D]").astype(utc.dtype)
    hours = np.unique((utc - days)[~np.isnat(utc)] / np.timedelta64(1, "h"))
    are_midnights = hours.size and not np.any(hours % 0.25) and np.ptp(hours) in (0, 1)
    are_midnights = are_midnights and len(np.unique(days)) == len(np.unique(utc))
    return replace(
        variable, values=days if are_midnights else utc, note="no_time_zone" * bool(hours.any())
    )


def _dense(node: Node) -> np.ndarray:
    """Expand a sparse matrix of the Matrix package, as glmnet's users keep them."""
    n_rows, n_columns = map(int, _attribute(node, "Dim"))
    check_table_size(n_rows, n_columns)
    rows = np.asarray(_attribute(node, "i"))
    columns = np.searchsorted(_attribute(node, "p"), np.arange(len(rows)), side="right") - 1
    matrix = np.zeros((n_rows, n_columns))
    matrix[rows, columns] = _attribute(node, "x")
    return matrix
