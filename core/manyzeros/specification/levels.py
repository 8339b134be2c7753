"""The levels that the user has chosen to code 0: references, and an event's censored values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from manyzeros.data.dates import with_days
from manyzeros.data.kinds import as_category, is_ordinal
from manyzeros.data.selection import require
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.messages import InputError, listed, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.roles import Roles


def reference(column: str, level: str | None) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        chosen = dict(analysis.roles.references) | {column: level}
        pairs = tuple((name, each) for name, each in chosen.items() if each is not None)
        return replace(analysis, roles=replace(analysis.roles, references=pairs))

    return edit


def censored(column: str, levels: Sequence[str]) -> edits.Edit:
    """The answer is kept by column, so it neither passes to another event nor has to be retold."""
    return _marked("censored", column, levels)


def never(column: str, values: Sequence[str]) -> edits.Edit:
    """Set the values of an adoption column that mean that a unit never adopts."""
    return _marked("never", column, list(dict.fromkeys(values)))


def _marked(field: str, column: str, values: Sequence[str]) -> edits.Edit:
    def edit(analysis: Analysis) -> Analysis:
        others = [pair for pair in getattr(analysis.roles, field) if pair[0] != column]
        pairs: Any = (*others, *((column, value) for value in values))
        return replace(analysis, roles=replace(analysis.roles, **{field: pairs}))

    return edit


def never_values(roles: Roles) -> tuple[str, ...]:
    return tuple(value for name, value in roles.never if name == roles.adoption)


def levels_of(column: pd.Series) -> list[str]:
    return as_category(column).cat.categories.tolist()


def has_levels(column: pd.Series) -> bool:
    return column.dtype.kind not in "fiub" or column.nunique() <= 2


def check_level(prepared: Prepared, name: str, level: str, use: str = "is to be coded 0") -> None:
    """Accept levels that a filter removed."""
    require([name], prepared.data.columns)
    if level not in (levels := levels_of(prepared.unfiltered(name))):
        raise InputError(
            f"{quoted(name)} never holds {quoted(level)}, which {use}. Choose one of "
            f"{listed(levels)}."
        )


def censored_values(roles: Roles, prepared: Prepared) -> tuple[str, ...]:
    given = tuple(level for name, level in roles.censored if name == roles.event)
    for level in given:
        check_level(prepared, str(roles.event), level)
    return given


def with_references(frame: pd.DataFrame, roles: Roles, prepared: Prepared) -> pd.DataFrame:
    """Each chosen reference becomes its column's first level, unless the column has an order."""
    for name, level in roles.references:
        if name in frame and has_levels(frame[name]) and not is_ordinal(frame[name]):
            check_level(prepared, name, level)
            column = as_category(frame[name]).cat
            frame[name] = column.reorder_categories(
                sorted(column.categories, key=lambda each: each != level)
            )
    return frame


def references_used(roles: Roles, prepared: Prepared, design: Design) -> dict[str, str]:
    """Of the controls and candidates. With three levels, each of a candidate's faces the rest."""
    chosen, tested = dict(roles.references), design.source_columns
    used = {}
    for name in prepared.data.columns[among(prepared.data.columns, list(chosen))]:
        column = prepared.data[name].loc[design.row_labels]
        levels = levels_of(column) if has_levels(column) else []
        one_dummy = (tested == name).sum() == 1 and name not in design.facts.trends
        if chosen[name] in levels and (name in roles.controls or one_dummy):
            used[name] = chosen[name]
    return used


def numbered_ids(prepared: Prepared) -> list[str]:
    """Ids that are numbers, and repeat. One that does not, such as a series' year, is a trend."""
    ids = prepared.data.loc[:, (prepared.kinds == "identifier").to_numpy()]
    numbers = [name for name in ids.columns if ids[name].dtype.kind in "fiu"]
    return [name for name in numbers if 2 < ids[name].nunique() <= ids[name].count() / 2]


def modelled_controls(names: Sequence[str], roles: Roles, prepared: Prepared) -> pd.DataFrame:
    """These controls as the design will have them, with their dates as days or as periods."""
    data = prepared.data
    labels = (*roles.fixed_effects, *roles.strata, roles.cluster, roles.crossed_clusters)
    frame = as_modelled(data[list(names)], roles, prepared)
    return with_days(frame, [data[[name]] for name in (*labels, roles.factor) if name in data])


def as_modelled(frame: pd.DataFrame, roles: Roles, prepared: Prepared) -> pd.DataFrame:
    """Controls or candidates, where an id's numbers are only labels."""
    for name in numbered_ids(prepared):
        if name in frame:
            frame[name] = as_category(frame[name])
    return with_references(frame, roles, prepared)
