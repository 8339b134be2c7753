"""Parts that several steps' forms share."""

from dataclasses import replace
from typing import Any

import streamlit as st

from manyzeros.data.selection import NOTHING, Selection
from manyzeros.preparation.ordering import likely_ordering
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.steps import Ordering
from manyzeros.ui.prepare.drafts import Draft
from manyzeros.ui.visitor.workspace import Workspace

NO_COLUMNS = Selection(NOTHING)
_CHOSEN, _MANY = "Chosen columns", "Many columns"
_MOST_CHOSEN = 30


def rule(draft: Draft[Any], field: str, label: str) -> None:
    draft.picker.selection(
        draft.field(field).name,
        lambda: getattr(draft.step, field),
        draft.field(field).store,
        label,
        everything="All",
    )


def chosen(draft: Draft[Any], field: str, label: str) -> None:
    def store(names: tuple[str, ...]) -> None:
        draft.change(**{field: Selection(names or NOTHING)})

    names = tuple(filter(None, getattr(draft.step, field).patterns))
    draft.picker.many(draft.bound(f"{field}-chosen", names, store), label, wildcards=True)


def columns(
    draft: Draft[Any], field: str = "columns", label: str = "Apply to", names: str = "Columns"
) -> None:
    """A few by name, or many by a rule."""
    value = getattr(draft.step, field)
    is_short_list = value == Selection(value.patterns) and 0 < len(value.patterns) <= _MOST_CHOSEN
    scope = draft.setting(f"{field}-scope", _CHOSEN if is_short_list else _MANY)

    def switch(new: str) -> None:
        scope.store(new)
        draft.change(**{field: NO_COLUMNS if new == _CHOSEN else Selection()})

    options = replace(scope, store=switch).among((_CHOSEN, _MANY))
    if st.radio(label, horizontal=True, **options) == _MANY:
        draft.work.settings[scope.name] = _MANY  # a typed pattern must not flip the form
        rule(draft, field, "Which")
    else:
        chosen(draft, field, names)


def proposed_ordering(work: Workspace, table: Prepared) -> Ordering:
    """That of an earlier step if it still applies, and otherwise the likely one."""
    for step in reversed(work.analysis.steps):
        used = getattr(step, "ordering", Ordering())
        if (names := {used.unit, used.time} - {None}) and all(n in table.data for n in names):
            return Ordering(used.unit, used.time)
    return work.remember("likely ordering", table, lambda: likely_ordering(table))


def ordering(draft: Draft[Any]) -> None:
    def picked(part: str, label: str, help: str) -> None:
        def store(name: str | None) -> None:
            draft.change(ordering=replace(draft.step.ordering, **{part: name}))

        draft.picker.one(draft.bound(part, getattr(draft.step.ordering, part), store), label, help)

    left, right = st.columns(2)
    with left:
        help = "A period that is missing leaves a gap. With no time column, row order is used."
        picked("time", "Time column", help)
    with right:
        help = "Such as the state or the firm. Values never cross from one unit to the next."
        picked("unit", "Panel unit, if any", help)
