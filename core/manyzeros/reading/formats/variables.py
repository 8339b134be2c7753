"""Build a table from variables that already have types, as the binary formats give them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.assembly import Columns, text_array
from manyzeros.reading.cells.classification import classify
from manyzeros.reading.cells.columns import Forced, type_columns
from manyzeros.reading.cells.dates import DATE_TYPE
from manyzeros.reading.cells.missing import has_missing_value
from manyzeros.reading.cells.numerals import Mark, choose_mark, parse_numbers
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.names import clean_name, unique_names
from manyzeros.reading.options import without_layout
from manyzeros.reading.size import check_table_size
from manyzeros.reading.table import ReadOptions, Table


@dataclass(frozen=True)
class Variable:
    """One column, or a matrix of numbers with a name for each of its columns."""

    names: Sequence[object]
    values: NDArray[Any]  # float64, datetime64, or objects with None for a gap
    label: str | None = None
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    is_text: bool = False  # row names and long ids, which must not be taken for numbers
    is_category: bool = False  # its codes are internal, so missing codes apply to its labels


def stored_text(value: object) -> str:
    """Write a stored value as a text file would have it."""
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(float(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def from_numbers(name: object, values: NDArray[Any]) -> Variable:
    """Make a variable of one numeric column, which may be a masked array."""
    gaps = np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else None
    data = np.asarray(values)
    with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
        floats = data.astype(float) + 0.0
    if gaps is not None:
        floats[gaps] = np.nan
    if data.dtype.kind in "iu" and data.itemsize == 8 and np.any(np.abs(floats) >= 2**53):
        digits = np.where(np.isnan(floats), "", data.astype(str))
        return Variable([name], digits.astype(object), is_text=True)
    return Variable([name], floats)


def unreadable_notes(names: list[str]) -> list[Note]:
    if not names:
        return []
    text = f"Left out, as they are not numbers, dates or text: {listed(names, None)}."
    return [Note.warning("unreadable_columns", text, names)]


def build_table(
    variables: list[Variable], options: ReadOptions, notes: list[Note]
) -> tuple[Table, ReadOptions]:
    """Return the table, and the options that apply to a format with types of its own."""
    names, name_notes = unique_names(name for variable in variables for name in variable.names)
    n_rows = len(variables[0].values) if variables else 0
    if not n_rows or not names:
        raise InputError("The table has no rows or no columns. Check that it was saved in full.")
    if any(len(variable.values) != n_rows for variable in variables):
        raise InputError("The file is damaged: its columns differ in length. Save it again.")
    check_table_size(n_rows, len(names))
    forced = Forced.from_options(names, options)
    starts = np.cumsum([0, *(len(variable.names) for variable in variables)]).tolist()
    placed = dict(zip(starts, variables, strict=False))

    columns = Columns(np.full((len(names), n_rows), np.nan).T, notes=[*notes, *name_notes])
    for start, variable in placed.items():
        if variable.values.dtype.kind == "f":
            stop = start + len(variable.names)
            columns.numbers[:, start:stop] = variable.values.reshape(n_rows, -1)
        elif variable.values.dtype.kind == "M":
            columns.others[start] = pd.array(variable.values.astype(DATE_TYPE))
    if options.missing:
        coded = has_missing_value(columns.numbers, options)
        coded[:, [start for start, variable in placed.items() if variable.is_category]] = False
        columns.numbers[coded] = np.nan
        if coded.any():
            text = f"The missing codes removed {counted(int(coded.sum()), 'stored number')}."
            columns.notes.append(Note.remark("missing_code_matched", text))
    _apply_value_labels(placed, names, forced, options, columns)
    mark = _read_texts(placed, names, forced, options, columns)
    _force_types(names, forced, columns)

    labels = {
        names[start]: label
        for start, variable in placed.items()
        if variable.label and (label := clean_name(variable.label)) and label != names[start]
    }
    table = Table(columns.to_frame(names), tuple(columns.notes), labels)
    return table, replace(without_layout(options), decimal=mark)


def _apply_value_labels(
    placed: dict[int, Variable],
    names: list[str],
    forced: Forced,
    options: ReadOptions,
    columns: Columns,
) -> None:
    partly = {}
    for position, variable in placed.items():
        if not variable.value_labels or variable.values.dtype.kind == "M":
            continue
        numeric = variable.values.dtype.kind == "f"
        values = columns.numbers[:, position] if numeric else variable.values.copy()
        labels = {code: clean_name(text) for code, text in variable.value_labels.items()}
        dropped = [
            code
            for code, text in labels.items()
            if text in options.missing or code in options.missing
        ]
        values[pd.Index(values).isin(dropped if numeric else [*dropped, ""])] = np.nan
        if forced.numeric[position] and variable.is_category:
            # Levels such as "10" and "20" are the numbers meant, not their ranks 1 and 2.
            meant = pd.Series(parse_numbers(as_cells(labels.values()), "."), list(labels))
            if meant.notna().all():
                values[:] = meant.reindex(values).to_numpy()
        if forced.numeric[position] or not options.value_labels:
            continue
        indices, used = pd.factorize(values, sort=True)
        labelled = [code for code in used if code in labels]
        if labelled and len(labelled) == len(used):
            categories = pd.Index(_distinct_labels(labelled, labels), dtype="str")
            columns.others[position] = pd.Categorical.from_codes(indices, categories)
        elif labelled and numeric:
            partly[names[position]] = (
                f"{quoted(names[position])} ({labelled[0]:g} is {quoted(labels[labelled[0]])})"
            )
    if partly:
        more = f" and {len(partly) - 5:,} more" if len(partly) > 5 else ""
        examples = ", ".join(list(partly.values())[:5])
        text = (
            f"These stay numeric, because only some of their values have labels: {examples}{more}. "
            "Add any value that means no answer to the missing codes."
        )
        columns.notes.append(Note.remark("partly_labelled", text, partly))


def _distinct_labels(codes: list[Any], labels: dict[Any, str]) -> list[str]:
    """Keep codes apart that share a label or have an empty one."""
    texts = [labels[code] or stored_text(code) for code in codes]
    shared = pd.Index(texts).duplicated(keep=False)
    texts = [
        f"{text} ({stored_text(code)})" if repeat else text
        for code, text, repeat in zip(codes, texts, shared, strict=True)
    ]
    return unique_names(texts)[0]


def _read_texts(
    placed: dict[int, Variable],
    names: list[str],
    forced: Forced,
    options: ReadOptions,
    columns: Columns,
) -> Mark | None:
    """Type the text variables as a text file's columns are, since they often hold numbers."""
    positions = [
        position
        for position, variable in placed.items()
        if variable.values.dtype.kind == "O" and position not in columns.others
    ]
    if not positions:
        return None
    rows = np.column_stack([placed[position].values for position in positions])
    texts = as_cells([stored_text(value) for value in rows.flat])
    mark = options.decimal
    if mark is None:
        mark, doubts = choose_mark(texts, None)
        columns.notes += doubts
    is_text = np.array([placed[position].is_text for position in positions])
    numeric = forced.numeric[positions]
    typed = type_columns(
        classify(texts, len(positions), mark or ".", options),
        [names[position] for position in positions],
        np.arange(1, len(rows) + 1),
        Forced(forced.text[positions] | (is_text & ~numeric), numeric),
        options.day_first,
    )
    columns.numbers[:, positions] = typed.numbers
    columns.others.update({positions[order]: values for order, values in typed.others.items()})
    columns.notes += typed.notes
    has_numbers = np.count_nonzero(~np.isnan(typed.numbers), axis=0) > 0
    if converted := [
        names[position]
        for order, position in enumerate(positions)
        if order not in typed.others and has_numbers[order] and not numeric[order]
    ]:
        text = f"Stored as text, but read as numbers: {listed(converted)}."
        columns.notes.append(Note.remark("numbers_from_text", text, converted))
    return mark


def _force_types(names: list[str], forced: Forced, columns: Columns) -> None:
    for position in np.flatnonzero(forced.text).tolist():
        values = columns.others.get(position, columns.numbers[:, position])
        texts = [stored_text(value) or None for value in values.tolist()]
        columns.others[position] = text_array(pa.array(texts, pa.large_string()))
    for position in np.flatnonzero(forced.numeric).tolist():
        if position in columns.others:
            raise InputError(
                f"Column {quoted(names[position])} is stored as dates, so it cannot "
                "be read as numbers. Remove it from the columns to read as numbers."
            )
