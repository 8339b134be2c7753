"""Numbers with a flag after them, as statistical offices publish them."""

import re

import numpy as np
import pyarrow.compute as pc

from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells
from manyzeros.reading.cells.numerals import FLAG, parse_numbers
from manyzeros.reading.cells.strings import Mask, Positions, matches


def is_eurostat_corner(name: str) -> bool:
    """Eurostat's first cell names both axes of the table, with a backslash between them."""
    return re.fullmatch(r"(?i)[\w,]+\\(time|time_period|geo)", name) is not None


def remove_flags(cells: Cells, counts: Positions, names: list[str], allowed: Mask) -> list[Note]:
    """Turn flagged cells into numbers, in the allowed columns that then hold mostly numbers."""
    suspects = np.flatnonzero(allowed & (counts[CellKind.ALMOST_NUMBER] > 0))
    rows, orders = np.nonzero(cells.are(CellKind.ALMOST_NUMBER, columns=suspects))
    columns = suspects[orders]
    texts = cells.take(rows, columns)
    values = parse_numbers(pc.replace_substring_regex(texts, f"{FLAG}$", ""), cells.mark)
    flagged = matches(texts, f".*{FLAG}") & ~np.isnan(values)

    n_flagged = np.bincount(columns[flagged], minlength=len(names))
    n_bare = counts[list(NUMERIC)].sum(axis=0)
    n_limits = counts[CellKind.BEYOND_LIMIT]
    n_words = counts[list(WORDS)].sum(axis=0) - n_flagged - n_limits
    fitting = (n_flagged > 0) & (10 * n_words <= n_bare + n_flagged + n_limits)
    is_eurostat = is_eurostat_corner(names[0])
    if not is_eurostat:
        fitting &= n_bare > 0  # a letter on every number is a unit
    flagged &= fitting[columns]
    if not flagged.any():
        return []
    cells.values[rows[flagged], columns[flagged]] = values[flagged]
    cells.kinds[rows[flagged], columns[flagged]] = CellKind.NUMBER

    first = int(flagged.argmax())
    affected = [names[column] for column in np.flatnonzero(fitting)]
    text = (
        f"{quoted(texts[first].as_py())} was read as {values[first]:.12g}: the flag after the "
        f"number was dropped in {counted(int(flagged.sum()), 'cell')} of {listed(affected)}."
    )
    if is_eurostat:
        return [Note.remark("flagged_numbers", text, affected)]
    text += " If it is a unit or part of a code, keep the column as text."
    return [Note.warning("flagged_numbers", text, affected)]
