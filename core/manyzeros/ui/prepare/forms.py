"""The kinds of step that can be added, and the form that adds or edits one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from manyzeros.data.selection import Selection
from manyzeros.messages import InputError, counted
from manyzeros.preparation import steps
from manyzeros.preparation.prepared import Prepared
from manyzeros.preparation.replay import Replay
from manyzeros.preparation.steps.time_series import pending_codes
from manyzeros.specification.step_edits import waiting_files
from manyzeros.ui.prepare import column_forms, summary_forms, table_forms
from manyzeros.ui.prepare.drafts import EDITED, KIND, NEW, Draft
from manyzeros.ui.prepare.fields import NO_COLUMNS, proposed_ordering
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import setting

Form = tuple[str, Callable[[Draft[Any]], None]]
_GROUPS: dict[str, dict[str, Form]] = {
    "Build columns": {
        "compute": ("Compute a column", column_forms.compute),
        "compute_each": ("One formula for many", column_forms.compute_each),
        "scores": ("Scale scores", summary_forms.scores),
        "shift": ("Lags and leads", column_forms.shift),
        "rolling": ("Rolling sum or mean", column_forms.roll),
        "interact": ("Interactions", column_forms.interact),
        "components": ("Principal components", summary_forms.components),
    },
    "Change columns": {
        "fred_codes": ("FRED codes", column_forms.fred_codes),
        "transform": ("Transform", column_forms.transform),
        "winsorise": ("Winsorise", column_forms.winsorise),
        "recode": ("Recode", column_forms.recode),
        "choices": ("Tick boxes and lists", column_forms.choices),
        "as_category": ("Codes as categories", column_forms.categories),
        "as_ordinal": ("Put levels in order", column_forms.ordinal),
        "set_type": ("Change a type", column_forms.set_type),
    },
    "Rows and layout": {
        "filter": ("Filter rows", table_forms.filter_rows),
        "drop_rows": ("Leave out rows", table_forms.drop_rows),
        "drop_repeats": ("One row for each id", table_forms.drop_repeats),
        "join": ("Join a file", table_forms.join),
        "transpose": ("Transpose", table_forms.transpose),
        "lengthen": ("Wide to long", table_forms.lengthen),
        "widen": ("Long to wide", table_forms.widen),
    },
}
_FORMS = {kind: form for group in _GROUPS.values() for kind, form in group.items()}


def _blank(kind: str, work: Workspace, table: Prepared) -> steps.Active:
    assigned = tuple(name for name in work.analysis.roles.assigned if name in table.data)
    match kind:
        case "fred_codes":
            return steps.FredCodes(proposed_ordering(work, table))
        case "shift":
            return steps.Shift(NO_COLUMNS, (1,), proposed_ordering(work, table))
        case "rolling":
            return steps.Rolling("sum", NO_COLUMNS, 12, ordering=proposed_ordering(work, table))
        case "interact":
            return steps.Interact(Selection(exclude=assigned))
        case "components":
            return steps.Components(Selection(exclude=assigned))
        case "join":
            return steps.Join(max(waiting_files(work.analysis), default=0), "", "")
    empty: tuple[steps.Active, ...] = (
        steps.Filter("", "is", ()),
        steps.Compute(""),
        steps.ComputeEach("", NO_COLUMNS),
        steps.Scores((steps.Scale("", NO_COLUMNS),)),
        steps.Lengthen(NO_COLUMNS),
        steps.Widen((), "", NO_COLUMNS),
        steps.Transform("log", NO_COLUMNS),
        steps.Winsorise(NO_COLUMNS),
        steps.Recode("", ()),
        steps.AsCategory(()),
        steps.AsOrdinal(()),
        steps.Choices(()),
        steps.Transpose(""),
        steps.DropRows(()),
        steps.DropRepeats(),
        steps.SetType((), "identifier"),
    )
    return next(step for step in empty if step.kind == kind)


def edit_form(work: Workspace, replay: Replay, position: int) -> None:
    step = steps.switched_on(replay.steps[position])
    _form(Draft(work, step, position, replay.table(position), is_new=False))


def add_form(work: Workspace, replay: Replay) -> None:
    """The kinds give way to the chosen one's form, so that it is in view beside the steps."""
    has_codes = not pending_codes(replay.table(0)).empty
    kinds = [kind for kind in _FORMS if kind != "fred_codes" or has_codes]
    chosen = setting(work, KIND, None, kinds)
    if chosen.value is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(_FORMS[chosen.value][0], anchor=False)
            back = ":material/arrow_back:"
            st.button(
                "All steps",
                on_click=work.settings.pop,
                args=(KIND, None),
                icon=back,
                type="tertiary",
            )
        position = _place(work, replay)
        table = replay.table(position)
        _form(Draft(work, _blank(chosen.value, work, table), position, table, is_new=True))
        return
    st.subheader("Add a step", anchor=False)
    for title, group in _GROUPS.items():
        st.pills(
            title,
            [kind for kind in group if kind in kinds],
            format_func=lambda kind: _FORMS[kind][0],
            wrap=True,
            **replace(chosen, name=f"{KIND}/{title}").as_default(),
        )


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
            if count := draft.step.new_column_count(draft.table):
                st.markdown(f"This builds **{counted(count, 'column')}**.")
    if draft.refusal:
        display.error(draft.refusal)
