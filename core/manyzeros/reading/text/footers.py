"""Find the footnotes and totals at the end of a table."""

import re

import numpy as np

from manyzeros.reading.text.survey import EDGE_ROWS, Look, Survey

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


def count_footer_rows(survey: Survey, start: int) -> int:
    """Walk up from the end, past rows that could be either, to the highest sure footnote."""
    first = end = len(survey.grid)
    for row in range(end - 1, max(start, end - EDGE_ROWS), -1):
        verdict = _is_footer(survey, row)
        if verdict is None and first == row + 1 < end and _begins_scattered_note(survey, row):
            verdict = True
        if verdict:
            first = row
        elif verdict is not None:
            break
    return end - first


def _begins_scattered_note(survey: Survey, row: int) -> bool:
    """Say whether a lone text sits right above a footnote that is off the table's left edge."""
    grid = survey.grid
    left_edge = int(np.argmax(survey.valued | survey.worded))
    indented = not grid.filled[row + 1, survey.columns[left_edge]]
    return bool(grid.counts[row] == 1 and indented and not grid.follows_gap[row + 1])


def _is_footer(survey: Survey, row: int) -> bool | None:
    """Return `None` for a row that could be a footnote or a case with no measurements."""
    grid, opening = survey.grid, survey.grid.first_text(row)
    lead = int(grid.filled[row, survey.columns].argmax())
    is_text = survey.row(row)[1][lead] == Look.TEXT
    has_values = survey.words_and_values(row)[1] > 0
    sparse = grid.counts[row] <= max(1, survey.usual_count / 2) < survey.usual_count
    cut_short = grid.lengths[row] < grid.usual_length
    misplaced = is_text and survey.valued[lead]

    if np.sum(survey.texts[:, lead] == opening) == 1:
        if _SUMMARY.fullmatch(opening):
            return bool(survey.valued.any())
        if _STATISTIC.fullmatch(opening) and has_values:
            return True if grid.follows_gap[row] and not grid.follows_gap[row - 1] else None
    misfit = grid.lengths[row] != grid.usual_length or (survey.valued.any() and not has_values)
    if _FOOTNOTE.match(opening) and (sparse or misfit or misplaced):
        return True
    if misplaced and cut_short and " " in opening:
        return True
    if has_values or not (sparse or survey.valued.any()):
        return False
    if is_text and (grid.follows_gap[row] or (sparse and (cut_short or misplaced))):
        return True
    return None
