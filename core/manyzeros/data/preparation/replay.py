"""Running a chain of steps, past any that are broken, and finding why each broke."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from manyzeros.data.preparation.applying import Tables, apply_step
from manyzeros.data.preparation.prepared import Prepared, StepReport
from manyzeros.data.preparation.steps import Step, Transpose, described
from manyzeros.data.selection import NoSuchColumn
from manyzeros.messages import InputError, quoted


@dataclass(frozen=True)
class Breakage:
    message: str
    absent_column: str | None = None
    hint: str = ""  # at a similar name


@dataclass(frozen=True, eq=False)
class Replay:
    """A broken step passes the table on unchanged."""

    steps: tuple[Step, ...]
    tables: tuple[Prepared, ...]  # before each step, and after the last
    breakages: dict[int, Breakage]  # by position
    file_names: Sequence[str]

    def report(self, position: int) -> StepReport:
        return self.tables[position + 1].reports[-1]

    def result(self) -> Prepared:
        if not self.breakages:
            return self.tables[-1]
        position = min(self.breakages)
        step = described(self.steps[position], self.file_names)
        raise InputError(f"Preparation step {position + 1} ({step}): {self.cause(position)}")

    def cause(self, position: int, is_new: bool = False) -> str:
        """A step that is new may have a misspelling. One that worked has lost its column."""
        breakage = self.breakages[position]
        if (name := breakage.absent_column) is None:
            return breakage.message
        holds = [name in table.data.columns for table in self.tables]
        needs = f"It needs {quoted(name)}"
        if any(holds[:position]):
            taker = max(place for place in range(position) if holds[place])
            turned = isinstance(self.steps[taker], Transpose)
            return (
                f"{needs}, which step {taker + 1} {'turned into a row' if turned else 'replaced'}. "
                "Move this step above that one, or choose the new column."
            )
        if any(holds[position:]):
            builder = holds.index(True, position)
            return f"{needs}, which step {builder} builds only later. Put that step first."
        if is_new:
            return breakage.message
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
) -> Replay:
    """`known` is a replay on the same files. The steps that it begins with are not run again."""
    shared = 0
    if known is None:
        main = tables(0)
        data = main.data.set_axis(pd.RangeIndex(1, len(main.data) + 1))
        stages, breakages = [Prepared(data, main.labels, main.remarks, main.header_rows)], {}
    else:
        while chain[shared:] and known.steps[shared : shared + 1] == (chain[shared],):
            shared += 1
        stages = list(known.tables[: shared + 1])
        breakages = {place: each for place, each in known.breakages.items() if place < shared}
    for position in range(shared, len(chain)):
        try:
            stages.append(apply_step(stages[-1], chain[position], tables, file_names))
        except InputError as error:
            stages.append(stages[-1])
            absent = (error.name, error.hint) if isinstance(error, NoSuchColumn) else ()
            breakages[position] = Breakage(str(error), *absent)
    return Replay(tuple(chain), tuple(stages), breakages, file_names)


def prepare(tables: Tables, chain: Sequence[Step], file_names: Sequence[str] = ()) -> Prepared:
    return replay(tables, chain, file_names).result()
