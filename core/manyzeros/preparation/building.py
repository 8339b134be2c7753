"""These helpers select a step's input columns, and add the columns that it builds."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from manyzeros.data.identifiers import TIME_NAME
from manyzeros.data.selection import Selection
from manyzeros.frames import among, numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed
from manyzeros.preparation.calendars import spelled_dates
from manyzeros.preparation.lineage import Descent
from manyzeros.preparation.ordering import Ordering
from manyzeros.preparation.prepared import Prepared

_MOST_NAMED = 5
_BUNDLE = 32  # columns


@dataclass(frozen=True, eq=False)
class Inputs:
    """The selected columns divide into those that a step can use, and those that it skips."""

    names: pd.Index
    skipped: pd.Index

    @property
    def notes(self) -> list[Note]:
        text = f"Skipped, as they are not quantities: {listed(self.skipped)}."
        return [Note.remark("not_quantities", text, self.skipped)] if len(self.skipped) else []


def inputs(
    before: Prepared,
    selection: Selection,
    ordering: Ordering | None = None,
    categories: bool = False,
) -> Inputs:
    columns = before.data.columns
    selected, named = selection.mask(columns), among(columns, selection.patterns)
    usable = named & numeric_mask(before.data)
    if (selected & ~usable).any():  # guessing every column's kind is slow, so only if it matters
        usable |= (before.kinds == "number").to_numpy()
        if categories:
            usable |= before.kinds.isin(("category", "ordinal")).to_numpy()
    if ordering is not None:
        # Nobody expects a lag of the time column, so it goes unmentioned unless it was named.
        keys = among(columns, list(filter(None, (ordering.unit, ordering.time))))
        usable, selected = usable & ~keys, selected & (named | ~keys)
    if not (selected & usable).any():
        raise InputError("None of the chosen columns holds quantities. Choose numeric columns.")
    return Inputs(columns[selected & usable], columns[selected & ~usable])


def numeric_dates(before: Prepared, names: pd.Index) -> list[str]:
    """List the columns that hold dates written as numbers, such as 199001."""
    first = before.data.columns[0]
    suspects = (name for name in names.tolist() if name == first or TIME_NAME.search(name))
    return [name for name in suspects if spelled_dates(before.data[name]) is not None]


def measurement_inputs(before: Prepared, selection: Selection) -> Inputs:
    """Select numeric columns, less any dates that were not chosen by name."""
    chosen = inputs(before, selection)
    dates = [name for name in numeric_dates(before, chosen.names) if name not in selection.patterns]
    if len(dates) in (0, len(chosen.names)):
        return chosen
    return Inputs(chosen.names.drop(dates), chosen.skipped.append(pd.Index(dates)))


def values_of(before: Prepared, names: pd.Index) -> np.ndarray:
    return numeric_values(before.data[names]).astype(float, copy=False)


def check_size(before: Prepared, n_new: int, remedy: str = "Choose fewer columns.") -> None:
    total = before.data.shape[1] + n_new
    check_cells(len(before.data), total, "After this step the table", remedy)


def check_names_unused(
    before: Prepared, names: pd.Index, remedy: str = "Choose another name."
) -> None:
    columns = before.data.columns
    if len(taken := columns[among(columns, names)].append(names[names.duplicated()])):
        raise InputError(f"There is already a column {listed(taken, 3)}. {remedy}")


def with_values(data: pd.DataFrame, names: pd.Index, values: np.ndarray) -> pd.DataFrame:
    """Replace the values of these columns, which keep their places."""
    changed = pd.DataFrame(values, data.index, names)
    return pd.concat([data.drop(columns=names), changed], axis="columns")[data.columns]


def add_columns(
    before: Prepared, values: np.ndarray, names: pd.Index, *descents: Descent
) -> Prepared:
    check_names_unused(before, names, "Exclude its source here.")
    added = pd.DataFrame(values, index=before.data.index, columns=names, copy=False)
    data = pd.concat([before.data, added], axis="columns")
    if len(names) < _BUNDLE and data.shape[1] // _BUNDLE > before.data.shape[1] // _BUNDLE:
        # pandas holds each addition apart, and every later step visits each. A copy joins them.
        bundle = data.iloc[:, -_BUNDLE:].copy()
        data = pd.concat([data.iloc[:, :-_BUNDLE], bundle], axis="columns")
        data.columns = pd.Index(data.columns.to_numpy(), dtype=data.columns.dtype)
    return replace(before, data=data, lineage=(*before.lineage, *descents))


def with_inherited_labels(table: Prepared, *descents: Descent) -> Prepared:
    labels = dict(table.labels)
    for descent in descents if labels else ():
        for child, parent in descent.links():
            if parent in labels:
                labels[child] = f"from {labels[parent].removeprefix('from ')}"
    return replace(table, labels=labels)


def derived_names(form: str, parents: pd.Index) -> pd.Index:
    return pd.Index([form.format(name) for name in parents.tolist()])


def built_note(names: pd.Index) -> Note:
    return Note.remark("built", f"Built {listed(names, 3)}.")


def name_or_count(names: pd.Index) -> str:
    """Name a few columns, or count many, for the methods text."""
    return listed(names) if len(names) <= _MOST_NAMED else counted(len(names), "variable")
