"""Run a chain of steps, continue past any that fail, and explain each failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import pandas as pd

from manyzeros.data.selection import NoSuchColumn
from manyzeros.frames import among
from manyzeros.messages import InputError, quoted, shortened
from manyzeros.preparation.ordering import Ordering
from manyzeros.preparation.prepared import Prepared, StepReport
from manyzeros.preparation.step import Outdated
from manyzeros.preparation.steps import Join, Off, Step, described
from manyzeros.reading.table import Table

Tables = Callable[[int], Table]  # reads a file, given its place in the analysis


def apply_step(
    before: Prepared, step: Step, tables: Tables, file_names: Sequence[str] = ()
) -> Prepared:
    """Run one step, and remember any time and unit columns that it used, which are then ids."""
    if isinstance(step, Off):
        return before
    if isinstance(step, Join):
        after = step.apply(before, tables(step.file), file_names[step.file] if file_names else None)
    else:
        after = step.apply(before)
    ordering = getattr(step, "ordering", Ordering())
    keys = dict.fromkeys((*after.keys, *filter(None, (ordering.unit, ordering.time))))
    return replace(after, keys=tuple(keys))


@dataclass(frozen=True)
class Breakage:
    message: str
    absent_column: str | None = None
    hint: str = ""  # at a similar name
    confirmed: Step | None = None  # the step as it runs if the user says that it still fits

    @classmethod
    def of(cls, error: InputError) -> "Breakage":
        message = shortened(str(error))
        if isinstance(error, NoSuchColumn):
            return cls(message, error.name, error.hint)
        confirmed = cast(Step, error.confirmed) if isinstance(error, Outdated) else None
        return cls(message, confirmed=confirmed)


@dataclass(frozen=True, eq=False)
class Effect:
    """A step's report and its changes of columns are kept, since its table is too large to keep."""

    report: StepReport | None  # None if it is broken or switched off
    added: pd.Index
    removed: pd.Index


def effect_of(before: Prepared, after: Prepared) -> Effect:
    old, new = before.data.columns, after.data.columns
    report = None if after is before else after.reports[-1]
    if new[: len(old)].equals(old):
        return Effect(report, pd.Index(new[len(old) :].tolist()), pd.Index([]))  # no view of them
    return Effect(report, new[~among(new, old)], old[~among(old, new)])


@dataclass(frozen=True, eq=False)
class Replay:
    """A replay holds the outcome of each step. A broken step passes its table on unchanged."""

    steps: tuple[Step, ...]
    effects: tuple[Effect, ...]
    breakages: dict[int, Breakage]  # by position
    file_names: Sequence[str]
    tables: Tables
    stages: dict[int, Prepared]  # a few of the tables, by the position that each stands before
    _asked: dict[int, Prepared] = field(default_factory=dict)

    def table(self, position: int) -> Prepared:
        """Return the table before the step at `position`, rebuilding it if it was not kept."""
        held = self.stages | self._asked
        if position not in held:
            start = max(place for place in held if place < position)
            table = held[start]
            for place in range(start, position):
                if place not in self.breakages:
                    table = apply_step(table, self.steps[place], self.tables, self.file_names)
            self._asked.clear()
            held[position] = self._asked[position] = table
        return held[position]

    def result(self) -> Prepared:
        if not self.breakages:
            return self.table(len(self.steps))
        position = min(self.breakages)
        step = shortened(described(self.steps[position], self.file_names), 200)
        raise InputError(f"Preparation step {position + 1} ({step}): {self.cause(position)}")

    def cause(self, position: int, is_new: bool = False) -> str:
        """Explain why a step failed. A new one may be misspelt, but an old one lost a column."""
        breakage = self.breakages[position]
        if (name := breakage.absent_column) is None:
            return breakage.message
        holds = [name in self.table(0).data.columns]
        for effect in self.effects:
            holds.append(name in effect.added or (holds[-1] and name not in effect.removed))
        needs = f"It needs {quoted(name)}"
        if any(holds[:position]):
            taker = max(place for place in range(position) if holds[place])
            turned = self.steps[taker].turns_columns_into_rows
            return (
                f"{needs}, which step {taker + 1} {'turned into a row' if turned else 'replaced'}. "
                "Move this step above that one, or choose the new column."
            )
        if any(holds[position:]):
            builder = holds.index(True, position)
            return f"{needs}, which step {builder} builds only later. Put that step first."
        if is_new:
            return breakage.message
        if off := [n for n, step in enumerate(self.steps[:position], 1) if isinstance(step, Off)]:
            return (
                f"{needs}, which no working step above builds. If step {off[-1]} does, switch that "
                "on again, or switch this one off too."
            )
        # One that lacks the same column cannot be the one that builds it.
        suspects = [place for place, each in self.breakages.items() if each.absent_column != name]
        if suspects and suspects[0] < position:
            return (
                f"{needs}, which no working step above builds. Mend step {suspects[0] + 1} first."
            )
        return (
            f"{needs}, which is not in the file, and no step above builds it. Add a step that "
            f"does, or edit this one. {breakage.hint}"
        ).strip()


def replay(
    tables: Tables,
    chain: Sequence[Step],
    file_names: Sequence[str] = (),
    known: Replay | None = None,
    first_sample: Prepared | None = None,
) -> Replay:
    """Run the steps, reusing any first steps shared with `known`, a replay on the same files.

    On a second sample, the steps use what they estimated from the `first_sample`.
    """
    chain, shared = tuple(chain), 0
    if known is None:
        main = tables(0)
        data = main.data.set_axis(pd.RangeIndex(1, len(main.data) + 1))
        first = Prepared(data, main.labels, main.remarks, main.header_rows)
        if first_sample is not None:
            first = replace(first, estimates=first_sample.estimates, is_second_sample=True)
        known = Replay((), (), {}, file_names, tables, {0: first})
    if known.steps == chain:
        return known
    while shared < min(len(chain), len(known.steps)) and known.steps[shared] == chain[shared]:
        shared += 1
    table, effects = known.table(shared), list(known.effects[:shared])
    breakages = {place: each for place, each in known.breakages.items() if place < shared}
    stages = {0: known.table(0), shared: table}
    for position in range(shared, len(chain)):
        before = table
        try:
            table = apply_step(before, chain[position], tables, file_names)
        except InputError as error:
            breakages[position] = Breakage.of(error)
        effects.append(effect_of(before, table))
        if position in (len(chain) - 1, next(iter(breakages), None)):
            stages[position] = before
    if (broken := next(iter(breakages), shared)) < shared:  # the page shows that table
        stages[broken] = known.table(broken)
    return Replay(
        chain, tuple(effects), breakages, file_names, tables, stages | {len(chain): table}
    )


def prepare(tables: Tables, chain: Sequence[Step], file_names: Sequence[str] = ()) -> Prepared:
    return replay(tables, chain, file_names).result()
