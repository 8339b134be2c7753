"""What a chosen column means, asked where it is chosen: its type, its reference, its event."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from manyzeros.analysis.question import question_of
from manyzeros.data.column_summary import column_summary
from manyzeros.data.kinds import KIND_NAMES, Kind, as_category, as_texts
from manyzeros.design.inputs.events import event_doubt, guessed_censored
from manyzeros.messages import InputError, counted, quoted
from manyzeros.reporting.charts.chart import one_line
from manyzeros.specification import edits, levels
from manyzeros.specification.edits import Edit
from manyzeros.specification.role_table import (
    ADOPTION,
    CONTROLS,
    ENDOGENOUS,
    EVENT,
    OUTCOMES,
    TREATMENT,
    Role,
)
from manyzeros.specification.roles import candidate_columns
from manyzeros.ui.data.type_sheet import set_type, summary
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, level_order
from manyzeros.ui.widgets.bindings import Binding, editing, setting

_FEW_VALUES = 12
_MOST_SWITCHES = 4  # beyond which one list serves them all
_MOST_LISTED = 2000
_MOST_LEVELS = 50
_SWITCHED: tuple[Kind, ...] = ("number", "category", "ordinal")
_HELP = (
    "A quantity gets one slope. If the numbers are only codes, such as 1 to 4 for regions, make it "
    "a category: each value then gets a dummy. Ordinal is for ordered answers: a candidate is then "
    "one trend over its levels, and a control keeps its dummies."
)


def below_role(work: Workspace, role: Role) -> None:
    """Nothing, unless a column in this role leaves room for doubt."""
    data, roles = work.prepared().data, work.analysis.roles
    names = [name for name in roles.columns(role) if name in data]
    if role == EVENT and names:
        _event(work, data[names[0]])
    if role == ADOPTION and names:
        _never(work, data[names[0]])
    # Numbered classes or arms would be taken for a dose, and p would depend on their numbering.
    numbered = role == TREATMENT or (role == OUTCOMES and work.analysis.family.linear)
    if role == CONTROLS or (numbered and len(names) == 1):
        _switches(work, names, role.name)
    if role == OUTCOMES and work.analysis.family.ordered:
        level_order.of_outcomes(work, names)
    elif role in (OUTCOMES, TREATMENT, ENDOGENOUS):
        for name in names[:_MOST_SWITCHES]:
            if _has_coding(data[name]) or name in dict(roles.references):
                _reference(work, data[name], role.name)


def below_candidates(work: Workspace) -> None:
    roles, nouns = work.analysis.roles, question_of(work.analysis).nouns
    if not roles.outcomes:
        return
    with suppress(InputError):  # the design's own refusal says why
        names, _ = candidate_columns(work.prepared(), roles)
        if len(names) <= _MOST_LISTED:  # for more, there is the sheet
            _switches(work, names[~names.isin(roles.controls)].tolist(), nouns.candidates)


def _switches(work: Workspace, names: Sequence[str], place: str) -> None:
    if not names:
        return
    prepared = work.prepared()
    if prepared.data.shape[1] > _MOST_LISTED:
        described = column_summary(prepared.data[list(names)])
    else:
        described = summary(work).loc[list(names)]
    few = described["whole"] & described["distinct"].between(3, _FEW_VALUES)
    open_to_doubt = [
        name for name in names if few[name] or _is_coded(prepared.data, prepared.declared, name)
    ]
    kinds = prepared.kinds
    if len(open_to_doubt) > _MOST_SWITCHES:
        if unordered := [name for name in open_to_doubt if kinds[name] != "ordinal"]:
            categories = tuple(name for name in unordered if kinds[name] == "category")
            _switch_list(work, unordered, categories, place)
        return
    for name in open_to_doubt:
        kind: Kind = kinds[name] if kinds[name] in _SWITCHED else "number"
        values = described["values"][name] if kind == "number" else ""
        count = counted(int(described["distinct"][name]), "value")
        st.radio(
            display.plain(f"{quoted(name)} has {count}{f', {values}' if values else ''}. It is a"),
            format_func=KIND_NAMES.__getitem__,
            horizontal=True,
            help=_HELP,
            **_type_of(work, name, kind, place).among(_SWITCHED),
        )


def _is_coded(data: pd.DataFrame, declared: Mapping[str, Kind], name: str) -> bool:
    """Numbers that were made a category or ordinal, and so can be switched back."""
    if declared.get(name) not in ("category", "ordinal"):
        return False
    return bool(pd.to_numeric(pd.Series(levels.levels_of(data[name])), "coerce").notna().all())


def _type_of(work: Workspace, name: str, kind: Kind, place: str) -> Binding[Kind]:
    return Binding(work, f"type/{place}/{name}", kind, lambda new: set_type(work, [name], new))


def _switch_list(work: Workspace, names: list[str], chosen: tuple[str, ...], place: str) -> None:
    def store(new: tuple[str, ...]) -> None:
        if added := [name for name in new if name not in chosen]:
            set_type(work, added, "category")
        if removed := [name for name in chosen if name not in new]:
            set_type(work, removed, "number")

    st.multiselect(
        f"{len(names):,} {place} hold a few whole numbers. Which are codes for categories?",
        names,
        placeholder="None: each is a quantity",
        help=_HELP,
        wrap=True,
        **Binding(work, f"type/{place}", chosen, store).as_names(),
    )


def _has_coding(column: pd.Series) -> bool:
    """Two levels that are not plainly 0 and 1."""
    return column.nunique() == 2 and levels.levels_of(column) != ["0", "1"]


def _reference(work: Workspace, column: pd.Series, place: str) -> None:
    name, held = str(column.name), levels.levels_of(column)
    chosen = dict(work.analysis.roles.references).get(name)
    if not (levels.has_levels(column) and 0 < len(held) <= _MOST_LEVELS):
        return
    # A reference that the column has lost is refused, so none shows as chosen.
    shown = held[0] if chosen is None else chosen if chosen in held else None
    bound = editing(work, f"reference/{place}/{name}", shown, lambda x: levels.reference(name, x))
    st.radio(
        display.plain(f"Reference level of {quoted(name)}"),
        held,
        None,
        lambda level: display.plain(one_line(level, 40)),
        horizontal=True,
        help="The level that the other is compared with, such as the controls or the placebo arm. "
        "It decides the sign of each estimate, and which way round a ratio is.",
        **bound.as_clearable(),
    )


def any_levels(work: Workspace) -> None:
    """The reference and the labels of a column's levels, in any role or in none yet."""
    prepared, chosen = work.prepared(), dict(work.analysis.roles.references)
    distinct = summary(work)["distinct"]
    fitting = prepared.kinds.isin(("category", "ordinal")) & distinct.between(2, _MOST_LEVELS) | (
        distinct == 2
    )
    names = fitting.index[fitting | fitting.index.isin(list(chosen))][:_MOST_LISTED].tolist()
    if not names:
        return
    row = st.container(horizontal=True, vertical_alignment="bottom")
    name = row.selectbox(
        "Label a column's levels, or choose its reference",
        names,
        None,
        placeholder="Choose a column",
        width=340,
        **setting(work, "data/reference of", None, names).as_clearable(),
    )
    if name is None or not (held := levels.levels_of(prepared.data[name])):
        return
    bound = editing(
        work,
        f"reference/{name}",
        chosen.get(name, held[0]),
        lambda level: levels.reference(name, level),
    )
    row.selectbox(
        "Reference level",
        help="The level that is coded 0. A candidate with three or more levels needs none, since "
        "each level is compared with all the rest, or an ordinal one is a trend.",
        width=300,
        **bound.among(dict.fromkeys((*held, bound.value))),
    )
    level_labels(work, name, held[:_MOST_LEVELS])


def level_labels(work: Workspace, name: str, held: Sequence[str]) -> None:
    typed = {each.level: each.text for each in work.analysis.labels if each.column == name}
    row = st.container(horizontal=True)
    for level in held:
        edit = partial(edits.label, name, level=level)
        bound = editing(work, f"label/{name}/{level}", typed.get(level, ""), edit)
        row.text_input(
            display.plain(f"Label of {quoted(one_line(level, 24))}"), width=200, **bound.as_value()
        )


def _never(work: Workspace, column: pd.Series) -> None:
    name, chosen = str(column.name), levels.never_values(work.analysis.roles)
    values = as_texts(column.dropna().drop_duplicates().sort_values().head(_MOST_LISTED))
    st.multiselect(
        "Values that mean “never adopts”",
        list(dict.fromkeys((*values, *chosen))),
        placeholder="Blanks, “never” and codes such as 9999",
        help="Optional. Choose any other value of the adoption column that has this meaning.",
        **editing(work, f"never/{name}", chosen, partial(levels.never, name)).as_default(),
    )


def _event(work: Workspace, column: pd.Series) -> None:
    name, counts = str(column.name), as_category(column).value_counts(sort=False)
    held = counts.index.tolist()
    if not 0 < len(held) <= _FEW_VALUES:
        return  # the design's refusal shows what it holds
    given = [level for each, level in work.analysis.roles.censored if each == name]
    guess = guessed_censored(column)
    doubt = event_doubt(column, work.prepared().labels.get(name, ""))
    censored = given or (None if doubt else guess)
    if censored is not None and given and not set(given) <= set(held):
        censored = None
    events = () if censored is None else tuple(each for each in held if each not in censored)

    def choose(picked: str | tuple[str, ...] | None) -> Edit:
        picked = (picked,) if isinstance(picked, str) else picked or tuple(held)
        return levels.censored(name, [level for level in held if level not in picked])

    def option(level: str) -> str:
        return display.plain(f"{one_line(level, 40)} ({counted(counts[level], 'row')})")

    question = display.plain(f"Which value of {quoted(name)} means that the event happened?")
    if len(held) > 2:
        bound = editing(work, f"events/{name}", events, choose)
        st.pills(question, held, selection_mode="multi", format_func=option, **bound.as_default())
    else:
        single = editing(work, f"event of/{name}", next(iter(events), None), choose)
        st.radio(question, held, None, option, horizontal=True, **single.as_clearable())
