"""Delimited text: find the separator, and split the lines into fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from manyzeros import limits
from manyzeros.data.reading.encodings import to_utf8
from manyzeros.data.reading.grid import TOO_LARGE_REMEDY, build_grid
from manyzeros.data.reading.numbers import ANY_NUMBER
from manyzeros.data.reading.strings import as_cells, matches
from manyzeros.data.reading.tabulate import tabulate
from manyzeros.data.table import Reading, ReadOptions
from manyzeros.messages import InputError, warning

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier wins a tie
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_NOT_A_TABLE = {
    "a web page or XML": re.compile(rb"(?i)\s*<(\?xml|!doctype|html|table|head|body|meta)\b"),
    "JSON": re.compile(rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[[^\n]*,'),
    "a Git LFS pointer": re.compile(rb"version https://git-lfs"),
}
_END = "\0"  # cannot occur in the text, so it shows whether the last quote was closed
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**18


def read_delimited(content: bytes, options: ReadOptions) -> Reading:
    text, encoding, notes = to_utf8(content, options.encoding)
    for what, opening in _NOT_A_TABLE.items():
        if opening.match(text):
            raise InputError(
                f"The file is {what}, not a table that can be read here. Save the data as CSV or "
                "as an Excel workbook."
            )
    separator = options.separator
    if declared := _SEPARATOR_LINE.match(text):
        separator = separator or declared[1].decode()
        text = text[declared.end() :]  # its line end stays, so that rows keep their numbers
    separator = separator or _find_separator(text)
    if separator != " ":
        n_lines = max(text.count(b"\n"), 1) if b"\n" in text else max(text.count(b"\r"), 1)
        width = text.count(separator.encode()) // n_lines + 1
        limits.check_cells(n_lines, width, "The table", TOO_LARGE_REMEDY)

    grid = build_grid(_numbered_rows(text, separator, notes))
    table, decided = tabulate(grid, replace(options, encoding=encoding, separator=separator))
    return Reading(replace(table, notes=(*notes, *table.notes)), "delimited text", decided)


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline=None)


def _split(lines: Iterable[str], separator: str, backslashes: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        # NumPy writes "# " before the header, which would shift every name.
        lines = (
            line.replace("\t", " ").strip().replace("# ", "#", line.startswith("# "))
            for line in lines
        )
    escape = "\\" if backslashes else None
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, escapechar=escape)


def _numbered_rows(
    text: bytes, separator: str, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    n_lines = 0

    def counted_lines() -> Iterator[str]:
        nonlocal n_lines
        for line in chain(_lines(text), [_END]):
            n_lines += 1
            if len(line) > limits.MAX_COLUMNS:
                gaps = line.count(separator) - (separator == " ") * 2 * line.count("  ")
                limits.check_cells(1, gaps, f"Row {n_lines}", TOO_LARGE_REMEDY)
            yield line

    # R's write.table puts a backslash before a quote inside quotes, where others double it.
    backslashes = b"\\" in text and bool(re.search(rb'\\"[^,;|\t\r\n" ]', text))
    number, warned = 1, False
    try:
        for fields in _split(counted_lines(), separator, backslashes):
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


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Tell rows joined by stray quotes from a comment with a line break in it."""
    return any(
        "\n" in field and field.count(separator) >= max(len(fields) - 1, 1) for field in fields
    )


def _find_separator(text: bytes) -> str:
    sample: list[str] = []
    size = n_long = 0
    for line in _lines(text):
        if len(line) > limits.MAX_COLUMNS * 10:
            line = line[:_SAMPLE_CHARACTERS]
        if line.strip():
            sample.append(line)
            size += len(line)
            n_long += len(line) > _SAMPLE_CHARACTERS / 100
        if len(sample) >= _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and n_long >= 3):
            break
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0:
        return best
    # One column. Any separator will do that the values do not contain.
    return next((mark for mark in ",;\t|" if not any(mark in line for line in sample)), ",")


def _score(lines: list[str], separator: str) -> float:
    """Rate a separator by how even the rows come out and how clean their fields are."""
    if not any(separator in line for line in lines):
        return 0
    try:
        rows = [row for row in _split(lines, separator) if row]
    except csv.Error:
        return 0
    lengths = Counter(map(len, rows))
    n_single = lengths.pop(1, 0)
    if not lengths:
        return 0
    usual = max(lengths, key=lambda length: (lengths[length], length))
    regular = [row for row in rows if len(row) == usual]
    cells = as_cells([field.strip() for row in regular for field in row[:100]])
    is_number = matches(cells, ANY_NUMBER)
    if len(rows[0]) == 1:
        below = as_cells([line.strip() for line in lines[1:]])
        one_column_of_numbers = matches(below, f"{ANY_NUMBER}|[^,; ]*").all() and separator in ", "
        one_column_of_words = not is_number.any() and (separator == " " or len(rows[-1]) == 1)
        if one_column_of_numbers or one_column_of_words:
            return 0
    if separator == " " and (n_single > len(regular) or not is_number.any() and len(lengths) > 1):
        return 0
    is_clean = is_number | matches(cells, r'[^,;|\t"]*')
    return len(regular) / len(rows) + is_clean.mean() + is_number.mean() / 2
