"""Which function carries out each kind of step."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from manyzeros.data.preparation import (
    choices,
    components,
    computing,
    derive,
    fred,
    levels,
    one_row,
    pivoting,
    products,
    reshape,
    rows,
    scores,
    steps,
    types,
)
from manyzeros.data.preparation.building import inputs
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.reading.table import Table

Tables = Callable[[int], Table]  # reads a file, given its place in the analysis


def apply_step(
    before: Prepared, step: steps.Step, tables: Tables, file_names: Sequence[str] = ()
) -> Prepared:
    if isinstance(step, steps.Off):
        return before
    after = _carried_out(before, step, tables, file_names)
    ordering = getattr(step, "ordering", steps.Ordering())
    keys = dict.fromkeys((*after.keys, *filter(None, (ordering.unit, ordering.time))))
    return replace(after, keys=tuple(keys))


def _carried_out(
    before: Prepared, step: steps.Active, tables: Tables, file_names: Sequence[str]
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
        case steps.SetType():
            return types.set_type(before, step)
        case steps.DropRepeats():
            return one_row.drop_repeats(before, step)
        case steps.Choices():
            return choices.make_dummies(before, step)
        case steps.Recode():
            return levels.recode(before, step)
        case steps.Compute():
            return computing.compute(before, step)
        case steps.FredCodes():
            return fred.apply_codes(before, step)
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
        case steps.ComputeEach():
            return computing.compute_each(before, step)
        case steps.Scores():
            return scores.score(before, step)
        case steps.Components():
            return components.components(before, step)
        case steps.Lengthen():
            return pivoting.lengthen(before, step)
        case steps.Widen():
            return pivoting.widen(before, step)


def new_column_count(before: Prepared, step: steps.Step) -> int:
    """For the steps that may build a great many: how many, without building them."""
    if isinstance(step, steps.Interact):
        return products.product_count(before, step)
    if isinstance(step, steps.Transform):
        return len(derive.transformed_inputs(before, step).names)
    if not isinstance(step, steps.Shift | steps.Rolling):
        return 0
    count = len(inputs(before, step.columns, step.ordering).names)
    return count * len(step.lags) if isinstance(step, steps.Shift) else count
