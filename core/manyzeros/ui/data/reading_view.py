"""What the reader made of a file, and the controls that override it."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from manyzeros.analysis.doubts import cells
from manyzeros.analysis.doubts.doubt import Doubt, Reply
from manyzeros.analysis.doubts.table import kind_of
from manyzeros.analysis.storage.sources import READING_KEPT
from manyzeros.messages import InputError, Note
from manyzeros.reading import list_sheets
from manyzeros.reading.cells.qualified_numbers import BEYOND_LIMIT, BEYOND_LIMIT_READ
from manyzeros.reading.data_warnings import LISTS_IN_CELLS, TICK_BOXES
from manyzeros.reading.names import JOINED
from manyzeros.reading.table import ColumnCode, Reading, ReadOptions
from manyzeros.reading.text.layout import NAMES_COMPLETED, NAMES_STACKED
from manyzeros.specification import edits, step_edits
from manyzeros.specification.edits import Edit
from manyzeros.ui.data.code_lists import join_codes, split_codes
from manyzeros.ui.visitor.workspace import Workspace
from manyzeros.ui.widgets import display, doubt_view
from manyzeros.ui.widgets.bindings import Binding
from manyzeros.ui.widgets.column_picker import ColumnPicker

_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Spaces"}
_DECIMALS = {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}
_LIMIT_RULES = {"half": "Half the limit", "limit": "The limit", "missing": "Missing"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "cp932", "gb18030")


def notes(work: Workspace, number: int) -> None:
    """The reader's notes. A doubt that one click can settle comes with its buttons."""
    others = []
    for note in _unsettled(work, work.reading(number)):
        replies = cells.replies(note)
        if note.code == READING_KEPT:
            replies = [Reply("Use the new reading", step_edits.read_afresh(number))]
        if not replies:
            others.append(note)
            continue
        display.warn(note.text)
        if replies[1:]:
            st.markdown(f"**{display.plain(kind_of(note).question)}**")
        doubt_view.buttons(Doubt(note, tuple(replies)), partial(_settle, work, note), f"{number}")
    display.remarks(others)


def _is_of_choices(note: Note) -> bool:
    return note.code in (TICK_BOXES, LISTS_IN_CELLS)


def _unsettled(work: Workspace, reading: Reading) -> list[Note]:
    """Without the warnings of tick boxes and lists that a step or an answer has settled."""
    remarks = reading.table.remarks
    try:
        current = work.prepared().notes if any(map(_is_of_choices, remarks)) else remarks
    except InputError:
        current = remarks
    return [
        now
        for note in remarks
        for now in (current if _is_of_choices(note) else [note])
        if now.code == note.code and set(now.columns) <= set(note.columns)
        if not work.analysis.takes_as_is(now.code, now.columns)
    ]


def _settle(work: Workspace, note: Note, edit: Edit) -> None:
    """A step that an earlier one rules out is not added."""
    try:
        if _is_of_choices(note):
            work.replayed(edit(work.analysis).steps).result()
    except InputError as refusal:
        work.notices.append(Note.warning("step_refused", str(refusal)))
    else:
        work.apply(edit)


def sheet_picker(work: Workspace, number: int) -> None:
    """Shown whenever there is a choice, even if the present sheet cannot be read."""
    file = work.analysis.files[number]
    try:
        reading = work.reading(number)
        sheets, current, parts = reading.sheets, reading.decided.sheet, reading.parts
    except InputError:
        parts = {}
        listing = partial(list_sheets, work.contents[file.sha256], file.name)
        sheets, current = (
            work.remember(f"sheets {number}", file.sha256, listing),
            file.reading.sheet,
        )
    if len(sheets) < 2:
        return

    def choose(sheet: str | None) -> None:
        now = work.analysis.files[number].reading
        if sheet != current:  # header rows and column types were choices about the other sheet
            now = ReadOptions(missing=now.missing, not_missing=now.not_missing)
        work.apply(edits.reading(number, replace(now, sheet=sheet)))

    given = file.reading.sheet
    if given is not None and given not in sheets:  # parts that were chosen together
        sheets = (*sheets, given)
    st.selectbox(
        "Sheet or table",
        sheets,
        None,
        placeholder="Choose" if current is None else f"Detected: {current}",
        width=400,
        **Binding(work, f"reading/{number}/sheet", given, choose).as_clearable(),
    )
    if len(parts) > 1:
        in_use = tuple(name for name in parts if parts[name])
        together = Binding(
            work, f"reading/{number}/parts", in_use, lambda new: choose(JOINED.join(new) or None)
        )
        st.multiselect(
            "Parts with the same number of rows, read side by side",
            list(parts),
            select_all=False,
            width=600,
            **together.as_default(),
        )


def discard_button(work: Workspace, number: int) -> None:
    file = work.analysis.files[number]
    st.button(
        "Discard",
        f"discard-{number}-{file.sha256}",
        on_click=work.apply,
        args=(step_edits.discard_file(number, file),),
        icon=":material/delete:",
    )


def form(work: Workspace, number: int, per_row: int = 3) -> None:
    """Each field shows what was detected, and stays empty until the visitor overrides it."""
    given = work.analysis.files[number].reading
    try:
        reading = work.reading(number)
        decided, columns = reading.decided, reading.table.data.columns
        failed, has_dates = False, any(dtype.kind == "M" for dtype in reading.table.data.dtypes)
        noted = {note.code for note in reading.table.remarks}
    except InputError:
        decided, columns, failed, has_dates = ReadOptions(), pd.Index([], dtype=str), True, False
        noted = set()

    def change(field: str, value: Any) -> None:
        now = work.analysis.files[number].reading
        work.apply(edits.reading(number, replace(now, **{field: value})))

    def bound(field: str) -> Binding[Any]:
        name = f"reading/{number}/{field}"
        return Binding(work, name, getattr(given, field), partial(change, field))

    def choice(
        field: str, label: str, names: dict[Any, str], free: bool = False, always: bool = False
    ) -> None:
        detected, value = getattr(decided, field), getattr(given, field)
        if always or failed or detected is not None:
            hint = "Detect" if detected is None else f"Detected: {names.get(detected, detected)}"
            next(fields).selectbox(
                label,
                [*names, *([] if value is None or value in names else [value])],
                None,
                lambda option: names.get(option, option),
                placeholder=hint,
                accept_new_options=free,
                **bound(field).as_clearable(),
            )

    def count(field: str, label: str, help: str) -> None:
        detected = getattr(decided, field)
        if failed or detected is not None:
            next(fields).number_input(
                label,
                min_value=0,
                value=None,
                help=help,
                placeholder="Detect" if detected is None else f"Detected: {detected}",
                **bound(field).as_clearable(),
            )

    def codes(field: str, label: str, placeholder: str) -> None:
        def store(text: str) -> None:
            change(field, split_codes(text, decided.decimal))

        shown = join_codes(getattr(given, field), decided.decimal)
        text = Binding(work, f"reading/{number}/{field}", shown, store)
        next(fields).text_input(label, placeholder=placeholder, **text.as_value())

    fields = (cell for _ in range(5) for cell in st.columns(per_row))
    choice("separator", "Separator", _SEPARATORS, free=True)
    choice("decimal", "Decimal mark", _DECIMALS)
    choice("encoding", "Encoding", {name: name for name in _ENCODINGS}, free=True)
    if has_dates:
        choice("day_first", "Date order", {True: "Day first", False: "Month first"}, always=True)
    count("header_row", "Header row", "The line that holds the names, from 1. Use 0 if none does.")
    count("extra_header_rows", "Extra header rows", "Rows to skip between the names and the data.")
    count("footer_rows", "Footer rows", "Rows to skip at the end, such as notes and totals.")
    codes("missing", "Also read as missing", "Such as 98, 99, refused")
    codes("not_missing", "Never read as missing", "Such as NA, None")
    if given.beyond_limit or noted & {BEYOND_LIMIT, BEYOND_LIMIT_READ}:
        next(fields).selectbox(
            "Values beyond a limit of detection",
            _LIMIT_RULES,
            None,
            _LIMIT_RULES.__getitem__,
            help="What a cell such as <0.25 becomes. A value above its limit is never halved.",
            placeholder="Choose",
            **bound("beyond_limit").as_clearable(),
        )
    if given.missing_in:
        st.multiselect(
            "Read as missing in one column",
            given.missing_in,
            format_func=_code_text,
            select_all=False,
            **bound("missing_in").as_default(),
        )
    picker, (left, right) = ColumnPicker(work, columns, {}), st.columns(2)
    with left:
        picker.many(bound("text_columns"), "Read as text")
    with right:
        picker.many(bound("numeric_columns"), "Read as numbers")
    if noted & {NAMES_STACKED, NAMES_COMPLETED} or not given.stack_names:
        st.toggle("Join names that run down several rows", **bound("stack_names").as_value())
    if decided.header_row is None:
        st.toggle("Use value labels as categories", **bound("value_labels").as_value())
        st.toggle("Keep the order of ordinal columns", **bound("declared_order").as_value())


def _code_text(code: ColumnCode) -> str:
    return f"{code[1]} in {code[0]}"
