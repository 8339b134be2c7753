"""Parquet and Feather files, through Arrow."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from manyzeros.reading.sandbox.worker import Limits


def parquet(limits: "Limits", content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    meta = file.metadata
    n_bytes = sum(meta.row_group(group).total_byte_size for group in range(meta.num_row_groups))
    limits.check(meta.num_rows, meta.num_columns, n_bytes)
    return _checked_arrow(limits, file.read(use_threads=False))


def feather(limits: "Limits", content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.feather

    if content.startswith(b"FEA1"):
        return _checked_arrow(limits, pyarrow.feather.read_table(pa.BufferReader(content)))
    if content.startswith(b"ARROW1"):
        file = pa.ipc.open_file(content)
        stream = (file.get_batch(index) for index in range(file.num_record_batches))
    else:
        stream = file = pa.ipc.open_stream(content)
    batches, n_rows, n_bytes = [], 0, 0
    for batch in stream:
        n_rows, n_bytes = n_rows + batch.num_rows, n_bytes + batch.get_total_buffer_size()
        limits.check(n_rows, batch.num_columns, n_bytes)
        batches.append(batch)
    return _checked_arrow(limits, pa.Table.from_batches(batches, file.schema))


def _checked_arrow(limits: "Limits", table: Any) -> Any:
    """Return the table, and the names of the columns that had to be left out of it."""
    limits.check(table.num_rows, len(table.column_names), table.get_total_buffer_size())
    table.validate()
    sound, unreadable = [], []
    for position, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        try:
            column.validate(full=True)
            sound.append(position)
        except ValueError:  # such as text that is not UTF-8
            unreadable.append(name)
    return table.select(sound), unreadable
