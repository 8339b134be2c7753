"""Recognise questions with several answers: a column for each tick box, or a list in one cell."""

from collections import Counter

import numpy as np
import pandas as pd

from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.messages import Note, in_the_shell, listed

TICK_BOXES, LISTS_IN_CELLS = "tick_boxes", "lists_in_cells"
_SEPARATORS = ";|,"  # the first that occurs counts, since a choice may hold a comma
_FEWEST_ROWS = 10
_MOST_TEXT_COLUMNS = 2_000
MOST_CHOICES = 200
_SAMPLE_LEVELS = 1_000


def choice_notes(data: pd.DataFrame) -> list[Note]:
    """Warn of columns that look like either. Only the user knows what a blank means."""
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
    """Choices recur in other company, where the parts of an address or a sentence do not."""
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
    """The notes once a step has dealt with these columns."""
    kept = []
    for note in notes:
        if note.code in (TICK_BOXES, LISTS_IN_CELLS):
            left = [name for name in note.columns if name not in names]
            kept += (_box_note if note.code == TICK_BOXES else _list_note)(left)
        else:
            kept.append(note)
    return tuple(kept)
