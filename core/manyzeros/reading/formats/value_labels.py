"""Decide whether a variable with value labels holds categories or numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd

from manyzeros.messages import Note, quoted
from manyzeros.reading.cells.assembly import Columns
from manyzeros.reading.cells.columns import Forced
from manyzeros.reading.cells.given_codes import GivenCodes
from manyzeros.reading.cells.numerals import parse_numbers
from manyzeros.reading.cells.strings import as_cells
from manyzeros.reading.formats.variables import Variable, stored_text
from manyzeros.reading.names import clean_name, unique_names
from manyzeros.reading.table import ColumnCode

_NO_ANSWER = re.compile(
    r"(?i)\b(refus(ed|al)|do(n['’]?t| not) know|dk|missing|no (answer|response)"
    r"|(not |in)applicable|not (ascertained|stated|asked)|keine angabe|wei(ß|ss) nicht)\b"
)
_WHY_NUMERIC = {
    "partly_labelled": (
        "These stay numeric, because only some of their values have labels: {}. Add any value "
        "that means no answer to the missing codes."
    ),
    "labelled_scale": (
        "These stay numeric despite their labels, because the file declares them scales: {}. "
        "If one holds categories, read it as text."
    ),
}


def apply_value_labels(
    placed: dict[int, Variable],
    names: list[str],
    forced: Forced,
    as_categories: bool,
    codes: GivenCodes,
    columns: Columns,
) -> tuple[ColumnCode, ...]:
    """Add the categorical columns. Return the numbers kept whose labels say "no answer"."""
    examples: dict[str, dict[str, str]] = {reason: {} for reason in _WHY_NUMERIC}
    likely_codes = []
    for position, variable in placed.items():
        if not variable.value_labels or variable.values.dtype.kind == "M":
            continue
        name, numeric = names[position], variable.values.dtype.kind == "f"
        values = columns.numbers[:, position] if numeric else variable.values
        labels = {code: clean_name(text) for code, text in variable.value_labels.items()}
        codes.clear_labelled(values, name, labels)
        if not numeric:
            values[values == ""] = np.nan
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
        if not labelled:
            continue
        complete = len(labelled) == len(used)
        is_scale = numeric and variable.is_scale and len(used) > 2 and not forced.text[position]
        if as_categories and not forced.numeric[position]:
            if complete and not is_scale:
                categories = pd.Index(_distinct_labels(labelled, labels), dtype="str")
                columns.others[position] = pd.Categorical.from_codes(indices, categories)
                continue
            if numeric:
                example = f"{quoted(name)} ({labelled[0]:g} is {quoted(labels[labelled[0]])})"
                examples["labelled_scale" if complete else "partly_labelled"][name] = example
        if numeric and not variable.is_category:
            no_answers = [code for code in labelled if _NO_ANSWER.search(labels[code])]
            likely_codes += [(name, stored_text(float(code))) for code in no_answers]

    for reason, by_name in examples.items():
        if by_name:
            shown = ", ".join(list(by_name.values())[:5])
            if len(by_name) > 5:
                shown += f" and {len(by_name) - 5:,} more"
            columns.notes.append(Note.remark(reason, _WHY_NUMERIC[reason].format(shown), by_name))
    return tuple(likely_codes)


def _distinct_labels(codes: list[Any], labels: dict[Any, str]) -> list[str]:
    """Keep codes apart that share a label or have an empty one."""
    texts = [labels[code] or stored_text(code) for code in codes]
    shared = pd.Index(texts).duplicated(keep=False)
    texts = [
        f"{text} ({stored_text(code)})" if repeat else text
        for code, text, repeat in zip(codes, texts, shared, strict=True)
    ]
    return unique_names(texts)[0]
