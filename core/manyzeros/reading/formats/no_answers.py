"""Value labels which say that no answer was given."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from manyzeros.messages import Note, counted, listed
from manyzeros.reading.formats.variables import stored_text

_SURE = (
    r"refus(ed|al)|(refused|declined?|prefers? not|(would )?rather not)( to)? (answer|say|state)"
    r"|(do|does|did)(n['’`´]?t| not) know|can(['’]?t|not) (say|choose)|no answer"
    r"|not (answered|ascertained|stated)|missing( data| value)?"
    r"|keine angabe|wei(ß|ss) nicht|(antwort |angabe )?verweigert|dk ?/ ?(na|rf|ref)"
)
# Alone, these may be answers: Denmark, a tumour that does not respond, a question that is moot.
_UNSURE = r"dk|no response|(not |in)applicable|not asked"
_PART = rf"(?:{_SURE}|{_UNSURE}|n/?a|not sure|unsure|unknown|no opinion)"
# The whole label, after any code, since "Missing teeth" and "Refused surgery" are answers.
_WHOLE = re.compile(
    rf"(?i)(?:\W*\d+[^\w\s])?\W*{_PART}(?:(?: ?[/,;] ?| or ){_PART}){{0,3}}(?: \(vol\.?\))?[\W\d]*"
)
_HAS_SURE = re.compile(rf"(?i)\b(?:{_SURE})\b")
_HAS_ANY = re.compile(rf"(?i)\b(?:{_SURE}|{_UNSURE})\b")


def is_no_answer(label: str) -> bool:
    return bool(_HAS_SURE.search(label) and _WHOLE.fullmatch(label))


def may_be_no_answer(label: str) -> bool:
    return bool(_HAS_ANY.search(label))


class NoAnswers:
    """Those of one reading. Listing either the label or its code as not missing keeps it."""

    def __init__(self, not_missing: tuple[str, ...]) -> None:
        self._kept = {text.strip().replace("’", "'") for text in not_missing}
        self._names: list[str] = []
        self._labels: dict[str, None] = {}
        self._n_cells = 0

    def keeps(self, text: str) -> bool:
        return text.replace("’", "'") in self._kept

    def clear(
        self, values: np.ndarray, name: str, labels: Mapping[Any, str], is_category: bool
    ) -> dict[Any, str]:
        """Make them missing in one column, and return the labels that are left."""
        left = dict(labels)
        for code, label in labels.items():
            if not is_no_answer(label) or self.keeps(label):
                continue
            if not is_category and self.keeps(stored_text(code)):  # a factor's codes are internal
                continue
            del left[code]
            if (found := pd.Index(values).isin([code]) & pd.notna(values)).any():
                values[found] = np.nan
                self._names.append(name)
                self._labels[label] = None
                self._n_cells += int(found.sum())
        return left

    def notes(self) -> list[Note]:
        names = dict.fromkeys(self._names)
        text = (
            f"Values labelled {listed(self._labels)} were read as missing in {listed(names)} "
            f"({counted(self._n_cells, 'cell')}). To keep one, list its label as not missing."
        )
        return [Note.remark("no_answer", text, names)] if names else []
