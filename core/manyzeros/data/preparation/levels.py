"""Steps that work on a column's distinct values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.data.preparation.lineage import Descent
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import AsCategory, Recode
from manyzeros.data.selection import NOTHING, matching, require
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.missing import may_be_missing
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.likely_codes import codes_among_numbers
from manyzeros.reading.suspects import without_column
from manyzeros.reading.table import ReadOptions

_MOST_NAMED = 10


def make_categories(before: Prepared, step: AsCategory) -> Prepared:
    data, sizes = before.data.copy(deep=False), {}
    for name in data.columns[np.flatnonzero(matching(step.columns or NOTHING, data.columns))]:
        data[name] = as_category(data[name])
        sizes[name] = counted(len(data[name].cat.categories), "level")
    notes = [Note.remark("levels", f"{quoted(name)} has {size}.") for name, size in sizes.items()]
    names = ", ".join(f"{quoted(name)} ({size})" for name, size in sizes.items())
    if len(sizes) > _MOST_NAMED:
        names = counted(len(sizes), "variable")
    after = replace(
        before, data=data, declared={**before.declared, **dict.fromkeys(sizes, "category")}
    )
    return after.reporting(f"We treated {names} as categorical.", *notes)


def recode(before: Prepared, step: Recode) -> Prepared:
    require([step.column], before.data.columns)
    name = step.into.strip() or step.column
    if name != step.column and name in before.data:
        raise InputError(f"There is already a column {quoted(name)}. Choose another name.")
    if not step.changes:
        raise InputError("Give a new value to at least one of the old ones.")
    old = as_category(before.data[step.column])
    changes = {level: new for level, new in step.changes if level in old.cat.categories}
    # The reader may already have made them missing, as it does a refusal.
    if not changes and not (old.hasnans and all(new is None for _, new in step.changes)):
        wanted, held = listed((old for old, _ in step.changes), 3), listed(old.cat.categories, 5)
        raise InputError(f"{quoted(step.column)} never holds {wanted}. It holds {held}.")
    # As in a file, "." and "NA" are gaps among numbers, and may be a category among words.
    gaps = may_be_missing(as_cells([new or "" for new in changes.values()]), ReadOptions())
    with_gaps = changes | {level: None for level, gap in zip(changes, gaps, strict=True) if gap}
    if _column_of(with_gaps, old).dtype.kind == "f":
        changes = with_gaps
    data = before.data.copy(deep=False)
    data[name] = _column_of(changes, old)

    after, into = replace(before, data=data), ""
    if name != step.column:
        descent = Descent(pd.Index([name]), pd.Index([step.column]))
        after, into = replace(after, lineage=(*before.lineage, descent)), f" into {quoted(name)}"
    elif _settles_codes(before, name, changes):
        after = replace(after, reading_notes=without_column(before.reading_notes, name))
    rows = counted(int(old.isin(list(changes)).sum()), "row")
    result = "numbers" if data[name].dtype.kind == "f" else counted(data[name].nunique(), "level")
    notes = [Note.remark("recoded", f"Recoded {rows}. {quoted(name)} now holds {result}.")]
    was_numeric = before.data[step.column].dtype.kind == "f"
    if was_numeric and data[name].dtype.kind != "f" and len(changes) < len(old.cat.categories):
        text = (
            f"{quoted(name)} now mixes words with numbers, so each value is a category. To keep "
            "it numeric, give numbers or use “Make missing”."
        )
        notes.append(Note.warning("numbers_became_categories", text, [name]))
    if absent := [level for level, _ in step.changes if level not in changes]:
        text = f"{quoted(step.column)} never holds {listed(absent)} at this point."
        notes.append(Note.remark("absent_levels", text))
    done = replace(step, changes=tuple(changes.items()) or step.changes).wording
    return after.reporting(f"We recoded {quoted(step.column)}{into} ({done}; {rows}).", *notes)


def _settles_codes(before: Prepared, name: str, changes: dict[str, str | None]) -> bool:
    """Whether the column's likely missing codes all go, before anything was built from them."""
    if before.data[name].dtype.kind != "f" or any(name in each.parents for each in before.lineage):
        return False
    codes = [code for _, code in codes_among_numbers(before.data[[name]])]
    return bool(codes) and all(changes.get(code, code) != code for code in codes)


def _column_of(changes: dict[str, str | None], old: pd.Series) -> pd.Series:
    """Numbers if every new level is one, and otherwise categories in the old order."""
    levels = pd.Series([changes.get(level, level) for level in old.cat.categories], dtype=object)
    numbers = pd.to_numeric(levels, errors="coerce")
    if numbers.count() == levels.count():
        return numbers.astype(float).reindex(old.cat.codes).set_axis(old.index)
    kind = pd.CategoricalDtype(levels.dropna().unique())
    return levels.reindex(old.cat.codes).set_axis(old.index).astype(kind)
