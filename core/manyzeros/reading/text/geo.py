"""GEO series matrices: lines about the study and its samples, then genes by samples."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.reading.names import unique_names
from manyzeros.reading.table import Reading
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.tabulate import NamedRow, header_frame

_TABLE_BEGINS = re.compile(rb'^"?!series_matrix_table_begin"?[\t ]*(?=[\r\n])', re.MULTILINE)
_NO_VALUES = re.compile(rb'\s*[^\n]*\n\s*"?!series_matrix_table_end')
_CHARACTERISTIC = re.compile(r"!Sample_characteristics(?:_ch(\d))?")
_DESCRIPTION = re.compile(r"!Sample_(title|source_name|description)(?:_ch1)?")


def split_annotation(text: bytes) -> tuple[bytes, bytes]:
    """Return the lines above the table, if any, and the text with those lines emptied."""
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


def with_samples(reading: Reading, annotation: bytes, grid: Grid) -> Reading:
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
