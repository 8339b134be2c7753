"""Column names: cleaned, never empty and never repeated."""

import unicodedata
from collections.abc import Iterable

from manyzeros.messages import Note, counted, listed

ROW_NAMES = "row_name"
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
