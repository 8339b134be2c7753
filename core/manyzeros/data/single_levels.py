"""Testing some of a category's levels, each named as its dummy is: "race=black"."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.encoding import Encoded
from manyzeros.data.kinds import as_category
from manyzeros.messages import InputError, Note, Nouns, listed


def of_columns(levels: Sequence[str], columns: Sequence[str]) -> tuple[str, ...]:
    prefixes = tuple(f"{name}=" for name in columns)
    return tuple(level for level in levels if level.startswith(prefixes))


def level_names(frame: pd.DataFrame) -> list[str]:
    """Of the categories that have a dummy for each level."""
    levels = {name: as_category(column).cat.categories for name, column in frame.items()}
    return [f"{name}={each}" for name in levels if len(levels[name]) > 2 for each in levels[name]]


def only_levels(
    encoded: Encoded, levels: Sequence[str], nouns: Nouns
) -> tuple[Encoded, list[Note]]:
    """A category with a level among these loses its other dummies. The rest stay whole."""
    if not levels:
        return encoded, []
    named = encoded.names.isin(levels)
    kept = np.ones(len(named), dtype=bool)
    for each in encoded.full_sets:
        if of_columns(levels, [each.name]):
            kept[each.columns] = named[each.columns]
    # With two levels left in the rows, the one dummy stands for either.
    known = {
        *encoded.names[named],
        *(f"{name}={first}" for name, first in encoded.references.items()),
    }
    if absent := [level for level in levels if level not in known]:
        raise InputError(
            f"No {nouns.candidate} has the level {listed(absent, word='or')} in the rows that "
            "are used. "
            "Write it as COLUMN=LEVEL, or take it out of the single levels."
        )
    if kept.all():
        return encoded, []
    places = np.cumsum(kept) - 1
    whole = tuple(
        replace(
            each,
            columns=range(places[each.columns[0]], places[each.columns[-1]] + 1),
            commonest=int(places[each.commonest]),
        )
        for each in encoded.full_sets
        if kept[each.columns].all()
    )
    text = (
        f"Only the chosen levels of their categories were tested, each against all the other "
        f"levels: {listed(encoded.names[named], None)}."
    )
    values, names, sources = encoded.values[:, kept], encoded.names[kept], encoded.sources[kept]
    fewer = replace(encoded, values=values, names=names, sources=sources, full_sets=whole)
    return fewer, [Note.remark("single_levels", text, encoded.names[named])]
