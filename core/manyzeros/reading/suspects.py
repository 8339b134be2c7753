"""Point out what was read faithfully, but is probably not what the file's author meant."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from itertools import chain

import pandas as pd

from manyzeros.frames import numeric_mask
from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.cells.column_notes import NA_AMONG_CODES
from manyzeros.reading.cells.strings import excerpt
from manyzeros.reading.choices import choice_notes, without_choices
from manyzeros.reading.likely_codes import codes_among_numbers, codes_among_words
from manyzeros.reading.table import ColumnCode, Reading

LIKELY_CODE = "likely_missing_code"
_REMEDY = "Add them to the missing codes, or list them as not missing."
_MOST_TEXT_COLUMNS = 500
_MOST_LEVELS = 200
_SHORT_WORDS = ("ja", "Ja", "no", "No")


def with_suspects(reading: Reading) -> Reading:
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
    """The notes once that column's likely codes have been dealt with."""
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
