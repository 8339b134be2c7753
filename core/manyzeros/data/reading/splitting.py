"""Split delimited text into rows of fields, with the row numbers that an editor shows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pyarrow as pa

from manyzeros import limits
from manyzeros.data.reading.grid import TOO_LARGE_REMEDY, Row
from manyzeros.data.reading.strings import split_unquoted
from manyzeros.messages import InputError, warning

_END = "\0"  # cannot occur in the text, so it shows whether the last quote was closed
_LONG_LINE = 4_000


def lines_of(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline=None)


def split_lines(
    lines: Iterable[str], separator: str, backslashes: bool = False
) -> Iterator[list[str]]:
    if separator == " ":
        lines = map(_without_margins, lines)
    escape = "\\" if backslashes else None
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, escapechar=escape)


def _without_margins(line: str) -> str:
    line = line.replace("\t", " ").strip(" \n")
    # NumPy writes "# " before the header, which would shift every name by one.
    return "#" + line[2:].lstrip() if line.startswith("# ") else line


def numbered_rows(text: bytes, separator: str, notes: list[str]) -> Iterator[Row]:
    # R's write.table puts a backslash before a quote inside quotes, where others double it.
    backslashes = b"\\" in text and bool(re.search(rb'\\"[^,;|\t\r\n" ]', text))
    number, n_lines, warned = 1, 0, False
    tail: pa.Array | None = None

    def lines_for_csv() -> Iterator[str]:
        nonlocal n_lines, tail
        for line in chain(lines_of(text), [_END]):
            n_lines += 1
            tail = None
            if len(line) > limits.MAX_COLUMNS:
                _check_width(line, separator)
            if len(line) > _LONG_LINE and n_lines == number and not backslashes:
                line, tail = _cut_unquoted_tail(line, separator)
            yield line

    try:
        for fields in split_lines(lines_for_csv(), separator, backslashes):
            if fields and fields[-1].endswith(_END):
                if n_lines == number:
                    return
                break
            if n_lines > number and not warned and _swallows_rows(fields, separator):
                warned = True
                notes.append(
                    warning(
                        f"Rows {number} to {n_lines} were read as one, because a double quote "
                        "opens in the first and closes in the last. If they are separate rows, "
                        "remove the stray quotes."
                    )
                )
            # An empty field stood in for the tail.
            yield number, fields if tail is None else fields[:-1], tail
            number = n_lines + 1
    except csv.Error as error:
        raise InputError(
            f"Row {number} has a field that is too long. Either a double quote there is never "
            "closed, or the separator is another. Correct the file, or set the separator."
        ) from error
    raise InputError(
        f"A double quote in row {number} is never closed. Close or remove it, and check that the "
        "file is complete."
    )


def _cut_unquoted_tail(line: str, separator: str) -> tuple[str, pa.Array | None]:
    """Split the fields after the last quote at array speed, and leave the rest to csv."""
    if separator == " ":
        line = _without_margins(line)
        if "  " in line:
            return line, None
    cut = line.find(separator, line.rfind('"') + 1) + 1
    between = re.escape(separator)
    closed_fields = rf'(?:(?: *"(?:[^"]|"")*+"|[^"{between}]*+){between})++'
    if not 0 < cut < _LONG_LINE or not re.fullmatch(closed_fields, line[:cut]):
        return line, None
    return line[:cut] + '""', split_unquoted(line[cut:], separator)


def _check_width(line: str, separator: str) -> None:
    n_fields = line.count(separator) + 1
    if separator == " " and n_fields > limits.MAX_COLUMNS:
        n_fields = sum(1 for _ in islice(re.finditer(r"\S+", line), limits.MAX_COLUMNS + 1))
    limits.check_cells(1, n_fields, "The table", TOO_LARGE_REMEDY)


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Tell rows joined by stray quotes from a comment with a line break in it."""
    enough = max(len(fields) - 1, 1)
    return any("\n" in field and field.count(separator) >= enough for field in fields)
