"""Give each column of classified cells its type: numbers, dates or text."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from manyzeros.messages import InputError, listed
from manyzeros.reading.cells import numerals
from manyzeros.reading.cells.assembly import Columns, text_array
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells, are_few
from manyzeros.reading.cells.column_notes import Reporter
from manyzeros.reading.cells.date_order import choose_order, settle
from manyzeros.reading.cells.dates import DATE_NAME, dates_from_numbers, parse_both_orders
from manyzeros.reading.cells.detection_limits import limit_notes, read_limits
from manyzeros.reading.cells.flags import remove_flags
from manyzeros.reading.cells.strings import Mask, Positions, composed, matches
from manyzeros.reading.names import clean_name
from manyzeros.reading.table import ReadOptions

_ABSENT = (CellKind.BLANK, CellKind.MISSING, CellKind.GIVEN_CODE)
_ODDLY_SPACED = r"(?s).*(?:  |[\t\r\n\p{Cf}]|[^\PZ ]).*"
_MANY_NUMBERS = 20  # enough to flood a model with dummies, however many words there are


@dataclass(frozen=True)
class Forced:
    """The columns whose type is not left to the reader."""

    text: Mask
    numeric: Mask

    @classmethod
    def from_options(cls, names: list[str], options: ReadOptions) -> "Forced":
        return cls(
            _select(names, options.text_columns, "to keep as text"),
            _select(names, options.numeric_columns, "to read as numbers"),
        )


def _select(names: list[str], wanted: tuple[str, ...], purpose: str) -> Mask:
    chosen = [clean_name(name) for name in wanted]
    known = set(names) if chosen else set()
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(
            f"The columns {purpose} include {listed(unknown)}, which the file does not have. "
            f"Its columns are {listed(names)}."
        )
    return pd.Index(names).isin(chosen)


def type_columns(
    cells: Cells, names: list[str], row_numbers: Positions, forced: Forced, options: ReadOptions
) -> Columns:
    """Decide all columns at once. `row_numbers` are the rows as the user would count them."""
    counts = cells.count_kinds()
    columns = Columns(cells.values, notes=remove_flags(cells, counts, names, ~forced.text))
    if columns.notes:
        counts = cells.count_kinds()
    free = ~forced.text & ~forced.numeric
    coded = _code_columns(cells, free & (counts[CellKind.CODE] > 0))
    limited = read_limits(cells, counts, free & ~coded, forced.numeric, options.beyond_limit)
    if limited.any():
        counts, free = cells.count_kinds(), free & ~limited
        columns.notes += limit_notes(cells, limited, names, options.beyond_limit)
    n_numbers, n_words = counts[list(NUMERIC)].sum(axis=0), counts[list(WORDS)].sum(axis=0)
    n_present = n_numbers + n_words

    truths = ~forced.text & (n_present > 0) & (counts[CellKind.TRUTH] == n_present)
    only_maybe_missing = (n_present == 0) & (counts[CellKind.MAYBE_MISSING] > 0)
    mostly_numbers = are_few(n_words, n_present) & ~only_maybe_missing
    codes = coded & mostly_numbers
    numeric = forced.numeric | limited | truths | (free & mostly_numbers & ~codes)

    reporter = Reporter(cells, names, row_numbers)
    n_dates = counts[CellKind.DATE]
    dates = free & (n_dates > 0) & are_few(n_present - n_dates, n_present)
    _read_dates(cells, dates, columns, reporter, options.day_first)
    text = ~numeric & ~dates
    spaced = _read_text(cells, np.flatnonzero(text), columns)

    lost = numeric & ~truths & (n_words > 0)
    for column in np.flatnonzero(lost & (counts[CellKind.TRUTH] > 0) & ~forced.numeric).tolist():
        cells.values[cells.are(CellKind.TRUTH, columns=column), column] = np.nan
    # A whole column in the other notation is the user's to convert: "1,2" may be a list of answers.
    other_mark = (counts[CellKind.OTHER_MARK] > 0) & ~mostly_numbers
    other_mark &= are_few(
        n_words - counts[[CellKind.OTHER_MARK, CellKind.BEYOND_LIMIT]].sum(axis=0), n_present
    )
    for column in np.flatnonzero(other_mark & forced.numeric).tolist():
        texts = cells.take(np.arange(len(row_numbers)), column)
        reread = numerals.parse_numbers(texts, numerals.OTHER_MARK[cells.mark])
        settled = cells.are(*_ABSENT, CellKind.LIMIT_READ, columns=column)
        cells.values[~settled, column] = reread[~settled]

    _read_numbered_dates(cells, np.flatnonzero(free & numeric), names, columns)

    n_gaps = counts[CellKind.MISSING] + counts[CellKind.MAYBE_MISSING]
    gappy_text = np.flatnonzero(text & (counts[CellKind.MISSING] > 0))
    n_near = n_numbers + counts[CellKind.ALMOST_NUMBER] + counts[CellKind.BEYOND_LIMIT]
    mixed = free & text & ~codes & ~other_mark & (n_near > 0)
    mixed &= (3 * n_near >= n_present) | (n_numbers >= _MANY_NUMBERS)
    columns.notes += [
        *reporter.stray_words(np.flatnonzero(lost)),
        *reporter.mixed(np.flatnonzero(mixed)),
        *reporter.other_mark(np.flatnonzero(other_mark & free)),
        *reporter.spaces(spaced),
        *reporter.codes(np.flatnonzero(codes)),
        *reporter.dressed(np.flatnonzero(numeric & (counts[CellKind.DRESSED] > 0))),
        *reporter.gaps_in_values(np.flatnonzero(~text & (n_gaps > 0))),
        *reporter.gaps_in_text(gappy_text),
        *reporter.na_among_codes(gappy_text),
    ]
    return columns


def _code_columns(cells: Cells, suspects: Mask) -> Mask:
    """Of the columns with some code-like cells, flag those that have no fractions."""
    values = cells.values[:, suspects]
    codes = suspects.copy()
    codes[suspects] = ~np.any(np.floor(values) < values, axis=0)
    return codes


def _read_dates(
    cells: Cells, dates: Mask, columns: Columns, reporter: Reporter, day_first: bool | None
) -> None:
    """Add the date columns, and clear the flag of each that turns out to hold something else."""
    candidates = {}
    for column in np.flatnonzero(dates).tolist():
        rows = np.flatnonzero(cells.are(*NUMERIC, *WORDS, columns=column))
        encoded = cells.take(rows, column).dictionary_encode()
        if both := parse_both_orders(encoded.dictionary.to_pylist(), reporter.names[column]):
            candidates[column] = both, rows, encoded.indices.to_numpy()
        else:
            dates[column] = False
    columns.day_first, notes = choose_order([both for both, _, _ in candidates.values()], day_first)
    columns.notes += notes

    for column, (both, rows, text_of_row) in candidates.items():
        parsed, notes = settle(both, columns.day_first)
        if parsed is None:
            dates[column] = False
            columns.notes += notes
            continue
        found = parsed[text_of_row]
        failed = rows[np.isnat(found)]
        if not are_few(np.array(len(failed)), np.array(len(rows))):
            dates[column] = False
            continue
        values = np.full(len(cells.kinds), "NaT", found.dtype)
        values[rows] = found
        columns.others[column] = pd.array(values)
        columns.notes += notes
        if len(failed):
            columns.notes.append(reporter.strays("dates", column, failed))


def _read_numbered_dates(
    cells: Cells, positions: Positions, names: list[str], columns: Columns
) -> None:
    for column in positions.tolist():
        if DATE_NAME.search(names[column]):
            parsed, notes = dates_from_numbers(cells.values[:, column], names[column])
            if parsed is not None:
                columns.others[column] = pd.array(parsed)
                columns.notes += notes


def _read_text(cells: Cells, positions: Positions, columns: Columns) -> Positions:
    """Add the text columns. Return those in which values that differ in spacing were merged."""
    n_rows = len(cells.kinds)
    texts = composed(cells.take(np.arange(n_rows)[None, :], positions[:, None]))
    absent = cells.are(*_ABSENT, columns=positions).T.ravel()
    joined = text_array(pc.if_else(absent, pa.scalar(None, texts.type), texts))
    merged = np.array(matches(texts, _ODDLY_SPACED).reshape(-1, n_rows).any(axis=1))
    for order, position in enumerate(positions.tolist()):
        columns.others[position] = column = joined[order * n_rows : (order + 1) * n_rows]
        if merged[order]:
            plain = pd.Series(column).map(clean_name, na_action="ignore").astype(column.dtype).array
            merged[order] = len(plain.unique()) < len(column.unique())
            columns.others[position] = plain if merged[order] else column
    return positions[merged]
