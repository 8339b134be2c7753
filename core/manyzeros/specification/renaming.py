"""Carry a built column's new name through to the steps and roles that use it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

from manyzeros.data.selection import Wildcards
from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.preparation import apply_step, steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.replay import Replay, effect_of
from manyzeros.preparation.step import Renamer
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, SetAside
from manyzeros.specification.role_table import CONTROLS, ROLE_TABLE

Held = TypeVar("Held", Analysis, SetAside)
# The fields of `Roles` that hold nothing but columns' names.
_ROLE_FIELDS = (*ROLE_TABLE, "candidates", "include", "dropped_for_gaps", "default_clusters")


class Changed(NamedTuple):
    analysis: Analysis
    notes: Sequence[Note] = ()
    names_only: bool = False  # every cell is as it was


def with_step_changed(
    analysis: Analysis, replay: Replay, position: int, new: steps.Active
) -> Changed:
    """Replace a step, and let later steps and the roles follow any column that this renames.

    The old and new chains run side by side, which shows what lag1(old) and the like are now called.
    """
    old, chain = analysis.steps[position], list(analysis.steps)
    chain[position] = new
    if type(old) is not type(new) or not new.may_rename(cast(Any, old)):
        return Changed(replace(analysis, steps=tuple(chain)))
    start = replay.table(position)
    tables, pairs = _apply_both(replay, (start, start), old, new)
    _check_not_built_later(replay, position, effect_of(start, tables[1]).added)
    resized: list[Note] = []
    if isinstance(old, steps.Components) and isinstance(new, steps.Components):
        pairs = dict(zip(old.names, new.names, strict=False))
        analysis, resized = _with_components_resized(analysis, old, new)
    olds, news = set(pairs), set(pairs.values())
    names = {was: now for was, now in pairs.items() if was not in news and now not in olds}
    if not names:
        return Changed(replace(analysis, steps=tuple(chain)), resized)
    first, second = (table.data for table in tables)
    names_only = first.rename(columns=names).equals(second)
    renamer, changed = Renamer(names), replace(analysis, steps=tuple(chain))
    renamed = _followed(changed, replay, position + 1, tables, renamer)
    return Changed(renamed, [*resized, *_notes(renamer, renamed != changed)], names_only)


def _followed(
    analysis: Analysis,
    replay: Replay,
    start: int,
    tables: tuple[Prepared, Prepared],
    renamer: Renamer,
) -> Analysis:
    """Rename in the steps from `start` on, and in the settings. `tables` are the old and new."""
    chain = list(analysis.steps)
    for place in range(start, len(chain)):
        step = steps.switched_on(chain[place])
        changed = step.renamed(renamer, tables[0])
        after, pairs = _apply_both(replay, tables, step, changed)
        if isinstance(chain[place], steps.Off):
            chain[place] = steps.Off(changed)
        else:
            chain[place], tables = changed, after
        renamer.names |= pairs
    renamer.names = {was: now for was, now in renamer.names.items() if was != now}
    # A choice that followed a result knows a step by its description.
    described = {a.describe(): b.describe() for a, b in zip(analysis.steps, chain, strict=True)}
    choices = Renamer(renamer.names | described)
    adopted = tuple(choices.rename_fields(each, "columns") for each in analysis.adopted)
    return replace(_renamed_settings(analysis, renamer), steps=tuple(chain), adopted=adopted)


def _notes(renamer: Renamer, followed: bool) -> list[Note]:
    names, notes = renamer.names, []
    if followed:
        was, now = next(iter(names.items()))
        text = f"{quoted(was)} is now {quoted(now)} in the steps and roles that use it."
        notes.append(Note.remark("renamed", text))
    before, since = Wildcards(pd.Index(list(names))), Wildcards(pd.Index(list(names.values())))
    if moved := sorted(w for w in renamer.wildcards if before.places(w) != since.places(w)):
        text = f"With the new name, the pattern {listed(moved, 3)} matches other columns. Check it."
        notes.append(Note.warning("pattern_moved", text))
    return notes


def _check_not_built_later(replay: Replay, position: int, names: pd.Index) -> None:
    """Two columns would share the name, and the roles could not tell which they meant."""
    fresh = names.difference(replay.effects[position].added)
    for number, effect in enumerate(replay.effects[position + 1 :], position + 2):
        if len(taken := fresh.intersection(effect.added)):
            raise InputError(f"Step {number} builds {listed(taken, 3)}. Choose another name.")


def _with_components_resized(
    analysis: Analysis, old: steps.Components, new: steps.Components
) -> tuple[Analysis, list[Note]]:
    """Further components take the role that all the others have, and removed ones lose theirs."""
    added, removed = new.names[old.count :], old.names[new.count :]
    roles, changes = analysis.roles, [edits.forget(removed)]
    text = f"{listed(removed)} left the controls too." * bool({*removed} & {*roles.controls})
    if added and {*old.names} <= {*roles.controls}:
        changes.append(edits.add(CONTROLS, added))
        text = f"{listed(added)} joined the other components among the controls."
    elif added and {*old.names} <= {*roles.candidates.exclude}:
        changes.append(edits.exclude(added))
    return edits.together(*changes)(analysis), [Note.remark("components", text)] * bool(text)


def with_columns_renamed(
    analysis: Analysis, replay: Replay, number: int, names: dict[str, str]
) -> Analysis:
    """Follow the new names of some columns of one file. `replay` is of the file as it was."""
    chain, start = list(analysis.steps), 0
    for place, step in enumerate(chain):
        if isinstance(step, steps.Join) and step.file == number:
            key = names.get(step.other_key, step.other_key)
            chain[place], start = replace(step, other_key=key), place + 1
            names = {was: now for was, now in names.items() if was in replay.effects[place].added}
    table = replay.table(start)
    tables = table, replace(table, data=table.data.rename(columns=names))
    analysis = replace(analysis, steps=tuple(chain))
    return _followed(analysis, replay, start, tables, Renamer(dict(names)))


def _apply_both(
    replay: Replay, tables: tuple[Prepared, Prepared], old: steps.Step, new: steps.Step
) -> tuple[tuple[Prepared, Prepared], dict[str, str]]:
    """Run both versions of a step, and pair the old names of its new columns with the new ones."""
    after = list(tables)
    for side, step in enumerate((old, new)):
        with suppress(InputError):  # the list of steps will say why
            after[side] = apply_step(tables[side], step, replay.tables, replay.file_names)
    was, now = (effect_of(*pair).added.tolist() for pair in zip(tables, after, strict=True))
    return (after[0], after[1]), dict(zip(was, now, strict=True)) if len(was) == len(now) else {}


def _renamed_settings(analysis: Analysis, renamer: Renamer) -> Analysis:
    return replace(
        _renamed_roles(analysis, renamer),
        as_is=tuple(renamer.rename_fields(each, "columns") for each in analysis.as_is),
        labels=tuple(renamer.rename_fields(each, "column") for each in analysis.labels),
        set_aside=tuple(_renamed_roles(each, renamer) for each in analysis.set_aside),
    )


def _renamed_roles(held: Held, renamer: Renamer) -> Held:
    """Rename the columns in the roles and the groups of one question."""
    names = renamer.names

    def level(text: str) -> str:
        was = max((name for name in names if text.startswith(f"{name}=")), key=len, default="")
        return names.get(was, was) + text.removeprefix(was)

    roles = renamer.rename_fields(held.roles, *_ROLE_FIELDS)
    roles = replace(
        roles,
        references=tuple((names.get(name, name), each) for name, each in roles.references),
        censored=tuple((names.get(name, name), each) for name, each in roles.censored),
        never=tuple((names.get(name, name), each) for name, each in roles.never),
        rules=replace(roles.rules, levels=tuple(map(level, roles.rules.levels))),
    )
    groups = tuple(renamer.rename_fields(each, "members") for each in held.options.groups)
    return replace(held, roles=roles, options=replace(held.options, groups=groups))
