"""Questions with several answers: a column for each tick box, or a list in one cell."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.preparation.building import built_note, check_room, extended, variables
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Choices
from manyzeros.data.selection import NOTHING, matching
from manyzeros.frames import numeric_mask, numeric_values
from manyzeros.messages import InputError, Note, counted, in_the_shell, listed, quoted

TICK_BOXES, LISTS_IN_CELLS = "tick_boxes", "lists_in_cells"
_SEPARATORS = ";|,"  # the first that occurs counts, since a choice may hold a comma
_FEWEST_ROWS = 10
_MOST_TEXT_COLUMNS = 2_000
_MOST_CHOICES = 200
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


def _split(levels: list[str]) -> list[set[str]]:
    separator = _separator(levels)
    return [{part.strip() for part in level.split(separator)} - {""} for level in levels]


def _are_lists(levels: list[str]) -> bool:
    """Choices recur in other company, where the parts of an address or a sentence do not."""
    cells = _split(levels)
    seen = Counter(choice for cell in cells for choice in cell)
    several = [cell for cell in cells if len(cell) > 1]
    recurring = [cell for cell in several if all(seen[choice] > 1 for choice in cell)]
    # "Smith, Ann" and "Jones, Ann" recur too, but always as pairs.
    varied = len({len(cell) for cell in cells}) > 1
    return (
        varied and 2 * len(recurring) > len(several) and len(seen) < min(len(cells), _MOST_CHOICES)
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


def make_dummies(before: Prepared, step: Choices) -> Prepared:
    names = before.data.columns[matching(step.columns or NOTHING, before.data.columns)]
    after = (_split_lists if step.lists else _untick_blanks)(before, names)
    notes = []
    for note in before.reading_notes:
        if note.code in (TICK_BOXES, LISTS_IN_CELLS):
            left = [name for name in note.columns if name not in names]
            notes += (_box_note if note.code == TICK_BOXES else _list_note)(left)
        else:
            notes.append(note)
    return replace(after, reading_notes=tuple(notes))


def _untick_blanks(before: Prepared, names: pd.Index) -> Prepared:
    data = before.data.copy(deep=False)
    n_blank = int(data[names].isna().all(axis="columns").sum())
    for name in names:
        column = data[name]
        if column.dtype.kind == "f" and column.dropna().isin([0, 1]).all():
            data[name] = column.fillna(0)
        elif column.nunique() > 1:
            raise InputError(
                f"{quoted(name)} is no tick box, since it holds "
                f"{listed(column.dropna().unique(), 3)}. Choose columns with one value and blanks."
            )
        else:
            data[name] = column.notna().astype(float)
    account = f"We coded {variables(names)} as 1 if ticked, and 0 if blank."
    text = f"All of these boxes are blank in {counted(n_blank, 'row')}, now counted as unticked."
    notes = [Note.remark("none_ticked", text)] if n_blank and len(names) > 1 else []
    return replace(before, data=data).reporting(account, *notes)


def _split_lists(before: Prepared, names: pd.Index) -> Prepared:
    after, notes, n_built = before, [], 0
    for name in names:
        if before.data[name].dtype.kind in "fM":
            raise InputError(
                f"{quoted(name)} holds no lists. Choose a column of text, or read it as text."
            )
        codes, levels = pd.factorize(before.data[name])
        cells = _split([str(level) for level in levels])
        choices = sorted(set().union(*cells))
        if not 0 < len(choices) <= _MOST_CHOICES:
            raise InputError(
                f"{quoted(name)} has {counted(len(choices), 'choice')}, and from 1 to "
                f"{_MOST_CHOICES} can be split. Choose a column whose cells list fixed answers."
            )
        check_room(after, len(choices))
        rows = [[choice in cell for choice in choices] for cell in cells]
        values = np.array([*rows, [np.nan] * len(choices)], float)[codes]  # a blank's code is -1
        built = pd.Index([f"{name}: {choice}" for choice in choices])
        after = extended(after, values, built, Descent(built, pd.Index([name] * len(built))))
        notes.append(built_note(built))
        n_built += len(built)
    if blank := [name for name in names if before.data[name].hasnans]:
        text = (
            f"Blank cells of {listed(blank, 3)} stay missing. If a blank means that nothing was "
            "chosen, read the new columns as tick boxes."
        )
        notes.append(Note.remark("blank_lists", text))
    account = (
        f"We replaced {variables(names)} by a dummy for each choice listed ({n_built:,} in all)."
    )
    return replace(after, data=after.data.drop(columns=names)).reporting(account, *notes)
