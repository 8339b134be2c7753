"""Read one of the tables in a grid. Several work as the sheets of a workbook do."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.cells.strings import Positions
from manyzeros.reading.names import unique_names
from manyzeros.reading.options import no_sheets, unknown_choice
from manyzeros.reading.table import Reading, ReadOptions
from manyzeros.reading.text.footers import count_footer_rows
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.stacked import Section, find_sections, have_same_names
from manyzeros.reading.text.survey import Survey
from manyzeros.reading.text.tabulate import tabulate

_ALL_TABLES = "All tables together"


def table_names(grid: Grid, sections: list[Section] | None = None) -> tuple[str, ...]:
    """Name the tables, if there are several."""
    sections = sections or find_sections(grid)
    if len(sections) == 1:
        return ()
    titles = [one.title or f"Table {number}" for number, one in enumerate(sections, 1)]
    if have_same_names(grid, sections):
        titles.append(_ALL_TABLES)
    return tuple(unique_names(titles)[0])


def read_grid(
    grid: Grid, file_format: str, options: ReadOptions, preamble: Sequence[str] = ()
) -> Reading:
    sections = find_sections(grid)
    names = table_names(grid, sections)
    if not names:
        if options.sheet is not None:
            raise no_sheets(file_format, options.sheet)
        table, decided = tabulate(grid, options, preamble)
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
        raise unknown_choice(options.sheet, names, "table")

    position = names.index(str(options.sheet))
    if position < len(sections):
        rows = np.array(sections[position].rows)
    else:
        rows = _pooled(grid, sections, options)
    # What the top of the file declares holds for each of its tables.
    prose = grid.lines(range(sections[0].header or 0))
    table, decided = tabulate(grid.subset(rows), options, [*preamble, *prose])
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
            n_footer = count_footer_rows(Survey(grid.subset(rows), options), n_above)
            rows = rows[: len(rows) - n_footer]
        parts.append(rows[n_above:] if parts else rows)
    return np.concatenate(parts)
