"""Edits to the steps and the files. Each names what it acts on, and so is safe to repeat."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from manyzeros.data.selection import Selection
from manyzeros.frames import among
from manyzeros.preparation.lineage import giveaways, pool_of
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import (
    Active,
    Components,
    Compute,
    DropRows,
    Filter,
    Join,
    Off,
    Recode,
    Step,
    switched_on,
)
from manyzeros.reading.table import ColumnCode, ReadOptions
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis, DataFile
from manyzeros.specification.edits import Edit
from manyzeros.specification.role_table import CONTROLS

ReadingChange = Callable[[ReadOptions], ReadOptions]


def _holds(analysis: Analysis, position: int, step: Step) -> bool:
    return analysis.steps[position : position + 1] == (step,)


def as_just_written(step: Active, table: Prepared) -> Active:
    """A step that comes from its form is meant for the table that the form shows."""
    if isinstance(step, Compute):
        return step.split_assignment(table.data.columns)
    if isinstance(step, DropRows):
        return replace(step, renumbered=False)
    return replace(step, allow_absent=False) if isinstance(step, Filter | Recode) else step


def insert_step(position: int, step: Step) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        if _holds(analysis, position, step) or _holds(analysis, max(position - 1, 0), step):
            return analysis
        steps = analysis.steps
        return replace(analysis, steps=(*steps[:position], step, *steps[position:]))

    return edit


def change_step(position: int, old: Step, new: Step) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        if not _holds(analysis, position, old):
            return analysis
        steps = analysis.steps
        return replace(analysis, steps=(*steps[:position], new, *steps[position + 1 :]))

    return edit


def switch_step(position: int, step: Step) -> Edit:
    """Off if it is on, and on if it is off."""
    return change_step(position, step, step.step if isinstance(step, Off) else Off(step))


def move_step(position: int, step: Step, destination: int) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        if not (_holds(analysis, position, step) and 0 <= destination < len(analysis.steps)):
            return analysis
        steps = list(analysis.steps)
        steps.insert(destination, steps.pop(position))
        return replace(analysis, steps=tuple(steps))

    return edit


def beyond_scales(scales: Sequence[str], items: pd.Index, columns: pd.Index) -> Edit:
    """The scales become controls, and their items the candidates.

    A range stands for the items, since a named one would be tested even against its own scale.
    """
    places = np.sort(columns.get_indexer(items))
    between = columns[places[0] : places[-1] + 1]
    others = tuple(between[~among(between, items)].tolist())
    rule = Selection(span=(between[0], between[-1]), exclude=others)
    return edits.together(edits.add(CONTROLS, scales), edits.roles(candidates=rule))


def without_outcome(prepared: Prepared, outcome: str | None) -> Edit | None:
    """Principal components give up the columns that hold the outcome, if any took them."""
    related, taken = set(giveaways(prepared.lineage, str(outcome))), {}
    for pool in prepared.lineage:
        if names := [name for name in pool.parents.tolist() if name in related]:
            taken[pool.children[0]] = names

    def freed(step: Step) -> Step:
        if not isinstance(step, Components):
            return step
        exclude = dict.fromkeys((*step.columns.exclude, *taken.get(pool_of(step.names[0]), ())))
        return replace(step, columns=replace(step.columns, exclude=tuple(exclude)))

    firsts = [each.children[0] for each in prepared.lineage if each.pooled]
    if not any(pool_of(name) in taken and not name.startswith("clr(") for name in firsts):
        return None
    return lambda analysis: replace(analysis, steps=tuple(map(freed, analysis.steps)))


def waiting_files(analysis: Analysis) -> list[int]:
    """The places of the files that no step joins."""
    joined = {step.file for step in map(switched_on, analysis.steps) if isinstance(step, Join)}
    return [number for number in range(1, len(analysis.files)) if number not in joined]


def add_file(file: DataFile) -> Edit:
    """A file to join. It takes the place of a waiting one of the same name."""

    def edit(analysis: Analysis) -> Analysis:
        files = list(analysis.files)
        namesakes = [n for n in waiting_files(analysis) if files[n].name == file.name]
        if not namesakes:
            return replace(analysis, files=(*files, file))
        if files[namesakes[0]].sha256 != file.sha256:
            files[namesakes[0]] = file
        return replace(analysis, files=tuple(files))

    return edit


def discard_file(number: int, file: DataFile) -> Edit:
    def edit(analysis: Analysis) -> Analysis:
        if number not in waiting_files(analysis) or analysis.files[number] != file:
            return analysis
        return _without_files(analysis, [number])

    return edit


def without_waiting_files(analysis: Analysis, at_hand: Container[str] = ()) -> Analysis:
    """For saving and opening, so that nobody is asked for a file that plays no part."""
    absent = [n for n in waiting_files(analysis) if analysis.files[n].sha256 not in at_hand]
    return _without_files(analysis, absent)


def _without_files(analysis: Analysis, numbers: Sequence[int]) -> Analysis:
    """Steps know a file by its place, so they are told its new one."""
    kept = [number for number in range(len(analysis.files)) if number not in numbers]

    def moved(step: Step) -> Step:
        if isinstance(step, Off):
            return Off(switched_on(moved(step.step)))
        return replace(step, file=kept.index(step.file)) if isinstance(step, Join) else step

    steps = tuple(map(moved, analysis.steps))
    return replace(analysis, files=tuple(analysis.files[number] for number in kept), steps=steps)


def changed_reading(number: int, change: ReadingChange) -> Edit:
    return lambda analysis: edits.reading(number, change(analysis.files[number].reading))(analysis)


def as_missing(codes: Sequence[ColumnCode]) -> ReadingChange:
    """Each code in its own column only: 99 may be a refusal in one, and an age in another."""
    return lambda now: replace(now, missing_in=tuple(dict.fromkeys((*now.missing_in, *codes))))


def as_values(codes: Sequence[ColumnCode]) -> ReadingChange:
    values = [code for _, code in codes]
    return lambda now: replace(now, not_missing=tuple(dict.fromkeys((*now.not_missing, *values))))


def read_afresh(number: int) -> Edit:
    """Drop what a saved analysis recorded of the reader's decisions."""

    def edit(analysis: Analysis) -> Analysis:
        files = list(analysis.files)
        files[number] = replace(files[number], recorded=None)
        return replace(analysis, files=tuple(files))

    return edit
