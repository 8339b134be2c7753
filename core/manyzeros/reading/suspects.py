"""Values that were read faithfully, but that their author probably did not mean as data."""

import numpy as np
import pandas as pd

from manyzeros.frames import cell_text, numeric_mask, numeric_values
from manyzeros.messages import Note, listed, quoted
from manyzeros.reading.table import ReadOptions

_LOW_CODES = (-9, -77, -88, -98, -99, -999, -9999, -99999)
_HIGH_CODES = (99, 999, 9999, 99999, 999999)
_FEWEST_VALUES = 8
_WIDE = 200  # among more columns than this, a single odd cell is chance
_MOST_TEXT_COLUMNS = 500


def suspect_notes(data: pd.DataFrame, options: ReadOptions) -> list[Note]:
    numeric = numeric_mask(data)
    coded = _coded_numbers(data if numeric.all() else data.loc[:, numeric])
    variants = {}
    for name in data.columns[~numeric][:_MOST_TEXT_COLUMNS]:
        if data[name].dtype.kind != "M" and 1 < len(levels := data[name].dropna().unique()) < 200:
            words = pd.Series([str(level) for level in levels])
            if words.str.contains(r"[^\W\d]").any():
                coded += [(name, word) for word in words[words.isin(map(str, _LOW_CODES))]]
            # Short codes, such as the genotypes Aa and aa, differ by case on purpose.
            folded = words[(words.str.len() > 2) | words.isin(["ja", "Ja", "no", "No"])].str.lower()
            if (repeats := folded[folded.duplicated()]).any():
                twins = words[folded.index[folded == repeats.iloc[0]]]
                variants[name] = f"{quoted(name)} ({listed(twins)})"

    notes = []
    if coded := [(name, code) for name, code in coded if code not in options.not_missing]:
        text = (
            f"Possible codes for a missing value were read as data: "
            f"{listed(dict.fromkeys(code for _, code in coded))}, in "
            f"{listed(dict.fromkeys(name for name, _ in coded), 5)}. Add them to the missing "
            "codes, or list them as not missing."
        )
        notes.append(Note.warning("likely_missing_code", text, dict(coded)))
    if variants:
        shown = list(variants.values())
        text = (
            f"Values that differ only in capitals are separate categories in "
            f"{', '.join(shown[:3])}{' and others' if shown[3:] else ''}. "
            "If they mean the same, correct the file."
        )
        notes.append(Note.warning("lookalike_levels", text, variants))
    return notes


def _coded_numbers(frame: pd.DataFrame) -> list[tuple[str, str]]:
    """Columns whose lowest or highest value is a usual code, and stands apart from the rest."""
    if frame.empty:
        return []
    values, found = numeric_values(frame), []
    for extreme, codes in ((np.fmin, _LOW_CODES), (np.fmax, _HIGH_CODES)):
        ends = extreme.reduce(values, axis=0)
        for position in np.flatnonzero(np.isin(ends, codes)):
            column, code = values[:, position], ends[position]
            rest = column[np.isfinite(column) & ~np.isin(column, _LOW_CODES + _HIGH_CODES)]
            if len(rest) < _FEWEST_VALUES or (column == code).sum() <= (len(ends) > _WIDE):
                continue
            if np.abs(rest - code).min() > np.ptp(rest) or (code < -9 and rest.min() >= 0):
                found.append((frame.columns[int(position)], cell_text(float(code))))
    return found
