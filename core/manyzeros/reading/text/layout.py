"""Find the header, the rows under it that are not data, and the footnotes."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells import missing
from manyzeros.reading.cells.dates import ANY_DATE
from manyzeros.reading.cells.numerals import ANY_NUMBER, FLAG, parse_numbers, with_ascii_digits
from manyzeros.reading.cells.strings import Mask, as_cells, excerpt, matches, spread
from manyzeros.reading.table import ReadOptions
from manyzeros.reading.text.grid import Grid

_EDGE_ROWS = 100
_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 300
_MOST_EXTRA_ROWS = 5
_FOOTNOTE = re.compile(
    r"(?i)((foot)?notes?|(data )?sources?|quelle|fuente|legend|last updated?)\s*:"
    r"|(generated|exported|downloaded|printed) (on|by|from|at)\b|data from\b|[*†©]|# "
    r"|\(\d+ rows?( affected)?\)$"
)
_ROW_LABEL = re.compile(r"(?i).*:|transform|factors|tcode")  # as in FRED-MD and FRED-QD
_SUMMARY = re.compile(
    r"(?i)((grand )?totals?|sum|mean|median|average|summe|(ins)?gesamt|mittelwert|durchschnitt"
    r"|somme|moyenne|suma|promedio|totale|totaal|gemiddelde)\s*:?"
)
_SKIPPED_PLACES = {
    "title_rows": ("above the header", "the header row"),
    "extra_header_rows": ("before the data", "the extra header rows"),
    "footer_rows": ("at the end", "the footer rows"),
}


class Look(IntEnum):
    """What a cell looks like, with either decimal mark."""

    GAP = 0
    WHOLE = 1
    FRACTION = 2
    DATE = 3
    TEXT = 4


@dataclass(frozen=True)
class Layout:
    """Positions among the grid's rows. The data run from `start` up to `stop`."""

    header: int | None
    start: int
    stop: int
    n_extra: int
    notes: list[Note]


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    survey = _Survey(grid, options)
    header, first, notes = _choose_header(survey, options.header_row)
    below = first if header is None else header + 1
    n_extra = options.extra_header_rows
    if n_extra is None:
        n_extra = 0 if header is None else survey.count_extra_rows(below)
    start = below + n_extra
    n_footer = options.footer_rows
    if n_footer is None:
        n_footer = survey.count_footer_rows(start)
    stop = len(grid) - n_footer
    if start >= stop:
        raise InputError(
            "No rows of data are left under the header. Check that the file is complete, or set "
            "the header row, the extra header rows and the footer rows."
        )

    above, extra, footer = range(first), range(below, start), range(stop, len(grid))
    if above:
        guessed = options.header_row is None
        notes.append(_skip_note(grid, above, "title_rows", guessed, survey.has_data(above)))
    if extra:
        guessed = options.extra_header_rows is None
        notes.append(_skip_note(grid, extra, "extra_header_rows", guessed, doubtful=False))
    if footer:
        # Totals and lone words might be data after all. Sentences are not.
        doubtful = grid.first_text(stop).isalnum() or survey.has_data(footer)
        notes.append(_skip_note(grid, footer, "footer_rows", options.footer_rows is None, doubtful))
    if header is None and options.header_row is None:
        # Reported as rows to skip, so that the decision can be passed back as it stands.
        n_extra += first
    return Layout(header, start, stop, n_extra, notes)


def _skip_note(grid: Grid, rows: range, code: str, guessed: bool, doubtful: bool) -> Note:
    where, setting = _SKIPPED_PLACES[code]
    starts = listed(excerpt(grid.first_text(row)) for row in rows[:3])
    text = f"Skipped {counted(len(rows), 'row')} {where}, starting {starts}."
    if guessed:
        text += f" Set {setting} to change that."
    return Note(code, text, "warning" if guessed and doubtful else "remark")


def _choose_header(survey: "_Survey", header_row: int | None) -> tuple[int | None, int, list[Note]]:
    """Return the header's position, the position of the table's first row, and notes."""
    grid = survey.grid
    if header_row == 0:
        return None, 0, []
    if header_row is not None:
        found = np.flatnonzero(grid.row_numbers == header_row)
        if not len(found):
            raise InputError(
                f"Row {header_row} is empty or past the end, so it cannot be the header. Set the "
                f"header row to a row with names, from {grid.row_numbers[0]} to "
                f"{grid.row_numbers[-1]}, or to 0 if there is none."
            )
        return int(found[0]), int(found[0]), []

    row = survey.find_first_row()
    number = grid.row_numbers[row]
    signs = survey.count_header_signs(row)
    if signs == 0:
        note = (
            f"Row {number} looks like data, so the columns were named {quoted('column_1')} "
            f"onwards. If it holds the names, set the header row to {number}."
        )
        return None, row, [Note.warning("no_header", note)]
    if signs == 1:
        note = (
            f"Row {number} was taken as the header, although it holds numbers. "
            "If it is data, set the header row to 0."
        )
        return row, row, [Note.warning("doubtful_header", note)]
    return row, row, []


class _Survey:
    """A sample of the columns, with what is usual in each, to judge single rows against."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        leading = np.arange(min(grid.width, _SAMPLE_COLUMNS // 2))
        self.columns = np.union1d(leading, spread(grid.width, _SAMPLE_COLUMNS // 2))
        self.usual_count = float(np.quantile(grid.counts, 0.75, method="higher"))

        lower = np.arange(min(len(grid) // 2, _EDGE_ROWS), len(grid))
        if np.any(full := 2 * grid.counts[lower] > self.usual_count):
            lower = lower[full]
        self.sample_rows = lower[spread(len(lower), _SAMPLE_ROWS)]
        edges = np.r_[: min(len(grid), _EDGE_ROWS), max(len(grid) - _EDGE_ROWS, 0) : len(grid)]
        self.rows = np.union1d(edges, self.sample_rows)
        self.texts, self.looks = self._inspect(self.rows)

        looks = self.looks[np.isin(self.rows, self.sample_rows)]
        tally = [np.sum(looks == look, axis=0) for look in Look]
        n_numbers = tally[Look.WHOLE] + tally[Look.FRACTION]
        self.dates: Mask = tally[Look.DATE] > tally[Look.TEXT] + n_numbers
        self.valued: Mask = self.dates | (n_numbers > tally[Look.TEXT])
        self.fractions: Mask = self.valued & (tally[Look.FRACTION] > tally[Look.WHOLE])
        self.worded: Mask = ~self.valued & (tally[Look.TEXT] > 0)

    def _inspect(self, rows: NDArray[np.intp]) -> tuple[NDArray[np.object_], NDArray[np.int_]]:
        cells = with_ascii_digits(self.grid.block(rows, self.columns))
        first_match_wins = {
            Look.GAP: missing.may_be_missing(cells, self.options),
            Look.WHOLE: matches(cells, r"-?\d+"),
            Look.FRACTION: matches(cells, rf"\pZ*(?:(?:{ANY_NUMBER}){FLAG}?|(?i:true|false))\pZ*"),
            Look.DATE: matches(cells, ANY_DATE),
        }
        looks = np.select(list(first_match_wins.values()), list(first_match_wins), Look.TEXT)
        shape = len(rows), len(self.columns)
        return cells.to_numpy(zero_copy_only=False).reshape(shape), looks.reshape(shape)

    def _row(self, row: int) -> tuple[NDArray[np.object_], NDArray[np.int_]]:
        at = np.searchsorted(self.rows, row)
        if self.rows[at] == row:
            return self.texts[at], self.looks[at]
        texts, looks = self._inspect(np.array([row]))
        return texts[0], looks[0]

    def _words_and_values(self, row: int) -> tuple[int, int]:
        """Count both, in the columns where numbers or dates are expected."""
        looks = self._row(row)[1][self.valued]
        n_words = int(np.sum(looks == Look.TEXT))
        return n_words, int(np.sum(looks != Look.GAP)) - n_words

    def is_data(self, row: int) -> bool:
        n_words, n_values = self._words_and_values(row)
        return n_values >= max(n_words, 1) and 2 * self.grid.counts[row] > self.usual_count

    def has_data(self, rows: range) -> bool:
        return any(map(self.is_data, rows[:_EDGE_ROWS]))

    def find_first_row(self) -> int:
        """Return the first row of the table, past any titles."""
        grid = self.grid
        # A header may leave the corner above the row names empty.
        corner = ~grid.filled[:, 0] & grid.filled[:, min(1, grid.width - 1)]
        corner &= grid.filled[-1, 0]
        best = int(np.argmax(2 * (grid.counts + corner) > self.usual_count))
        if best == 1 and grid.lengths[0] == 1 and grid.usual_length == 2 and self.is_data(1):
            return 0  # a lone name over row names and one column
        for row in range(best, min(best + _EDGE_ROWS, len(grid))):
            if self.is_data(row) and grid.counts[row] >= self.usual_count:
                set_apart = grid.follows_gap[row] and grid.counts[row] > grid.counts[best]
                return row if set_apart and self.count_header_signs(row) > 1 else best
            n_words, n_values = self._words_and_values(row)
            if n_words > n_values and self._is_better_header(row, best):
                best = row
        return best

    def _is_better_header(self, row: int, rival: int) -> bool:
        grid = self.grid
        if grid.width == 1:
            return bool(grid.follows_gap[row])
        if grid.first_text(rival).startswith("#") and grid.counts[row] >= self.usual_count - 1:
            return grid.first_text(rival) != "#"
        if grid.lengths[rival] > grid.lengths[row] >= grid.usual_length - 1:
            return bool(grid.follows_gap[row]) or grid.counts[row] >= self.usual_count - 1
        unnamed = ~grid.filled[rival, self.columns] & (self.valued | self.worded)
        return bool(unnamed[1:].any() and grid.counts[row] > grid.counts[rival])

    def count_header_signs(self, row: int) -> int:
        """Weigh whether a row holds names: 0 for no, 1 for perhaps, 2 or more for yes."""
        texts, looks = self._row(row)
        n_words, n_values = self._words_and_values(row)
        if not self.valued.any() or n_words >= n_values:
            return 2
        if self.grid.lengths[row] == self.grid.usual_length - 1 and row == 0 and n_words:
            return 2
        # Names can be numbers too: years, wavelengths, the numbers of samples.
        numbered = self.valued & ~self.dates & (looks != Look.GAP) & (looks != Look.TEXT)
        labels = texts[numbered]
        if len(set(labels)) < len(labels) or not len(labels):
            return min(n_words, 1)
        whole = np.all(looks[numbered] == Look.WHOLE)
        is_series = _is_series(labels) and not (
            row + 1 < len(self.grid) and _is_series(self._row(row + 1)[0][numbered])
        )
        signs = [
            n_words > 0,
            is_series,
            np.all(looks[numbered] == Look.DATE),
            whole and len(labels) > 2 and self.fractions[numbered].mean() > 0.7,
            (whole or is_series) and self._has_unseen_categories(row),
        ]
        # Each of these is too common in data to count on its own.
        corner = looks[0] == Look.TEXT or not texts[0]
        support = (corner and (is_series or signs[2])) or (whole and len(labels) > 9)
        n_signs = int(sum(signs))
        return n_signs + 1 if n_signs and support else n_signs

    def _has_unseen_categories(self, row: int) -> bool:
        """Say whether the row's words are foreign to every column of repeating categories."""
        texts, below = self._row(row)[0], self.texts[self.rows > row]
        seen = []
        for column in np.flatnonzero(self.worded):
            levels = set(below[:, column])
            if 4 * len(levels) <= len(below):
                seen.append(texts[column] in levels)
        return bool(seen) and not any(seen)

    def count_extra_rows(self, below: int) -> int:
        rows = range(below, min(below + _MOST_EXTRA_ROWS, len(self.grid) - 1))
        for row in rows:
            if self.grid.first_text(row).startswith('{"ImportId"'):
                return row - below + 1
        return next((row - below for row in rows if not self._is_extra(row)), len(rows))

    def _is_extra(self, row: int) -> bool:
        texts, looks = self._row(row)
        if self.valued[0] and looks[0] == Look.TEXT and _ROW_LABEL.fullmatch(texts[0]):
            return True
        n_words, n_values = self._words_and_values(row)
        # Dashes are a rule under the names, or units for columns that have none.
        only_dashes = any(texts) and all(re.fullmatch(r"[-–—=:+ ]*", text) for text in texts)
        if n_values or not (n_words or only_dashes) or len(texts) == 1:
            return False
        if only_dashes:
            return True
        # An answer such as "refused" comes again further down. A unit or a question does not.
        further_down = self.texts[self.rows > row + _MOST_EXTRA_ROWS]
        repeats = (further_down == texts) & (looks == Look.TEXT)
        return not repeats.any() and (n_words > 1 or not any(texts[self.worded]))

    def count_footer_rows(self, start: int) -> int:
        """Walk up from the end, past rows that could be either, to the highest sure footnote."""
        first = end = len(self.grid)
        for row in range(end - 1, max(start, end - _EDGE_ROWS), -1):
            verdict = self._is_footer(row)
            if verdict:
                first = row
            elif verdict is not None:
                break
        return end - first

    def _is_footer(self, row: int) -> bool | None:
        """Return `None` for a row that could be a footnote or a case with no measurements."""
        grid, opening = self.grid, self.grid.first_text(row)
        lead = int(grid.filled[row, self.columns].argmax())
        is_text = self._row(row)[1][lead] == Look.TEXT
        has_values = self._words_and_values(row)[1] > 0
        sparse = grid.counts[row] <= max(1, self.usual_count / 2) < self.usual_count
        cut_short = grid.lengths[row] < grid.usual_length
        misplaced = is_text and self.valued[lead]

        if _SUMMARY.fullmatch(opening) and np.sum(self.texts[:, lead] == opening) == 1:
            return bool(self.valued.any())
        misfit = grid.lengths[row] != grid.usual_length or (self.valued.any() and not has_values)
        if _FOOTNOTE.match(opening) and (sparse or misfit or misplaced):
            return True
        if misplaced and cut_short and " " in opening:
            return True
        if has_values or not (sparse or self.valued.any()):
            return False
        if is_text and (grid.follows_gap[row] or (sparse and (cut_short or misplaced))):
            return True
        return None


def _is_series(labels: NDArray[np.object_]) -> bool:
    """Say whether numbers move in even steps, or are rising years."""
    values = parse_numbers(as_cells(labels), ".")
    if len(values) < 2 or not np.all(np.abs(values) < 1e15):
        return False
    steps = np.diff(values)
    if np.all((values >= 1800) & (values <= 2100) & (values % 1 == 0)) and np.all(steps > 0):
        return True
    if len(values) == 2:
        return values.tolist() == [0, 1]
    # Only a sample of a wide table's columns is seen, so its steps are even only at first.
    steady = np.allclose(steps[:50], steps[0], rtol=0.01)
    return bool(steady and steps[0] != 0 and np.all(np.sign(steps) == np.sign(steps[0])))
