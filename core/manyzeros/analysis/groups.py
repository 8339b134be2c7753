"""The groups of candidates that an analysis tests."""

from collections import Counter
from collections.abc import Mapping, Sequence

from manyzeros.analysis.question import question_of
from manyzeros.data.selection import split_patterns
from manyzeros.design.design import Design
from manyzeros.frames import among
from manyzeros.inference.grouping import (
    MAX_DEFAULT_GROUPS,
    MAX_GROUP_DRAWS,
    DefaultGroups,
    factor_groups,
)
from manyzeros.messages import InputError, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification.analysis import Analysis, Group


def groups_for(
    analysis: Analysis, prepared: Prepared, design: Design
) -> Mapping[str, Sequence[str]]:
    """The user's, or else each factor's levels and each series' lags, unless they are very many."""
    if analysis.options.groups:
        return {group.name: group.members for group in analysis.options.groups}
    if question_of(analysis).tests_levels:  # whose group would be the whole test
        return {}
    groups = factor_groups(design) | _lag_groups(prepared, design)
    too_many = len(groups) * analysis.options.n_resamples > MAX_GROUP_DRAWS
    return {} if too_many else DefaultGroups(groups)


def _lag_groups(prepared: Prepared, design: Design) -> dict[str, list[str]]:
    tested = design.source_columns.unique()
    shifts = prepared.shifts[among(prepared.shifts.index, tested)]
    members: dict[str, list[str]] = {}
    for name, series in zip(shifts.index.tolist(), shifts["series"].tolist(), strict=True):
        members.setdefault(series, []).append(name)
    groups = {}
    for series, lags in members.items():
        if series in tested:
            groups[f"{series} and its lags"] = [series, *lags]
        elif len(lags) > 1:
            groups[f"lags of {series}"] = lags
    return groups if len(groups) <= MAX_DEFAULT_GROUPS else {}


def groups_from_lines(lines: Sequence[str], factors: Sequence[str] = ()) -> tuple[Group, ...]:
    """Each line is "name = pattern, pattern", or a pattern that names its own group.

    A line that starts as the dummies of one of the `factors` do, "job=nurse", has no name.
    """
    groups: dict[str, Group] = {}
    for line in filter(str.strip, lines):
        is_dummy = line.strip().startswith(tuple(f"{factor}=" for factor in factors))
        name, equals, members = (
            part.strip() for part in line.partition(" = " if is_dummy else "=")
        )
        if equals and not (name and members):
            raise InputError(f"Write the group {quoted(line)} as “name = pattern, pattern”.")
        if name in groups:
            raise InputError(f"Two groups are called {quoted(name)}. Give each its own name.")
        groups[name] = Group(name, split_patterns(members or name))
    return tuple(groups.values())


def together(typed: Sequence[Group], listed: Sequence[Group]) -> tuple[Group, ...]:
    """A group that is in both counts once."""
    groups = tuple(dict.fromkeys((*typed, *listed)))
    for name, count in Counter(group.name for group in groups).items():
        if count > 1:
            raise InputError(
                f"A typed group and one in the file are both called {quoted(name)}. Rename or "
                "delete the typed one."
            )
    return groups


def groups_from_mapping(groups: Mapping[str, Sequence[str]]) -> tuple[Group, ...]:
    return tuple(Group(name, tuple(members)) for name, members in groups.items())
