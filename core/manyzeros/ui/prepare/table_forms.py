"""The forms of the steps that choose rows, turn the table or add a file."""

import streamlit as st

from manyzeros.data.kinds import as_category, as_numbers
from manyzeros.data.selection import split_patterns
from manyzeros.messages import InputError, listed
from manyzeros.preparation import steps
from manyzeros.preparation.steps.rows import contents, typed_rows
from manyzeros.specification import step_edits
from manyzeros.specification.analysis import DataFile
from manyzeros.ui.data import reading_view
from manyzeros.ui.prepare import fields
from manyzeros.ui.prepare.drafts import Draft
from manyzeros.ui.widgets import display
from manyzeros.ui.widgets.column_picker import ColumnPicker

_MOST_LEVELS = 2000
_MATCHES: tuple[steps.Comparison, ...] = ("is", "is not")
_COMPARISONS: tuple[steps.Comparison, ...] = (*_MATCHES, "<", "<=", ">", ">=")


def filter_rows(draft: Draft[steps.Filter]) -> None:
    def choose(name: str | None) -> None:
        is_date = name is not None and draft.table.kinds.get(name) == "date"
        draft.change(column=name or "", comparison=">=" if is_date else "is", values=())

    def compare(comparison: steps.Comparison) -> None:
        kept = draft.step.values if comparison in _MATCHES else draft.step.values[:1]
        draft.change(comparison=comparison, values=kept)

    def retype(text: str) -> None:
        draft.change(values=(text.strip(),) if text.strip() else ())

    step = draft.step
    name = draft.picker.one(draft.bound("column", step.column or None, choose), "Keep rows where")
    if name not in draft.table.data:
        return
    column, (left, right) = draft.table.data[name], st.columns([2, 3])
    offered = _COMPARISONS if as_numbers(column).dtype.kind in "fiuM" else _MATCHES
    options = dict.fromkeys((*offered, step.comparison))
    left.selectbox(
        "Comparison", **draft.bound("comparison", step.comparison, compare).among(options)
    )
    if step.comparison in _MATCHES:
        right.multiselect(
            "Values",
            list(dict.fromkeys([*as_category(column).cat.categories[:_MOST_LEVELS], *step.values])),
            placeholder="Choose or type",
            accept_new_options=True,
            select_all=False,
            **draft.field("values").as_default(),
        )
    else:
        right.text_input("Value", **draft.bound("value", "".join(step.values), retype).as_value())
    dates = " A year, a quarter (2019Q4), a month (2019-12) or a day counts in full."
    st.caption(display.plain(f"It {contents(column)}.{dates if column.dtype.kind == 'M' else ''}"))


def drop_repeats(draft: Draft[steps.DropRepeats]) -> None:
    def choose(name: str | None) -> None:
        draft.change(**{"id": name} if name else {"id": None, "keep": "first", "by": None})

    def keep(which: str) -> None:
        draft.change(keep=which, by=None if which == "mean" else draft.step.by)

    if draft.picker.one(draft.bound("id", draft.step.id, choose), "Id") is None:
        st.caption("Without an id, rows that repeat an earlier one are left out.")
        draft.picker.many(draft.field("ignoring"), "Columns in which repeats may differ")
        return
    labels = {"first": "The first", "last": "The last", "mean": "Their mean"}
    bound = draft.bound("keep", str(draft.step.keep), keep).among(labels)
    st.radio("Of its rows, keep", format_func=labels.__getitem__, horizontal=True, **bound)
    if draft.step.keep != "mean":
        help = "Such as the visit's date. Without one, the order of the file counts."
        draft.picker.one(draft.field("by"), "In the order of (optional)", help)


def lengthen(draft: Draft[steps.Lengthen]) -> None:
    def retype(text: str) -> None:
        draft.change(stems=tuple(dict.fromkeys(split_patterns(text))))

    st.caption("For a column for each year or visit. Each becomes a row.")
    fields.columns(draft, label="Stack")
    st.text_input(
        "How the names begin (optional)",
        placeholder="bp, pulse",
        help="With bp_1, bp_2, pulse_1 and pulse_2, this gives the columns bp and pulse, and "
        "the occasions 1 and 2.",
        **draft.bound("stems", ", ".join(draft.step.stems), retype).as_value(),
    )
    left, right = st.columns(2)
    left.text_input("Name for the occasions", **draft.field("names_to").as_value())
    if not draft.step.stems:
        right.text_input("Name for the values", **draft.field("values_to").as_value())


def widen(draft: Draft[steps.Widen]) -> None:
    st.caption("For a row for each gene, visit or year of an id. Each becomes a column.")
    draft.picker.many(draft.field("ids"), "One row for each", "Such as the patient or the sample.")
    draft.picker.one(draft.column("names_from"), "One column for each", "Such as the gene.")
    fields.columns(draft, label="Values from")


def drop_rows(draft: Draft[steps.DropRows]) -> None:
    def retype(text: str) -> None:
        draft.work.settings[as_typed] = text
        try:
            rows = typed_rows(text, draft.table)
        except InputError:
            rows = ()  # so that the step is refused; the cause shows under the field
        draft.change(rows=rows, common_sample=False)

    as_typed = f"{draft.name}/typed"
    typed = draft.work.settings.get(as_typed, ", ".join(map(str, draft.step.rows)))
    st.text_input(
        "Rows to leave out",
        help="By their numbers in the preview, as in 3, 7, 10-20. Filters do not renumber rows.",
        **draft.bound("rows", typed, retype).as_value(),
    )
    try:
        typed_rows(typed, draft.table)
    except InputError as refusal:
        display.error(refusal)


def transpose(draft: Draft[steps.Transpose]) -> None:
    st.caption("For a file with variables in rows and samples in columns.")
    draft.picker.one(draft.column("names_from"), "Column that names the variables")
    draft.picker.many(draft.field("drop"), "Columns to drop first", wildcards=True)
    if len(described := draft.table.header_rows.columns):
        st.caption(display.plain(f"These rows will become columns too: {listed(described, 5)}."))


def _switch_file(draft: Draft[steps.Join], step: steps.Join, number: int) -> None:
    try:
        has_id = step.other_key in draft.work.table(number).data
    except InputError:
        has_id = False
    draft.change(file=number, key=step.key, other_key=step.other_key if has_id else "")


def _receive(draft: Draft[steps.Join], key: str) -> None:
    work, step = draft.work, draft.step  # the draft starts afresh when the files change
    if (upload := st.session_state[key]) is not None:
        file = DataFile.of(upload.name, upload.getvalue())
        work.contents[file.sha256] = upload.getvalue()
        work.apply(step_edits.add_file(file))
        work.renewals["file-to-join"] += 1  # empties the uploader
        files, waiting = work.analysis.files, step_edits.waiting_files(work.analysis)
        _switch_file(draft, step, next(n for n in waiting if files[n].name == file.name))


def join(draft: Draft[steps.Join]) -> None:
    work, number, files = draft.work, draft.step.file, draft.work.analysis.files
    st.caption("Adds another file's columns, matching rows by id and never by position.")
    waiting = step_edits.waiting_files(work.analysis)
    offered = waiting if draft.is_new else [draft.start.file, *waiting]
    key = work.key("file-to-join")
    place = st.expander("Upload another", icon=":material/upload:") if offered else st.container()
    place.file_uploader("The file to join", key=key, on_change=_receive, args=(draft, key))
    if number not in offered:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        which = draft.bound("file", number, lambda new: _switch_file(draft, draft.step, new))
        names = {n: files[n].name for n in offered}
        if not draft.is_new and waiting:
            names[draft.start.file] += " (joined until now)"
        st.selectbox("Join", format_func=names.__getitem__, **which.among(offered))
        if number in waiting:
            reading_view.discard_button(work, number)
    reading_view.sheet_picker(work, number)
    try:
        other = work.table(number)
    except InputError as refusal:
        display.error(refusal)
    else:
        if number in waiting:  # once it is joined, its notes are the step's
            reading_view.notes(work, number)
        draft.picker.one(draft.column("key"), "Id in your data")
        picker = ColumnPicker(work, other.data.columns, other.labels)
        picker.one(draft.column("other_key"), "Id in that file")
    with st.expander("How that file was read", icon=":material/settings:"):
        reading_view.form(work, number, per_row=2)
