"""The names of a table's columns, which are never empty or repeated, and of a file's sheets."""

import unicodedata
from collections.abc import Iterable

from manyzeros.messages import InputError, Note, counted, listed, quoted

ROW_NAMES = "row_name"
INSIDE = ": "  # between a file in a zip and its sheet, or a sheet and one of its tables
JOINED = " + "  # between objects that are read side by side
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


def clean_name(name: object) -> str:
    """Remove padding, line breaks and invisible marks, which nobody could type into a search."""
    if name is None or name != name:
        return ""
    text = str(name)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def unique_names(names: Iterable[object]) -> tuple[list[str], list[Note]]:
    """Return cleaned, distinct names in the same order, and notes on those that had to change.

    An empty name becomes ``column_3``, after its position. Repeats of ``call`` become ``call_2``,
    ``call_3`` and so on. A name that occurs once is never changed to make room for either.
    """
    cleaned = [clean_name(name) for name in names]
    taken = set(cleaned)
    if len(taken) == len(cleaned) and "" not in taken:
        return cleaned, []

    next_suffix: dict[str, int] = {}
    invented: list[str] = []
    renamed: list[str] = []
    for position, name in enumerate(cleaned):
        if name and name not in next_suffix:
            next_suffix[name] = 2
            continue
        stem, suffix = (name, next_suffix[name]) if name else ("column", position + 1)
        while f"{stem}_{suffix}" in taken:
            suffix += 1
        cleaned[position] = new_name = f"{stem}_{suffix}"
        taken.add(new_name)
        if name:
            next_suffix[name] = suffix + 1
            renamed.append(new_name)
        else:
            invented.append(new_name)

    notes = []
    if invented:
        text = f"Named {counted(len(invented), 'column')} that had no name: {listed(invented)}."
        notes.append(Note.remark("names_invented", text, invented))
    if renamed:
        text = f"Numbered {counted(len(renamed), 'repeated name')}: {listed(renamed, 4)}."
        notes.append(Note.remark("names_repeated", text, renamed))
    return cleaned, notes


def sheet_notes(wanted: str | None, chosen: str, choices: Iterable[str], what: str) -> list[Note]:
    """Say which of a file's several tables was read, unless the user has chosen."""
    others = listed(name for name in choices if name != chosen)
    text = f"Read the {what} {quoted(chosen)}. Set the sheet to read another: {others}."
    return [Note.remark("sheet_chosen", text)] if wanted is None and others else []


def no_sheets(file_format: str, wanted: str) -> InputError:
    return InputError(
        f"The file ({file_format}) has one table and no sheets, so {quoted(wanted)} cannot be "
        "chosen. Leave the sheet unset."
    )


def unknown_sheet(wanted: str, choices: tuple[str, ...], what: str) -> InputError:
    return InputError(f"There is no {what} {quoted(wanted)}. Choose one of {listed(choices, 20)}.")
