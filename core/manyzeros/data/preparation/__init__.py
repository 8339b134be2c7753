"""Replaying preparation steps on the tables that were read."""

from collections.abc import Callable, Sequence

import pandas as pd

from manyzeros.data.preparation import derive, levels, products, reshape, rows, steps
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.messages import InputError
from manyzeros.reading.table import Table

Tables = Callable[[int], Table]  # reads a file, given its place in the analysis


def prepare(
    tables: Tables, chain: Sequence[steps.Step], file_names: Sequence[str] = ()
) -> Prepared:
    main = tables(0)
    data = main.data.set_axis(pd.RangeIndex(1, len(main.data) + 1))
    prepared = Prepared(data, main.labels, main.remarks, main.header_rows)
    for number, step in enumerate(chain, 1):
        try:
            prepared = apply_step(prepared, step, tables, file_names)
        except InputError as error:
            raise InputError(f"Preparation step {number} ({step.describe()}): {error}") from error
    return prepared


def apply_step(
    before: Prepared, step: steps.Step, tables: Tables, file_names: Sequence[str] = ()
) -> Prepared:
    match step:
        case steps.Transpose():
            return reshape.transpose(before, step)
        case steps.Join():
            name = file_names[step.file] if file_names else None
            return reshape.join(before, step, tables(step.file), name)
        case steps.Filter():
            return rows.filter_rows(before, step)
        case steps.DropRows():
            return rows.drop_rows(before, step)
        case steps.AsCategory():
            return levels.make_categories(before, step)
        case steps.Recode():
            return levels.recode(before, step)
        case steps.Transform():
            return derive.transform(before, step)
        case steps.Shift():
            return derive.shift(before, step)
        case steps.Rolling():
            return derive.roll(before, step)
        case steps.Winsorise():
            return derive.winsorise(before, step)
        case steps.Interact():
            return products.interact(before, step)
