"""These steps recode answers: to new values, or to a dummy for each of several choices."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category, is_ordinal
from manyzeros.data.selection import NOTHING, matching, require
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.preparation.building import add_columns, built_note, check_size, name_or_count
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.step import BaseStep, Column, Sizes
from manyzeros.preparation.steps.rows import absent_value_notes
from manyzeros.reading.cells.classification import may_be_missing
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.data_warnings import (
    MOST_CHOICES,
    split_choices,
    without_choices,
    without_column,
)
from manyzeros.reading.likely_codes import codes_among_numbers
from manyzeros.reading.table import ReadOptions


@dataclass(frozen=True)
class Recode(BaseStep):
    column: Column
    changes: tuple[tuple[str, str | None], ...]  # an old value and its new one; None is missing
    into: str = ""  # a new column's name, or nothing to change the column itself
    allow_absent: bool = False  # the user knows that this table lacks some of the old values
    kind: Literal["recode"] = "recode"

    @property
    def wording(self) -> str:
        sources: dict[str | None, list[str]] = {}
        for old, new in self.changes:
            sources.setdefault(new, []).append(old)
        return "; ".join(
            f"{listed(olds)} to {'missing' if new is None else quoted(new)}"
            for new, olds in sources.items()
        )

    def describe(self) -> str:
        into = f" into {quoted(self.into)}" if self.into else ""
        return f"Recode {quoted(self.column)}{into}: {self.wording}"

    def sizes(self) -> Sizes:
        return {"values": len(self.changes)}

    def may_rename(self, old: Self) -> bool:
        return True

    def apply(self, before: Prepared) -> Prepared:
        require([self.column], before.data.columns)
        name = self.into.strip() or self.column
        if name != self.column and name in before.data:
            raise InputError(f"There is already a column {quoted(name)}. Choose another name.")
        if not self.changes:
            raise InputError("Give a new value to at least one of the old ones.")
        old = before.data[self.column]
        old = old if is_ordinal(old) else as_category(old)  # an unused level keeps its place
        changes = {level: new for level, new in self.changes if level in old.cat.categories}
        # The reader may already have made them missing, as it does a refusal.
        if not changes and not (old.hasnans and all(new is None for _, new in self.changes)):
            wanted, held = (
                listed((old for old, _ in self.changes), 3),
                listed(old.cat.categories, 5),
            )
            raise InputError(f"{quoted(self.column)} never holds {wanted}. It holds {held}.")
        # As in a file, "." and "NA" are gaps among numbers, and may be a category among words.
        gaps = may_be_missing(as_cells([new or "" for new in changes.values()]), ReadOptions())
        with_gaps = changes | {level: None for level, gap in zip(changes, gaps, strict=True) if gap}
        if _recoded_column(with_gaps, old).dtype.kind == "f":
            changes = with_gaps
        data = before.data.copy(deep=False)
        data[name] = _recoded_column(changes, old)

        after, into = replace(before, data=data), ""
        if name != self.column:
            descent = Descent(pd.Index([name]), pd.Index([self.column]))
            after, into = (
                replace(after, lineage=(*before.lineage, descent)),
                f" into {quoted(name)}",
            )
        elif _removes_missing_codes(before, name, changes):
            after = replace(after, reading_notes=without_column(before.reading_notes, name))
        rows = counted(int(old.isin(list(changes)).sum()), "row")
        result = (
            "numbers" if data[name].dtype.kind == "f" else counted(data[name].nunique(), "level")
        )
        notes = [Note.remark("recoded", f"Recoded {rows}. {quoted(name)} now holds {result}.")]
        was_numeric = before.data[self.column].dtype.kind == "f"
        if was_numeric and data[name].dtype.kind != "f" and len(changes) < len(old.cat.categories):
            text = (
                f"{quoted(name)} now mixes words with numbers, so each value is a category. To "
                "keep it numeric, give numbers or use “Make missing”."
            )
            notes.append(Note.warning("numbers_became_categories", text, [name]))
        known = as_category(before.unfiltered(self.column)).cat.categories
        notes += absent_value_notes(self, [was for was, _ in self.changes if was not in known], old)
        done = replace(self, changes=tuple(changes.items()) or self.changes).wording
        return after.reporting(f"We recoded {quoted(self.column)}{into} ({done}; {rows}).", *notes)


def _removes_missing_codes(before: Prepared, name: str, changes: dict[str, str | None]) -> bool:
    """Say whether the recode removes every likely missing code, before any step used them."""
    if before.data[name].dtype.kind != "f" or any(name in each.parents for each in before.lineage):
        return False
    codes = [code for _, code in codes_among_numbers(before.data[[name]])]
    return bool(codes) and all(changes.get(code, code) != code for code in codes)


def _recoded_column(changes: dict[str, str | None], old: pd.Series) -> pd.Series:
    """Build the new column: numeric if every level is a number, and otherwise categorical."""
    levels = pd.Series([changes.get(level, level) for level in old.cat.categories], dtype=object)
    numbers = pd.to_numeric(levels, errors="coerce")
    if numbers.count() == levels.count():
        return numbers.astype(float).reindex(old.cat.codes).set_axis(old.index)
    places, kept = pd.factorize(levels.dropna())
    # An order outlasts the merging of neighbours, and no other.
    kind = pd.CategoricalDtype(kept, old.cat.ordered and bool((np.diff(places) >= 0).all()))
    return levels.reindex(old.cat.codes).set_axis(old.index).astype(kind)


@dataclass(frozen=True)
class Choices(BaseStep):
    """Turn a question with several answers into a dummy for each answer."""

    columns: tuple[Column, ...]
    lists: bool = False  # each cell lists several choices; otherwise each column is a tick box
    kind: Literal["choices"] = "choices"

    def describe(self) -> str:
        if self.lists:
            return f"Split {listed(self.columns)} into a dummy for each choice"
        return f"Read blanks as unticked in {listed(self.columns)}"

    def apply(self, before: Prepared) -> Prepared:
        names = before.data.columns[matching(self.columns or NOTHING, before.data.columns)]
        after = (_split_lists if self.lists else _untick_blanks)(before, names)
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
    account = f"We coded {name_or_count(names)} as 1 if ticked, and 0 if blank."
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
        check_size(after, len(choices))
        rows = [[choice in cell for choice in choices] for cell in cells]
        values = np.array([*rows, [np.nan] * len(choices)], float)[codes]  # a blank's code is -1
        built = pd.Index([f"{name}: {choice}" for choice in choices])
        after = add_columns(after, values, built, Descent(built, pd.Index([name] * len(built))))
        notes.append(built_note(built))
        n_built += len(built)
    if blank := [name for name in names if before.data[name].hasnans]:
        text = (
            f"Blank cells of {listed(blank, 3)} stay missing. If a blank means that nothing was "
            "chosen, read the new columns as tick boxes."
        )
        notes.append(Note.remark("blank_lists", text))
    dummies = f"a dummy for each choice listed ({n_built:,} in all)"
    account = f"We replaced {name_or_count(names)} by {dummies}."
    return replace(after, data=after.data.drop(columns=names)).reporting(account, *notes)
