"""Split delimited text into rows of fields, with the row numbers that an editor shows."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from manyzeros import limits
from manyzeros.messages import InputError, Note
from manyzeros.reading.cells.strings import Positions, from_offsets, offsets_of
from manyzeros.reading.size import check_table_size
from manyzeros.reading.text.grid import Grid, build_grid, grid_from_rows, trimmed

_END = "\0"  # cannot occur in the text, so it shows whether the last quote was closed
_CHUNK_BYTES = 2**20
_QUOTE, _LINE_END = b'"\n'


def split_text(text: bytes, separator: str, notes: list[Note]) -> Grid:
    """Split regular text with array operations, and anything else with the csv module."""
    return _split_regular(text, separator) or grid_from_rows(_numbered_rows(text, separator, notes))


def _split_regular(text: bytes, separator: str) -> Grid | None:
    if b"\n" not in text:
        text = text.replace(b"\r", b"\n")
    # Filled in place, and with narrow offsets: the fields of a large file are held only once.
    most_fields = sum(map(text.count, (separator.encode(), b"\n", b"\r"))) + 1
    offsets = np.zeros(
        min(most_fields, limits.MAX_CELLS) + 1, np.int32 if len(text) < 2**31 else np.int64
    )
    characters = np.empty(len(text), np.uint8)
    lengths = []
    start = n_rows = n_fields = width = 0
    while start < len(text):
        stop = text.find(b"\n", start + _CHUNK_BYTES) + 1 or len(text)
        lines = text[start:stop]
        if b"\r" in lines:
            lines = lines.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        split = _split_chunk(lines.removesuffix(b"\n") + b"\n", separator)
        if split is None:
            return None
        fields, row_lengths = trimmed(split[0]), split[1]
        n_rows, width = n_rows + len(row_lengths), max(width, int(row_lengths.max()))
        check_table_size(n_rows, width)
        lengths.append(row_lengths)

        ends, n_used = offsets_of(fields)[1:], int(offsets[n_fields])
        offsets[n_fields + 1 : n_fields + 1 + len(ends)] = n_used + ends
        characters[n_used : n_used + ends[-1]] = np.frombuffer(
            fields.buffers()[2], np.uint8, ends[-1]
        )
        start, n_fields = stop, n_fields + len(ends)
    if not lengths:
        return None
    texts = from_offsets(offsets[: n_fields + 1], pa.py_buffer(characters[: offsets[n_fields]]))
    return build_grid(texts, np.concatenate(lengths), np.arange(n_rows) + 1)


def _split_chunk(lines: bytes, separator: str) -> tuple[pa.Array, Positions] | None:
    """Return the fields and each row's length, if quotes only ever enclose a whole field."""
    if separator == " " and any(
        odd in b"\n" + lines for odd in (b"  ", b"\t", b"\n ", b" \n", b"\n#")
    ):
        return None
    content = np.frombuffer(lines, np.uint8)
    is_markup = (content == ord(separator)) | (content == _LINE_END)
    if np.count_nonzero(is_markup) > _CHUNK_BYTES + limits.MAX_COLUMNS:
        return None  # one enormous row, which the other way refuses before splitting it
    ends = np.flatnonzero(is_markup)
    quotes_before: Positions | int = 0
    if b'"' in lines:
        quotes = np.flatnonzero(content == _QUOTE)
        # Index -1 is the last line end, which stands in for the start of the first line.
        if len(quotes) % 2 or not (is_markup[quotes[::2] - 1] & is_markup[quotes[1::2] + 1]).all():
            return None
        counts = np.searchsorted(quotes, ends)
        inside = counts % 2 == 1
        if b'\\"' in lines or np.any(content[ends[inside]] == _LINE_END):
            return None
        is_markup[ends[inside]], is_markup[quotes] = False, True
        ends, quotes_before = ends[~inside], counts[~inside]
    offsets = np.append(0, ends - np.arange(len(ends)) - quotes_before).astype(np.int64, copy=False)
    lengths = np.diff(np.flatnonzero(content[ends] == _LINE_END), prepend=-1)
    return from_offsets(offsets, pa.py_buffer(content[~is_markup])), lengths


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


def _numbered_rows(
    text: bytes, separator: str, notes: list[Note]
) -> Iterator[tuple[int, list[str]]]:
    # R's write.table puts a backslash before a quote inside quotes, where others double it.
    backslashes = b"\\" in text and bool(re.search(rb'\\"[^,;|\t\r\n" ]', text))
    number, n_lines, warned = 1, 0, False

    def lines_for_csv() -> Iterator[str]:
        nonlocal n_lines
        for line in chain(lines_of(text), [_END]):
            n_lines += 1
            if len(line) > limits.MAX_COLUMNS:
                _check_width(line, separator)
            yield line

    try:
        for fields in split_lines(lines_for_csv(), separator, backslashes):
            if fields and fields[-1].endswith(_END):
                if n_lines == number:
                    return
                break
            if n_lines > number and not warned and _swallows_rows(fields, separator):
                warned = True
                note = (
                    f"Rows {number} to {n_lines} were read as one, because a double quote "
                    "opens in the first and closes in the last. If they are separate rows, "
                    "remove the stray quotes."
                )
                notes.append(Note.warning("stray_quotes", note))
            yield number, fields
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


def _check_width(line: str, separator: str) -> None:
    n_fields = line.count(separator) + 1
    if separator == " " and n_fields > limits.MAX_COLUMNS:
        n_fields = sum(1 for _ in islice(re.finditer(r"\S+", line), limits.MAX_COLUMNS + 1))
    check_table_size(1, n_fields)


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Tell rows joined by stray quotes from a comment with a line break in it."""
    enough = max(len(fields) - 1, 1)
    return any("\n" in field and field.count(separator) >= enough for field in fields)
