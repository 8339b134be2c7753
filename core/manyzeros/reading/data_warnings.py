"""Warn of what was read faithfully, but probably means something else, such as tick boxes."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.messages import Note, in_the_shell, listed, quoted
from manyzeros.reading.cells.column_notes import NA_AMONG_CODES
from manyzeros.reading.cells.strings import excerpt
from manyzeros.reading.likely_codes import codes_among_numbers, codes_among_words
from manyzeros.reading.table import ColumnCode, Reading

LIKELY_CODE = "likely_missing_code"
_REMEDY = "Add them to the missing codes, or list them as not missing."
_MOST_LEVELS = 200
_SHORT_WORDS = ("ja", "Ja", "no", "No")
TICK_BOXES, LISTS_IN_CELLS = "tick_boxes", "lists_in_cells"
_SEPARATORS = ";|,"  # the first that occurs counts, since a choice may hold a comma
_FEWEST_ROWS = 10
_MOST_TEXT_COLUMNS = 2_000
MOST_CHOICES = 200
_SAMPLE_LEVELS = 1_000


def with_data_warnings(reading: Reading) -> Reading:
    data = reading.table.data
    numeric = numeric_mask(data)
    levels = _levels(data, data.columns[~numeric][:_MOST_TEXT_COLUMNS])
    found = [
        *reading.likely_codes,
        *codes_among_numbers(data if numeric.all() else data.loc[:, numeric]),
        *codes_among_words(levels),
    ]
    real = {code.strip() for code in reading.decided.not_missing}
    codes = tuple((name, code) for name, code in dict.fromkeys(found) if code not in real)
    notes = [*_code_notes(codes), *_lookalike_notes(levels), *_one_column_notes(reading)]
    # Beside one other code, an "NA" that may be real would pass for an unticked box.
    asked = [note.columns for note in reading.table.remarks if note.code == NA_AMONG_CODES]
    notes += without_choices(tuple(choice_notes(data)), pd.Index(chain(*asked)))
    return replace(reading, likely_codes=codes).noting(after=notes)


def _levels(data: pd.DataFrame, names: pd.Index) -> dict[str, list[str]]:
    levels = {}
    for name in names:
        if data[name].dtype.kind != "M":
            distinct = data[name].dropna().unique()
            if 1 < len(distinct) < _MOST_LEVELS:
                levels[name] = [str(level) for level in distinct]
    return levels


def _code_notes(codes: tuple[ColumnCode, ...]) -> list[Note]:
    if not codes:
        return []
    names = dict.fromkeys(name for name, _ in codes)
    text = (
        "Possible codes for a missing value were read as data: "
        f"{listed(dict.fromkeys(code for _, code in codes))}, in {listed(names, 5)}. {_REMEDY}"
    )
    return [Note.warning(LIKELY_CODE, text, names, *codes)]


def without_column(notes: tuple[Note, ...], name: str) -> tuple[Note, ...]:
    """Return the notes without their warnings of this column's likely missing codes."""
    kept = []
    for note in notes:
        if note.code != LIKELY_CODE or name not in note.columns:
            kept.append(note)
        else:
            others = tuple(code for code in note.values if code[0] != name)
            kept += [replace(each, origin=note.origin) for each in _code_notes(others)]
    return tuple(kept)


def _lookalike_notes(levels: dict[str, list[str]]) -> list[Note]:
    examples = {}
    for name, words in levels.items():
        alike = defaultdict(list)
        for word in words:
            alike[_plain_form(word)].append(word)
        if twins := next((group for group in alike.values() if len(group) > 1), None):
            examples[name] = f"{quoted(name)} ({listed(map(excerpt, twins))})"
    if not examples:
        return []
    shown = ", ".join(list(examples.values())[:3])
    if len(examples) > 3:
        shown += " and others"
    text = (
        "Values that differ only in capitals, accents, spacing or punctuation are separate "
        f"categories in {shown}. If they mean the same, correct the file."
    )
    return [Note.warning("lookalike_levels", text, examples)]


def _plain_form(word: str) -> str:
    word = word.rstrip(".,;! ") or word
    # Short codes, such as the genotypes Aa and aa, differ by case on purpose.
    if len(word) <= 2 and word not in _SHORT_WORDS:
        return word
    letters = unicodedata.normalize("NFKD", word.casefold().replace("’", "'"))
    letters = re.sub("[\u0300-\u036f\u200b\ufeff]", "", letters)
    return re.sub(r"(?<=[^\W\d])[-_](?=[^\W\d])|\s+", " ", letters)


def _one_column_notes(reading: Reading) -> list[Note]:
    names = reading.table.data.columns
    if len(names) > 1:
        return []
    if any(names[0].count(mark) > 1 for mark in ",;|"):
        text = (
            "All the values are in one column, as happens when a spreadsheet opens a CSV file "
            "with the wrong separator. Use the original file, or set the separator."
        )
    else:
        text = (
            f"The table has only one column, {quoted(excerpt(names[0]))}, and a test needs an "
            "outcome and at least one candidate."
        )
        if reading.decided.separator is not None:
            text += " If the file has more columns, set the separator."
        if len(reading.sheets) > 1:
            text += " If the data are elsewhere in the file, set the sheet."
    return [Note.warning("one_column", text, names)]


def choice_notes(data: pd.DataFrame) -> list[Note]:
    """Warn of multiple-response questions: a column for each tick box, or a list in one cell."""
    if len(data) < _FEWEST_ROWS:
        return []
    numeric = numeric_mask(data)
    boxes = set(_numeric_boxes(data.loc[:, numeric & (data.count() < len(data)).to_numpy()]))
    lists = []
    for name in data.columns[~numeric][:_MOST_TEXT_COLUMNS]:
        if data[name].dtype.kind != "M":
            levels = [str(level) for level in data[name].dropna().unique()[:_SAMPLE_LEVELS]]
            if len(levels) == 1 and data[name].hasnans:
                boxes.add(name)
            elif _are_lists(levels):
                lists.append(name)
    ticked = data.columns[data.columns.isin(boxes)]
    # A constant with a few gaps is no tick box.
    if not (data[ticked].count() <= 0.9 * len(data)).any():
        ticked = ticked[:0]
    return [*_box_note(ticked.tolist()), *_list_note(lists)]


def _numeric_boxes(gappy: pd.DataFrame) -> list[str]:
    values = numeric_values(gappy)
    return gappy.columns[(np.isnan(values) | (values == 1)).all(0) & (values == 1).any(0)].tolist()


def _separator(levels: list[str]) -> str:
    return next((mark for mark in _SEPARATORS if any(mark in level for level in levels)), ";")


def split_choices(levels: list[str]) -> list[set[str]]:
    separator = _separator(levels)
    return [{part.strip() for part in level.split(separator)} - {""} for level in levels]


def _are_lists(levels: list[str]) -> bool:
    """Tell lists from addresses or sentences: their parts recur in varying combinations."""
    cells = split_choices(levels)
    seen = Counter(choice for cell in cells for choice in cell)
    several = [cell for cell in cells if len(cell) > 1]
    recurring = [cell for cell in several if all(seen[choice] > 1 for choice in cell)]
    # "Smith, Ann" and "Jones, Ann" recur too, but always as pairs.
    varied = len({len(cell) for cell in cells}) > 1
    return (
        varied and 2 * len(recurring) > len(several) and len(seen) < min(len(cells), MOST_CHOICES)
    )


def _flag(flag: str, names: list[str]) -> str:
    return in_the_shell(flag, *(names if len(" ".join(names)) < 80 else ["PATTERN"]))


def _box_note(names: list[str]) -> list[Note]:
    text = (
        f"These look like tick boxes, with one value or a blank: {listed(names, 2)}. Blanks were "
        "read as missing, which can cost their rows. If a blank means unticked, read it as 0"
        f"{_flag('--tick-boxes', names)}."
    )
    return [Note.warning(TICK_BOXES, text, names)] if names else []


def _list_note(names: list[str]) -> list[Note]:
    text = (
        f"Cells seem to list several choices in {listed(names, 3)}, and each combination counts as "
        f"a category. Split them to test each choice{_flag('--split-choices', names)}."
    )
    return [Note.warning(LISTS_IN_CELLS, text, names)] if names else []


def without_choices(notes: tuple[Note, ...], names: pd.Index) -> tuple[Note, ...]:
    """Return the notes without their warnings of tick boxes or lists in these columns."""
    kept = []
    for note in notes:
        if note.code in (TICK_BOXES, LISTS_IN_CELLS):
            left = [name for name in note.columns if name not in names]
            kept += (_box_note if note.code == TICK_BOXES else _list_note)(left)
        else:
            kept.append(note)
    return tuple(kept)
