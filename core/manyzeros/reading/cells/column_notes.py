"""Tell the user what typing the columns did to their cells."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.reading.cells import numerals
from manyzeros.reading.cells.classification import WORDS, CellKind, Cells
from manyzeros.reading.cells.strings import Positions, excerpt

NA_AMONG_CODES = "na_among_codes"
_COLUMNS_IN_DETAIL = 10
_MOST_CODE_COLUMNS = 500
_REGION = re.compile(r"[A-Z]{2}|EMEA|APAC|APJ|LATAM|LAC|MENA|SSA|ANZ|R[oO]W|EUR|ASIA")
_NO_REGION = re.compile(r"[ACGT]{2}|[AB]{2}|[DI]{2}|NO|OK")  # genotypes and answers
_UNREMARKABLE_GAPS = ("NA", "NaN", "nan", "NaT")


@dataclass(frozen=True)
class ColumnNotes:
    """Each method takes the positions of the columns concerned, and is silent if there are none."""

    cells: Cells
    row_numbers: Positions

    def words_among_numbers(self, columns: Positions) -> list[Note]:
        lost = self.cells.are(*WORDS, columns=columns) & np.isnan(self.cells.values[:, columns])
        columns, lost, notes = columns[lost.any(axis=0)], lost[:, lost.any(axis=0)], []
        for order, column in enumerate(columns[:_COLUMNS_IN_DETAIL]):
            notes.append(self.became_missing("numbers", column, np.flatnonzero(lost[:, order])))
        opening = "Cells that are not numbers also became missing"
        return notes + self._beyond_detail("words_among_numbers", opening, columns)

    def became_missing(self, kind: str, column: int, rows: Positions) -> Note:
        codes = "add the value to the missing codes, " * (kind == "numbers")
        text = (
            f"Column {quoted(self.cells.names[column])} was read as {kind}, so "
            f"{counted(len(rows), 'cell')} became missing: {self._located(column, rows)}. "
            f"Correct the file, {codes}or keep the column as text."
        )
        return Note.warning(f"words_among_{kind}", text, [self.cells.names[column]])

    def mixed(self, columns: Positions) -> list[Note]:
        notes = []
        for column in columns[:_COLUMNS_IN_DETAIL]:
            rows = np.flatnonzero(self.cells.are(*WORDS, columns=column))
            text = (
                f"Column {quoted(self.cells.names[column])} stays text, because not all of it is "
                f"plain numbers: {self._located(column, rows)}. If it is a measurement, correct "
                "those cells, add them to the missing codes, or read the column as numbers."
            )
            notes.append(Note.warning("mixed_column", text, [self.cells.names[column]]))
        opening = "Numbers mixed with words also stay text"
        return notes + self._beyond_detail("mixed_column", opening, columns)

    def _beyond_detail(self, code: str, opening: str, columns: Positions) -> list[Note]:
        """Give one warning for all the columns that have none of their own."""
        if not len(rest := columns[_COLUMNS_IN_DETAIL:]):
            return []
        return [Note.warning(code, f"{opening} in {self._counted(rest)}.", self.cells.named(rest))]

    def other_mark(self, columns: Positions) -> list[Note]:
        if not len(columns):
            return []
        row = self._first(CellKind.OTHER_MARK, columns[0])
        note = (
            f"The decimal mark is the {numerals.MARK_NAMES[self.cells.mark]}, so values such as "
            f"{quoted(self.cells.text(row, columns[0]))} stay text in {self._counted(columns)}. "
            "Set the decimal mark, or read these columns as numbers."
        )
        return [Note.warning("other_decimal_mark", note, self.cells.named(columns))]

    def codes(self, columns: Positions) -> list[Note]:
        if not len(columns):
            return []
        example = self.cells.text(self._first(CellKind.CODE, columns[0]), columns[0])
        text = (
            f"Codes such as {quoted(excerpt(example))} would lose digits as numbers, so they stay "
            f"text in {self._counted(columns)}. If they are amounts, read the column as numbers."
        )
        return [Note.remark("digit_codes", text, self.cells.named(columns))]

    def spaces(self, columns: Positions) -> list[Note]:
        text = f"Values that differ only in their spaces are one in {self._counted(columns)}."
        return [Note.remark("odd_spaces", text, self.cells.named(columns))] if len(columns) else []

    def formatted(self, columns: Positions) -> list[Note]:
        if not len(columns):
            return []
        rows, orders = np.nonzero(self.cells.are(CellKind.FORMATTED, columns=columns))
        encoded = numerals.units_of(self.cells.take(rows, columns[orders])).dictionary_encode()
        units, unit_of_cell = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        has_unit = np.zeros((len(units), len(columns)), bool)
        has_unit[unit_of_cell, orders] = True

        notes = []
        for index, first in enumerate(np.unique(unit_of_cell, return_index=True)[1][:5]):
            row, column = rows[first], columns[orders[first]]
            alike = columns[has_unit[index]]
            text = (
                f"{quoted(self.cells.text(row, column))} was read as "
                f"{self.cells.values[row, column]:.12g}, and likewise the values written that way "
                f"in {self._counted(alike)}."
            )
            notes.append(Note.remark("formatted_numbers", text, self.cells.named(alike)))
        clashing = has_unit[[bool(unit) for unit in units]].sum(axis=0) > 1
        if "%" in units:
            bare = self.cells.are(CellKind.NUMBER, columns=columns)
            bare &= self.cells.values[:, columns] != 0
            clashing |= has_unit[units.index("%")] & bare.any(axis=0)
        if clashing.any():
            text = (
                "Percent or currency signs differ from cell to cell in "
                f"{self._counted(columns[clashing])}. Percentages were divided by 100 and "
                "currencies were not converted. Check that each column has one unit."
            )
            notes.append(Note.warning("mixed_units", text, self.cells.named(columns[clashing])))
        return notes

    def gaps_in_values(self, columns: Positions) -> list[Note]:
        tally = self._tally(columns, CellKind.MISSING, CellKind.MAYBE_MISSING)
        shown = {code: count for code, count in tally.items() if code not in _UNREMARKABLE_GAPS}
        text = f"Read as missing: {_with_counts(shown)}."
        names = self.cells.named(columns)
        return [Note.remark("missing_among_values", text, names)] if shown else []

    def gaps_in_text(self, columns: Positions) -> list[Note]:
        codes = _with_counts(self._tally(columns, CellKind.MISSING))
        text = (
            f"Read as missing among text: {codes}, in "
            f"{self._counted(columns)}. If one is a real category, list it as not missing."
        )
        return [Note.remark("missing_among_text", text, self.cells.named(columns))] if codes else []

    def na_among_codes(self, columns: Positions) -> list[Note]:
        """Warn where "NA" may be a region. The note's values are the columns where it is not."""
        doubtful: dict[str, list[str]] = {}
        others = []
        for column in columns[:_MOST_CODE_COLUMNS].tolist():
            if "NA" not in self._tally(np.array([column]), CellKind.MISSING):
                continue
            words = list(self._tally(np.array([column]), CellKind.WORD))
            codes = list(filter(_REGION.fullmatch, words))
            if 2 * len(codes) >= len(words) and not all(map(_NO_REGION.fullmatch, codes)):
                doubtful[self.cells.names[column]] = codes[:3]
            else:
                others.append(self.cells.names[column])
        examples = next(iter(doubtful.values()), [])
        text = (
            f"“NA” stands among codes such as {listed(examples)} in {listed(doubtful, 5)}, so it "
            "may be one of them, as North America or Namibia is. It was read as missing."
        )
        return [Note.warning(NA_AMONG_CODES, text, doubtful, *others)] if doubtful else []

    def _tally(self, columns: Positions, *kinds: CellKind) -> dict[str, int]:
        rows, orders = np.nonzero(self.cells.are(*kinds, columns=columns))
        counts = pc.value_counts(self.cells.take(rows, columns[orders])).to_pylist()
        return {entry["values"]: entry["counts"] for entry in counts}

    def _first(self, kind: CellKind, column: int) -> int:
        return int(np.argmax(self.cells.are(kind, columns=column)))

    def _located(self, column: int, rows: Positions, most: int = 3) -> str:
        shown = ", ".join(
            f"{quoted(excerpt(self.cells.text(row, column)))} in row {self.row_numbers[row]}"
            for row in rows[:most]
        )
        more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
        return f"{shown} of the file{more}"

    def _counted(self, columns: Positions) -> str:
        names = listed(self.cells.named(columns))
        return f"column {names}" if len(columns) == 1 else f"{len(columns):,} columns ({names})"


def _with_counts(tally: dict[str, int], most: int = 12) -> str:
    parts = [f"{quoted(code)} ({counted(count, 'cell')})" for code, count in tally.items()]
    return ", ".join(parts[:most]) + (" and other codes" if len(parts) > most else "")
