"""Apply the missing codes that the user or the file itself gives, and count what each matches."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from manyzeros.messages import Note, counted, listed, quoted
from manyzeros.reading.cells.classification import CellKind, Cells
from manyzeros.reading.cells.numerals import Mark, parse_numbers
from manyzeros.reading.cells.strings import Floats, Mask, as_cells, is_among
from manyzeros.reading.names import clean_name
from manyzeros.reading.table import ReadOptions

_NUMBER = r"""["']?[-−]?\d+(?:[.,]\d+)?["']?(?![\w%]|[.,]\d)"""
_NUMBERS = rf"(?P<codes>{_NUMBER}(?:(?:\s*[,;/]\s*|,? or |,? and |\s+){_NUMBER})*)"
_MISSING = r"(?:missing|no[ _-]?data|fill[ _]?value|fehlend)"
_FILLER = (
    "data|values?|observations?|codes?|flags?|werte|are|is|were|by|as|with|to|set|indicated"
    "|denoted|coded|marked|represented|shown|given|recorded|flagged"
)
_LINK = rf"(?:[\s_]+(?:{_FILLER})){{0,6}}"
_DECLARATIONS = (
    re.compile(rf"(?i){_MISSING}\w{{0,2}}{_LINK}[\s:=,;)]*{_NUMBERS}"),
    re.compile(
        rf"(?i)(?<![\w.,-]){_NUMBERS}\s*(?:=|:|means?|indicates?|denotes?|marks?|represents?)"
        rf"\s*(?:an? )?{_MISSING}"
    ),
)
# A plain count, as in "Missing values: 12", is no code.
_CODE = re.compile(r"[-−].*|(?:9{2,}[6-9]?|9[6-8]|7{2,}|8{2,})(?:[.,]\d+)?")


@dataclass(frozen=True)
class _Code:
    text: str
    columns: tuple[str, ...] = ()  # none means all
    from_file: bool = False

    @property
    def spellings(self) -> set[str]:
        """The code with either apostrophe, since keyboards and word processors differ."""
        return {self.text, self.text.replace("’", "'"), self.text.replace("'", "’")}

    def number(self, mark: Mark) -> float:
        # A code is typed into the app, so a point in it is a decimal point whatever the file has.
        return parse_numbers(as_cells([self.text]), mark if "," in self.text else ".")[0]


class MissingCodes:
    """The codes for one reading. A number matches by value, so -99 also finds -99.00."""

    def __init__(self, options: ReadOptions, from_file: Sequence[str] = ()) -> None:
        everywhere = dict.fromkeys(code.strip() for code in options.missing)
        by_code = defaultdict(list)
        for column, code in dict.fromkeys(options.missing_in):
            by_code[code.strip()].append(clean_name(column))
        overruled = {*everywhere, *(code.strip() for code in options.not_missing)}
        codes = [
            *(_Code(code) for code in everywhere),
            *(_Code(code, tuple(by_code[code])) for code in by_code if code not in everywhere),
            *(_Code(code, from_file=True) for code in from_file if code not in overruled),
        ]
        self._codes = [code for code in codes if code.text]
        self._matched: Counter[_Code] = Counter()

    def clear_cells(self, cells: Cells) -> None:
        if not self._codes:
            return
        rows, columns = np.nonzero(~cells.are(CellKind.NUMBER, CellKind.BLANK))
        texts = cells.take(rows, columns)
        for code, applies in self._with_columns(cells.names):
            found = (cells.values == code.number(cells.mark)) & ~cells.are(CellKind.BOOLEAN)
            spelled = is_among(texts, code.spellings)
            found[rows[spelled], columns[spelled]] = True
            found &= applies
            self._matched[code] += int(found.sum())
            cells.kinds[found], cells.values[found] = CellKind.GIVEN_CODE, np.nan

    def clear_numbers(self, values: Floats, names: list[str], among: Mask, mark: Mark) -> None:
        """Clear stored numbers, in the columns that `among` flags."""
        for code, applies in self._with_columns(names):
            found = (values == code.number(mark)) & applies & among
            self._matched[code] += int(found.sum())
            values[found] = np.nan

    def clear_labelled(self, values: np.ndarray, name: str, labels: dict[object, str]) -> None:
        """Clear the values of one column whose label, or whose text, is a code."""
        for code in self._codes:
            if code.columns and name not in code.columns:
                continue
            meant = [value for value, label in labels.items() if {value, label} & code.spellings]
            found = pd.Index(values).isin(meant)
            self._matched[code] += int(found.sum())
            values[found] = np.nan

    def _with_columns(self, names: list[str]) -> Iterator[tuple[_Code, Mask]]:
        for code in self._codes:
            yield code, pd.Index(names).isin(code.columns) | (not code.columns)

    def used_from_file(self) -> tuple[str, ...]:
        return tuple(code.text for code in self._codes if code.from_file and self._matched[code])

    def notes(self) -> list[Note]:
        used = [code for code in self._codes if self._matched[code]]
        notes = []
        if declared := [code for code in used if code.from_file]:
            text = (
                f"Read as missing, as the file's own notes say: {self._tally(declared)}. "
                "If one is a real value, list it as not missing."
            )
            notes.append(Note.remark("declared_missing", text))
        if given := [code for code in used if not code.from_file]:
            text = f"These codes were read as missing: {self._tally(given)}."
            columns = dict.fromkeys(name for code in given for name in code.columns)
            notes.append(Note.remark("missing_code_matched", text, columns))
        if unused := [code for code in self._codes if not (code.from_file or self._matched[code])]:
            text = (
                f"No cell matches the missing code {' or '.join(map(_described, unused))}. "
                "Check the spelling and the capitals."
            )
            notes.append(Note.warning("missing_code_unmatched", text))
        return notes

    def _tally(self, codes: list[_Code]) -> str:
        return ", ".join(
            f"{_described(code)} ({counted(self._matched[code], 'cell')})" for code in codes
        )


def _described(code: _Code) -> str:
    where = f" in {listed(code.columns, 3)}" if code.columns else ""
    return quoted(code.text) + where


def declared_codes(lines: Iterable[str]) -> tuple[str, ...]:
    """Find "Missing data are indicated by -99.99 or -999", "-9 = missing" and the like."""
    found = []
    for line in lines:
        for declaration in _DECLARATIONS:
            for match in declaration.finditer(line):
                found += re.findall(r"[-−]?\d+(?:[.,]\d+)?", match["codes"])
    return tuple(dict.fromkeys(filter(_CODE.fullmatch, found)))
