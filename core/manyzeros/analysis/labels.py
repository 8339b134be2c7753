"""What columns and levels are called in a result's tables, figures and sentences."""

import re
from collections import Counter
from collections.abc import Iterable

from manyzeros.data.dates import DATE_UNIT
from manyzeros.messages import brief, quoted
from manyzeros.preparation.prepared import Prepared
from manyzeros.specification.analysis import Analysis

_QUOTED = re.compile(r"“([^“”]*)”")
_FUNCTION = re.compile(r"(\w+)\((.+)\)")


def column_labels(analysis: Analysis, prepared: Prepared) -> dict[str, str]:
    """The file's labels, and over them those that the user typed."""
    typed = {each.column: each.text for each in analysis.labels if each.level is None}
    return {name: text for name, text in {**prepared.labels, **typed}.items() if text}


class Labels:
    def __init__(self, analysis: Analysis, prepared: Prepared, dates: Iterable[str] = ()) -> None:
        """`dates` are the columns that count as days, whose labels say so."""
        self.of_columns = column_labels(analysis, prepared)
        self._columns = prepared.data.columns
        self._levels = {
            (each.column, each.level): each.text
            for each in analysis.labels
            if each.level is not None and each.text
        }
        # A built column inherits "from …" as a hint, which is no name for it.
        built = {name for each in prepared.lineage for name in each.children.tolist()}
        own = {
            name: text
            for name, text in self.of_columns.items()
            if not (name in built and text.startswith("from "))
        }
        uses = Counter(own.values())
        self._own = {
            name: f"{text} ({name})"
            if uses[text] > 1 or (text != name and text in self._columns)
            else text
            for name, text in own.items()
        }
        for name in dates:
            self.of_columns[name] = self._own[name] = f"{self._own.get(name, name)} ({DATE_UNIT})"

    def __bool__(self) -> bool:
        return bool(self._own or self._levels)

    def __call__(self, name: object, longest: int | None = None) -> str:
        """A column's label, or that of a dummy, product or function of columns."""
        text = self._label(str(name)) if self else str(name)
        if longest is None or len(text := brief(text, longest)) <= longest:
            return text
        return (
            f"{text[: longest - longest // 3 - 1]}…{text[-(longest // 3) :]}"  # items differ last
        )

    def level(self, column: str | None, level: str) -> str:
        return self._levels.get((str(column), level), level)

    def levels(self, column: str | None, levels: Iterable[str]) -> list[str]:
        return [self.level(column, level) for level in levels]

    def in_text(self, text: str) -> str:
        """Every sentence puts a name in curly quotes, so those are what is looked up."""
        return _QUOTED.sub(lambda found: quoted(brief(self(found[1]))), text) if self else text

    def _label(self, name: str) -> str:
        if name in self._own:
            return self._own[name]
        if function := _FUNCTION.fullmatch(name):
            return f"{function[1]}({self._label(function[2])})"
        for mark in re.finditer("[:=]", name):
            first, rest = name[: mark.start()], name[mark.end() :]
            if first not in self._columns:
                continue
            if mark[0] == "=":
                parts, sign = (self._label(first), self.level(first, rest)), ": "
            else:
                parts, sign = (self._label(first), self._label(rest)), " × "
            return name if parts == (first, rest) else sign.join(parts)
        return name
