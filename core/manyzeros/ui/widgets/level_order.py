"""The form in which the user sees and changes the order of ordinal columns' levels."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from manyzeros.data.kinds import own_order
from manyzeros.messages import counted, in_order, listed
from manyzeros.preparation.steps.types import MOST_ORDERED_LEVELS
from manyzeros.specification.levels import levels_of
from manyzeros.ui.data.type_sheet import TO_ORDER, set_type, summary
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.bindings import Binding, setting

_MOST_LISTED = 2000


def _levels(frame: pd.DataFrame) -> list[str]:
    each = (own_order(column) or levels_of(column) for _, column in frame.items())
    return list(dict.fromkeys(level for levels in each for level in levels[:MOST_ORDERED_LEVELS]))


def picker(frame: pd.DataFrame, bound: Binding[tuple[str, ...]]) -> None:
    """There is no “Select all”, since that would take the order of the alphabet."""
    st.multiselect(
        "Levels, from the lowest to the highest",
        list(dict.fromkeys((*_levels(frame), *bound.value))),
        placeholder="Choose the lowest first",
        select_all=False,
        wrap=True,
        **bound.as_default(),
    )


def _form(work: Workspace, names: Sequence[str], place: str) -> None:
    prepared = work.prepared()
    frame = prepared.data[list(names)]
    orders = {tuple(own_order(column) or ()) for _, column in frame.items()}
    # The widest order serves them all, if the others only lack some of its levels.
    widest = max(orders, key=len)
    agreed = all(each == tuple(level for level in widest if level in each) for each in orders)
    shown = widest if agreed else ()
    key = f"data/order/{place}/{hash((tuple(_levels(frame)), shown))}"
    draft = setting(work, key, shown)
    picker(frame, draft)

    def apply(order: Sequence[str] | None = None) -> None:
        if order := order or work.settings.get(key, shown):
            set_type(work, names, "ordinal", order)

    row = st.container(horizontal=True, vertical_alignment="center")
    settled = orders == {draft.value} and (prepared.kinds[list(names)] == "ordinal").all()
    if settled:
        row.button("Reverse the order", f"reverse/{key}", on_click=apply, args=(shown[::-1],))
        return
    # Never disabled: the last level may arrive only with the click.
    row.button("Use this order", f"use/{key}", type="primary", on_click=apply)
    held = {level for _, column in frame.items() for level in levels_of(column)}
    if left := [level for level in _levels(frame) if level in held and level not in draft.value]:
        row.caption(display.plain(f"Still to place: {listed(left)}."))


def of_columns(work: Workspace) -> None:
    """Under the sheet: one order for any number of columns."""
    prepared = work.prepared()
    data, distinct = prepared.data, summary(work)["distinct"]
    fitting = distinct.between(3, MOST_ORDERED_LEVELS) & (prepared.kinds != "date")
    if not (names := fitting.index[fitting][:_MOST_LISTED].tolist()):
        return
    bound = setting(work, TO_ORDER, tuple[str, ...]())
    bound = replace(bound, value=tuple(name for name in bound.value if name in names))
    st.multiselect(
        "Put the levels of ordinal columns in order",
        names,
        placeholder="Choose columns that share their levels",
        select_all=False,
        wrap=True,
        **bound.as_names(),
    )
    if not bound.value:
        return
    levels = set(_levels(data[list(bound.value)]))
    alike = [
        name
        for name in names
        if name not in bound.value
        and distinct[name] <= len(levels)
        and levels.issuperset(levels_of(data[name]))
    ]
    if alike:
        st.button(
            f"Add the {counted(len(alike), 'other column')} with these levels",
            on_click=work.settings.__setitem__,
            args=(TO_ORDER, (*bound.value, *alike)),
            type="tertiary",
            icon=":material/add:",
        )
    _form(work, bound.value, "sheet")


def of_outcomes(work: Workspace, names: Sequence[str]) -> None:
    """Under an ordinal model's outcome: first for any that lacks an order."""
    data = work.prepared().data
    names = [name for name in names if 2 < data[name].nunique() <= MOST_ORDERED_LEVELS]
    if lacking := [name for name in names if own_order(data[name]) is None]:
        st.markdown(display.plain(f"Put the levels of {listed(lacking[:1])} in order."))
        _form(work, lacking[:1], "outcome")
    elif len(names) == 1:
        with st.expander(display.plain(f"Order: {in_order(own_order(data[names[0]]) or ())}")):
            _form(work, names, "outcome")
