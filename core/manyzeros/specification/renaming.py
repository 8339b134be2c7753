"""Carry a built column's new name through to the steps and roles that use it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import pandas as pd

from manyzeros.data.selection import Wildcards
from manyzeros.messages import InputError, Note, listed, quoted
from manyzeros.preparation import apply_step, steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.replay import Replay, effect_of
from manyzeros.preparation.step import Renamer
from manyzeros.specification.analysis import Analysis
from manyzeros.specification.role_table import ROLE_TABLE

# The fields of `Roles` that hold nothing but columns' names.
_ROLE_FIELDS = (
    *ROLE_TABLE,
    *("candidates", "include", "dropped_for_gaps", "chosen_by_result", "default_clusters"),
)


def with_step_changed(
    analysis: Analysis, replay: Replay, position: int, new: steps.Active
) -> tuple[Analysis, list[Note]]:
    """Replace a step, and let later steps and the roles follow any column that this renames.

    The old and new chains run side by side, which shows what lag1(old) and the like are now called.
    """
    old, chain = analysis.steps[position], list(analysis.steps)
    chain[position] = new
    names: dict[str, str] = {}
    if type(old) is type(new) and new.may_rename(cast(Any, old)):
        start = replay.table(position)
        tables, pairs = _apply_both(replay, (start, start), old, new)
        olds, news = set(pairs), set(pairs.values())
        names = {was: now for was, now in pairs.items() if was not in news and now not in olds}
    if not names:
        return replace(analysis, steps=tuple(chain)), []
    was, now = next(iter(names.items()))
    renamer = Renamer(names)
    for place in range(position + 1, len(chain)):
        step = steps.switched_on(chain[place])
        changed = step.renamed(renamer, tables[0])
        after, pairs = _apply_both(replay, tables, step, changed)
        if isinstance(chain[place], steps.Off):
            chain[place] = steps.Off(changed)
        else:
            chain[place], tables = changed, after
        renamer.names |= pairs
    names = renamer.names = {was: now for was, now in renamer.names.items() if was != now}
    renamed = _renamed_settings(replace(analysis, steps=tuple(chain)), renamer)
    notes = []
    if renamed != replace(
        analysis, steps=(*chain[: position + 1], *analysis.steps[position + 1 :])
    ):
        text = f"{quoted(was)} is now {quoted(now)} in the steps and roles that use it."
        notes.append(Note.remark("renamed", text))
    before, since = Wildcards(pd.Index(list(names))), Wildcards(pd.Index(list(names.values())))
    if moved := sorted(w for w in renamer.wildcards if before.places(w) != since.places(w)):
        text = f"With the new name, the pattern {listed(moved, 3)} matches other columns. Check it."
        notes.append(Note.warning("pattern_moved", text))
    return renamed, notes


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
    """Rename the columns in every part of the analysis but its steps."""
    names = renamer.names

    def level(text: str) -> str:
        was = max((name for name in names if text.startswith(f"{name}=")), key=len, default="")
        return names.get(was, was) + text.removeprefix(was)

    roles = renamer.rename_fields(analysis.roles, *_ROLE_FIELDS)
    roles = replace(
        roles,
        references=tuple((names.get(name, name), each) for name, each in roles.references),
        censored=tuple((names.get(name, name), each) for name, each in roles.censored),
        rules=replace(roles.rules, levels=tuple(map(level, roles.rules.levels))),
    )
    groups = tuple(renamer.rename_fields(each, "members") for each in analysis.options.groups)
    return replace(
        analysis,
        roles=roles,
        options=replace(analysis.options, groups=groups),
        adopted=tuple(renamer.rename_fields(each, "columns") for each in analysis.adopted),
        as_is=tuple(renamer.rename_fields(each, "columns") for each in analysis.as_is),
    )
