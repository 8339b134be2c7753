"""Edits: functions from one analysis to the next. Each is safe to repeat."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias, TypedDict, Unpack

import pandas as pd

from manyzeros.data.exclusions import CandidateRules
from manyzeros.data.selection import NOTHING, Selection
from manyzeros.design.families import FamilyName
from manyzeros.design.options import Shape
from manyzeros.inference.methods import Method
from manyzeros.inference.statistics.overall import Statistic
from manyzeros.inference.weights import Weighting
from manyzeros.preparation.steps import HoldOut, Step, switched_on
from manyzeros.reading.table import ReadOptions
from manyzeros.specification.analysis import (
    Analysis,
    AsIs,
    FlagRule,
    Group,
    Label,
    QuestionName,
    SecondSample,
    family_roles,
)
from manyzeros.specification.role_table import (
    CONTROLS,
    FAMILY_ROLES,
    FIXED_EFFECTS,
    ROLE_TABLE,
    Role,
)

Edit: TypeAlias = Callable[[Analysis], Analysis]


class OptionChanges(TypedDict, total=False):
    question: QuestionName | None
    outcome_ahead: bool
    weights: Weighting
    chosen_method: Method | None
    alpha: float
    n_resamples: int
    seed: int
    intercept: bool
    null: float
    family: FamilyName
    time_series: bool
    horizon: int
    leads: int
    null_effect: float
    adjust_main_effects: bool | None
    shape: Shape
    bend_controls: bool
    classes: bool
    arms: bool
    statistic: Statistic
    flag_rule: FlagRule
    groups: tuple[Group, ...]
    max_steps: int


class RoleChanges(TypedDict, total=False):
    """Those that code names. `assign` takes any role of the table."""

    outcomes: tuple[str, ...]
    controls: tuple[str, ...]
    candidates: Selection
    include: tuple[str, ...]
    dropped_for_gaps: tuple[str, ...]
    cluster: str | None
    strata: tuple[str, ...]
    crossed_clusters: str | None
    block_length: int | None
    independent_rows: bool
    default_clusters: tuple[str, ...]
    time: str | None
    products: bool
    rules: CandidateRules


class RuleChanges(TypedDict, total=False):
    max_gaps: int | None
    fill_gaps: bool
    own_rows: bool | None
    min_count: int
    levels: tuple[str, ...]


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


def assign(role: Role, names: Sequence[str]) -> Edit:
    """A column that becomes a control stops being a fixed effect, and the other way round."""
    rival = {CONTROLS: FIXED_EFFECTS, FIXED_EFFECTS: CONTROLS}.get(role)

    def edit(analysis: Analysis) -> Analysis:
        held = analysis.roles.with_columns(role, names)
        if rival is not None:
            held = held.with_columns(rival, _without(held.columns(rival), names))
        return replace(analysis, roles=held)

    return edit


def add(role: Role, names: Sequence[str]) -> Edit:
    return lambda now: assign(role, tuple(dict.fromkeys((*now.roles.columns(role), *names))))(now)


def as_is(doubt: str, columns: Sequence[str] = ()) -> Edit:
    answer = AsIs(doubt, tuple(columns))
    return lambda now: replace(now, as_is=tuple(dict.fromkeys((*now.as_is, answer))))


def label(column: str, text: str, level: str | None = None) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        labels = {(each.column, each.level): each for each in analysis.labels}
        labels[column, level] = Label(column, text.strip(), level)
        return replace(analysis, labels=tuple(labels.values()))

    return edit


def second_sample(sample: SecondSample | None) -> Edit:
    return lambda analysis: replace(analysis, second_sample=sample)


def hold_out(percent: int | None) -> Edit:
    """Set rows aside by the analysis's clusters, or with None, stop doing so."""

    def edit(analysis: Analysis) -> Analysis:
        others = [step for step in analysis.steps if not isinstance(switched_on(step), HoldOut)]
        if percent is not None:
            place = analysis.steps.index(analysis.hold_out) if analysis.hold_out else len(others)
            others.insert(place, HoldOut(percent, analysis.roles.cluster_columns))
        return replace(analysis, steps=tuple(others))

    return edit


def no_clusters() -> Edit:
    return roles(cluster=None, strata=(), crossed_clusters=None, block_length=None)


def no_time_series() -> Edit:
    return together(roles(time=None), options(time_series=False, horizon=1, outcome_ahead=False))


def usual_rows() -> Edit:
    """Independent, unless fixed effects bring clusters."""
    return together(no_clusters(), no_time_series(), roles(independent_rows=False))


def independent_rows() -> Edit:
    return together(usual_rows(), roles(independent_rows=True))


def clustered_rows(column: str | None) -> Edit:
    """It overrules an earlier answer that this column's rows are independent."""

    def withdraw(now: Analysis) -> Analysis:
        return replace(now, as_is=tuple(each for each in now.as_is if each.columns != (column,)))

    return together(usual_rows(), roles(cluster=column), withdraw)


def time_series_rows(time: str | None) -> Edit:
    return together(usual_rows(), roles(time=time), options(time_series=True))


def rows_in_blocks(n_rows: int) -> Edit:
    """About 25 of them, as a start."""
    return together(usual_rows(), roles(block_length=max(2, n_rows // 25)))


def rows_like(other: Analysis) -> Edit:
    held = other.roles
    return together(
        roles(cluster=held.cluster, strata=held.strata, block_length=held.block_length),
        roles(crossed_clusters=held.crossed_clusters, time=held.time),
        roles(independent_rows=held.independent_rows),
        options(time_series=other.options.time_series, horizon=other.options.horizon),
    )


def family(name: FamilyName) -> Edit:
    """The columns that only another family takes lose their roles."""
    foreign = [role for role in FAMILY_ROLES if role not in family_roles(name)]
    return together(options(family=name), *(assign(role, ()) for role in foreign))


def exclude(names: Sequence[str]) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        rule = analysis.roles.candidates
        excluded = tuple(dict.fromkeys((*rule.exclude, *names)))
        return roles(candidates=replace(rule, exclude=excluded))(analysis)

    return edit


def gaps(dropped: Sequence[str] = (), fill: bool = False, own_rows: bool | None = None) -> Edit:
    """Columns are dropped by name, so that the choice cannot reach columns that are built later."""
    return together(
        roles(dropped_for_gaps=tuple(dropped)),
        rules(max_gaps=None, fill_gaps=fill, own_rows=own_rows),
    )


def vanished_columns(analysis: Analysis, columns: pd.Index) -> list[str]:
    """Names that the roles hold and the table does not."""
    rule = analysis.roles.candidates
    exact = [name for name in rule.exclude if "*" not in name and "?" not in name]
    named = [*analysis.roles.assigned, *analysis.roles.include, *exact, *(rule.span or ())]
    return [name for name in dict.fromkeys(named) if name not in columns]


def forget(gone: Sequence[str]) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        held, rule = analysis.roles, analysis.roles.candidates
        if rule.span is not None and _without(rule.span, gone) != rule.span:
            # Without its range the rule would mean every column, which nobody chose.
            rule = replace(rule, span=None, patterns=rule.patterns or NOTHING)
        for role in ROLE_TABLE.values():
            held = held.with_columns(role, _without(held.columns(role), gone))
        rule = replace(rule, exclude=_without(rule.exclude, gone))
        held = replace(held, include=_without(held.include, gone), candidates=rule)
        return replace(analysis, roles=held)

    return edit


def reading(number: int, given: ReadOptions) -> Edit:
    """New choices for one file. What the reader decided under the old ones no longer holds."""

    def edit(analysis: Analysis) -> Analysis:
        files = list(analysis.files)
        if files[number].reading != given:
            files[number] = replace(files[number], reading=given, recorded=None)
        return replace(analysis, files=tuple(files))

    return edit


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
