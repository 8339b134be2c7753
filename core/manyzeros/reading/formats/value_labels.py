"""Decide whether a labelled variable holds categories or numbers, and clear its non-responses."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from manyzeros.frames import reference_first
from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.reading.cells.columns import Columns, ForcedTypes
from manyzeros.reading.cells.missing_codes import MissingCodes
from manyzeros.reading.cells.numerals import parse_numbers
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.formats.variables import Placed, stored_text
from manyzeros.reading.likely_codes import codes_among_numbers
from manyzeros.reading.names import clean_name, unique_names
from manyzeros.reading.table import ColumnCode, ReadOptions

NOMINAL_CODES = "nominal_codes"
_DECLARED_ORDINAL = "declared_ordinal"
_MOST_NOMINAL_LEVELS = 24  # beyond this, SPSS itself takes a new variable for a scale
_REASONS = {
    NOMINAL_CODES: (
        "These are categories, because the file declares them nominal: {}. If one is an amount, "
        "read it as numbers."
    ),
    _DECLARED_ORDINAL: "These are ordinal, in the order that the file declares: {}.",
    "partly_labelled": (
        "These stay numeric, because only some of their values have labels: {}. Add any value "
        "that means no answer to the missing codes."
    ),
    "labelled_scale": (
        "These stay numeric despite their labels, because the file declares them scales: {}. "
        "If one holds categories, read it as text."
    ),
}
_SURE = (
    r"refus(ed|al)|(refused|declined?|prefers? not|(would )?rather not)( to)? (answer|say|state)"
    r"|(do|does|did)(n['’`´]?t| not) know|can(['’]?t|not) (say|choose)|no answer"
    r"|not (answered|ascertained|stated)|missing( data| value)?"
    r"|keine angabe|wei(ß|ss) nicht|(antwort |angabe )?verweigert|dk ?/ ?(na|rf|ref)"
)
# Alone, these may be answers: Denmark, a tumour that does not respond, a question that is moot.
_UNSURE = r"dk|no response|(not |in)applicable|not asked"
_PART = rf"(?:{_SURE}|{_UNSURE}|n/?a|not sure|unsure|unknown|no opinion)"
# The whole label, after any code, since "Missing teeth" and "Refused surgery" are answers.
_WHOLE = re.compile(
    rf"(?i)(?:\W*\d+[^\w\s])?\W*{_PART}(?:(?: ?[/,;] ?| or ){_PART}){{0,3}}(?: \(vol\.?\))?[\W\d]*"
)
_HAS_SURE = re.compile(rf"(?i)\b(?:{_SURE})\b")
_HAS_ANY = re.compile(rf"(?i)\b(?:{_SURE}|{_UNSURE})\b")


def apply_value_labels(
    placed: Placed, forced: ForcedTypes, options: ReadOptions, codes: MissingCodes, columns: Columns
) -> tuple[ColumnCode, ...]:
    """Add the categorical columns. Return the numbers kept whose labels may mean "no answer"."""
    examples: dict[str, dict[str, str]] = {reason: {} for reason in _REASONS}
    kept = {text.strip().replace("’", "'") for text in options.not_missing}
    likely_codes, cleared = [], {}
    for position, variable in placed.items():
        is_ordinal = variable.is_ordered and options.declared_order
        is_described = variable.value_labels or variable.is_nominal or is_ordinal
        if not is_described or variable.values.dtype.kind == "M":
            continue
        name, numeric = columns.names[position], variable.values.dtype.kind == "f"
        values = columns.numbers[:, position] if numeric else variable.values
        labels = {code: clean_name(text) for code, text in variable.value_labels.items()}
        codes.clear_labelled(values, name, labels)
        if not numeric:
            values[values == ""] = np.nan
        # Judged first, so that a scale does not turn into categories by losing its refusals.
        is_scale = numeric and variable.is_scale and pd.Series(values).nunique() > 2
        if counts := _without_nonresponse(values, labels, kept, not variable.is_category):
            cleared[name] = counts
        if forced.numeric[position] and variable.is_category:
            # Levels such as "10" and "20" are the numbers meant, not their ranks 1 and 2.
            meant = pd.Series(parse_numbers(as_cells(labels.values()), "."), list(labels))
            if meant.notna().all():
                values[:] = meant.reindex(values).to_numpy()
                continue

        indices, used = pd.factorize(values, sort=True)
        # An empty label is no label, except as the level of a factor.
        labelled = [
            code for code in used if labels.get(code) or (code in labels and variable.is_category)
        ]
        complete = len(labelled) == len(used)
        may_be_category = options.value_labels and not forced.numeric[position]
        is_nominal = variable.is_nominal and _are_few_codes(used, len(values))
        # SPSS sorts the codes of a text variable by the alphabet, which is no order.
        is_scale_of_levels = numeric and (
            len(used) > 2 if complete else _are_few_codes(used, len(values))
        )
        if may_be_category and is_ordinal and is_scale_of_levels:
            if not complete:
                likely_codes += codes_among_numbers(pd.DataFrame({name: values}))
            columns.others[position] = _ordinal(values, used, labels)
            examples[_DECLARED_ORDINAL][name] = quoted(name)
            continue
        if may_be_category and is_nominal and not complete:
            likely_codes += codes_among_numbers(pd.DataFrame({name: values}))
            levels = _distinct_labels(used.tolist(), labels)
            columns.others[position] = _categorical(indices, levels, is_ordered=False)
            examples[NOMINAL_CODES][name] = quoted(name)
        elif may_be_category and labelled:
            if complete and (forced.text[position] or not is_scale):
                levels = _distinct_labels(labelled, labels)
                columns.others[position] = _categorical(indices, levels, variable.is_ordered)
                continue
            if numeric:
                example = f"{quoted(name)} ({labelled[0]:g} is {quoted(labels[labelled[0]])})"
                examples["labelled_scale" if complete else "partly_labelled"][name] = example
        if numeric and not variable.is_category:
            likely_codes += [
                (name, stored_text(float(code)))
                for code in labelled
                if _HAS_ANY.search(labels[code]) and labels[code].replace("’", "'") not in kept
            ]

    if total := sum(cleared.values(), Counter[str]()):
        text = (
            f"Values labelled {listed(total)} were read as missing in {listed(cleared)} "
            f"({counted(total.total(), 'cell')}). To keep one, list its label as not missing."
        )
        columns.notes.append(Note.remark("no_answer", text, cleared))
    for reason, by_name in examples.items():
        if by_name:
            shown = ", ".join(list(by_name.values())[:5])
            if len(by_name) > 5:
                shown += f" and {len(by_name) - 5:,} more"
            columns.notes.append(Note.remark(reason, _REASONS[reason].format(shown), by_name))
    return tuple(likely_codes)


def _are_few_codes(used: np.ndarray, n_rows: int) -> bool:
    """Say whether the values could be codes, since SPSS also calls variables nominal by default."""
    are_few = 2 < len(used) <= min(_MOST_NOMINAL_LEVELS, n_rows / 2)
    are_years = np.all((used >= 1800) & (used <= 2100))
    return bool(are_few and np.all(np.floor(used) == used) and not are_years)


def _categorical(indices: np.ndarray, levels: list[str], is_ordered: bool) -> pd.Categorical:
    """Put the reference level first, unless three or more levels have a declared order."""
    column = pd.Categorical.from_codes(indices, pd.Index(levels, dtype="str"))
    if is_ordered and len(levels) > 2:
        return column
    return column.reorder_categories(pd.Index(reference_first(levels), dtype="str"))


def _ordinal(values: np.ndarray, used: np.ndarray, labels: dict[Any, str]) -> pd.Categorical:
    """A labelled level that nobody chose keeps its place between the others."""
    between = (
        code for code in labels if isinstance(code, int | float) and used[0] < code < used[-1]
    )
    codes = sorted({*used.tolist(), *between})
    levels = pd.Index(_distinct_labels(codes, labels), dtype="str")
    return pd.Categorical.from_codes(
        pd.Index(codes, float).get_indexer(pd.Index(values)), levels, True
    )


def _distinct_labels(codes: list[Any], labels: dict[Any, str]) -> list[str]:
    """Keep codes apart that share a label or have an empty one."""
    texts = [labels.get(code) or stored_text(code) for code in codes]
    shared = pd.Index(texts).duplicated(keep=False)
    texts = [
        f"{text} ({stored_text(code)})" if repeat else text
        for code, text, repeat in zip(codes, texts, shared, strict=True)
    ]
    return unique_names(texts)[0]


def is_no_answer(label: str) -> bool:
    return bool(_HAS_SURE.search(label) and _WHOLE.fullmatch(label))


def may_be_no_answer(label: str) -> bool:
    """Also true of labels that the reader keeps, such as “Not applicable” and “Unknown”."""
    return bool(_WHOLE.fullmatch(label))


def _without_nonresponse(
    values: np.ndarray, labels: dict[Any, str], kept: set[str], has_codes: bool
) -> Counter[str]:
    """Clear the values labelled as a refusal or the like, unless the label or code is `kept`."""
    cleared: Counter[str] = Counter()
    for code, label in list(labels.items()):
        is_kept = label.replace("’", "'") in kept or (has_codes and stored_text(code) in kept)
        if is_no_answer(label) and not is_kept:
            found = pd.Index(values).isin([code]) & pd.notna(values)
            values[found] = np.nan
            cleared[labels.pop(code)] += int(found.sum())
    return +cleared
