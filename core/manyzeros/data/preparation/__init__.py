"""Replaying preparation steps on the tables that were read."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from manyzeros.data.preparation import derive, reshape, steps
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.messages import InputError
from manyzeros.reading.table import Table

Tables = Callable[[int], Table]  # reads a file, given its place in the analysis


def prepare(tables: Tables, chain: Sequence[steps.Step]) -> Prepared:
    main = tables(0)
    rows = pd.RangeIndex(1, len(main.data) + 1)
    prepared = Prepared(main.data.set_axis(rows), main.labels, main.remarks)
    for number, step in enumerate(chain, 1):
        try:
            prepared = apply_step(prepared, step, tables)
        except InputError as error:
            raise InputError(f"Preparation step {number} ({step.describe()}): {error}") from error
    return prepared


def apply_step(before: Prepared, step: steps.Step, tables: Tables) -> Prepared:
    match step:
        case steps.Transpose():
            after, notes = reshape.transpose(before, step)
        case steps.Join():
            after, notes = reshape.join(before, step, tables(step.file))
        case steps.Filter():
            after, notes = reshape.filter_rows(before, step)
        case steps.DropRows():
            after, notes = reshape.drop_rows(before, step)
        case steps.AsCategory():
            after, notes = reshape.make_categories(before, step)
        case steps.Transform():
            after, notes = derive.transform(before, step)
        case steps.Shift():
            after, notes = derive.shift(before, step)
        case steps.Interact():
            after, notes = derive.interact(before, step)
    return replace(after, reports=(*before.reports, tuple(notes)))
