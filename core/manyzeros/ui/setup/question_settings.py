"""The settings of pre-trends and of instruments, on Variables."""

import streamlit as st

from manyzeros.data.selection import matching, split_patterns
from manyzeros.messages import InputError, Note
from manyzeros.questions.pretrends.statistics import MAX_LEADS
from manyzeros.specification import edits
from manyzeros.specification.role_table import CLUSTER, CONTROLS, FIXED_EFFECTS, SAMPLE_WEIGHT
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets.bindings import Binding, editing, setting
from manyzeros.ui.widgets.column_picker import ColumnPicker


def leads(work: Workspace) -> None:
    count = editing(work, "leads", work.analysis.options.leads, lambda n: edits.options(leads=n))
    st.number_input(
        "Periods before adoption to test",
        help="Each gets a lead. The earlier periods are the reference, so some must be left. "
        "Choose it before you see the result.",
        **count.within(1, MAX_LEADS).as_integer(),
    )


def panel_design(work: Workspace, picker: ColumnPicker) -> None:
    roles = work.analysis.roles
    if roles.cluster or roles.fixed_effects or roles.sample_weight:
        work.settings.setdefault("data/design open", True)
    opened = setting(work, "data/design open", False)
    with st.expander("Larger clusters, more fixed effects, weights", **opened.as_expanded()):
        picker.role(
            CLUSTER,
            "Cluster column (the unit, if empty)",
            "Where the policy was decided, if that is above the unit: such as each county's state.",
        )
        picker.role(FIXED_EFFECTS, "Fixed effects beyond unit and period")
        picker.role(SAMPLE_WEIGHT)


def null_effect(work: Workspace) -> None:
    held = work.analysis.options.null_effect
    st.number_input(
        "Effect to test",
        format="%g",
        help="It gets a p-value of its own. The confidence set does not depend on it.",
        width=220,
        **editing(work, "effect", held, lambda new: edits.options(null_effect=new)).as_value(),
    )


def controls_by_pattern(work: Workspace) -> None:
    """Instruments often come with dozens of controls."""

    def add(text: str) -> None:
        columns, roles = work.prepared().data.columns, work.analysis.roles
        try:
            names = columns[matching(split_patterns(text), columns)]
        except InputError as refusal:
            work.notices.append(Note.warning("no_match", str(refusal)))
        else:
            work.apply(edits.add(CONTROLS, [name for name in names if name not in roles.assigned]))
        work.renewals[box.name] += 1

    box = Binding(work, "control pattern", "", add)
    st.text_input("Add controls by name pattern", placeholder="such as x_*", **box.as_value())
