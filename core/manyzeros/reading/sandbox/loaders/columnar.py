"""Parquet and Feather files, through Arrow."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq


def load(check: Callable[..., None], content: bytes) -> Any:
    """Return the table, and the names of the columns that had to be left out of it."""
    table = _read(check, content)
    check(table.num_rows, len(table.column_names), table.get_total_buffer_size())
    table.validate()
    sound, unreadable = [], []
    for position, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        try:
            column.validate(full=True)
            sound.append(position)
        except ValueError:  # such as text that is not UTF-8
            unreadable.append(name)
    return table.select(sound), unreadable


def _read(check: Callable[..., None], content: bytes) -> pa.Table:
    if content.startswith(b"PAR1"):
        file = pq.ParquetFile(pa.BufferReader(content))
        meta = file.metadata
        n_bytes = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        check(meta.num_rows, meta.num_columns, n_bytes)
        return file.read(use_threads=False)
    if content.startswith(b"FEA1"):
        return pyarrow.feather.read_table(pa.BufferReader(content))
    if content.startswith(b"ARROW1"):
        file = pa.ipc.open_file(content)
        stream = (file.get_batch(index) for index in range(file.num_record_batches))
    else:
        stream = file = pa.ipc.open_stream(content)
    batches, n_rows, n_bytes = [], 0, 0
    for batch in stream:
        n_rows, n_bytes = n_rows + batch.num_rows, n_bytes + batch.get_total_buffer_size()
        check(n_rows, batch.num_columns, n_bytes)
        batches.append(batch)
    return pa.Table.from_batches(batches, file.schema)
