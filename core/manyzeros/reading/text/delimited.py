"""Delimited text: find the encoding and the separator, then read the rows."""

import re
from dataclasses import replace

import numpy as np

from manyzeros import limits
from manyzeros.messages import InputError, Note
from manyzeros.reading.detection import Format
from manyzeros.reading.names import unique_names
from manyzeros.reading.size import check_line_count, check_table_size, count_lines
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text import geo
from manyzeros.reading.text.charsets import to_utf8
from manyzeros.reading.text.choosing import read_grid, table_names
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.header_rows import header_frame
from manyzeros.reading.text.separators import find_separator, is_aligned
from manyzeros.reading.text.splitting import split_text

_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_ADAT = re.compile(rb"(!Checksum\t\S*\s+)?\^HEADER\s")
_NOT_A_TABLE = {
    "a web page or XML": re.compile(rb"(?i)\s*+<(\?xml|!doctype|html|table|head|body|meta)\b"),
    "JSON": re.compile(
        rb'\s*+(\[\s*+)?\{\s*+("[^"\n]*+"\s*+:|\})'  # records, or columns by name
        rb'|\s*+\[\s*+(\[|"[^"\n]*+"\s*+,|([-\d.]++\s*+,\s*+){2})'  # lists
        rb"|\s*+\[\s*+\]\s*+$"
    ),
    "a Git LFS pointer": re.compile(rb"version https://git-lfs"),
}


def read_delimited(content: bytes, options: ReadOptions) -> Reading:
    grid, options, annotation, notes = _to_grid(content, options)
    reading = read_grid(grid, Format.TEXT.value, options)
    if annotation and reading.decided.header_row:
        reading = _with_samples(reading, annotation, grid)
    return reading.noting(notes)


def stacked_names(content: bytes) -> tuple[str, ...]:
    return table_names(_to_grid(content, ReadOptions())[0])


def _to_grid(content: bytes, options: ReadOptions) -> tuple[Grid, ReadOptions, bytes, list[Note]]:
    """Return the grid, the options with encoding and separator, any GEO annotation, and notes."""
    text, encoding, notes = to_utf8(content, options.encoding)
    _refuse_other_text(text)
    if options.header_row is None and _ADAT.match(text):
        raise InputError(
            "The file is in SomaScan's ADAT layout, which is not read: the names of its samples' "
            "and its aptamers' columns stand in different rows. Save it as CSV, as with "
            "read_adat() and write.csv() from R's SomaDataIO."
        )
    n_lines = count_lines(text) + 1
    check_line_count(n_lines)
    separator = options.separator
    if declared := _SEPARATOR_LINE.match(text):
        separator = separator or declared[1].decode()
        text = text[declared.end() :]  # its line end stays, so that rows keep their numbers
    annotation, table_text = geo.split_annotation(text)
    if options.header_row and options.header_row <= annotation.count(b"\n"):
        annotation = b""  # the user takes the names from one of its lines
    else:
        text = table_text
    separator = separator or find_separator(text)
    if separator != " " and len(text) > limits.MAX_CELLS:
        check_table_size(n_lines, text.count(separator.encode()) // n_lines + 1)
    if separator == " " and is_aligned(text):
        grid = split_text(re.sub(rb"(?<=\S)  +(?=\S)", b"\t", text), "\t", notes)
    else:
        grid = split_text(text, separator, notes)
    return grid, replace(options, encoding=encoding, separator=separator), annotation, notes


def _refuse_other_text(text: bytes) -> None:
    for what, opening in _NOT_A_TABLE.items():
        if opening.match(text):
            raise InputError(
                f"The file is {what}, not a table that can be read here. Save the data as CSV or "
                "as an Excel workbook."
            )


def _with_samples(reading: Reading, annotation: bytes, grid: Grid) -> Reading:
    """Add what a GEO series matrix says about its samples to the table's header rows."""
    header = int(np.searchsorted(grid.row_numbers, reading.decided.header_row or 0))
    samples = unique_names(grid.row(header))[0][1:]
    rows = geo.sample_rows(annotation, len(samples))
    described = header_frame(rows, samples, ".", reading.decided)
    table = replace(reading.table, header_rows=described.reindex(reading.table.data.columns))
    note = geo.series_note(table.data.shape[1] - 1, described.columns.tolist())
    return replace(reading, table=table).noting([note])
