"""Give each column of classified cells its type, and put the columns together as a DataFrame."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.extensions import ExtensionArray
from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found]

from manyzeros.messages import InputError, Note, listed
from manyzeros.reading.cells import numerals
from manyzeros.reading.cells.classification import NUMERIC, WORDS, CellKind, Cells, are_few
from manyzeros.reading.cells.column_notes import ColumnNotes
from manyzeros.reading.cells.dates import choose_order, dates_from_numbers, parse_both_orders
from manyzeros.reading.cells.qualified_numbers import limit_notes, read_limits, remove_flags
from manyzeros.reading.cells.strings import Floats, Mask, Positions, matches, row_batches, to_nfc
from manyzeros.reading.cells.times import Dates, Offsets, on_one_clock
from manyzeros.reading.names import clean_name
from manyzeros.reading.table import ReadOptions

_ABSENT = (CellKind.BLANK, CellKind.MISSING, CellKind.GIVEN_CODE)
_ODDLY_SPACED = r"(?s).*(?:  |[\t\r\n\p{Cf}]|[^\PZ ]).*"
_MANY_NUMBERS = 20  # enough to flood a model with dummies, however many words there are


@dataclass
class Columns:
    """A table in the making. `others` replaces some columns of `numbers`, by position."""

    names: list[str]
    numbers: Floats
    others: dict[int, ExtensionArray] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    day_first: bool | None = None  # the order in which dates were read

    @property
    def numeric(self) -> Mask:
        numeric = np.ones(self.numbers.shape[1], bool)
        numeric[list(self.others)] = False
        return numeric

    def add_dates(self, zoned: dict[int, tuple[Dates, Offsets]]) -> None:
        moved = on_one_clock(zoned)
        self.others |= {at: pd.array(moved.get(at, local)) for at, (local, _) in zoned.items()}
        if names := [self.names[at] for at in moved]:
            text = f"The times in {listed(names)} were moved to one clock for the whole table."
            self.notes.append(Note.remark("one_clock", text, names))

    def to_frame(self) -> pd.DataFrame:
        """Build the frame with all numbers in one block, which keeps wide tables fast.

        The block takes over the memory of `numbers`, which is of no use afterwards.
        """
        numeric = self.numeric
        blocks = []
        if numeric.any():
            positions = np.flatnonzero(numeric)
            blocks.append((_gathered(self.numbers.T, positions), positions))
        for position, values in self.others.items():
            # pandas holds dates in two-dimensional blocks, but not text or categories.
            block = values.reshape(1, -1) if values.dtype.kind == "M" else values  # type: ignore[attr-defined]
            blocks.append((block, np.array([position])))  # type: ignore[arg-type]
        rows, columns = pd.RangeIndex(len(self.numbers)), pd.Index(self.names, dtype="str")
        return create_dataframe_from_blocks(blocks, index=rows, columns=columns)


def _gathered(columns: Floats, positions: Positions) -> Floats:
    """Move the chosen columns to the front, unless a copy of them frees more than it takes."""
    if 2 * len(positions) < len(columns) or not columns.flags.c_contiguous:
        return np.ascontiguousarray(columns[positions])
    if len(positions) < len(columns):
        for part in row_batches(len(positions), columns.shape[1]):
            columns[part] = columns[positions[part]]
    return columns[: len(positions)]


def text_array(texts: pa.Array) -> ExtensionArray:
    return pd.array(texts, dtype=pd.StringDtype("pyarrow", na_value=np.nan))


@dataclass(frozen=True)
class ForcedTypes:
    """The columns whose type is not left to the reader."""

    text: Mask
    numeric: Mask

    @classmethod
    def from_options(cls, names: list[str], options: ReadOptions) -> "ForcedTypes":
        text = _select(names, options.text_columns, "to keep as text")
        return cls(text, _select(names, options.numeric_columns, "to read as numbers"))


def _select(names: list[str], wanted: tuple[str, ...], purpose: str) -> Mask:
    chosen, known = [clean_name(name) for name in wanted], pd.Index(names)
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(
            f"The columns {purpose} include {listed(unknown)}, which the file does not have. "
            f"Its columns are {listed(names)}."
        )
    return known.isin(chosen)


def type_columns(
    cells: Cells, row_numbers: Positions, forced: ForcedTypes, options: ReadOptions
) -> Columns:
    """Decide all columns at once. `row_numbers` are the rows as the user would count them."""
    counts = cells.count_kinds()
    columns = Columns(cells.names, cells.values, notes=remove_flags(cells, counts, ~forced.text))
    if columns.notes:
        counts = cells.count_kinds()
    free = ~forced.text & ~forced.numeric
    # Digits such as 007 are codes only in a column that has no fractions.
    coded = free & (counts[CellKind.CODE] > 0)
    coded[coded] = ~np.any(np.floor(cells.values[:, coded]) < cells.values[:, coded], axis=0)
    limited = read_limits(cells, counts, free & ~coded, forced.numeric, options.beyond_limit)
    if limited.any():
        counts, free = cells.count_kinds(), free & ~limited
        columns.notes += limit_notes(cells, limited, options.beyond_limit)
    n_numbers, n_words = counts[list(NUMERIC)].sum(axis=0), counts[list(WORDS)].sum(axis=0)
    n_present = n_numbers + n_words

    booleans = ~forced.text & (n_present > 0) & (counts[CellKind.BOOLEAN] == n_present)
    only_maybe_missing = (n_present == 0) & (counts[CellKind.MAYBE_MISSING] > 0)
    mostly_numbers = are_few(n_words, n_present) & ~only_maybe_missing
    codes = coded & mostly_numbers
    numeric = forced.numeric | limited | booleans | (free & mostly_numbers & ~codes)

    report = ColumnNotes(cells, row_numbers)
    n_dates = counts[CellKind.DATE]
    dates = free & (n_dates > 0)
    for column in np.flatnonzero(dates & ~are_few(n_present - n_dates, n_present)).tolist():
        dates[column] = not numeric[column] and _is_zoned(cells, column)
    _read_dates(cells, dates, columns, report, options.day_first)
    text = ~numeric & columns.numeric
    spaced = _read_text(cells, np.flatnonzero(text), columns)

    lost = numeric & ~booleans & (n_words > 0)
    for column in np.flatnonzero(lost & (counts[CellKind.BOOLEAN] > 0) & ~forced.numeric).tolist():
        cells.values[cells.are(CellKind.BOOLEAN, columns=column), column] = np.nan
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

    for column in np.flatnonzero(free & numeric).tolist():
        parsed, notes = dates_from_numbers(cells.values[:, column], cells.names[column])
        if parsed is not None:
            columns.others[column] = pd.array(parsed)
            columns.notes += notes

    n_gaps = counts[CellKind.MISSING] + counts[CellKind.MAYBE_MISSING]
    gappy_text = np.flatnonzero(text & (counts[CellKind.MISSING] > 0))
    n_near = n_numbers + counts[CellKind.ALMOST_NUMBER] + counts[CellKind.BEYOND_LIMIT]
    mixed = free & text & ~codes & ~other_mark & (n_near > 0)
    mixed &= (3 * n_near >= n_present) | (n_numbers >= _MANY_NUMBERS)
    columns.notes += [
        *report.words_among_numbers(np.flatnonzero(lost)),
        *report.mixed(np.flatnonzero(mixed)),
        *report.other_mark(np.flatnonzero(other_mark & free)),
        *report.spaces(spaced),
        *report.codes(np.flatnonzero(codes)),
        *report.formatted(np.flatnonzero(numeric & (counts[CellKind.FORMATTED] > 0))),
        *report.gaps_in_values(np.flatnonzero(~text & (n_gaps > 0))),
        *report.gaps_in_text(gappy_text),
        *report.na_among_codes(gappy_text),
    ]
    return columns


def _read_dates(
    cells: Cells, dates: Mask, columns: Columns, report: ColumnNotes, day_first: bool | None
) -> None:
    """Add those of the flagged columns that turn out to hold dates."""
    candidates, zoned = {}, {}
    for column in np.flatnonzero(dates).tolist():
        rows = np.flatnonzero(cells.are(*NUMERIC, *WORDS, columns=column))
        encoded = cells.take(rows, column).dictionary_encode()
        if both := parse_both_orders(encoded.dictionary.to_pylist(), cells.names[column]):
            candidates[column] = both, rows, encoded.indices.to_numpy()
    columns.day_first, notes = choose_order([both for both, _, _ in candidates.values()], day_first)
    columns.notes += notes

    for column, (both, rows, text_of_row) in candidates.items():
        parsed, notes = both.resolved(columns.day_first)
        if parsed is not None:
            failed = rows[np.isnat(parsed[text_of_row])]
            are_slips = are_few(np.array(len(failed)), np.array(len(rows)))
            if not (are_slips or _is_zoned(cells, column)):
                continue
            values, offsets = (np.full(len(cells.kinds), "NaT", t) for t in (parsed.dtype, "m8[m]"))
            values[rows], offsets[rows] = parsed[text_of_row], both.offsets[text_of_row]
            zoned[column] = values, offsets
            if len(failed):
                notes.append(report.became_missing("dates", column, failed))
        columns.notes += notes
    columns.add_dates(zoned)


def _is_zoned(cells: Cells, column: int) -> bool:
    """Times with a zone are no categories, even beside a frequent word or two such as "never"."""
    is_date = cells.are(CellKind.DATE, columns=column)
    others = np.flatnonzero(cells.are(*NUMERIC, *WORDS, columns=column) & ~is_date)
    has_zone = matches(cells.take(np.flatnonzero(is_date), column), r".*:.*(Z|[+-]\d\d:?\d\d)")
    return bool(has_zone.all()) and len(cells.take(others, column).unique()) <= 2


def _read_text(cells: Cells, positions: Positions, columns: Columns) -> Positions:
    """Add the text columns. Return those in which values that differ in spacing were merged."""
    n_rows = len(cells.kinds)
    texts = to_nfc(cells.take(np.arange(n_rows)[None, :], positions[:, None]))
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
