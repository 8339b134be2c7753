"""The kinds of step that can be added, and the form that adds or edits one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from manyzeros.analysis.step_edits import waiting_files
from manyzeros.data.preparation import steps
from manyzeros.data.preparation.applying import new_column_count
from manyzeros.data.preparation.fred import pending_codes
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.preparation.replay import Replay
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, counted
from manyzeros.ui.prepare import column_forms, table_forms
from manyzeros.ui.prepare.drafts import EDITED, NEW, Draft
from manyzeros.ui.prepare.fields import NO_COLUMNS, proposed_ordering
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

_KIND = "data/step-kind"
_FORMS: dict[str, tuple[str, Callable[[Draft[Any]], None]]] = {
    "fred_codes": ("FRED codes", column_forms.fred_codes),
    "filter": ("Filter rows", table_forms.filter_rows),
    "compute": ("Compute a column", column_forms.compute),
    "transform": ("Transform", column_forms.transform),
    "shift": ("Lags and leads", column_forms.shift),
    "rolling": ("Rolling sum or mean", column_forms.roll),
    "interact": ("Interactions", column_forms.interact),
    "winsorise": ("Winsorise", column_forms.winsorise),
    "recode": ("Recode", column_forms.recode),
    "as_category": ("Codes as categories", column_forms.categories),
    "set_type": ("Change a type", column_forms.set_type),
    "transpose": ("Transpose", table_forms.transpose),
    "join": ("Join a file", table_forms.join),
    "drop_rows": ("Leave out rows", table_forms.drop_rows),
    "drop_repeats": ("Leave out repeats", table_forms.drop_repeats),
}


def _blank(kind: str, work: Workspace, table: Prepared) -> steps.Step:
    match kind:
        case "fred_codes":
            return steps.FredCodes(proposed_ordering(work, table))
        case "shift":
            return steps.Shift(NO_COLUMNS, (1,), proposed_ordering(work, table))
        case "rolling":
            return steps.Rolling("sum", NO_COLUMNS, 12, ordering=proposed_ordering(work, table))
        case "interact":
            assigned = tuple(name for name in work.analysis.roles.assigned if name in table.data)
            return steps.Interact(Selection(exclude=assigned))
        case "join":
            return steps.Join(max(waiting_files(work.analysis), default=0), "", "")
    empty: tuple[steps.Step, ...] = (
        steps.Filter("", "is", ()),
        steps.Compute(""),
        steps.Transform("log", NO_COLUMNS),
        steps.Winsorise(NO_COLUMNS),
        steps.Recode("", ()),
        steps.AsCategory(()),
        steps.Transpose(""),
        steps.DropRows(()),
        steps.DropRepeats(),
        steps.SetType((), "identifier"),
    )
    return next(step for step in empty if step.kind == kind)


def edit_form(work: Workspace, replay: Replay, position: int) -> None:
    _form(Draft(work, replay.steps[position], position, replay.tables[position], is_new=False))


def add_form(work: Workspace, replay: Replay) -> None:
    st.subheader("Add a step", anchor=False)
    has_codes = not pending_codes(replay.tables[0]).empty
    kinds = [kind for kind in _FORMS if kind != "fred_codes" or has_codes]
    kind = st.pills(
        "Kind of step",
        kinds,
        format_func=lambda kind: _FORMS[kind][0],
        label_visibility="collapsed",
        wrap=True,
        **setting(work, _KIND, None, kinds).as_default(),
    )
    if kind is not None:
        position = _place(work, replay)
        table = replay.tables[position]
        _form(Draft(work, _blank(kind, work, table), position, table, is_new=True))


def _place(work: Workspace, replay: Replay) -> int:
    """By default at the end, or above a broken step, since that is where something is lacking."""
    end = len(replay.steps)
    if not end:
        return 0
    places = [end, *range(end)]
    return st.selectbox(
        "Place",
        format_func=lambda place: "At the end" if place == end else f"Before step {place + 1}",
        **setting(work, f"{NEW}/place-{end}", min(replay.breakages, default=end), places).among(
            places
        ),
    )


def _form(draft: Draft[Any]) -> None:
    work = draft.work
    _FORMS[draft.step.kind][1](draft)
    if isinstance(draft.step, steps.Join) and not draft.step.file:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        # Never disabled: a typed value arrives only with the click that would enable it.
        label = "Add this step" if draft.is_new else "Save the change"
        st.button(label, work.key("submit-step"), type="primary", on_click=draft.submit)
        if not draft.is_new:
            st.button("Cancel", on_click=work.forget_settings, args=(EDITED,))
        with suppress(InputError):  # the form is unfinished
            if count := new_column_count(draft.table, draft.step):
                st.markdown(f"This builds **{counted(count, 'column')}**.")
    if draft.refusal:
        display.error(draft.refusal)
