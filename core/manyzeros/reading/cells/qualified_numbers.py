"""Numbers with a qualifier: a limit of detection, as in "<0.25", or a flag, as in "51.1 p"."""

import re

import numpy as np
import pyarrow.compute as pc

from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells, are_few
from manyzeros.reading.cells.numerals import FLAG, LIMIT_SIGN, OTHER_MARK, parse_numbers
from manyzeros.reading.cells.strings import Mask, Positions, matches
from manyzeros.reading.table import LimitRule

BEYOND_LIMIT, BEYOND_LIMIT_READ = "beyond_limit", "beyond_limit_read"
_BRACKET = r"[\d.,]+%? ?(?:[-–—]|to) ?<?[\d.,]+%?"
_READ_AS: dict[LimitRule, str] = {
    "half": "were set to half the limit if below it, and to the limit if above it",
    "limit": "were set to the limit",
    "missing": "were treated as missing",
}


def read_limits(
    cells: Cells, counts: Positions, allowed: Mask, forced: Mask, rule: LimitRule | None
) -> Mask:
    """Give such cells their values, and flag the columns, which therefore hold numbers."""
    found = (allowed | forced) & (counts[CellKind.BEYOND_LIMIT] > 0)
    n_numbers, n_words = counts[list(NUMERIC)].sum(axis=0), counts[list(WORDS)].sum(axis=0)
    n_other_words = n_words - counts[CellKind.BEYOND_LIMIT]
    found &= forced | (are_few(n_other_words, n_numbers + n_words) & (n_other_words <= n_numbers))
    for column in np.flatnonzero(found).tolist():
        rows = np.flatnonzero(cells.kinds[:, column] == CellKind.BEYOND_LIMIT)
        texts = cells.take(rows, column)
        below = matches(texts, "[<≤].*")
        bare = pc.replace_substring_regex(texts, f"^{LIMIT_SIGN}", "")
        limits = parse_numbers(bare, cells.mark)
        if np.isnan(limits).any():  # the column's other cells may show no decimal mark
            limits = np.where(np.isnan(limits), parse_numbers(bare, OTHER_MARK[cells.mark]), limits)
        if not forced[column] and _are_brackets(cells, column, limits, below):
            found[column] = False
            continue
        cells.kinds[rows, column] = CellKind.LIMIT_READ
        if rule == "half":  # half of a negative limit would lie above it
            cells.values[rows, column] = np.where(below & (limits > 0), limits / 2, limits)
        elif rule == "limit":
            cells.values[rows, column] = limits
    return found


def _are_brackets(cells: Cells, column: int, limits: np.ndarray, below: Mask) -> bool:
    """Say whether the cells are categories, as in "<18", "18-30", ">65" or "0", "<5", ">=5"."""
    if not cells.are(*NUMERIC, columns=column).any():
        return len(set(zip(limits, below, strict=True))) > 1  # else it was never detected
    if below.any() and not below.all() and limits[below].min() >= limits[~below].max():
        return True
    words = cells.take(np.flatnonzero(cells.are(*WORDS, columns=column)), column)
    return bool(matches(words, _BRACKET).any())


def limit_notes(cells: Cells, found: Mask, rule: LimitRule | None) -> list[Note]:
    if not len(columns := np.flatnonzero(found)):
        return []
    read = cells.are(CellKind.LIMIT_READ, columns=columns)
    example = quoted(cells.text(int(read[:, 0].argmax()), columns[0]))
    named = cells.named(columns)
    where = f"{counted(int(read.sum()), 'cell')} of {listed(named, 5)}"
    if rule is None:
        text = f"Values beyond a limit of detection, such as {example}, stand in {where}."
        return [Note.warning(BEYOND_LIMIT, text, named)]
    text = f"Values beyond a limit of detection ({where}, such as {example}) {_READ_AS[rule]}."
    return [Note.remark(BEYOND_LIMIT_READ, text, named)]


def is_eurostat_corner(name: str) -> bool:
    """Recognise Eurostat's first cell, which names both axes with a backslash between them."""
    return re.fullmatch(r"(?i)[\w,]+\\(time|time_period|geo)", name) is not None


def remove_flags(cells: Cells, counts: Positions, allowed: Mask) -> list[Note]:
    """Turn flagged cells into numbers, in the allowed columns that then hold mostly numbers."""
    suspects = np.flatnonzero(allowed & (counts[CellKind.ALMOST_NUMBER] > 0))
    rows, orders = np.nonzero(cells.are(CellKind.ALMOST_NUMBER, columns=suspects))
    columns = suspects[orders]
    texts = cells.take(rows, columns)
    values = parse_numbers(pc.replace_substring_regex(texts, f"{FLAG}$", ""), cells.mark)
    flagged = matches(texts, f".*{FLAG}") & ~np.isnan(values)

    n_flagged = np.bincount(columns[flagged], minlength=len(cells.names))
    n_bare = counts[list(NUMERIC)].sum(axis=0)
    n_limits = counts[CellKind.BEYOND_LIMIT]
    n_words = counts[list(WORDS)].sum(axis=0) - n_flagged - n_limits
    fitting = (n_flagged > 0) & (10 * n_words <= n_bare + n_flagged + n_limits)
    is_eurostat = is_eurostat_corner(cells.names[0])
    if not is_eurostat:
        fitting &= n_bare > 0  # a letter on every number is a unit
    flagged &= fitting[columns]
    if not flagged.any():
        return []
    cells.values[rows[flagged], columns[flagged]] = values[flagged]
    cells.kinds[rows[flagged], columns[flagged]] = CellKind.NUMBER

    first = int(flagged.argmax())
    affected = cells.named(np.flatnonzero(fitting))
    text = (
        f"{quoted(texts[first].as_py())} was read as {values[first]:.12g}: the flag after the "
        f"number was dropped in {counted(int(flagged.sum()), 'cell')} of {listed(affected)}."
    )
    if is_eurostat:
        return [Note.remark("flagged_numbers", text, affected)]
    text += " If it is a unit or part of a code, keep the column as text."
    return [Note.warning("flagged_numbers", text, affected)]
