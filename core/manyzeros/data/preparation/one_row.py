"""The step that leaves one row for each id, or for each set of equal rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.copies import differing_columns, first_copies
from manyzeros.data.kinds import as_numbers
from manyzeros.data.preparation.building import variables, with_values
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.rows import keeping
from manyzeros.data.preparation.steps import DropRepeats
from manyzeros.data.selection import matching, require
from manyzeros.frames import numeric_values
from manyzeros.messages import InputError, Note, counted, listed, quoted


def drop_repeats(before: Prepared, step: DropRepeats) -> Prepared:
    """Every row that has no id stays."""
    data, places = before.data, np.arange(len(before.data))
    if step.id is None:
        if step.keep != "first" or step.by is not None:
            raise InputError("To keep any row but the first, name the column that holds the id.")
        compared = data.columns[~matching(step.ignoring, data.columns)]
        if compared.empty:
            raise InputError("No column is left to compare the rows by. Ignore fewer.")
        kept = first_copies(data[compared])
    else:
        require([step.id], data.columns)
        kept = np.where(data[step.id].isna(), places, first_copies(data[[step.id]]))
    if step.keep == "mean":
        return _averaged(before, step, kept)
    notes: list[Note] = []
    if step.by is not None:
        kept, notes = _by_value(data, step, step.by, kept)
    elif step.keep == "last":
        kept = pd.Series(places).groupby(kept).transform("max").to_numpy()
    keep = pd.Series(kept == places, data.index)
    rows = counted(int((~keep).sum()), "row")
    if step.which:
        done = f"kept {step.which} for each {quoted(step.id)}, which left out {rows}"
    else:
        done = f"left out {rows} that repeated {step.repeated}"
        if len(differing := differing_columns(data, kept)):
            done += f", and kept the first row's {listed(differing, 5)} where they differed"
    note = Note.remark("repeats_left_out", f"{done[0].upper()}{done[1:]}.")
    return keeping(before, keep).reporting(f"We {done}.", note, *notes)


def _by_value(
    data: pd.DataFrame, step: DropRepeats, by: str, groups: np.ndarray
) -> tuple[np.ndarray, list[Note]]:
    """A row with no value is kept only if its id has no other."""
    require([by], data.columns)
    column = as_numbers(data[by]).reset_index(drop=True)
    if column.dtype.kind not in "fiubM":
        raise InputError(
            f"{quoted(by)} is text, which has no order. Choose a number or a date, or give its "
            "values numbers with Recode."
        )
    ranks = column.groupby(groups).rank("min", ascending=step.keep == "first", na_option="bottom")
    best = pd.Series(np.where(ranks == 1, column.index, np.nan)).groupby(groups)
    notes = []
    if tied := int((best.count() > 1).sum()):
        text = (
            f"{quoted(by)} does not single out one row for {counted(tied, 'id')}, so the "
            f"{step.keep} of those rows in the file was kept."
        )
        notes.append(Note.warning("tied_rows", text))
    return best.transform(step.keep).to_numpy(dtype=int), notes


def _averaged(before: Prepared, step: DropRepeats, first: np.ndarray) -> Prepared:
    data = before.data
    keep = pd.Series(first == np.arange(len(data)), data.index)
    differing = differing_columns(data, first)
    is_quantity = (before.kinds[differing] == "number").to_numpy()
    quantities, others = differing[is_quantity], differing[~is_quantity]
    after, notes = keeping(before, keep), []
    done = f"merged {counted(len(data), 'row')} into {keep.sum():,}, one for each {quoted(step.id)}"
    if len(quantities):
        means = pd.DataFrame(numeric_values(data[quantities])).groupby(first).mean().to_numpy()
        after = replace(after, data=with_values(after.data, quantities, means))
        done += f", with the mean of the values present in {variables(quantities)}"
    account = f"We {done}."
    if len(others):
        text = f"Kept from each id's first row, as they have no mean: {listed(others)}."
        notes.append(Note.warning("first_row_kept", text, others))
        account += f" We took {variables(others)} from the first of the rows."
    note = Note.remark("repeats_left_out", f"{done[0].upper()}{done[1:]}.")
    return after.reporting(account, note, *notes)
