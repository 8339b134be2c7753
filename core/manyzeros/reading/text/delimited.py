"""Delimited text, with GEO series matrices: find the encoding and separator, and read the rows."""

import csv
import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import islice

import numpy as np

from manyzeros import limits
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.reading.cells.numerals import ANY_NUMBER
from manyzeros.reading.cells.strings import as_cells, matches
from manyzeros.reading.names import unique_names
from manyzeros.reading.size import check_line_count, check_table_size, count_lines
from manyzeros.reading.table import Format, Reading, ReadOptions
from manyzeros.reading.text.charsets import to_utf8
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.splitting import lines_of, split_lines, split_text
from manyzeros.reading.text.stacked import read_grid, table_names
from manyzeros.reading.text.tabulate import NamedRow, header_frame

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
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier wins a tie
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**18
_TABLE_BEGINS = re.compile(rb'^"?!series_matrix_table_begin"?[\t ]*(?=[\r\n])', re.MULTILINE)
_NO_VALUES = re.compile(rb'\s*[^\n]*\n\s*"?!series_matrix_table_end')
_CHARACTERISTIC = re.compile(r"!Sample_characteristics(?:_ch(\d))?")
_DESCRIPTION = re.compile(r"!Sample_(title|source_name|description)(?:_ch1)?")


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
    if what := next((what for what, opening in _NOT_A_TABLE.items() if opening.match(text)), None):
        raise InputError(
            f"The file is {what}, not a table that can be read here. Save the data as CSV or as "
            "an Excel workbook."
        )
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
    annotation, table_text = _split_annotation(text)
    if options.header_row and options.header_row <= annotation.count(b"\n"):
        annotation = b""  # the user takes the names from one of its lines
    else:
        text = table_text
    separator = separator or _find_separator(text)
    if separator != " " and len(text) > limits.MAX_CELLS:
        check_table_size(n_lines, text.count(separator.encode()) // n_lines + 1)
    if separator == " " and _is_aligned(text):
        grid = split_text(re.sub(rb"(?<=\S)  +(?=\S)", b"\t", text), "\t", notes)
    else:
        grid = split_text(text, separator, notes)
    return grid, replace(options, encoding=encoding, separator=separator), annotation, notes


def _find_separator(text: bytes) -> str:
    sample: list[str] = []
    size = n_long = 0
    for line in lines_of(text):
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


def _is_aligned(text: bytes) -> bool:
    """Say whether the rows come out even only if a single space stays inside its field."""
    lines = list(filter(None, map(str.strip, islice(lines_of(text), _SAMPLE_LINES))))
    widths = {len(re.split("  +", line)) for line in lines}
    return len(widths) == 1 < min(widths) and len({len(line.split()) for line in lines}) > 1


def _score(lines: list[str], separator: str) -> float:
    """Rate a separator by how even the rows come out and how clean their fields are."""
    if not any(separator in line for line in lines):
        return 0
    try:
        rows = [row for row in split_lines(lines, separator) if row]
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
    if separator == "\t":
        # Eurostat lists a row's keys with commas, all in the first field.
        is_clean |= matches(cells, r"[\w\\-]+(?:,[\w\\-]+)+")
    return len(regular) / len(rows) + is_clean.mean() + is_number.mean() / 2


def _split_annotation(text: bytes) -> tuple[bytes, bytes]:
    """Return a GEO file's lines above the table, and the text with those lines emptied."""
    begins = _TABLE_BEGINS.search(text) if re.match(rb'\s*"?!', text) else None
    if begins is None:
        return b"", text
    if _NO_VALUES.match(text, begins.end()):
        raise InputError(
            "This GEO series matrix describes its samples but holds no values, as is usual for "
            "sequencing studies. Open the counts from the series' supplementary files instead."
        )
    annotation = text[: begins.end()]
    return annotation, b"\n" * annotation.count(b"\n") + text[begins.end() :]


def _sample_rows(annotation: bytes, n_samples: int) -> list[NamedRow]:
    """Return each characteristic, and the titles and sources if they differ between samples."""
    found: dict[tuple[str, int], list[str]] = defaultdict(lambda: [""] * n_samples)
    n_seen: Counter[tuple[str, int]] = Counter()
    lines = [line for line in annotation.decode().split("\n") if "!Sample_" in line[:9]]
    for line in lines:
        # GEO does not escape the quotes inside a value.
        field, *cells = map(_unquoted, line.split("\t")[: n_samples + 1])
        if characteristic := _CHARACTERISTIC.fullmatch(field):
            # Samples can list different characteristics, so each cell has its own name.
            named = [_name_and_value(cell, characteristic[1]) for cell in cells]
        elif (description := _DESCRIPTION.fullmatch(field)) and len(set(cells)) > 1:
            named = [(description[1], cell) for cell in cells]
        else:
            continue
        for sample, (name, value) in enumerate(named):
            if value:
                found[name, n_seen[name, sample]][sample] = value
                n_seen[name, sample] += 1
    return [(name, texts) for (name, _), texts in found.items()]


def _unquoted(cell: str) -> str:
    return cell.strip().removeprefix('"').removesuffix('"').strip()


def _name_and_value(cell: str, channel: str | None) -> tuple[str, str]:
    name, colon, value = cell.partition(":")
    if not colon:
        name, value = "characteristic", cell
    suffix = "" if channel in (None, "1") else f" (ch{channel})"
    return name.strip() + suffix, value.strip()


def _with_samples(reading: Reading, annotation: bytes, grid: Grid) -> Reading:
    """Add what the annotation says about the samples to the table's header rows."""
    header = int(np.searchsorted(grid.row_numbers, reading.decided.header_row or 0))
    samples, columns = unique_names(grid.row(header))[0][1:], reading.table.data.columns
    rows = _sample_rows(annotation, len(samples))
    described = header_frame(rows, samples, replace(reading.decided, decimal="."))
    table = replace(reading.table, header_rows=described.reindex(columns))
    n_samples = counted(len(columns) - 1, "sample")
    text = f"The file is a GEO series matrix, with {n_samples} in its columns."
    if rows:
        text += f" A transpose makes them rows, each with its {listed(described.columns)}."
    return replace(reading, table=table).noting([Note.remark("geo_series", text)])
