"""Edits: functions from one analysis to the next. Each is safe to repeat."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict, Unpack

import pandas as pd

from manyzeros.analysis.specification import Analysis, DataFile
from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.preparation.steps import Step
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.inference.methods import Method
from manyzeros.inference.weights import Weighting
from manyzeros.reading.table import ReadOptions

Edit: TypeAlias = Callable[[Analysis], Analysis]


class OptionChanges(TypedDict, total=False):
    weights: Weighting
    chosen_method: Method | None
    alpha: float
    n_resamples: int
    seed: int
    intercept: bool
    null: float


class RoleChanges(TypedDict, total=False):
    outcomes: tuple[str, ...]
    controls: tuple[str, ...]
    fixed_effects: tuple[str, ...]
    candidates: Selection
    include: tuple[str, ...]
    dropped_for_gaps: tuple[str, ...]
    cluster: str | None
    block_length: int | None
    rules: CandidateRules


class RuleChanges(TypedDict, total=False):
    max_gaps: int | None
    fill_gaps: bool
    min_count: int


def options(**changes: Unpack[OptionChanges]) -> Edit:
    return lambda analysis: replace(analysis, options=replace(analysis.options, **changes))


def roles(**changes: Unpack[RoleChanges]) -> Edit:
    return lambda analysis: replace(analysis, roles=replace(analysis.roles, **changes))


def rules(**changes: Unpack[RuleChanges]) -> Edit:
    return lambda analysis: roles(rules=replace(analysis.roles.rules, **changes))(analysis)


def together(*parts: Edit) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        for part in parts:
            analysis = part(analysis)
        return analysis

    return edit


def _without(names: Sequence[str], unwanted: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in names if name not in unwanted)


def controls(names: Sequence[str]) -> Edit:
    """A column that was a fixed effect moves here."""
    return lambda analysis: roles(
        controls=tuple(names), fixed_effects=_without(analysis.roles.fixed_effects, names)
    )(analysis)


def fixed_effects(names: Sequence[str]) -> Edit:
    """A column that was a control moves here."""
    return lambda analysis: roles(
        fixed_effects=tuple(names), controls=_without(analysis.roles.controls, names)
    )(analysis)


def exclude(names: Sequence[str]) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        rule = analysis.roles.candidates
        excluded = tuple(dict.fromkeys((*rule.exclude, *names)))
        return roles(candidates=replace(rule, exclude=excluded))(analysis)

    return edit


def gaps(dropped: Sequence[str] = (), fill: bool = False) -> Edit:
    """Columns are dropped by name, so that the choice cannot reach columns that are built later."""
    return together(roles(dropped_for_gaps=tuple(dropped)), rules(max_gaps=None, fill_gaps=fill))


def vanished_columns(analysis: Analysis, columns: pd.Index) -> list[str]:
    """Names that the roles hold and the table does not."""
    rule = analysis.roles.candidates
    exact = [name for name in rule.exclude if "*" not in name and "?" not in name]
    named = [*analysis.roles.assigned, *analysis.roles.include, *exact, *(rule.span or ())]
    return [name for name in dict.fromkeys(named) if name not in columns]


def forget(gone: Sequence[str]) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        before, rule = analysis.roles, analysis.roles.candidates
        if rule.span is not None and _without(rule.span, gone) != rule.span:
            # Without its range the rule would mean every column, which nobody chose.
            rule = replace(rule, span=None, patterns=rule.patterns or NOTHING)
        return roles(
            outcomes=_without(before.outcomes, gone),
            controls=_without(before.controls, gone),
            fixed_effects=_without(before.fixed_effects, gone),
            include=_without(before.include, gone),
            cluster=None if before.cluster in gone else before.cluster,
            candidates=replace(rule, exclude=_without(rule.exclude, gone)),
        )(analysis)

    return edit


def reading(number: int, given: ReadOptions) -> Edit:
    """New choices for one file. What the reader decided under the old ones no longer holds."""

    def edit(analysis: Analysis) -> Analysis:
        files = list(analysis.files)
        if files[number].reading != given:
            files[number] = replace(files[number], reading=given, recorded=None)
        return replace(analysis, files=tuple(files))

    return edit


def files(held: Sequence[DataFile]) -> Edit:
    return lambda analysis: replace(analysis, files=tuple(held))


def add_step(step: Step) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        if analysis.steps[-1:] == (step,):
            return analysis
        return replace(analysis, steps=(*analysis.steps, step))

    return edit


def remove_step(position: int, step: Step) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        steps = analysis.steps
        if steps[position : position + 1] != (step,):
            return analysis
        return replace(analysis, steps=steps[:position] + steps[position + 1 :])

    return edit
