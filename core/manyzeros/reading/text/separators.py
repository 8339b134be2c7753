"""Work out which character parts the fields of a text file."""

import csv
import re
from collections import Counter
from itertools import islice

from manyzeros import limits
from manyzeros.reading.cells.numerals import ANY_NUMBER
from manyzeros.reading.cells.strings import as_cells, matches
from manyzeros.reading.text.splitting import lines_of, split_lines

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier wins a tie
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**18


def find_separator(text: bytes) -> str:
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


def is_aligned(text: bytes) -> bool:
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
