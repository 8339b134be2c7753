"""Split a grid into titles, header, data and footnotes, and say what was skipped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from manyzeros.messages import InputError, Note, counted, listed, quoted
from manyzeros.reading.cells.strings import excerpt
from manyzeros.reading.names import clean_name
from manyzeros.reading.table import ReadOptions
from manyzeros.reading.text import headers
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.header_names import completed_names, stacked_names, with_headings
from manyzeros.reading.text.profile import EDGE_ROWS, CellType, ColumnProfile

NAMES_STACKED, NAMES_COMPLETED = "names_stacked", "names_completed"
_SKIPPED_PLACES = {
    "title_rows": ("above the header", "the header row"),
    "extra_header_rows": ("before the data", "the extra header rows"),
    "footer_rows": ("at the end", "the footer rows"),
}
_FOOTNOTE = re.compile(
    r"(?i)((foot)?notes?|(data )?sources?|quelle|fuente|legend|last updated?)\s*:"
    r"|(generated|exported|downloaded|printed) (on|by|from|at)\b|data from\b|[*†©]|# "
    r"|\(\d+ rows?( affected)?\)$|copyright\b|!series_matrix_table_end"
)
_SUMMARY = re.compile(
    r"(?i)((grand )?totals?|sum|mean|median|average|summe|(ins)?gesamt|mittelwert|durchschnitt"
    r"|somme|moyenne|suma|promedio|totale|totaal|gemiddelde"
    r"|lod|[lu]?loq|limit of detection|missing data freq\.?|standard deviation|st(d\.? ?)?dev\.?)"
    r"\s*:?"
)
# These may be a state or a person, unless they stand with a summary or apart from the data.
_STATISTIC = re.compile(r"(?i)(n|count|missing|s\.?[de]\.?m?|std|cv|min(imum)?|max(imum)?)\s*:?")


@dataclass(frozen=True)
class Layout:
    """Positions among the grid's rows. The data run from `start` up to `stop`."""

    header: int | None
    start: int
    stop: int
    n_extra: int
    notes: list[Note]
    names: list[str]  # one for each column of the grid, if there is a header
    is_stacked: bool  # the names run down three or more rows


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    profile = ColumnProfile(grid, options)
    header, first, notes = _choose_header(profile, options.header_row)
    below = first if header is None else header + 1
    n_extra = options.extra_header_rows
    if n_extra is None:
        n_extra = 0 if header is None else headers.count_extra_rows(profile, below)
    start = below + n_extra
    n_footer = options.footer_rows
    if n_footer is None:
        n_footer = count_footer_rows(profile, start)
    stop = len(grid) - n_footer
    if start >= stop:
        raise InputError(
            "No rows of data are left under the header. Check that the file is complete, or set "
            "the header row, the extra header rows and the footer rows."
        )

    names = [] if header is None else grid.row(header)
    extra: Sequence[int] = range(below, start)
    top = headers.top_of_names(grid, max(start - 1, 0))
    is_stacked = options.stack_names and header is not None and start - top > 2
    is_stacked &= top == header or (top < first and options.header_row is None)
    # A full last row of distinct names needs none of the headings above it.
    if is_stacked and not n_extra:
        is_stacked = len(set(grid.row(start - 1))) < grid.counts[start - 1]
    if is_stacked:
        names = stacked_names([grid.row(row) for row in range(top, start)])
        header, first, extra, n_extra = top, top, [], start - top - 1
        upper, lower = grid.row_numbers[[top, start - 1]]
        text = (
            f"Rows {upper} to {lower} were joined into names such as {listed(names[1:3])}. Check "
            f"them. For the last row's names alone, set the header row to {lower}."
        )
        notes = [Note.warning(NAMES_STACKED, text)]
    elif header is not None and n_extra:
        names, extra = _joined_names(grid, range(header, start), options.stack_names, notes)
    index = [] if header is None else headers.index_names(profile, header, start - 1)
    if options.stack_names and names[: len(index)] != index:
        names, extra = index + names[len(index) :], [row for row in extra if row != start - 1]
        text = f"Row {grid.row_numbers[start - 1]} names the first columns: {listed(index)}."
        notes.append(Note.remark(NAMES_COMPLETED, text))
    above, footer = range(first), range(stop, len(grid))
    if above:
        doubtful = profile.has_data(above) and not grid.first_text(first - 1).startswith("#")
        notes.append(_skip_note(grid, above, "title_rows", options.header_row is None, doubtful))
    if extra:
        guessed = options.extra_header_rows is None
        notes.append(_skip_note(grid, extra, "extra_header_rows", guessed, doubtful=False))
    if footer:
        # Totals and lone words might be data after all. Sentences are not.
        doubtful = grid.first_text(stop).isalnum() or profile.has_data(footer)
        notes.append(_skip_note(grid, footer, "footer_rows", options.footer_rows is None, doubtful))
    if header is None and options.header_row is None:
        # Reported as rows to skip, so that the decision can be passed back as it stands.
        n_extra += first
    return Layout(header, start, stop, n_extra, notes, names, is_stacked)


def _joined_names(
    grid: Grid, rows: range, complete: bool, notes: list[Note]
) -> tuple[list[str], list[int]]:
    """Return the header's names, joined with the rows under it, and the rows that gave nothing."""
    lines = [grid.row(row) for row in rows[: headers.MOST_EXTRA_ROWS + 1]]
    # An empty corner alone is no heading that spans columns.
    spans = np.any(grid.filled[rows[1], 1:] & ~grid.filled[rows[0], 1:])
    headed = with_headings(*lines[:2]) if spans else lines[0]
    names = completed_names(headed, lines) if complete else headed
    changed = [at for at, name in enumerate(names) if name != lines[0][at]]
    if changed:
        shown = [clean_name(names[at]) for at in changed]
        text = f"The rows of the header together gave names such as {listed(shown[1:3] or shown)}."
        notes.append(Note.remark("names_joined" if names == headed else NAMES_COMPLETED, text))
    used = {
        row
        for row, line in zip(rows, lines, strict=False)
        if any(line[at] and names[at].endswith(line[at]) for at in changed)
    }
    return names, [row for row in rows[1:] if row not in used]


def _skip_note(grid: Grid, rows: Sequence[int], code: str, guessed: bool, doubtful: bool) -> Note:
    where, setting = _SKIPPED_PLACES[code]
    starts = listed(excerpt(grid.first_text(row)) for row in rows[:3])
    text = f"Skipped {counted(len(rows), 'row')} {where}, starting {starts}."
    if guessed:
        text += f" Set {setting} to change that."
    return Note(code, text, "warning" if guessed and doubtful else "remark")


def _choose_header(
    profile: ColumnProfile, header_row: int | None
) -> tuple[int | None, int, list[Note]]:
    """Return the header's position, the position of the table's first row, and notes."""
    grid = profile.grid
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

    row = headers.find_first_row(profile)
    if headers.continues_names(profile, row):
        return row - 1, row - 1, []
    number = grid.row_numbers[row]
    signs = headers.count_header_signs(profile, row)
    if signs < 2 and row + 2 < len(grid) and headers.continues_names(profile, row + 1):
        return row, row, []  # years over the names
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


def count_footer_rows(profile: ColumnProfile, start: int) -> int:
    """Walk up from the end, past rows that could be either, to the highest sure footnote."""
    first = end = len(profile.grid)
    for row in range(end - 1, max(start, end - EDGE_ROWS), -1):
        verdict = _is_footer(profile, row)
        if verdict is None and first == row + 1 < end and _begins_scattered_note(profile, row):
            verdict = True
        if verdict:
            first = row
        elif verdict is not None:
            break
    return end - first


def _begins_scattered_note(profile: ColumnProfile, row: int) -> bool:
    """Say whether a lone text sits right above a footnote that is off the table's left edge."""
    grid = profile.grid
    left_edge = int(np.argmax(profile.numeric | profile.textual))
    indented = not grid.filled[row + 1, profile.columns[left_edge]]
    return bool(grid.counts[row] == 1 and indented and not grid.follows_gap[row + 1])


def _is_footer(profile: ColumnProfile, row: int) -> bool | None:
    """Return `None` for a row that could be a footnote or a case with no measurements."""
    grid, opening = profile.grid, profile.grid.first_text(row)
    lead = int(grid.filled[row, profile.columns].argmax())
    is_text = profile.row(row)[1][lead] == CellType.TEXT
    has_values = profile.words_and_values(row)[1] > 0
    sparse = grid.counts[row] <= max(1, profile.usual_count / 2) < profile.usual_count
    cut_short = grid.lengths[row] < grid.usual_length
    misplaced = is_text and profile.numeric[lead]

    if np.sum(profile.texts[:, lead] == opening) == 1:
        if _SUMMARY.fullmatch(opening):
            return bool(profile.numeric.any())
        if _STATISTIC.fullmatch(opening) and has_values:
            return True if grid.follows_gap[row] and not grid.follows_gap[row - 1] else None
    misfit = grid.lengths[row] != grid.usual_length or (profile.numeric.any() and not has_values)
    if _FOOTNOTE.match(opening) and (sparse or misfit or misplaced):
        return True
    if misplaced and cut_short and " " in opening:
        return True
    if has_values or not (sparse or profile.numeric.any()):
        return False
    if is_text and (grid.follows_gap[row] or (sparse and (cut_short or misplaced))):
        return True
    return None
