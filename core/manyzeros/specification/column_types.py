"""Edits to the columns' types. They are preparation steps, so every route records them."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from manyzeros.data.kinds import Kind
from manyzeros.messages import Note, listed
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import AsCategory, AsOrdinal, SetType, Step
from manyzeros.specification import edits
from manyzeros.specification.analysis import Analysis

TypeStep = AsCategory | AsOrdinal | SetType


def type_step(names: Sequence[str], kind: Kind, order: Sequence[str] = ()) -> TypeStep:
    if kind == "ordinal":
        return AsOrdinal(tuple(names), tuple(order))
    return AsCategory(tuple(names)) if kind == "category" else SetType(tuple(names), kind)


def untyped(names: Sequence[str]) -> edits.Edit:
    """Take back what the last steps say of these columns. Earlier ones may be relied on."""

    def edit(analysis: Analysis) -> Analysis:
        steps, gone = list(analysis.steps), set(names)
        last: list[Step] = []
        while steps and isinstance(step := steps[-1], TypeStep):
            steps.pop()
            if columns := tuple(name for name in step.columns if name not in gone):
                last.insert(0, replace(step, columns=columns))
        return replace(analysis, steps=(*steps, *last))

    return edit


def typed(names: Sequence[str], kind: Kind, order: Sequence[str] = ()) -> edits.Edit:
    """A run of switches to one type makes one step."""

    def edit(analysis: Analysis) -> Analysis:
        steps, columns = untyped(names)(analysis).steps, tuple(names)
        last = steps[-1] if steps else None
        if isinstance(last, TypeStep) and last == type_step(last.columns, kind, order):
            steps, columns = steps[:-1], (*last.columns, *columns)
        return replace(analysis, steps=(*steps, type_step(columns, kind, order)))

    return edit


def with_effects_as_categories(
    analysis: Analysis, former_effects: Collection[str], prepared: Prepared
) -> tuple[Analysis, list[Note]]:
    """Numbers that were labels as a fixed effect do not become one slope as a control."""
    data = prepared.data
    names = [
        name
        for name in former_effects
        if name in data and data[name].dtype.kind in "fiu" and data[name].nunique() > 2
        if prepared.declared.get(name) != "number"
    ]
    if not names:
        return analysis, []
    text = f"As a control, {listed(names)} stays a category, with a dummy for each value."
    return typed(names, "category")(analysis), [Note.remark("stays_category", text, names)]
