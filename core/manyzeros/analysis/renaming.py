"""Carrying a built column's new name through to the steps and roles that use it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from typing import Any

import pandas as pd

from manyzeros.analysis.specification import Analysis
from manyzeros.data.preparation import apply_step, steps
from manyzeros.data.preparation.formula import EACH, with_names
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.replay import Replay, effect_of
from manyzeros.data.role_table import ROLE_TABLE
from manyzeros.data.selection import Wildcards
from manyzeros.frames import numeric_mask
from manyzeros.messages import InputError, Note, listed, quoted

# The fields, of any step or part of the analysis, that hold columns' names.
_NAMING = {
    *("column", "columns", "key", "names_from", "drop", "id", "ids", "by", "ignoring"),
    *("crossed_with", "ordering", "unit", "time", "scales", "reverse"),
    *("patterns", "span", "exclude", "members", *ROLE_TABLE),
    *("candidates", "include", "dropped_for_gaps", "chosen_by_result", "default_clusters"),
}


def with_step_changed(
    analysis: Analysis, replay: Replay, position: int, new: steps.Active
) -> tuple[Analysis, list[Note]]:
    """Both chains are run side by side, which shows how lag1(old) and the like are now named."""
    old, chain = analysis.steps[position], list(analysis.steps)
    chain[position] = new
    names: dict[str, str] = {}
    if _may_rename(old, new):
        start = replay.table(position)
        tables, pairs = _both(replay, (start, start), old, new)
        olds, news = set(pairs), set(pairs.values())
        names = {was: now for was, now in pairs.items() if was not in news and now not in olds}
    if not names:
        return replace(analysis, steps=tuple(chain)), []
    was, now = next(iter(names.items()))
    patterns: set[str] = set()
    for place in range(position + 1, len(chain)):
        step = steps.switched_on(chain[place])
        changed = _renamed_step(step, names, tables[0], patterns)
        after, pairs = _both(replay, tables, step, changed)
        if isinstance(chain[place], steps.Off):
            chain[place] = steps.Off(changed)
        else:
            chain[place], tables = changed, after
        names |= pairs
    names = {was: now for was, now in names.items() if was != now}
    renamed = _renamed_choices(replace(analysis, steps=tuple(chain)), names, patterns)
    notes = []
    if renamed != replace(
        analysis, steps=(*chain[: position + 1], *analysis.steps[position + 1 :])
    ):
        text = f"{quoted(was)} is now {quoted(now)} in the steps and roles that use it."
        notes.append(Note.remark("renamed", text))
    before, since = Wildcards(pd.Index(list(names))), Wildcards(pd.Index(list(names.values())))
    if moved := sorted(each for each in patterns if before.places(each) != since.places(each)):
        text = f"With the new name, the pattern {listed(moved, 3)} matches other columns. Check it."
        notes.append(Note.warning("pattern_moved", text))
    return renamed, notes


def _may_rename(old: steps.Step, new: steps.Active) -> bool:
    """Whether the new step's columns stand for the old one's, place by place."""
    match old, new:
        case (steps.Compute(), steps.Compute()) | (steps.Scores(), steps.Scores()):
            return True
        case (steps.Components(), steps.Components()) | (steps.Recode(), steps.Recode()):
            return True
        case steps.ComputeEach(columns=before), steps.ComputeEach(columns=after):
            return before == after
        case steps.Lengthen(stems=then), steps.Lengthen(stems=now):
            return then == now
    return False


def _both(
    replay: Replay, tables: tuple[Prepared, Prepared], old: steps.Step, new: steps.Step
) -> tuple[tuple[Prepared, Prepared], dict[str, str]]:
    """The tables after each version of a step, and the columns that it built in each, paired."""
    after = list(tables)
    for side, step in enumerate((old, new)):
        with suppress(InputError):  # the list of steps will say why
            after[side] = apply_step(tables[side], step, replay.tables, replay.file_names)
    was, now = (effect_of(*pair).added.tolist() for pair in zip(tables, after, strict=True))
    return (after[0], after[1]), dict(zip(was, now, strict=True)) if len(was) == len(now) else {}


def _renamed(value: Any, names: Mapping[str, str], patterns: set[str]) -> Any:
    """Any wildcards that are met on the way are added to `patterns`."""
    if isinstance(value, str):
        if value not in names and ("*" in value or "?" in value):
            patterns.add(value)
        return names.get(value, value)
    if isinstance(value, tuple):
        return tuple(_renamed(each, names, patterns) for each in value)
    if not is_dataclass(value) or isinstance(value, type):
        return value
    held = (field.name for field in fields(value) if field.name in _NAMING)
    return replace(value, **{key: _renamed(getattr(value, key), names, patterns) for key in held})


def _renamed_step(
    step: steps.Active, names: Mapping[str, str], table: Prepared, patterns: set[str]
) -> steps.Active:
    step = _renamed(step, names, patterns)
    if isinstance(step, steps.ComputeEach):
        names = {**names, EACH.text: EACH.text}
    if isinstance(step, steps.Compute | steps.ComputeEach):
        texts = table.data.columns[~numeric_mask(table.data)]
        return replace(step, formula=with_names(step.formula, names, texts))
    return step


def _renamed_choices(analysis: Analysis, names: Mapping[str, str], patterns: set[str]) -> Analysis:
    def level(text: str) -> str:
        was = max((name for name in names if text.startswith(f"{name}=")), key=len, default="")
        return names.get(was, was) + text.removeprefix(was)

    roles = _renamed(analysis.roles, names, patterns)
    roles = replace(
        roles,
        references=tuple((names.get(name, name), each) for name, each in roles.references),
        censored=tuple((names.get(name, name), each) for name, each in roles.censored),
        rules=replace(roles.rules, levels=tuple(map(level, roles.rules.levels))),
    )
    options = replace(analysis.options, groups=_renamed(analysis.options.groups, names, patterns))
    adopted = _renamed(analysis.adopted, names, patterns)
    as_is = _renamed(analysis.as_is, names, patterns)
    return replace(analysis, roles=roles, options=options, adopted=adopted, as_is=as_is)
