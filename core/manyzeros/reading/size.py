"""Refuse a file that is too large, before its table is held."""

from manyzeros import limits
from manyzeros.messages import InputError

TOO_LARGE_REMEDY = "Save only the rows and columns that you need."


def check_table_size(n_rows: int, n_columns: int) -> None:
    limits.check_cells(n_rows, n_columns, "The table", TOO_LARGE_REMEDY)


def check_unpacked_size(n_bytes: int) -> None:
    if n_bytes > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"Unpacked, the file is larger than the limit of "
            f"{limits.MAX_UNPACKED_BYTES // 2**20:,} MB. {TOO_LARGE_REMEDY}"
        )
