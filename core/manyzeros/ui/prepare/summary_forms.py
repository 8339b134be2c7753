"""The forms of the steps that sum up many columns, and the roles that their results are for."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.limits import MAX_COLUMNS, MAX_COMPONENTS
from manyzeros.messages import InputError
from manyzeros.preparation import steps
from manyzeros.preparation.replay import Replay
from manyzeros.preparation.steps.scores import key_of, scales_from_key
from manyzeros.specification import edits, step_edits
from manyzeros.specification.role_table import CONTROLS
from manyzeros.ui.frame import navigation
from manyzeros.ui.prepare import fields
from manyzeros.ui.prepare.drafts import Draft
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.column_picker import ColumnPicker

_STATISTICS = {"mean": "Mean", "sum": "Sum", "count": "Number answered"}
_BLANK = steps.Scale("", fields.NO_COLUMNS)


def scores(draft: Draft[steps.Scores]) -> None:
    several = draft.setting("several", len(draft.start.scales) > 1)

    def switch(on: bool) -> None:
        several.store(on)
        draft.work.settings.pop(f"{draft.name}/typed", None)
        if not on:
            draft.change(scales=draft.step.scales[:1] or (_BLANK,))

    if st.toggle("Several scales, from a scoring key", **replace(several, store=switch).as_value()):
        _key(draft)
    else:
        _one_scale(draft)
    bound = draft.field("statistic").among(_STATISTICS)
    st.radio("Score", format_func=_STATISTICS.__getitem__, horizontal=True, **bound)
    if draft.step.statistic == "count":
        return
    st.number_input(
        "Answers needed for a score",
        value=None,
        step=1,
        placeholder="All items",
        help="A row with fewer answers gets no score. In a sum, a missing item counts as the "
        "mean of the row's other answers.",
        **draft.field("least_answered").within(1, MAX_COLUMNS).as_clearable(),
    )
    if any(scale.reverse for scale in draft.step.scales):
        for place, end in zip(st.columns(2), ("lowest", "highest"), strict=True):
            place.number_input(
                f"{end.capitalize()} possible answer",
                value=None,
                step=1.0,
                format="%g",
                placeholder="As in the data",
                help="Reversing turns the lowest possible answer into the highest.",
                **draft.field(end).as_clearable(),
            )


def _one_scale(draft: Draft[steps.Scores]) -> None:
    def change(**parts: Any) -> None:
        draft.change(scales=(replace(draft.step.scales[0], **parts),))

    scale, columns = draft.step.scales[0], draft.table.data.columns
    name = draft.bound("name", scale.name, lambda new: change(name=new))
    st.text_input("Name of the scale", **name.as_value())
    draft.picker.selection(
        draft.field("scales").name,
        lambda: draft.step.scales[0].columns,
        lambda new: change(columns=new),
        "Items",
        everything=None,
    )
    items = columns[:0]
    with suppress(InputError):  # the form is unfinished
        items = columns[scale.columns.mask(columns)]
    reverse = draft.bound("reverse", scale.reverse, lambda new: change(reverse=new))
    ColumnPicker(draft.work, items, draft.table.labels).many(reverse, "Reverse-keyed items")


def _key(draft: Draft[steps.Scores]) -> None:
    def retype(text: str) -> None:
        draft.work.settings[as_typed] = text
        try:
            draft.change(scales=scales_from_key(text, columns))
        except InputError:
            draft.change(scales=())  # so that the step is refused; the cause shows under the field

    as_typed, columns = f"{draft.name}/typed", draft.table.data.columns
    typed = draft.work.settings.get(as_typed)
    if typed is None:
        typed = ""
        with suppress(InputError):  # a range has lost its columns
            typed = key_of(draft.step.scales, columns)
    st.text_area(
        "One scale a line, with a minus before each reversed item",
        placeholder="warmth: q1, -q2, q3\ncalm: q4, q5, -q6",
        **draft.bound("key", typed, retype).as_value(),
    )
    try:
        scales = scales_from_key(typed, columns)
    except InputError as refusal:
        display.error(refusal)
    else:
        draft.picker.show_matches(item for scale in scales for item in scale.columns.patterns)


def components(draft: Draft[steps.Components]) -> None:
    st.caption("Controls for hidden batches or common factors. Leave the outcome out of them.")
    fields.rule(draft, "columns", "Components of")
    left, right = st.columns(2)
    left.number_input("How many", **draft.field("count").within(1, MAX_COMPONENTS).as_integer())
    right.text_input("Names begin with", **draft.field("prefix").as_value())
    st.toggle("Give each column the same variance first", **draft.field("standardise").as_value())


def _is_scoring(step: steps.Step) -> bool:
    return isinstance(step, steps.Scores) and step.statistic != "count"


def offer_roles(work: Workspace, replay: Replay, position: int) -> None:
    """One click from such a step to the question that it is for."""
    step, roles = replay.steps[position], work.analysis.roles
    if replay.breakages or not isinstance(step, steps.Scores | steps.Components):
        return
    # Scales that were scored one by one make one question, which the last of them offers.
    scoring = [place for place, each in enumerate(replay.steps) if _is_scoring(each)]
    if position in scoring[:-1]:
        return
    places = scoring if position in scoring else [position]
    built = [name for place in places for name in replay.effects[place].added]
    table = replay.result()
    columns = table.data.columns
    names = [name for name in built if name in columns and name not in roles.outcomes]
    if set(names) <= set(roles.controls):
        return
    label, edit = "Use as controls", edits.add(CONTROLS, names)
    if position in scoring:
        sources = (
            each.parents for each in table.lineage if each.pooled and each.children[0] in names
        )
        items = columns.intersection(pd.Index([name for each in sources for name in each]))
        if len(items):
            label = f"Test the items beyond the {'scales' if names[1:] else 'scale'}"
            edit = step_edits.beyond_scales(names, items, columns)

    def take() -> None:
        work.apply(edit)
        navigation.go_next("variables")

    key = f"roles-{position}-{hash(step)}"
    st.button(label, key, on_click=take, icon=":material/arrow_forward:", icon_position="right")
