"""Find the row of names, and the rows under it that are not data."""

import re

import numpy as np
from numpy.typing import NDArray

from manyzeros.reading.cells.numerals import parse_numbers
from manyzeros.reading.cells.qualified_numbers import is_eurostat_corner
from manyzeros.reading.cells.strings import as_cells, matches
from manyzeros.reading.text import header_names
from manyzeros.reading.text.grid import Grid
from manyzeros.reading.text.header_names import WHOLE_ANSWER, YEAR, has_repeats, is_wrapped
from manyzeros.reading.text.profile import EDGE_ROWS, CellType, ColumnProfile

MOST_EXTRA_ROWS = 5
_DIRECTIVE = re.compile(r"#\w+:\w+")  # as QIIME's #q2:types, under the names
_ROW_LABEL = re.compile(r"(?i).*:|transform|factors|tcode")  # as in FRED-MD and FRED-QD
_YEAR_LABEL = re.compile(r"(?i)|(reference |survey )?(year|period|wave|jahr|année|año)s?:?")


def find_first_row(profile: ColumnProfile) -> int:
    """Return the first row of the table, past any titles."""
    grid = profile.grid
    # A header may leave the corner above the row names empty.
    corner = ~grid.filled[:, 0] & grid.filled[:, min(1, grid.width - 1)]
    corner &= grid.filled[-1, 0]
    best = int(np.argmax(2 * (grid.counts + corner) > profile.usual_count))
    if best == 1 and grid.lengths[0] == 1 and grid.usual_length == 2 and profile.is_data(1):
        return 0  # a lone name over row names and one column
    rows = range(best, min(best + EDGE_ROWS, len(grid)))
    below_comments = next((row for row in rows if not _is_comment(profile, row)), best)
    if below_comments > best + 1 and grid.counts[below_comments] >= profile.usual_count:
        n_words, n_values = profile.words_and_values(below_comments)
        n_unseen, n_seen = _compare_categories(profile, below_comments)
        if n_words > n_values or (n_unseen > 1 and not n_seen and not n_values):
            return below_comments
    for row in rows:
        if profile.is_data(row) and grid.counts[row] >= profile.usual_count:
            set_apart = grid.follows_gap[row] and grid.counts[row] > grid.counts[best]
            return row if set_apart and count_header_signs(profile, row) > 1 else best
        n_words, n_values = profile.words_and_values(row)
        if n_words > n_values and _is_better_header(profile, row, best):
            best = best if _DIRECTIVE.fullmatch(grid.first_text(row)) else row
    return best


def _is_comment(profile: ColumnProfile, row: int) -> bool:
    """Say whether a row starts with #, where the data do not."""
    texts, types = profile.row(row)
    is_usual = sum(text.startswith("#") for text in profile.texts[-5:, 0]) > 2
    return bool(texts[0].startswith("#") and types[0] == CellType.TEXT and not is_usual)


def _is_better_header(profile: ColumnProfile, row: int, rival: int) -> bool:
    grid = profile.grid
    if grid.width == 1:
        return bool(grid.follows_gap[row])
    fills_table = grid.counts[row] + int(not grid.filled[row, 0]) >= profile.usual_count
    set_apart = grid.follows_gap[rival + 1 : row + 1].any() or grid.counts[rival] == 1
    if fills_table and set_apart and _is_prose(grid, rival):
        return True
    if grid.first_text(rival).startswith("#") and grid.counts[row] >= profile.usual_count - 1:
        return grid.first_text(rival) != "#"
    if grid.lengths[rival] > grid.lengths[row] >= grid.usual_length - 1:
        return bool(grid.follows_gap[row]) or grid.counts[row] >= profile.usual_count - 1
    unnamed = ~grid.filled[rival, profile.columns] & (profile.numeric | profile.textual)
    return bool(unnamed[1:].any() and grid.counts[row] > grid.counts[rival])


def _is_prose(grid: Grid, row: int) -> bool:
    """Tell a sentence, which its commas may have split into as many cells as the table has."""
    cells = list(filter(None, grid.row(row)))
    n_words = [len(cell.split()) for cell in cells]
    if any(cell.endswith("?") for cell in cells):
        return False
    return max(n_words) >= 6 or (sum(n_words) >= 5 and cells[-1].endswith("."))


def count_header_signs(profile: ColumnProfile, row: int) -> int:
    """Weigh whether a row holds names: 0 for no, 1 for perhaps, 2 or more for yes."""
    texts, types = profile.row(row)
    n_words, n_values = profile.words_and_values(row)
    if not profile.numeric.any() or n_words >= n_values or is_eurostat_corner(texts[0]):
        return 2
    if profile.grid.lengths[row] == profile.grid.usual_length - 1 and row == 0 and n_words:
        return 2
    # Names can be numbers too: years, wavelengths, the numbers of samples.
    numbered = profile.numeric & ~profile.dates & (types != CellType.GAP) & (types != CellType.TEXT)
    labels = texts[numbered]
    if len(set(labels)) < len(labels) or not len(labels):
        return min(n_words, 1)
    whole = np.all(types[numbered] == CellType.WHOLE)
    is_series = _is_series(labels) and not (
        row + 1 < len(profile.grid) and _is_series(profile.row(row + 1)[0][numbered])
    )
    is_year = len(labels) == 1 and re.fullmatch(r"(19|20)\d\d", labels[0]) and len(texts) > 1
    signs = [
        n_words > 0,
        is_series,
        np.all(types[numbered] == CellType.DATE),
        whole and (len(labels) > 2 or bool(is_year)) and profile.fractions[numbered].mean() > 0.7,
        (whole or is_series) and _count_unseen_categories(profile, row) > 0,
    ]
    # Each of these is too common in data to count on its own.
    corner = types[0] == CellType.TEXT or not texts[0]
    support = (corner and (is_series or signs[2])) or (whole and len(labels) > 9)
    n_signs = int(sum(signs))
    return n_signs + 1 if n_signs and support else n_signs


def _count_unseen_categories(profile: ColumnProfile, row: int) -> int:
    """Count the columns of repeating categories, if the row fits none of them. Else 0."""
    texts, below = profile.row(row)[0], profile.texts[profile.rows > row]
    n_unseen = 0
    for column in np.flatnonzero(profile.textual):
        levels = set(below[:, column])
        if 4 * len(levels) <= len(below):
            if texts[column] in levels:
                return 0
            n_unseen += 1
    return n_unseen


def _compare_categories(profile: ColumnProfile, row: int) -> tuple[int, int]:
    """Count a row's words that are foreign to their column's categories, and the familiar ones."""
    texts, types = profile.row(row)
    below = profile.texts[profile.rows > row]
    n_unseen = n_seen = 0
    for column in np.flatnonzero(profile.textual & (types == CellType.TEXT)):
        answers = below[below[:, column] != "", column]
        levels = set(answers)
        # A column with one answer is a tick box, which exports label with that very answer.
        if len(levels) > 1 and 3 * len(levels) <= len(answers):
            n_seen += texts[column] in levels
            n_unseen += texts[column] not in levels
    return n_unseen, n_seen


def continues_names(profile: ColumnProfile, row: int) -> bool:
    """Say whether a row names the items of questions or groups that the row above it names."""
    grid = profile.grid
    if row == 0 or grid.follows_gap[row] or grid.counts[row - 1] < 2:
        return False
    if grid.lengths[row - 1] != grid.lengths[row] or grid.first_text(row - 1).startswith("#"):
        return False
    upper, lower = grid.row(row - 1), grid.row(row)
    if upper[0].endswith(":") or _compare_categories(profile, row)[1]:
        return False
    n_words, n_values = profile.words_and_values(row)
    joined = header_names.with_headings(upper, lower)
    if profile.options.stack_names and n_words and not n_values:
        if has_repeats(upper) and has_repeats(lower):
            joined = header_names.completed_names(joined, [upper, lower])
        elif is_wrapped(upper, lower) and sum(map(str.islower, lower)) > grid.counts[row - 1] / 2:
            return True
    if joined == upper or n_values > n_words or not np.any(profile.row(row)[1] == CellType.TEXT):
        return False
    if has_repeats(lower) and not has_repeats(joined):
        return True  # neither row tells the columns apart, but together they do
    return bool(upper[0] and not lower[0] and grid.counts[row - 1] > 2 and grid.filled[-1, 0])


def top_of_names(grid: Grid, last: int) -> int:
    """Return the first row of names that run down to `last`, which alone fills the corner."""
    goes_on = (grid.counts[:last] > 1) & ~grid.filled[:last, 0] & ~grid.follows_gap[1 : last + 1]
    return int(np.flatnonzero(~goes_on).max(initial=-1)) + 1 if grid.filled[last, 0] else last


def count_extra_rows(profile: ColumnProfile, below: int) -> int:
    rows = range(below, min(below + MOST_EXTRA_ROWS, len(profile.grid) - 1))
    for row in rows:
        if profile.grid.first_text(row).startswith('{"ImportId"'):
            return row - below + 1
        if index_names(profile, below - 1, row):
            return row - below + 1
    n_sure = int(bool(rows) and _is_second_header(profile, below))
    return next((row - below for row in rows[n_sure:] if not _is_extra(profile, row)), len(rows))


def index_names(profile: ColumnProfile, header: int, row: int) -> list[str]:
    """Return the names that pandas gives its index, in a row under columns of several levels."""
    grid, count = profile.grid, int(profile.grid.counts[row])
    if row < header + 2 or count == grid.width:
        return []
    top, corners = grid.row(header)[count:], grid.filled[header:row, :count]
    n_words, n_values = profile.words_and_values(row - 1)
    signs = (
        len(set(top) - {""}) < len(top),  # a heading spans several columns
        n_words > n_values and grid.filled[row - 1, count:].all(),
        corners[0].sum() < 2 and (corners == corners[0]).all(),  # at most each level's own name
        (profile.row(row)[1][:count] == CellType.TEXT).all(),
        (grid.counts[row + 1 :] > count).all(),  # as the title of a section would not be alone
    )
    return grid.row(row)[:count] if all(signs) else []


def _is_second_header(profile: ColumnProfile, row: int) -> bool:
    texts = profile.row(row)[0]
    if not texts[0] and any(text in WHOLE_ANSWER for text in texts):
        return True
    if continues_names(profile, row):
        return True
    n_words, n_values = profile.words_and_values(row)
    n_unseen, n_seen = _compare_categories(profile, row)
    # Words or gaps in place of the numbers are signs of their own.
    n_signs = n_unseen + int(profile.numeric.any()) + int(n_words > 0)
    return n_signs >= 3 and not n_seen and not n_values


def _is_extra(profile: ColumnProfile, row: int) -> bool:
    texts, types = profile.row(row)
    if profile.numeric[0] and types[0] == CellType.TEXT and _ROW_LABEL.fullmatch(texts[0]):
        return True
    if _is_row_of_years(profile, row):
        return True
    n_words, n_values = profile.words_and_values(row)
    if _is_comment(profile, row) and not n_values and not _compare_categories(profile, row)[1]:
        return True
    # Dashes are a rule under the names, or units for columns that have none.
    only_dashes = any(texts) and all(re.fullmatch(r"[-–—=:+ ]*", text) for text in texts)
    if n_values or not (n_words or only_dashes) or len(texts) == 1:
        return False
    if only_dashes:
        return True
    # An answer such as "refused" comes again further down. A unit or a question does not.
    further_down = profile.texts[profile.rows > row + MOST_EXTRA_ROWS]
    repeats = (further_down == texts) & (types == CellType.TEXT)
    return not repeats.any() and (n_words > 1 or not any(texts[profile.textual]))


def _is_row_of_years(profile: ColumnProfile, row: int) -> bool:
    """Say whether a row only dates the columns, whose values are nowhere near a year."""
    texts = profile.row(row)[0]
    years = np.array([bool(YEAR.fullmatch(text)) for text in texts])
    has_label = _YEAR_LABEL.fullmatch(texts[0]) or (years[0] and has_repeats(list(texts)))
    if not has_label or any(len(text) > 1 for text in texts[1:][~years[1:]]):
        return False
    below = profile.texts[np.ix_(profile.rows > row, years & profile.numeric)]
    near = matches(as_cells(below.ravel()), r"[12],?\d{3}([.,]\d+)?").reshape(below.shape)
    return 2 * np.sum(near.mean(axis=0) < 0.2) > profile.numeric.sum()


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
