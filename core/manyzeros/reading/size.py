"""Refuse a file that is too large, before its table is held."""

from manyzeros import limits
from manyzeros.messages import InputError

MAX_LINES = 10_000_000
TOO_LARGE_REMEDY = "Save only the rows and columns that you need."


def check_table_size(n_rows: int, n_columns: int) -> None:
    limits.check_cells(n_rows, n_columns, "The table", TOO_LARGE_REMEDY)


def count_lines(text: bytes) -> int:
    return max(text.count(b"\n"), text.count(b"\r"))


def check_line_count(n_lines: int) -> None:
    """Refuse too many lines. Empty ones count, since they too take time and memory."""
    if n_lines > MAX_LINES:
        raise InputError(
            f"The file has more than the limit of {MAX_LINES:,} lines, counting empty ones. "
            f"{TOO_LARGE_REMEDY}"
        )


def check_file_size(n_bytes: int, unpacked: bool = False) -> None:
    limit = limits.MAX_UNPACKED_BYTES if unpacked else limits.MAX_FILE_BYTES
    if n_bytes > limit:
        what, remedy = ("Unpacked, the", "") if unpacked else ("The", " Or compress it.")
        raise InputError(
            f"{what} file is larger than the limit of {limit // 2**20:,} MB. "
            f"{TOO_LARGE_REMEDY}{remedy}"
        )
