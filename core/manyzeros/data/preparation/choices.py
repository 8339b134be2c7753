"""Questions with several answers: a column for each tick box, or a list in one cell."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.preparation.building import built_note, check_room, extended, variables
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import Choices
from manyzeros.data.selection import NOTHING, matching
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.choices import LISTS_IN_CELLS as LISTS_IN_CELLS
from manyzeros.reading.choices import MOST_CHOICES, split_choices, without_choices
from manyzeros.reading.choices import TICK_BOXES as TICK_BOXES


def make_dummies(before: Prepared, step: Choices) -> Prepared:
    names = before.data.columns[matching(step.columns or NOTHING, before.data.columns)]
    after = (_split_lists if step.lists else _untick_blanks)(before, names)
    return replace(after, reading_notes=without_choices(before.reading_notes, names))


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
        cells = split_choices([str(level) for level in levels])
        choices = sorted(set().union(*cells))
        if not 0 < len(choices) <= MOST_CHOICES:
            raise InputError(
                f"{quoted(name)} has {counted(len(choices), 'choice')}, and from 1 to "
                f"{MOST_CHOICES} can be split. Choose a column whose cells list fixed answers."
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
