"""One form per kind of preparation step. Each returns its step, or None until it is complete."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from manyzeros.data.kinds import as_category
from manyzeros.data.preparation import steps
from manyzeros.data.preparation.prepared import Prepared
from manyzeros.data.selection import Selection
from manyzeros.messages import InputError
from manyzeros.ui import display
from manyzeros.ui.column_picker import ColumnPicker
from manyzeros.ui.table_view import reading_form
from manyzeros.ui.widgets import Binding, setting
from manyzeros.ui.workspace import Workspace

T = TypeVar("T")

DRAFT = "data/step"
_MOST_LAGS = 60
_MOST_LEVELS = 2000


def _draft(work: Workspace, name: str, default: T) -> Binding[T]:
    return setting(work, f"{DRAFT}/{name}", default)


def _one(work: Workspace, name: str, default: str | None = None) -> Binding[str | None]:
    return _draft(work, name, default)


def _many(work: Workspace, name: str) -> Binding[tuple[str, ...]]:
    return _draft(work, name, ())


def _selection(
    work: Workspace, picker: ColumnPicker, name: str, label: str, default: Selection
) -> Selection:
    def current() -> Selection:
        return _draft(work, name, default).value

    store = _draft(work, name, default).store
    return picker.selection(f"step/{name}", current, store, label, everything="All")


def _columns(work: Workspace, picker: ColumnPicker, key: str) -> Selection | None:
    scopes = _draft(work, key, "Chosen columns").among(("Chosen columns", "Many columns"))
    if st.radio("Apply to", horizontal=True, **scopes) == "Many columns":
        return _selection(work, picker, f"{key}-rule", "Which", Selection())
    chosen = picker.many(_many(work, f"{key}-chosen"), "Columns", wildcards=True)
    return Selection(chosen) if chosen else None


def _ordering(work: Workspace, picker: ColumnPicker) -> steps.Ordering:
    earlier = [
        s.ordering for s in work.analysis.steps if isinstance(s, steps.Transform | steps.Shift)
    ]
    last = next((each for each in reversed(earlier) if each != steps.Ordering()), steps.Ordering())
    left, right = st.columns(2)
    with left:
        help = "By default, row order."
        time = picker.one(_one(work, "time", last.time), "Time column (optional)", help)
    with right:
        help = "Such as the state or the firm. Values never cross from one unit to the next."
        unit = picker.one(_one(work, "unit", last.unit), "Panel unit (optional)", help)
    return steps.Ordering(unit, time)


def _transpose(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    st.caption("For a file with variables in rows and samples in columns.")
    names = picker.one(_one(work, "names"), "Column that names the variables")
    drop = picker.many(_many(work, "drop"), "Columns to drop first", wildcards=True)
    return None if names is None else steps.Transpose(names, drop)


def _receive_second_file(work: Workspace, key: str) -> None:
    upload = st.session_state[key]
    work.offer_file(upload.name, upload.getvalue())
    work.renewals["second-file"] += 1


def _join(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    st.caption("Adds another file's columns, matching rows by id and never by position.")
    key = work.key("second-file")
    st.file_uploader("The file to join", key=key, on_change=_receive_second_file, args=(work, key))
    waiting = work.unjoined_files
    if not waiting:
        return None
    number = waiting[0]
    st.markdown(f"**{display.plain(work.analysis.files[number].name)}**")
    with st.expander("How it was read"):
        reading_form(work, number)
    try:
        other = work.reading(number).table
    except InputError as refusal:
        display.error(refusal)
        return None
    display.remarks(other.remarks)
    left, right = st.columns(2)
    with left:
        own_key = picker.one(_one(work, "key"), "Id in your data")
    with right:
        other_key = ColumnPicker(work, other.data.columns, other.labels).one(
            _one(work, "other-key"), "Id in that file"
        )
    return None if own_key is None or other_key is None else steps.Join(number, own_key, other_key)


def _filter(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    name = picker.one(_one(work, "filtered"), "Keep rows where")
    if name is None:
        return None
    column, (left, right) = table.data[name], st.columns([1, 2])
    ordered = column.dtype.kind in "fM"
    comparisons: list[steps.Comparison] = ["is", "is not", "<", "<=", ">", ">="]
    comparison = left.selectbox("Comparison", comparisons if ordered else comparisons[:2])
    if comparison in comparisons[:2]:
        levels = as_category(column).cat.categories[:_MOST_LEVELS]
        values = right.multiselect("Values", levels, accept_new_options=True, select_all=False)
    else:
        example = "2019-12-31" if column.dtype.kind == "M" else "1.5"
        values = [text] if (text := right.text_input("Value", placeholder=example).strip()) else []
    return steps.Filter(name, comparison, tuple(values)) if values else None


def _category(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    st.caption("Each value gets its own dummy. Among the controls, that gives fixed effects.")
    chosen = picker.many(_many(work, "codes"), "Columns that hold codes", wildcards=True)
    return steps.AsCategory(chosen) if chosen else None


def _transform(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    function = st.selectbox(
        "Function", steps.FUNCTION_NAMES, format_func=lambda f: steps.FUNCTION_NAMES[f].capitalize()
    )
    columns = _columns(work, picker, "transformed")
    ordering = _ordering(work, picker) if function in ("diff", "growth") else steps.Ordering()
    keep = st.toggle("Keep the original columns too", function == "square")
    return None if columns is None else steps.Transform(function, columns, keep, ordering)


def _shift(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    left, right = st.columns(2)
    lead = left.radio(
        "Direction",
        (False, True),
        format_func=lambda ahead: "Lead (a later value)" if ahead else "Lags (earlier values)",
        help="To predict next period, take a lead of the outcome and choose that as the outcome.",
    )
    count = right.number_input("Periods ahead" if lead else "Lags, from 1 up to", 1, _MOST_LAGS)
    columns, ordering = _columns(work, picker, "shifted"), _ordering(work, picker)
    lags = (-count,) if lead else tuple(range(1, count + 1))
    return None if columns is None else steps.Shift(columns, lags, ordering)


def _interact(work: Workspace, table: Prepared, picker: ColumnPicker) -> steps.Step | None:
    default = Selection(exclude=tuple(n for n in work.analysis.roles.assigned if n in table.data))
    return steps.Interact(_selection(work, picker, "paired", "Multiply every pair of", default))


FORMS: dict[str, Callable[[Workspace, Prepared, ColumnPicker], steps.Step | None]] = {
    "Filter rows": _filter,
    "Transform": _transform,
    "Lags and leads": _shift,
    "Interactions": _interact,
    "Codes as categories": _category,
    "Transpose": _transpose,
    "Join a file": _join,
}
