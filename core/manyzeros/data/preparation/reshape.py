"""Steps that rearrange or narrow a table without computing new values."""

import operator
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.kinds import as_category
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.steps import AsCategory, DropRows, Filter, Join, Transpose
from manyzeros.data.selection import matching, require
from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.limits import check_cells
from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading import unique_names
from manyzeros.reading.table import Table

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _texts(column: pd.Series) -> pd.Series:
    return column.astype(object).map(lambda cell: cell_text(cell).strip(), na_action="ignore")


def transpose(before: Prepared, step: Transpose) -> tuple[Prepared, list[Note]]:
    data = before.data
    require([step.names_from], data.columns)
    wanted = ~matching(step.drop, data.columns) & (data.columns != step.names_from)
    numeric = numeric_mask(data)
    if not (wanted & numeric).any():
        raise InputError("No numeric column is left to become a row. Drop fewer columns.")
    check_cells(int(wanted.sum()), len(data), "The transposed table", "Filter the rows first.")
    names, renamed = unique_names(["sample", *_texts(data[step.names_from]).fillna("")])
    notes = list(renamed)
    values = numeric_values(data.loc[:, wanted & numeric]).T
    turned = pd.DataFrame(values, columns=names[1:], index=pd.RangeIndex(1, len(values) + 1))
    turned.insert(0, names[0], data.columns[wanted & numeric].to_numpy())
    notes.append(
        Note.remark("transposed", f"The old column names are now the column {quoted(names[0])}.")
    )

    labels, text = {}, data.columns[wanted & ~numeric]
    if len(text) and before.kinds[text[0]] == "identifier":
        described = zip(names[1:], _texts(data[text[0]]), strict=True)
        labels = {name: label for name, label in described if isinstance(label, str)}
        notes.append(Note.remark("labelled", f"{quoted(text[0])} now labels the variables."))
        text = text[1:]
    if len(text):
        notes.append(
            Note.warning(
                "text_lost", f"Text columns cannot become rows, and went: {listed(text, None)}."
            )
        )
    return replace(before, data=turned, labels=labels, lineage=()), notes


def join(before: Prepared, step: Join, other: Table) -> tuple[Prepared, list[Note]]:
    data, added = before.data, other.data
    require([step.key], data.columns)
    require([step.other_key], added.columns)
    keys, other_keys = _texts(data[step.key]), _texts(added[step.other_key])
    used = other_keys.notna() & other_keys.isin(keys)
    if not used.any():
        raise InputError(
            f"No id matches: {quoted(step.key)} holds {listed(keys.dropna().unique(), 3)}, but "
            f"{quoted(step.other_key)} holds {listed(other_keys.dropna().unique(), 3)}. "
            "Choose the columns that hold the same ids."
        )
    repeated = other_keys[used & other_keys.duplicated()].unique()
    if len(repeated):
        raise InputError(
            f"The joined file repeats {counted(len(repeated), 'id')} ({listed(repeated, 5)}), so "
            "the match is ambiguous. Keep one row per id there, or make it the main file."
        )
    check_cells(len(data), data.shape[1] + added.shape[1], "The joined table", "Use fewer columns.")
    added = added[used].set_axis(other_keys[used]).drop(columns=step.other_key)
    names, renamed = unique_names([*data.columns, *added.columns])
    new_names = dict(zip(added.columns, names[data.shape[1] :], strict=True))
    added = added.reindex(keys).set_axis(data.index).rename(columns=new_names)

    notes = [*other.remarks, *renamed]
    matched, unused = keys.isin(other_keys[used]), other_keys[~used]
    notes.append(
        Note.remark("matched", f"{matched.sum():,} of {counted(len(data), 'row')} found a match.")
    )
    if not matched.all():
        misses = listed(keys[~matched].fillna("(no id)"))
        notes.append(
            Note.warning(
                "unmatched", f"These ids found no match, so their new values are missing: {misses}."
            )
        )
    if len(unused):
        notes.append(
            Note.remark(
                "unused_rows",
                f"Not used from the joined file: {counted(len(unused), 'row')} "
                f"({listed(unused.fillna('(no id)'), 5)}).",
            )
        )
    if len(shared := keys[matched & keys.duplicated()].unique()):
        notes.append(
            Note.remark(
                "shared_ids",
                f"Ids on several rows, which all get the same values: {listed(shared, 5)}.",
            )
        )
    labels = {new_names[name]: text for name, text in other.labels.items() if name in new_names}
    joined = pd.concat([data, added], axis="columns")
    return replace(before, data=joined, labels={**before.labels, **labels}), notes


def filter_rows(before: Prepared, step: Filter) -> tuple[Prepared, list[Note]]:
    require([step.column], before.data.columns)
    column = before.data[step.column]
    ordered = column.dtype.kind in "fiuM"
    if not step.values or (step.comparison in _ORDERINGS and len(step.values) > 1):
        raise InputError("Give one value to compare with.")
    if step.comparison in _ORDERINGS:
        if not ordered:
            raise InputError(f"{quoted(step.column)} is text. Filter it with “is” or “is not”.")
        keep = _ORDERINGS[step.comparison](column, _parsed(step.values[0], column))
    else:
        values = [_parsed(value, column) for value in step.values] if ordered else step.values
        keep = (column if ordered else _texts(column)).isin(values) == (step.comparison == "is")
    keep &= column.notna()
    if not keep.any():
        held = listed(_texts(column).dropna().unique(), 5)
        raise InputError(f"No row passes. {quoted(step.column)} holds {held}.")
    blank = f" {column.isna().sum():,} went for having no value." if column.hasnans else ""
    return replace(before, data=before.data[keep]), [
        Note.remark("filtered", f"Kept {keep.sum():,} of {counted(len(keep), 'row')}.{blank}")
    ]


def _parsed(text: str, column: pd.Series) -> float | pd.Timestamp:
    is_date = column.dtype.kind == "M"
    try:
        if is_date:
            return pd.to_datetime(text, format="ISO8601").tz_localize(column.dt.tz)
        return float(text)
    except (ValueError, TypeError) as error:
        example = "a date such as 2020-04-30" if is_date else "a number such as 1.5"
        raise InputError(
            f"Compare {quoted(column.name)} with {example}, not {quoted(text)}."
        ) from error


def drop_rows(before: Prepared, step: DropRows) -> tuple[Prepared, list[Note]]:
    if absent := [row for row in step.rows if row not in before.data.index]:
        raise InputError(f"There is no row {absent[0]} at this point. Remove this step.")
    note = f"Left out row {', '.join(map(str, step.rows))} by choice."
    return replace(before, data=before.data.drop(index=list(step.rows))), [
        Note.remark("rows_left_out", note)
    ]


def make_categories(before: Prepared, step: AsCategory) -> tuple[Prepared, list[Note]]:
    data, notes = before.data.copy(deep=False), []
    for name in data.columns[np.flatnonzero(matching(step.columns, data.columns))]:
        data[name] = as_category(data[name])
        notes.append(
            Note.remark(
                "levels", f"{quoted(name)} has {counted(len(data[name].cat.categories), 'level')}."
            )
        )
    return replace(before, data=data), notes
