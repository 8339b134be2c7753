"""Read one of the tables that are stacked in a file or a sheet. They work as sheets do."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.cells.strings import Mask, Positions, as_cells, excerpt, matches
from manyzeros.reading.names import no_sheets, unique_names, unknown_sheet
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.layout import count_footer_rows
from manyzeros.reading.text.profile import CellType, ColumnProfile, inspect
from manyzeros.reading.text.tabulate import tabulate

_SAMPLE_COLUMNS = 20
_ROWS_AFTER_BREAK = 4  # titles and a header may follow a break before the data do
_MOST_BREAKS = 2_000  # with more, empty lines are the file's spacing
_MOST_TITLE_ROWS = 30
_FEW_ROWS = 30
_YEARS = "(?:18|19|20)[0-9][0-9]"


@dataclass(frozen=True)
class Section:
    """The rows of one table, with its titles and footnotes."""

    rows: range
    header: int | None  # None if no row clearly holds the names
    title: str


def table_names(grid: Grid, sections: list[Section] | None = None) -> tuple[str, ...]:
    """Name the tables, if there are several."""
    sections = sections or _find_sections(grid)
    titles = [one.title or f"Table {number}" for number, one in enumerate(sections, 1)]
    if _have_same_names(grid, sections):
        titles.append("All tables together")
    return tuple(unique_names(titles)[0]) if len(sections) > 1 else ()


def read_grid(grid: Grid, file_format: str, options: ReadOptions) -> Reading:
    sections = _find_sections(grid)
    names = table_names(grid, sections)
    if not names:
        if options.sheet is not None:
            raise no_sheets(file_format, options.sheet)
        table, decided = tabulate(grid, options)
        return Reading(table, file_format, decided)

    notes = []
    if options.sheet is None:
        guessed = options.header_row is None
        options = _with_table_chosen(grid, sections, names, options)
        text = (
            f"There are {len(sections):,} tables, one under another. Read "
            f"{quoted(options.sheet)}. Set the sheet to read another: "
            f"{listed(name for name in names if name != options.sheet)}."
        )
        notes.append(Note("sheet_chosen", text, "warning" if guessed else "remark"))
    elif options.sheet not in names:
        raise unknown_sheet(options.sheet, names, "table")

    position = names.index(str(options.sheet))
    if position < len(sections):
        rows = np.array(sections[position].rows)
    else:
        rows = _pooled(grid, sections, options)
    # What the top of the file declares holds for each of its tables.
    prose = grid.lines(range(sections[0].header or 0))
    table, decided = tabulate(grid.subset(rows), options, prose)
    return Reading(table, file_format, decided, names).noting(notes)


def _with_table_chosen(
    grid: Grid, sections: list[Section], names: tuple[str, ...], options: ReadOptions
) -> ReadOptions:
    """Take the first table, or the one that holds the header row."""
    header = int(np.searchsorted(grid.row_numbers, options.header_row or 0))
    position = next((at for at, one in enumerate(sections) if header in one.rows), 0)
    # Footer rows that reach back to this table were counted from the end of the file.
    n_footer, n_after = options.footer_rows, len(grid) - sections[position].rows.stop
    if n_footer is not None and n_footer >= n_after:
        n_footer -= n_after
    return replace(options, sheet=names[position], footer_rows=n_footer)


def _pooled(grid: Grid, sections: list[Section], options: ReadOptions) -> Positions:
    """Return every row but the footnotes, titles and headers between the tables."""
    parts: list[Positions] = []
    for section in sections:
        rows = np.array(section.rows)
        n_above = (section.header or 0) + 1 - section.rows.start
        if section is not sections[-1]:
            n_footer = count_footer_rows(ColumnProfile(grid.subset(rows), options), n_above)
            rows = rows[: len(rows) - n_footer]
        parts.append(rows[n_above:] if parts else rows)
    return np.concatenate(parts)


def _find_sections(grid: Grid) -> list[Section]:
    """Return the whole grid as one section, unless a new header follows a break in the data."""
    is_break = grid.follows_gap | ((grid.counts == 1) & (grid.width > 1))
    breaks = np.flatnonzero(is_break)
    if len(breaks) > _MOST_BREAKS:
        breaks = np.flatnonzero(grid.follows_gap & (grid.counts == 1))[:_MOST_BREAKS]
    if not len(breaks):
        return [Section(range(len(grid)), None, "")]
    roles = _RowRoles(grid, np.append(0, breaks))

    starts, headers, first_header = [0], [], None
    for header in roles.headers.tolist():
        top = roles.top_of_titles(header)
        if top == 0:
            first_header = header
        elif (start := _start_of_table(grid, roles, top, header)) is not None:
            starts.append(start)
            headers.append(header)
    bounds = pairwise([*starts, len(grid)])
    sections = [
        Section(range(start, stop), header, _title(grid, start, header))
        for (start, stop), header in zip(bounds, [first_header, *headers], strict=True)
    ]
    while len(sections) > 1 and _is_front_matter(grid, sections[0], sections[1]):
        sections[:2] = [replace(sections[1], rows=range(sections[1].rows.stop))]
    return _without_repeats(grid, sections)


def _have_same_names(grid: Grid, sections: list[Section]) -> bool:
    names = [tuple(grid.row(one.header)) for one in sections if one.header is not None]
    return len(names) == len(sections) and len(set(names)) == 1


class _RowRoles:
    """Which of the rows around the breaks hold data, and which hold names for the row below."""

    def __init__(self, grid: Grid, breaks: Positions) -> None:
        self.grid = grid
        near = np.unique(breaks[:, None] + np.arange(-1, _ROWS_AFTER_BREAK + 1))
        self.rows = near[(near >= 0) & (near < len(grid))]
        columns = np.arange(min(grid.width, _SAMPLE_COLUMNS))
        texts, types = inspect(grid, self.rows, columns, ReadOptions())
        values = (types != CellType.GAP) & (types != CellType.TEXT)
        counts = grid.counts[self.rows]
        self._is_data = dict(zip(self.rows, values.any(axis=1) & (counts > 1), strict=True))

        years = matches(as_cells(texts.ravel()), _YEARS).reshape(texts.shape) | (
            types == CellType.DATE
        )
        years[:, 0] = False
        expected = values[1:]
        words = expected & (types[:-1] == CellType.TEXT)
        periods = expected & years[:-1] & ~years[1:]
        n_words, n_periods = words.sum(axis=1), periods.sum(axis=1)
        n_other = (expected & values[:-1] & ~periods).sum(axis=1)
        # "Low,2,3,4,High" is a header only over row labels that it leaves unnamed.
        corner = (texts[:-1, 0] == "") & (types[1:, 0] != CellType.GAP) & (n_words > 0)
        named = (n_words > n_other) | corner | ((n_periods > 1) & (n_other == 0))
        fits = (np.diff(self.rows) == 1) & (np.abs(np.diff(grid.lengths[self.rows])) <= 1)
        fits &= (counts[1:] > 1) & (2 * counts[:-1] >= counts[1:])
        self.headers: Positions = self.rows[:-1][named & fits & _are_distinct(texts[:-1], words)]
        self.n_words = dict(zip(self.rows.tolist(), n_words.tolist(), strict=False))

    def top_of_titles(self, header: int) -> int:
        """Return the first row after the data above this header, or 0 if there are none."""
        for row in range(header - 1, max(header - _MOST_TITLE_ROWS, -1), -1):
            if row not in self._is_data:
                return row + 1
            # A title such as "Table 2, 2020" splits into cells, but into fewer than the names.
            is_title = (
                self.grid.follows_gap[row] and self.grid.counts[row] < self.grid.counts[header]
            )
            if self._is_data[row] and not is_title:
                return row + 1
        return max(header - _MOST_TITLE_ROWS + 1, 0)


def _are_distinct(texts: np.ndarray, among: Mask) -> Mask:
    """Flag the rows whose words mostly differ, as names do and a repeated "refused" does not."""
    n_distinct = np.array([len(set(row[chosen])) for row, chosen in zip(texts, among, strict=True)])
    return 2 * n_distinct > among.sum(axis=1) - (n_distinct == 0)


def _start_of_table(grid: Grid, roles: _RowRoles, top: int, header: int) -> int | None:
    """Return where the titles begin, or `None` if nothing parts this header from the data above."""
    gaps = top + np.flatnonzero(grid.follows_gap[top : header + 1])
    is_short = grid.lengths[top] < grid.lengths[header]
    has_title = top < header and bool(len(gaps) or is_short)
    other_shape = grid.counts[header + 1] != grid.counts[top - 1]
    clear_names = roles.n_words[header] > 1 or (roles.n_words[header] and other_shape)
    if not (has_title or (len(gaps) and clear_names)):
        return None
    # Of several blocks of text, all but the last are footnotes to the table above.
    before_header = gaps[gaps < header]
    return int(before_header[-1]) if len(before_header) else top


def _title(grid: Grid, start: int, header: int | None) -> str:
    if header is None or header == start:
        return ""
    gaps = start + np.flatnonzero(grid.follows_gap[start:header])
    top = int(gaps[-1]) if len(gaps) else start
    title = " ".join(grid.lines(range(top, header)))
    # Sentences above the first table are about the whole file.
    return "" if start == 0 and title.endswith(".") else excerpt(title, 120).rstrip(": ")


def _is_front_matter(grid: Grid, first: Section, second: Section) -> bool:
    """Tell a block of facts about the file, such as "Latitude,45.2", from a table."""
    counts, next_counts = grid.counts[first.rows], grid.counts[second.rows]
    if _have_same_names(grid, [first, second]):
        return False
    frequency = np.bincount(grid.lengths[first.rows][counts > 1], minlength=1).max()
    is_pairs = (
        counts.max() <= 2 < next_counts.max() and grid.first_text(first.rows[-1])[0].isalpha()
    )
    is_slight = len(counts) < _FEW_ROWS and 10 * counts.sum() < next_counts.sum()
    n_below = first.rows.stop - (first.header or 0)
    is_prose = frequency < 3 or 2 * frequency < n_below
    return bool((is_pairs and (first.header is None or frequency < 6)) or is_slight or is_prose)


def _without_repeats(grid: Grid, sections: list[Section]) -> list[Section]:
    """Join the parts of a table whose header comes again without a title, as in pasted files."""
    joined = sections[:1]
    for section in sections[1:]:
        last = joined[-1]
        if section.header == section.rows.start and _have_same_names(grid, [last, section]):
            joined[-1] = Section(range(last.rows.start, section.rows.stop), last.header, last.title)
        else:
            joined.append(section)
    return joined
