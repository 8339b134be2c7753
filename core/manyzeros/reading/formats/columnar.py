"""Parquet and Feather files."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import types

from manyzeros.reading.cells.times import DATE_TYPE
from manyzeros.reading.formats.building import build_reading
from manyzeros.reading.formats.variables import Variable, from_numbers, stored_text
from manyzeros.reading.names import ROW_NAMES
from manyzeros.reading.sandbox import isolation
from manyzeros.reading.table import Format, Reading, ReadOptions

_PERIOD = "pandas.period"
_UNNAMED_PANDAS_INDEX = "__index_level_0__"


def read_columnar(content: bytes, file_format: Format, options: ReadOptions) -> Reading:
    stored, unreadable = isolation.load("columnar", file_format, content)
    variables: list[Variable] = []
    for field, column in zip(stored.schema, stored.columns, strict=True):
        name = field.name
        try:
            variable = _periods(field, column) or _variable(name, column)
        except (pa.ArrowException, ValueError, OverflowError, KeyError, TypeError):
            variable = None
        if variable is None:
            unreadable.append(name)
        elif name == _UNNAMED_PANDAS_INDEX:
            is_date = variable.values.dtype.kind == "M"
            values = variable.values if is_date else np.array(column.to_pylist(), object)
            variables.insert(0, Variable([ROW_NAMES], values, is_text=True))
        else:
            variables.append(variable)
    return build_reading(variables, file_format, replace(options, encoding=None), unreadable)


def _periods(field: pa.Field, column: pa.ChunkedArray) -> Variable | None:
    """Turn pandas' months, quarters and other periods, which are counts, into their first days."""
    metadata = field.metadata or {}
    if getattr(field.type, "extension_name", None) == _PERIOD:
        frequency = field.type.freq
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], pa.int64())
    elif metadata.get(b"ARROW:extension:name") == _PERIOD.encode():
        frequency = json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    else:
        return None
    ordinals = column.fill_null(np.iinfo(np.int64).min).to_numpy()  # pandas' own NaT
    periods = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
    return Variable([field.name], periods.to_timestamp().to_numpy().astype(DATE_TYPE))


def _variable(name: str, column: pa.ChunkedArray) -> Variable | None:
    kind = column.type
    if types.is_floating(kind):
        return from_numbers(name, column.to_numpy())
    if types.is_integer(kind) or types.is_boolean(kind):
        filled = column.fill_null(False if types.is_boolean(kind) else 0).to_numpy()
        return from_numbers(name, np.ma.array(filled, mask=column.is_null().to_numpy()))
    if types.is_dictionary(kind):
        if not (types.is_string(kind.value_type) or types.is_large_string(kind.value_type)):
            return _variable(name, column.cast(kind.value_type))
        merged = column.combine_chunks()
        codes = merged.indices.cast(pa.float64()).to_numpy(zero_copy_only=False)
        levels = dict(enumerate(map(stored_text, merged.dictionary.to_pylist())))
        return Variable(
            [name], codes, value_labels=levels, is_category=True, is_ordered=kind.ordered
        )
    if types.is_timestamp(kind) or types.is_date(kind):
        return Variable([name], column.to_numpy().astype(DATE_TYPE), zone=getattr(kind, "tz", None))
    if types.is_duration(kind):
        seconds = column.to_numpy() / np.timedelta64(1, "s")
        return Variable([name], seconds, label="seconds", note="durations")
    if types.is_decimal(kind) and kind.scale != 0:
        return Variable([name], column.cast(pa.float64()).to_numpy())
    if types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return None
    return Variable([name], column.cast(pa.large_string()).to_numpy())
