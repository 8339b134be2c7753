"""Turn a data file, as its owner saved it, into a table and an account of each decision."""

from manyzeros.reading.files import list_sheets, load_bytes, read_file, read_table
from manyzeros.reading.names import unique_names

__all__ = ["list_sheets", "load_bytes", "read_file", "read_table", "unique_names"]
